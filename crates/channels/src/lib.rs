#![doc = include_str!("../README.md")]

mod awgn;
mod binary;
mod config;
mod correlation;
mod delay_line;
mod error;
mod filter;
mod flat;
mod gains;
mod jakes;
#[cfg(feature = "proptest")]
pub mod laws;
mod offset;
mod profile;
mod pulse;
mod response;
mod standard;
#[cfg(feature = "proptest")]
pub mod strategies;
mod tables;

pub use awgn::Awgn;
pub use binary::BinaryChannel;
pub use config::{DelayLineConfig, Fading};
pub use correlation::Correlation;
pub use delay_line::DelayLine;
pub use error::{Error, Result};
pub use flat::{FlatRayleigh, FlatRician};
pub use offset::{FrequencyOffset, TimingOffset};
pub use profile::{Path, Profile};
pub use pulse::Delays;
pub use response::FrequencyResponse;
pub use standard::StandardProfile;
