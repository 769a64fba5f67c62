//! The channel codes of 5G NR (3GPP TS 38.212), without scrambling or modulation.

pub mod ldpc;
mod mcs;
pub mod polar;

pub use mcs::{Mcs, McsTable};

/// Whether nothing of a frame was received. It would decode to zeros, which pass any CRC.
fn is_erased(llrs: &[phy_core::Llr]) -> bool {
    llrs.iter().all(|llr| llr.0 == 0.0)
}
