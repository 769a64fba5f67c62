//! The kinds of file, and how they are told apart.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use phy_core::names;

use crate::{Error, Result, SampleType, SymbolType};

pub(crate) const USUAL_NAMES: &str =
    "cf32, cs16, cs8, cu8, wav, npy, sigmf, or for soft symbols s8, u8, f32";

/// A kind of recording.
///
/// ```
/// use phy_iq::{Format, SampleType};
/// assert_eq!(Format::of("capture.SC16"), Some(Format::Raw(SampleType::Cs16)));
/// assert_eq!("wav".parse::<Format>()?, Format::Wav);
/// # Ok::<(), phy_iq::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `sigmf`: a file of metadata, and one of samples beside it.
    Sigmf,
    /// `sigmf-archive`: those two in a tar file, whose name ends in `.sigmf`.
    SigmfArchive,
    /// `wav`: each antenna's I and Q are two channels.
    Wav,
    /// `npy`: one NumPy array.
    Npy,
    /// Samples alone, with the antennas in turn for each instant.
    Raw(SampleType),
    /// Soft symbols alone.
    Symbols(SymbolType),
}

impl Format {
    const CONTAINERS: [(&str, Self); 4] = [
        ("sigmf", Self::Sigmf),
        ("sigmf-archive", Self::SigmfArchive),
        ("wav", Self::Wav),
        ("npy", Self::Npy),
    ];

    /// Every format.
    pub fn all() -> impl Iterator<Item = Self> {
        let containers = Self::CONTAINERS.into_iter().map(|(_, format)| format);
        containers
            .chain(SampleType::all().map(Self::Raw))
            .chain(SymbolType::all().map(Self::Symbols))
    }

    /// The format that a file's extension stands for, in any letter case.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        let extension = path.as_ref().extension()?.to_str()?.to_ascii_lowercase();
        match extension.as_str() {
            "sigmf-meta" | "sigmf-data" => Some(Self::Sigmf),
            "sigmf" => Some(Self::SigmfArchive),
            "wave" | "rf64" => Some(Self::Wav),
            other => other.parse().ok(),
        }
    }

    /// The format that a file's first 12 bytes announce.
    pub(crate) fn announced_by(start: &[u8]) -> Option<Self> {
        if start.starts_with(phy_core::npy::MAGIC) {
            return Some(Self::Npy);
        }
        crate::wav::is_announced_by(start).then_some(Self::Wav)
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let container = names::lookup("format", name, &Self::CONTAINERS).ok();
        let raw = name.parse().ok().map(Self::Raw);
        let symbols = name.parse().ok().map(Self::Symbols);
        container.or(raw).or(symbols).ok_or_else(|| {
            let all: Vec<String> = Self::all().map(|format| format.to_string()).collect();
            let all: Vec<&str> = all.iter().map(String::as_str).collect();
            let allowed = names::one_of(name, &all);
            phy_core::Error::invalid("format", format_args!("{name:?}"), allowed).into()
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sigmf => f.pad("sigmf"),
            Self::SigmfArchive => f.pad("sigmf-archive"),
            Self::Wav => f.pad("wav"),
            Self::Npy => f.pad("npy"),
            Self::Raw(sample_type) => sample_type.fmt(f),
            Self::Symbols(symbol_type) => symbol_type.fmt(f),
        }
    }
}
