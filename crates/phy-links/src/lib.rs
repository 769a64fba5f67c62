#![doc = include_str!("../README.md")]

mod any;
mod codec;
mod coded;
mod error;
mod mimo_ofdm;
pub mod rare;
mod scenario;
mod sdmt;
mod stbc;
#[cfg(feature = "proptest")]
pub mod strategies;
mod wimax;

pub use any::AnyLink;
pub use codec::*;
pub use coded::{CodedLink, FlatChannel};
pub use error::{Error, Result};
pub use mimo_ofdm::{FractionTrainer, MimoEstimator, MimoOfdmConfig, MimoOfdmLink, PilotFraction};
pub use scenario::*;
pub use sdmt::SdmtLink;
pub use stbc::{StbcConfig, StbcLink};
pub use wimax::{NoiseKnowledge, WimaxConfig, WimaxEstimator, WimaxLink};
