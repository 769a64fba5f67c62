#![doc = include_str!("../README.md")]

pub mod convolutional;
mod error;
mod interleaver;
pub mod ldpc;
mod outcome;
pub mod reed_solomon;
#[cfg(feature = "proptest")]
pub mod strategies;
mod trellis;

pub use error::{Error, Result};
pub use interleaver::Interleaver;
pub use outcome::{Outcome, Stopping};
pub use trellis::{Edge, Octal, Termination, Trellis};
