//! Writing a recording, piece by piece.

mod options;

use std::fmt;
use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use phy_core::Complex32;

pub use self::options::WriteOptions;
use crate::sigmf::{self, MetadataWriter};
use crate::staged::Staged;
use crate::{Error, Format, Result, SampleType, npy, sample_type, wav};

/// A recording that is being written. Its files appear at [`finish`](Self::finish), and not at all
/// if it is dropped before.
///
/// ```
/// use phy_core::Complex32;
/// use phy_iq::{Error, WriteOptions, Writer};
/// let folder = tempfile::tempdir()?;
/// let mut writer = Writer::create(folder.path().join("a.cs16"), &WriteOptions::new(1e6))?;
/// writer.write(&[Complex32::new(0.5, -1.0)])?;
/// assert!(matches!(writer.write(&[Complex32::new(1.5, 0.0)]), Err(Error::Clipped { sample: 1, .. })));
/// writer.finish()?;
/// assert_eq!(std::fs::read(folder.path().join("a.cs16"))?, [0, 0x40, 0, 0x80]);
/// # Ok::<(), Error>(())
/// ```
pub struct Writer {
    options: WriteOptions,
    format: Format,
    sample_type: SampleType,
    samples: Box<dyn Write + Send>,
    metadata: Option<MetadataWriter<BufWriter<File>>>,
    destination: Destination,
    length: u64,
    last_annotation: u64,
    bytes: Vec<u8>,
}

/// What is left to do with the files at the end.
enum Destination {
    Stream,
    File(Staged),
    Pair { data: Staged, meta: Staged },
    Archive { archive: Staged, name: PathBuf, data: File, meta: File },
}

impl Writer {
    /// Starts a recording. The name `-` is standard output, and a name without an extension is the
    /// base name of SigMF.
    ///
    /// # Errors
    /// The format is unknown or cannot hold the recording, or the file cannot be made.
    pub fn create(path: impl AsRef<Path>, options: &WriteOptions) -> Result<Self> {
        let path = path.as_ref();
        if path == Path::new("-") {
            return Self::from_stream(io::stdout(), options);
        }
        let formats = options.formats(Some(path))?;
        let is_pipe = path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
        if is_pipe {
            check_streams(formats.0)?;
            let pipe = File::options().write(true).open(path)?;
            return Self::new(Box::new(pipe), None, Destination::Stream, formats, options);
        }
        let stage = |path: &Path| Staged::create(path, options.replaces);
        let (samples, metadata, destination) = match formats.0 {
            Format::Sigmf => {
                let data = stage(&sigmf::sibling(path, sigmf::DATA))?;
                let meta = stage(&sigmf::sibling(path, sigmf::META))?;
                let (samples, metadata) = (data.file().try_clone()?, meta.file().try_clone()?);
                (samples, Some(metadata), Destination::Pair { data, meta })
            }
            Format::SigmfArchive => {
                let archive = stage(path)?;
                let name = path.file_stem().unwrap_or_default().into();
                let data = archive.spool()?;
                let meta = archive.spool()?;
                let (samples, metadata) = (data.try_clone()?, meta.try_clone()?);
                (samples, Some(metadata), Destination::Archive { archive, name, data, meta })
            }
            _ => {
                let staged = stage(path)?;
                (staged.file().try_clone()?, None, Destination::File(staged))
            }
        };
        Self::new(Box::new(BufWriter::new(samples)), metadata, destination, formats, options)
    }

    /// Starts raw samples or WAV in a stream, such as a pipe.
    ///
    /// # Errors
    /// The options name no format or another one, or the stream cannot be written.
    pub fn from_stream(
        stream: impl Write + Send + 'static,
        options: &WriteOptions,
    ) -> Result<Self> {
        let formats = options.formats(None)?;
        check_streams(formats.0)?;
        Self::new(Box::new(stream), None, Destination::Stream, formats, options)
    }

    fn new(
        samples: Box<dyn Write + Send>,
        metadata: Option<File>,
        destination: Destination,
        (format, sample_type): (Format, SampleType),
        options: &WriteOptions,
    ) -> Result<Self> {
        options.check()?;
        let start = |file| {
            MetadataWriter::new(BufWriter::new(file), sample_type, options.antennas, options.rate)
        };
        let mut writer = Self {
            options: options.clone(),
            format,
            sample_type,
            samples,
            metadata: metadata.map(start).transpose()?,
            destination,
            length: 0,
            last_annotation: 0,
            bytes: Vec::new(),
        };
        let header = writer.header(None)?;
        writer.samples.write_all(&header)?;
        Ok(writer)
    }

    /// The samples of each antenna that have been written.
    pub fn position(&self) -> u64 {
        self.length
    }

    /// Appends a piece, which holds each antenna's samples in turn. A refused piece is left out.
    ///
    /// # Errors
    /// The piece does not divide among the antennas, a sample is not finite or does not fit an
    /// integer, or the file cannot be written.
    pub fn write(&mut self, piece: &[Complex32]) -> Result<()> {
        let count = phy_core::Error::check_frames("piece", piece.len(), self.options.antennas)?;
        let part = self.sample_type.part()?;
        let parts = if matches!(self.format, Format::Symbols(_)) { 1 } else { 2 };
        self.bytes.clear();
        for instant in 0..count {
            let sample = self.length + instant as u64;
            for given in piece[instant..].iter().step_by(count) {
                let scaled = given * self.options.gain;
                if !scaled.is_finite() {
                    return Err(phy_core::Error::invalid("a sample", scaled, "finite").into());
                }
                for value in [scaled.re, scaled.im].into_iter().take(parts) {
                    if sample_type::encode(part, value, &mut self.bytes).is_none() {
                        return Err(Error::Clipped { sample, value });
                    }
                }
            }
        }
        self.samples.write_all(&self.bytes)?;
        self.length += count as u64;
        Ok(())
    }

    /// Labels samples that have been written, if the format has annotations, as SigMF alone does.
    ///
    /// # Errors
    /// The samples have not been written or start before the last annotation's, or the file cannot
    /// be written.
    pub fn annotate(&mut self, samples: Range<u64>, label: &str) -> Result<()> {
        let Range { start, end } = samples;
        phy_core::Error::check_range(
            "an annotation's start",
            start,
            self.last_annotation..=self.length,
        )?;
        phy_core::Error::check_range("an annotation's end", end, start..=self.length)?;
        self.last_annotation = start;
        if let Some(metadata) = &mut self.metadata {
            metadata.annotate(start, end - start, label)?;
        }
        Ok(())
    }

    /// [`write`](Self::write), and [`annotate`](Self::annotate) the whole piece.
    ///
    /// # Errors
    /// As for `write`.
    pub fn write_labelled(&mut self, piece: &[Complex32], label: &str) -> Result<()> {
        let start = self.length;
        self.write(piece)?;
        self.annotate(start..self.length, label)
    }

    /// Completes the recording, and gives its files their names.
    ///
    /// # Errors
    /// A file cannot be written.
    pub fn finish(mut self) -> Result<()> {
        let header = self.header(Some(self.length))?;
        self.samples.flush()?;
        drop(self.samples);
        if let Some(metadata) = self.metadata {
            metadata.finish()?.flush()?;
        }
        match self.destination {
            Destination::Stream => {}
            Destination::File(staged) => {
                staged.file().rewind()?;
                staged.file().write_all(&header)?;
                staged.place()?;
            }
            Destination::Pair { data, meta } => {
                data.place()?;
                meta.place()?;
            }
            Destination::Archive { archive, name, mut data, mut meta } => {
                sigmf::archive::pack(archive.file(), &name, &mut meta, &mut data)?;
                archive.place()?;
            }
        }
        Ok(())
    }

    fn header(&self, length: Option<u64>) -> Result<Vec<u8>> {
        let WriteOptions { antennas, rate, .. } = self.options;
        match self.format {
            Format::Wav => wav::header(self.sample_type, antennas, rate, length),
            Format::Npy => npy::header(self.sample_type, antennas, length.unwrap_or(0)),
            _ => Ok(Vec::new()),
        }
    }
}

fn check_streams(format: Format) -> Result<()> {
    if matches!(format, Format::Raw(_) | Format::Symbols(_) | Format::Wav) {
        return Ok(());
    }
    Err(phy_core::Error::invalid("format", format, "wav, or a raw one such as cf32, in a pipe")
        .into())
}

impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("format", &self.format)
            .field("position", &self.length)
            .finish_non_exhaustive()
    }
}
