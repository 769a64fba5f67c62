//! What a search is told.

use crate::error::require;
use crate::ssb::{FFT_SIZE, numerology};
use crate::{Numerology, Result};

/// The offsets that are searched by default: 40 ppm of 4 GHz in FR1, and of 30 GHz in FR2.
const USUAL_OFFSETS_HZ: [f64; 2] = [160e3, 1.2e6];
/// The widest search, in carriers. One PSS is another, shifted by 43.
const MAX_OFFSET: f64 = 40.0;

/// The settings of a [`CellSearch`](super::CellSearch), which checks them.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct SearchConfig {
    /// The spacings to search: one or both of 15 and 30 kHz, or of 120 and 240 kHz.
    pub spacings_hz: Vec<f64>,
    /// The antennas.
    pub rx: usize,
    /// How far a block's centre may lie from DC, up to 40 carriers. The search's cost is about in
    /// proportion. By default it is 160 kHz, and from a spacing of 120 kHz it is 1.2 MHz.
    pub max_offset_hz: Option<f64>,
}

impl SearchConfig {
    /// A search at these spacings, with one antenna.
    pub fn new(spacings_hz: &[f64]) -> Self {
        Self { spacings_hz: spacings_hz.to_vec(), rx: 1, max_offset_hz: None }
    }

    /// Sets the antennas.
    pub fn with_rx(self, rx: usize) -> Self {
        Self { rx, ..self }
    }

    /// Sets the largest frequency offset.
    pub fn with_max_offset(self, max_offset_hz: f64) -> Self {
        Self { max_offset_hz: Some(max_offset_hz), ..self }
    }

    /// A numerology for each spacing, all at one sample rate and the narrowest first, and the offset.
    pub(super) fn check(&self) -> Result<(Vec<Numerology>, f64)> {
        phy_core::Error::check_range("rx", self.rx, 1..=256)?;
        let mut spacings = self.spacings_hz.clone();
        spacings.sort_by(f64::total_cmp);
        spacings.dedup();
        let numerologies = match spacings[..] {
            [only] => vec![numerology(only, FFT_SIZE)?],
            [narrow, wide] if wide == 2.0 * narrow => {
                vec![numerology(narrow, 2 * FFT_SIZE)?, numerology(wide, FFT_SIZE)?]
            }
            _ => Vec::new(),
        };
        let allowed = "one spacing, or 15e3 and 30e3, or 120e3 and 240e3";
        require(!numerologies.is_empty(), "spacing_hz", &self.spacings_hz, allowed)?;
        let usual = USUAL_OFFSETS_HZ[usize::from(spacings[0] >= 120e3)];
        let offset = self.max_offset_hz.unwrap_or(usual);
        phy_core::Error::check_range("max_offset_hz", offset, 0.0..=MAX_OFFSET * spacings[0])?;
        Ok((numerologies, offset))
    }
}
