//! The Signal Metadata Format, version 1: JSON that describes a file of samples.

pub(crate) mod archive;
mod metadata;
mod write;

use std::path::{Path, PathBuf};

pub(crate) use self::metadata::Metadata;
pub(crate) use self::write::MetadataWriter;
use crate::Format;

pub(crate) const META: &str = "sigmf-meta";
pub(crate) const DATA: &str = "sigmf-data";

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// The file with this extension, of the recording that is named by either file or by its base name.
pub(crate) fn sibling(path: &Path, extension: &str) -> PathBuf {
    if has_extension(path, extension) {
        return path.to_owned();
    }
    if Format::of(path) != Some(Format::Sigmf) {
        return path.with_added_extension(extension);
    }
    let in_capitals = path.with_extension(extension.to_ascii_uppercase());
    let usual = path.with_extension(extension);
    if !usual.exists() && in_capitals.exists() { in_capitals } else { usual }
}
