#![doc = include_str!("../README.md")]
// The papers' links use parts of the chain that nothing else does.
#![cfg_attr(not(feature = "chanest"), allow(dead_code, unused_imports))]

mod any;
mod chain;
mod codec;
mod coded;
mod error;
#[cfg(feature = "proptest")]
pub mod laws;
#[cfg(feature = "chanest")]
mod mimo_ofdm;
pub mod rare;
mod scenario;
#[cfg(feature = "optical-sdmt")]
mod sdmt;
#[cfg(feature = "mimo-stbc")]
mod stbc;
#[cfg(feature = "proptest")]
pub mod strategies;
mod transport;
#[cfg(feature = "chanest")]
mod wimax;

pub use any::AnyLink;
pub use chain::{Chain, ChainConfig, HarqInterval, Interleaving};
pub use codec::*;
pub use coded::CodedLink;
pub use error::{Error, Result};
#[cfg(feature = "chanest")]
pub use mimo_ofdm::{FractionTrainer, MimoEstimator, MimoOfdmConfig, MimoOfdmLink, PilotFraction};
pub use scenario::*;
#[cfg(feature = "optical-sdmt")]
pub use sdmt::SdmtLink;
#[cfg(feature = "mimo-stbc")]
pub use stbc::{StbcConfig, StbcLink};
#[cfg(feature = "mimo-stbc")]
pub use transport::Antennas;
pub use transport::{Demand, FlatChannel, FlatTransport, Frame, Framing, Transport};
#[cfg(feature = "chanest")]
pub use transport::{GridEstimator, NoiseKnowledge, OfdmConfig, OfdmTransport};
#[cfg(feature = "chanest")]
pub use wimax::{WimaxConfig, WimaxEstimator, WimaxLink};
