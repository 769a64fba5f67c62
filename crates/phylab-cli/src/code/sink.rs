//! A file of bits, which appears whole or not at all.

use std::fs::File;
use std::io::{BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use phy_core::Bit;
use tempfile::NamedTempFile;

use super::source::Format;

pub(super) struct Sink {
    path: PathBuf,
    format: Format,
    frame: usize,
    file: BufWriter<NamedTempFile>,
    count: usize,
    /// In a packed file, the bits that do not yet fill a byte.
    pending: Vec<Bit>,
}

impl Sink {
    /// Starts a file of frames of so many bits, beside its destination.
    pub(super) fn create(path: &Path, frame: usize) -> Result<Self> {
        let format = Format::of(path)?;
        phy_sim::check_writable(path)?;
        // A link stays a link, and a file that is replaced keeps its permissions.
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let folder =
            path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        let create = || {
            let file = match path.metadata() {
                Ok(existing) => {
                    // This one starts out private.
                    let file = NamedTempFile::new_in(folder)?;
                    file.as_file().set_permissions(existing.permissions())?;
                    file
                }
                Err(_) => {
                    tempfile::Builder::new().make_in(folder, |name| File::create_new(name))?
                }
            };
            let mut file = BufWriter::new(file);
            if format == Format::Npy {
                write_npy_header(&mut file, 0)?;
            }
            std::io::Result::Ok(file)
        };
        let file = create().with_context(|| unwritable(&path))?;
        Ok(Self { path, format, frame, file, count: 0, pending: Vec::new() })
    }

    /// Appends whole frames. Text has a line for each, with spaces between its bits.
    pub(super) fn write(&mut self, bits: &[Bit]) -> Result<()> {
        self.count += bits.len();
        let bytes = match self.format {
            Format::Npy => Bit::as_bytes(bits).to_vec(),
            Format::Floats => {
                bits.iter().flat_map(|&bit| f32::from(bit as u8).to_le_bytes()).collect()
            }
            Format::Text => {
                let after =
                    |count: usize| if count.is_multiple_of(self.frame) { b'\n' } else { b' ' };
                bits.iter()
                    .zip(1..)
                    .flat_map(|(&bit, count)| [b'0' + bit as u8, after(count)])
                    .collect()
            }
            Format::Packed => {
                self.pending.extend_from_slice(bits);
                let rest = self.pending.split_off(self.pending.len() / 8 * 8);
                Bit::pack_vec(&std::mem::replace(&mut self.pending, rest))
            }
        };
        self.file.write_all(&bytes).with_context(|| unwritable(&self.path))
    }

    /// Completes the file, and gives it its name.
    pub(super) fn finish(self) -> Result<()> {
        let Self { path, format, frame, mut file, count, pending } = self;
        let padding = pending.len().next_multiple_of(8) - pending.len();
        ensure!(
            padding < frame,
            "{}: the {padding} bits that fill its last byte would read as a frame of {frame}: write .txt or .npy",
            path.display()
        );
        let complete = || {
            file.write_all(&Bit::pack_vec(&pending))?;
            if format == Format::Npy {
                file.rewind()?;
                write_npy_header(&mut file, count)?;
            }
            let file = file.into_inner()?;
            phy_sim::storage::sync(file.as_file())?;
            let temporary = file.into_temp_path();
            phy_sim::storage::rename(&temporary, &path)?;
            std::io::Result::Ok(())
        };
        complete().with_context(|| unwritable(&path))
    }
}

fn unwritable(path: &Path) -> String {
    format!("{}: cannot be written", path.display())
}

/// Writes the header of so many bytes in one row. Its length never changes, so it can be written
/// again once their number is known.
fn write_npy_header(file: &mut impl Write, count: usize) -> std::io::Result<()> {
    file.write_all(&phy_core::npy::Header::encode("|u1", &[count as u64], 128))
}
