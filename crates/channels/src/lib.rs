#![doc = include_str!("../README.md")]

mod awgn;
mod binary;
mod cdl;
mod config;
mod conformance;
mod correlation;
mod delay_line;
mod error;
mod filter;
mod flat;
mod gains;
mod impairments;
mod jakes;
#[cfg(feature = "proptest")]
pub mod laws;
mod listed;
mod model;
mod modes;
mod offset;
mod profile;
mod pulse;
mod response;
mod sampled;
mod span;
mod standard;
#[cfg(feature = "proptest")]
pub mod strategies;
mod tables;
mod taps;
mod tdl;
mod users;

pub use awgn::Awgn;
pub use binary::BinaryChannel;
pub use cdl::{Cdl, CdlConfig, CdlModel, Panel, Pattern};
pub use config::{DelayLineConfig, Fading};
pub use conformance::{CorrelationLevel, Direction};
pub use correlation::Correlation;
pub use delay_line::DelayLine;
pub use error::{Error, Result};
pub use flat::{FlatRayleigh, FlatRician};
pub use impairments::{Amplifier, Bussgang, Converter, IqImbalance, PhaseNoise};
pub use listed::ListedPaths;
#[doc(hidden)]
pub use listed::parallel_gains;
pub use model::PathModel;
pub use modes::{Mode, Window};
pub use offset::{FrequencyOffset, TimingOffset};
pub use profile::{Path, Profile};
pub use pulse::Delays;
pub use response::FrequencyResponse;
pub use standard::StandardProfile;
pub use tdl::Tdl;
pub use users::Users;
