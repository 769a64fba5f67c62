//! HEIC and other formats, through whichever converter the user has.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::log::Remediable;

const EXTENSIONS: &str =
    "heic heif hif avif webp tif tiff bmp jxl jp2 pgm ppm dng arw cr2 cr3 nef orf raf rw2";
/// The converters write JPEG at its best quality, which is much quicker than PNG and loses as little.
const OUTPUT: &str = "out.jpg";

/// A format of picture that is not read directly, as its usual extension.
#[derive(Clone, Copy)]
pub(super) struct Format(&'static str);

impl Format {
    pub(super) fn from_extension(extension: &str) -> Option<Self> {
        EXTENSIONS.split(' ').find(|&known| known == extension).map(Self)
    }

    fn is_heif(self) -> bool {
        matches!(self.0, "heic" | "heif" | "hif" | "avif")
    }

    /// The command lines that may convert `input`, the likeliest first.
    fn converters(self, input: &str) -> Vec<String> {
        let mut lines = Vec::new();
        if self.is_heif() {
            lines.push(format!("heif-dec -q 100 {input} {OUTPUT}"));
            lines.push(format!("heif-convert -q 100 {input} {OUTPUT}"));
        }
        lines.push(format!("sips -s format jpeg -s formatOptions best {input} --out {OUTPUT}"));
        // The prefix keeps ImageMagick from choosing a reader by the contents.
        let image_magick = format!(
            "{}:{input}[0] -quality 100 {OUTPUT}",
            if self.is_heif() { "heic" } else { self.0 }
        );
        lines.push(format!("magick {image_magick}"));
        // Windows has another program of this name.
        if !cfg!(windows) {
            lines.push(format!("convert {image_magick}"));
        }
        let safe = format!("-protocol_whitelist file -format_whitelist {}", super::video::FORMATS);
        lines.push(format!(
            "ffmpeg -v error -nostdin -y {safe} -i {input} -frames:v 1 -qmin 1 -q:v 1 {OUTPUT}"
        ));
        lines
    }

    fn remedy(self) -> &'static str {
        if self.is_heif() {
            "install libheif's heif-convert (apt install libheif-examples, or brew install libheif), \
             or save the pictures as JPEG (on an iPhone: Settings, Camera, Formats, Most Compatible)"
        } else {
            "install ImageMagick, or save the pictures as JPEG or PNG"
        }
    }
}

/// A JPEG that lasts as long as this does.
pub(super) struct Converted {
    pub path: PathBuf,
    _folder: TempDir,
}

/// The converters get a copy under a plain name, since they read options and formats into names.
pub(super) fn convert(path: &Path, format: Format) -> Result<Converted> {
    let folder = tempfile::tempdir().context("cannot make a folder to convert it in")?;
    let input = format!("in.{}", format.0);
    std::fs::copy(path, folder.path().join(&input))?;
    let mut failed = Vec::new();
    for line in format.converters(&input) {
        let mut words = line.split(' ');
        let program = words.next().unwrap_or_default();
        let mut command = Command::new(program);
        command.args(words).current_dir(&folder).stdin(Stdio::null());
        match command.output() {
            Err(error) if error.kind() == ErrorKind::NotFound => continue,
            Ok(output) if output.status.success() => {
                // libheif numbers its files if there are several pictures.
                let names = [OUTPUT, "out-1.jpg"].map(|name| folder.path().join(name));
                if let Some(path) = names.into_iter().find(|path| path.is_file()) {
                    return Ok(Converted { path, _folder: folder });
                }
            }
            _ => {}
        }
        failed.push(program.to_owned());
    }
    let name = format.0.to_uppercase();
    let problem = if failed.is_empty() {
        format!("it is {name} and no converter is installed")
    } else {
        format!("it is {name} and {} could not convert it", failed.join(" and "))
    };
    Err(Remediable { problem, remedy: format.remedy() }.into())
}
