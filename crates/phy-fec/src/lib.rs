#![doc = include_str!("../README.md")]

pub mod convolutional;
mod decoding;
mod error;
mod interleaver;
pub mod ldpc;
#[doc(hidden)]
pub mod queue;
pub mod reed_solomon;
#[cfg(feature = "proptest")]
pub mod strategies;
mod trellis;

pub use decoding::{Outcome, Precision, Stopping};
pub use error::{Error, Result};
pub use interleaver::Interleaver;
pub use trellis::{Edge, Octal, Termination, Trellis};
