#![doc = include_str!("../README.md")]

mod algebraic;
pub mod bch;
pub mod convolutional;
mod crc;
#[doc(hidden)]
pub mod decoding;
pub mod distance;
mod encoding;
mod error;
mod galois;
mod galois_vectors;
mod generator;
mod hard_decisions;
mod interleaver;
#[cfg(feature = "proptest")]
pub mod laws;
pub mod ldpc;
#[doc(hidden)]
pub mod number;
mod number_files;
pub mod osd;
pub mod polar;
#[doc(hidden)]
pub mod queue;
mod rate_matching;
#[doc(hidden)]
pub mod received;
pub mod reed_solomon;
#[cfg(feature = "proptest")]
pub mod strategies;
mod trellis;

pub use crc::Crc;
pub use decoding::{ChannelDecoder, Frames, LlrRange, Outcome, Precision, Stopping, SuccessTest};
pub use encoding::ChannelEncoder;
#[doc(hidden)]
pub use encoding::is_affine;
pub use error::{Error, Result};
pub use galois::GaloisField;
pub use interleaver::Interleaver;
pub use rate_matching::RateMatching;
pub use trellis::{Edge, Octal, Termination, Trellis};
