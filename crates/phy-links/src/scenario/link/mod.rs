//! The kinds of link. Each has its own reader, and they share those of the parts.

mod antennas;
mod coded;
mod common;
mod constellation;
mod decoder;
mod mimo_ofdm;
mod multipath;
#[cfg(feature = "phy-nr")]
mod nr;
mod ofdm;
mod radio;
#[cfg(feature = "optical-sdmt")]
mod sdmt;
mod stbc;
#[cfg(feature = "phy-wifi")]
mod wifi;
mod wimax;

use phy_core::names;

use super::recording::UNSWEPT;
use super::{Section, code};
use crate::{AnyLink, Result};

/// Reads the keys of `[link]`. The number is the scenario's seed.
type LinkReader = fn(&mut Section, u64) -> Result<(AnyLink, Snr)>;

const LINKS: &[(&str, LinkReader)] = &[
    ("coded", coded::read),
    ("ofdm", ofdm::read),
    #[cfg(feature = "phy-nr")]
    ("nr-pusch", nr::pusch),
    #[cfg(feature = "phy-nr")]
    ("nr-pdsch", nr::pdsch),
    #[cfg(feature = "phy-wifi")]
    ("wifi", wifi::read),
    ("stbc", stbc::read),
    ("wimax", wimax::read),
    ("mimo-ofdm", mimo_ofdm::read),
    #[cfg(feature = "optical-sdmt")]
    ("sdmt", sdmt::read),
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
    let kind = link.peek::<String>("kind").map(|kind| names::fold(&kind));
    if UNSWEPT.iter().any(|(name, _)| Some(names::fold(name)) == kind) {
        let allowed = "a link that can be simulated: this one is only for transmit and receive";
        return Err(link.invalid("kind", allowed));
    }
    link.kind(LINKS)?(link, seed)
}
