#![doc = include_str!("../README.md")]

mod contents;
mod error;
mod format;
mod levels;
mod mixer;
mod npy;
mod open;
mod reader;
mod resampler;
mod sample_type;
mod sigmf;
mod staged;
#[cfg(feature = "proptest")]
pub mod strategies;
mod symbol_type;
mod tuner;
mod wav;
mod writer;

pub use error::{Error, Result};
pub use format::Format;
pub use levels::{Flaw, Levels};
pub use mixer::Mixer;
pub use open::ReadOptions;
pub use reader::Reader;
pub use resampler::Resampler;
pub use sample_type::SampleType;
#[doc(hidden)]
pub use staged::Staged;
pub use symbol_type::SymbolType;
pub use tuner::Tuner;
pub use writer::{WriteOptions, Writer};

/// The most antennas in a recording.
pub const MAX_ANTENNAS: usize = 256;

fn check_antennas(antennas: usize) -> Result<usize> {
    Ok(phy_core::Error::check_range("antennas", antennas, 1..=MAX_ANTENNAS)?)
}

fn check_rate(rate: f64) -> Result<f64> {
    Ok(phy_core::Error::check_range("the sample rate in Hz", rate, 1e-3..=1e12)?)
}
