//! The channel codes of 5G NR (3GPP TS 38.212), without scrambling or modulation.

pub mod ldpc;
mod mcs;
pub mod polar;
pub mod small_block;

pub use mcs::{Mcs, McsTable};
