#![doc = include_str!("../README.md")]

mod any;
pub mod bound;
mod chain;
mod codec;
mod coded;
mod error;
#[cfg(feature = "proptest")]
pub mod laws;
mod medium;
mod mimo_ofdm;
pub mod rare;
mod scenario;
#[cfg(feature = "optical-sdmt")]
mod sdmt;
mod stbc;
#[cfg(feature = "proptest")]
pub mod strategies;
mod transport;
#[cfg(feature = "phy-wifi")]
mod wifi;
mod wimax;

pub use any::AnyLink;
pub use chain::{Chain, ChainConfig, Draw, HarqInterval, Interleaving};
pub use codec::*;
pub use coded::CodedLink;
pub use error::{Error, Result};
pub use medium::{
    ChannelDomain, FadingSchedule, FlatChannel, FlatMedium, Impairments, Interferer, Medium,
    OfdmChannel, Precoding, Propagation, Randomness, Retransmission,
};
pub use mimo_ofdm::{FractionTrainer, MimoEstimator, MimoOfdmConfig, MimoOfdmLink, PilotFraction};
pub use scenario::*;
#[cfg(feature = "optical-sdmt")]
pub use sdmt::SdmtLink;
pub use stbc::{StbcConfig, StbcLink};
pub use transport::{
    Antennas, Demand, FlatTransport, Frame, Framing, GridEstimator, Metric, ModemTransport,
    NoiseKnowledge, OfdmConfig, OfdmTransport, Packing, Transport,
};
pub use wimax::{WimaxConfig, WimaxEstimator, WimaxLink};
