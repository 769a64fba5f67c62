#![doc = include_str!("../README.md")]

mod bit;
pub mod bpsk;
mod constellation;
mod error;
#[cfg(feature = "proptest")]
pub mod laws;
mod llr;
mod modulation;
pub mod names;
mod noise;
#[doc(hidden)]
pub mod npy;
#[doc(hidden)]
pub mod pam;
mod seed;
mod setup;
pub mod simd;
mod snr;
pub mod special;
#[cfg(feature = "proptest")]
pub mod strategies;
pub mod text;
pub mod theory;

pub use bit::{Bit, bit_errors};
pub use constellation::{Constellation, Demapper, Labelling};
pub use error::{AnyError, Error, Result};
pub use llr::{Llr, RoundedLlr};
pub use modulation::Modulation;
pub use noise::Gaussian;
pub use num_complex::{Complex32, Complex64};
pub use rand::{self, Rng, RngExt};
pub use seed::{Seed, Stream};
pub use setup::Setup;
pub use snr::{EbN0, Efficiency, EsN0, NoiseVariance};
