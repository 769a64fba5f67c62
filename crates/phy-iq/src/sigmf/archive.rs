//! A SigMF archive: the two files of a recording in a tar file, without compression.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::{DATA, META, Metadata, has_extension};
use crate::{Error, Result};

/// A file in the archive.
struct Member {
    path: PathBuf,
    start: u64,
    bytes: u64,
}

/// Reads the metadata, and goes to the samples, whose size in bytes it gives.
pub(crate) fn open(file: &mut File) -> Result<(Metadata, u64)> {
    let members = members(file).map_err(|_| {
        Error::contents("it is not a SigMF archive, which is a tar file without compression")
    })?;
    // macOS adds a hidden file of attributes for each member.
    let is_hidden = |path: &Path| {
        path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"))
    };
    let is_metadata =
        |member: &&Member| has_extension(&member.path, META) && !is_hidden(&member.path);
    let described: Vec<&Member> = members.iter().filter(is_metadata).collect();
    let [meta] = described[..] else {
        return Err(Error::contents(format_args!(
            "it holds {} recordings, and must hold one: unpack it with tar, and name a .{META} file",
            described.len()
        )));
    };
    file.seek(SeekFrom::Start(meta.start))?;
    let metadata = Metadata::read(file, meta.bytes)?;

    let usual = meta.path.with_extension(DATA);
    let named = metadata.dataset()?.map(|name| meta.path.with_file_name(name));
    let is_data = |member: &&Member| member.path == usual || Some(&member.path) == named.as_ref();
    let data = members.iter().find(is_data);
    let data = data.ok_or_else(|| Error::contents("it holds metadata, but no samples"))?;
    if data.start.saturating_add(data.bytes) > file.metadata()?.len() {
        return Err(Error::contents("the archive is cut short: copy it again"));
    }
    file.seek(SeekFrom::Start(data.start))?;
    Ok((metadata, data.bytes))
}

fn members(file: &mut File) -> io::Result<Vec<Member>> {
    let mut archive = tar::Archive::new(file);
    let member = |entry: io::Result<tar::Entry<'_, _>>| {
        let entry = entry?;
        Ok(Member {
            path: entry.path()?.into(),
            start: entry.raw_file_position(),
            bytes: entry.size(),
        })
    };
    archive.entries_with_seek()?.map(member).collect()
}

/// Packs the two files of a recording as `name/name.sigmf-meta` and `name/name.sigmf-data`.
pub(crate) fn pack(
    archive: impl Write,
    name: &Path,
    meta: &mut File,
    data: &mut File,
) -> io::Result<()> {
    let mut builder = tar::Builder::new(archive);
    for (extension, file) in [(META, meta), (DATA, data)] {
        let mut header = tar::Header::new_ustar();
        header.set_size(file.metadata()?.len());
        header.set_mode(0o644);
        header.set_mtime(0);
        file.rewind()?;
        builder.append_data(&mut header, name.join(name.with_added_extension(extension)), file)?;
    }
    builder.finish()
}
