#![doc = include_str!("../README.md")]

pub mod analysis;
mod catalogue;
mod channel;
mod cholesky;
mod code;
mod complexity;
pub mod design;
mod detect;
mod difference;
mod error;
mod file;
#[cfg(feature = "proptest")]
pub mod laws;
pub mod precoding;
#[cfg(feature = "proptest")]
pub mod strategies;
mod structure;
mod whitener;

pub use catalogue::Catalogue;
pub use channel::{MimoChannel, Variation};
pub use code::Code;
pub use detect::{Algorithm, Detect, Detector, Effort, MaximalRatio, Output, Words};
#[doc(hidden)]
pub use detect::{Equaliser, Linear, Rows, Tile};
pub use error::{Error, Result};
pub use structure::{Group, Structure};
pub use whitener::Whitener;
