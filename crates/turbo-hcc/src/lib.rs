#![doc = include_str!("../README.md")]

pub mod analysis;
mod code;
mod decoder;
mod encoder;
mod ensemble;
mod error;
mod lte;
#[cfg(feature = "proptest")]
pub mod strategies;
mod tuned;

pub use code::Code;
pub use decoder::{Algorithm, Bcjr, Decoder, DecoderConfig};
pub use encoder::Encoder;
pub use ensemble::{Ensemble, EnsembleBuilder};
pub use error::{Error, Result};
pub use phy_fec::{Interleaver, Octal, Outcome, Precision, Stopping, Termination, Trellis};
pub use tuned::{Lambda, Tuned, TunedType};
