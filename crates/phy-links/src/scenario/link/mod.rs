//! The kinds of link. Each has its own reader.

mod coded;
mod mimo_ofdm;
mod sdmt;
mod stbc;
mod wimax;

use super::{Section, code};
use crate::{AnyLink, Result};

/// Reads the keys of `[link]`. The number is the scenario's seed.
type LinkReader = fn(&mut Section, u64) -> Result<AnyLink>;

const LINKS: &[(&str, (LinkReader, Snr))] = &[
    ("coded", (coded::read, Snr::Swept)),
    ("stbc", (stbc::read, Snr::Swept)),
    ("wimax", (wimax::read, Snr::Swept)),
    ("mimo-ofdm", (mimo_ofdm::read, Snr::Swept)),
    ("sdmt", (sdmt::read, Snr::Fixed)),
];

/// Whether a link is swept over an SNR.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Snr {
    Swept,
    /// The link's channel fixes the noise.
    Fixed,
}

/// Reads `[link]`, given the scenario's seed.
pub(super) fn read(link: &mut Section, seed: u64) -> Result<(AnyLink, Snr)> {
    let (read, snr) = link.kind(LINKS)?;
    Ok((read(link, seed)?, snr))
}
