//! The settings of a recording that is written.

use std::path::Path;

use crate::{Error, Format, Result, SampleType};

/// What a recording is to be. Making the [`Writer`](crate::Writer) checks it.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct WriteOptions {
    pub(super) rate: f64,
    pub(super) antennas: usize,
    pub(super) gain: f32,
    pub(super) replaces: bool,
    format: Option<Format>,
    has_symbols: bool,
}

impl WriteOptions {
    /// One antenna at this sample rate in Hz, in the format that the file's name asks for.
    pub fn new(rate: f64) -> Self {
        Self { rate, antennas: 1, gain: 1.0, replaces: true, format: None, has_symbols: false }
    }

    /// Soft symbols, which are the real parts of what is written, in a [`Format::Symbols`].
    pub fn of_symbols() -> Self {
        Self { has_symbols: true, ..Self::new(1.0) }
    }

    /// Sets the number of antennas.
    pub fn with_antennas(self, antennas: usize) -> Self {
        Self { antennas, ..self }
    }

    /// Sets the format. If it is a raw one and the name asks for SigMF, WAV or NumPy, it sets the
    /// type of that file's samples, which is otherwise `cf32`, or `cs16` in WAV.
    pub fn with_format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Sets the factor on every sample. Integers hold only what then lies within ±1.
    pub fn with_gain(self, gain: f32) -> Self {
        Self { gain, ..self }
    }

    /// Refuses to replace a file that exists.
    pub fn keeping_existing(self) -> Self {
        Self { replaces: false, ..self }
    }

    /// Whether a recording of this name would hold floats, which cannot clip.
    pub fn holds_floats(&self, path: impl AsRef<Path>) -> bool {
        let formats = self.formats(Some(path.as_ref()));
        matches!(formats, Ok((_, SampleType::Cf32 | SampleType::Cf64)))
    }

    pub(super) fn check(&self) -> Result<()> {
        crate::check_rate(self.rate)?;
        crate::check_antennas(self.antennas)?;
        if self.has_symbols {
            phy_core::Error::check_range("antennas", self.antennas, 1..=1)?;
        }
        phy_core::Error::check_range("gain", self.gain, f32::MIN_POSITIVE..=f32::MAX)?;
        Ok(())
    }

    /// The format and the sample type for a file, or for a stream. A name without an extension is
    /// the base name of SigMF.
    pub(super) fn formats(&self, path: Option<&Path>) -> Result<(Format, SampleType)> {
        let (format, sample_type) = self.named_formats(path)?;
        let allowed = match (self.has_symbols, format) {
            (false, Format::Symbols(_)) => "one of samples, such as cf32",
            (false, _) | (true, Format::Symbols(_)) => return Ok((format, sample_type)),
            (true, _) => "one of soft symbols: s8, u8, s16 or f32",
        };
        Err(phy_core::Error::invalid("format", format, allowed).into())
    }

    fn named_formats(&self, path: Option<&Path>) -> Result<(Format, SampleType)> {
        let is_base_name = path.is_some_and(|path| path.extension().is_none());
        let format = match (self.format, path.and_then(Format::of)) {
            (Some(Format::Raw(given)), Some(named)) if !matches!(named, Format::Raw(_)) => {
                return Ok((named, given));
            }
            (Some(Format::Sigmf), Some(named @ Format::SigmfArchive)) => named,
            (Some(given), Some(named)) if given != named => {
                let allowed = format_args!("{named}, as the file's name says");
                return Err(phy_core::Error::invalid("format", given, allowed).into());
            }
            (Some(format), _) | (None, Some(format)) => format,
            (None, None) if is_base_name => Format::Sigmf,
            (None, None) => return Err(Error::UnknownFormat),
        };
        let sample_type = match format {
            Format::Raw(sample_type) => sample_type,
            Format::Symbols(symbol_type) => symbol_type.in_pairs(),
            Format::Wav => SampleType::Cs16,
            _ => SampleType::Cf32,
        };
        Ok((format, sample_type))
    }
}
