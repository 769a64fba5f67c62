#![doc = include_str!("../README.md")]

mod error;
mod interleaver;
mod outcome;
#[cfg(feature = "proptest")]
pub mod strategies;
mod trellis;

pub use error::{Error, Result};
pub use interleaver::Interleaver;
pub use outcome::{Outcome, Stopping};
pub use trellis::{Edge, Octal, Termination, Trellis};
