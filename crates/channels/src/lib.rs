#![doc = include_str!("../README.md")]

mod awgn;
mod error;
mod flat;

pub use awgn::Awgn;
pub use error::{Error, Result};
pub use flat::FlatRayleigh;
