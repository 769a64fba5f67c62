#![doc = include_str!("../README.md")]

mod carriers;
mod coding;
mod error;
mod header;
pub mod mac;
mod mapping;
mod mode;
mod pcap;
mod receive;
mod signal;
#[cfg(feature = "proptest")]
pub mod strategies;
mod transmitter;

pub use error::{Error, Result};
pub use header::Header;
pub use mode::{Coding, Mode};
pub use pcap::PcapWriter;
pub use receive::{IdealReceiver, Receiver, Reception};
pub use transmitter::Transmitter;

/// The rate of the samples, in Hz.
pub const SAMPLE_RATE: f64 = 20e6;
