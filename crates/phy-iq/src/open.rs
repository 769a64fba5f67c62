//! From a name or a stream to a [`Reader`]: the format, the header, and the check of the length.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::Path;

use crate::contents::Contents;
use crate::reader::Source;
use crate::sigmf::{self, Metadata};
use crate::{Error, Format, Reader, Result, npy, wav};

/// What the caller knows of a recording. By default that is nothing.
#[derive(Debug, Clone, Default, PartialEq)]
#[must_use]
pub struct ReadOptions {
    format: Option<Format>,
    pub(crate) rate: Option<f64>,
    antennas: Option<usize>,
    ignores_length: bool,
    pub(crate) wants_symbols: bool,
}

impl ReadOptions {
    /// Sets the format, whatever the file's name.
    pub fn with_format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Sets the sample rate in Hz, whatever the file states.
    pub fn with_rate(self, rate: f64) -> Self {
        Self { rate: Some(rate), ..self }
    }

    /// Sets the antennas of a raw recording, which are otherwise 1. Other formats state their own.
    pub fn with_antennas(self, antennas: usize) -> Self {
        Self { antennas: Some(antennas), ..self }
    }

    /// Reads soft symbols in place of samples, each as the real part of one. They need no rate, and
    /// have one of 1 Hz unless another is set.
    pub fn of_symbols(self) -> Self {
        Self { wants_symbols: true, ..self }
    }

    /// Reads the samples that there are, even if the metadata state another length or checksum.
    pub fn ignoring_length(self) -> Self {
        Self { ignores_length: true, ..self }
    }
}

impl Reader {
    /// Opens a recording. The name `-` is standard input, and SigMF may go by its base name.
    ///
    /// # Errors
    /// The file cannot be read or is damaged, its format or rate is unknown, or its metadata and
    /// its length disagree.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let path = path.as_ref();
        if path == Path::new("-") {
            return Self::from_stream(io::stdin(), options);
        }
        let named = Format::of(path);
        let is_base_name = || !path.is_file() && sigmf::sibling(path, sigmf::META).is_file();
        let format = match (options.format, named) {
            (Some(Format::Sigmf), Some(Format::SigmfArchive)) => named,
            (Some(Format::Raw(_)), _) if sigmf::has_extension(path, sigmf::META) => {
                let cause =
                    format_args!("it is metadata: the raw samples are the .{}", sigmf::DATA);
                return Err(Error::contents(cause));
            }
            (None, _) if is_base_name() => Some(Format::Sigmf),
            (given, _) => given.or(named),
        };
        if format == Some(Format::Sigmf) {
            return open_sigmf(path, options);
        }
        let mut file = File::open(path)?;
        if file.metadata()?.is_dir() {
            return Err(Error::contents("it is a folder, and not a recording"));
        }
        if !file.metadata()?.is_file() {
            return Self::from_stream(file, &ReadOptions { format, ..options.clone() });
        }
        if format == Some(Format::SigmfArchive) {
            let (metadata, bytes) = sigmf::archive::open(&mut file)?;
            let contents = metadata.contents(bytes, !options.ignores_length)?;
            return Self::new(Source::file(file)?, contents, options);
        }
        let announced = Format::announced_by(&first_bytes(&mut file)?);
        file.rewind()?;
        if matches!(options.format, Some(Format::Raw(_) | Format::Symbols(_)))
            && announced.is_some()
            && announced == named
        {
            return Err(Error::contents(
                "its header states its samples' type: leave the format out",
            ));
        }
        let format = options.format.or(announced).or(named).ok_or(Error::UnknownFormat)?;
        let (mut contents, stated) = read_header(&mut file, format, options)?;
        fit_to_file(&mut contents, stated, &mut file, format, options)?;
        Self::new(Source::file(file)?, contents, options)
    }

    /// Reads raw samples, WAV or NumPy from a stream, such as a pipe. The last two announce
    /// themselves.
    ///
    /// # Errors
    /// As for [`open`](Self::open), and for a layout that cannot be read in order.
    pub fn from_stream(
        mut stream: impl Read + Send + 'static,
        options: &ReadOptions,
    ) -> Result<Self> {
        let start = first_bytes(&mut stream)?;
        let format = options.format.or(Format::announced_by(&start)).ok_or(Error::UnknownFormat)?;
        let mut stream = Cursor::new(start).chain(stream);
        let (mut contents, stated) = read_header(&mut stream, format, options)?;
        if contents.rows > 1 {
            let cause =
                "an array with a row for each antenna cannot be piped: give the file's name";
            return Err(Error::contents(cause));
        }
        let stated = stated.filter(|_| !options.ignores_length);
        contents.length = stated.map(|bytes| bytes / contents.instant_bytes());
        Self::new(Source::Stream(Box::new(stream)), contents, options)
    }
}

fn first_bytes(stream: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    stream.take(12).read_to_end(&mut start)?;
    Ok(start)
}

/// Reads up to the first sample. It also gives the bytes of samples that the header states.
fn read_header(
    stream: &mut impl Read,
    format: Format,
    options: &ReadOptions,
) -> Result<(Contents, Option<u64>)> {
    match format {
        Format::Wav => wav::read_header(stream),
        Format::Npy => {
            let contents = npy::read_header(stream, options)?;
            let bytes =
                contents.length.map(|length| length.saturating_mul(contents.instant_bytes()));
            Ok((contents, bytes))
        }
        Format::Raw(sample_type) => {
            let antennas = crate::check_antennas(options.antennas.unwrap_or(1))?;
            Ok((Contents::interleaved(sample_type.part()?, antennas), None))
        }
        Format::Symbols(symbol_type) if options.wants_symbols => {
            Ok((Contents::symbols(symbol_type.in_pairs().part()?), None))
        }
        Format::Symbols(symbol_type) => Err(Error::contents(format_args!(
            "{symbol_type} is a format of soft symbols. If it has I and Q in turn, its format is {}",
            symbol_type.in_pairs()
        ))),
        Format::Sigmf | Format::SigmfArchive => {
            Err(Error::contents("SigMF cannot be piped: give the file's name, or pipe raw samples"))
        }
    }
}

/// Sets the length, from the `stated` bytes of samples and those that the file still has.
fn fit_to_file(
    contents: &mut Contents,
    stated: Option<u64>,
    file: &mut File,
    format: Format,
    options: &ReadOptions,
) -> Result<()> {
    let start = file.stream_position()?;
    let found = file.metadata()?.len().saturating_sub(start);
    let Some(stated) = stated else {
        contents.fill(found);
        return Ok(());
    };
    let mut agrees = stated == found;
    if format == Format::Wav && stated < found {
        file.seek(SeekFrom::Start(start + stated))?;
        agrees = first_bytes(file)?.get(..4).is_some_and(wav::is_chunk_name);
        file.seek(SeekFrom::Start(start))?;
    }
    let cause = format!("its header states {stated} bytes of samples, and {found} follow");
    match (agrees, options.ignores_length, format) {
        (true, ..) => contents.fill(stated),
        (false, false, _) => return Err(Error::Mismatch(cause)),
        (false, true, Format::Wav) => contents.fill(found),
        (false, true, _) if contents.rows > 1 && found < stated => {
            return Err(Error::contents(format_args!("{cause}, so its last rows are lost")));
        }
        (false, true, _) => contents.fill(found.min(stated)),
    }
    Ok(())
}

fn open_sigmf(path: &Path, options: &ReadOptions) -> Result<Reader> {
    let open = |path: &Path| {
        let named = |cause: io::Error| {
            io::Error::new(cause.kind(), format!("SigMF needs {}: {cause}", path.display()))
        };
        let file = File::open(path).map_err(named)?;
        let bytes = file.metadata()?.len();
        io::Result::Ok((file, bytes))
    };
    let meta_path = sigmf::sibling(path, sigmf::META);
    let (mut meta, bytes) = open(&meta_path)?;
    let metadata = Metadata::read(&mut meta, bytes)?;
    let named = metadata.dataset()?.map(|name| meta_path.with_file_name(name));
    let (data, bytes) = open(&named.unwrap_or_else(|| sigmf::sibling(path, sigmf::DATA)))?;
    let contents = metadata.contents(bytes, !options.ignores_length)?;
    Reader::new(Source::file(data)?, contents, options)
}
