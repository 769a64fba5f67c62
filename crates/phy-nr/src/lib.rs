#![doc = include_str!("../README.md")]

mod block_size;
mod codebook;
mod config;
mod dmrs;
mod error;
mod mcs;
mod modem;
mod numerology;
mod rules;
mod sequence;
mod slot;
pub mod ssb;
#[cfg(feature = "proptest")]
pub mod strategies;

pub use block_size::transport_block_size;
pub use codebook::pusch_codebook;
pub use config::{Channel, Config, Mapping, Placement, Waveform};
pub use dmrs::{Dmrs, DmrsType};
pub use error::{Error, Result};
pub use modem::{Block, Receiver, Transmitter};
pub use numerology::{Numerology, Prefix};
pub use sequence::gold_sequence;
pub use slot::Slot;
