//! The carriers' spacing and the prefixes that go with it: TS 38.211, sections 4.2 and 5.3.1.

use std::f64::consts::TAU;

use phy_core::Complex32;

use crate::Result;
use crate::error::require;

/// A kind of cyclic prefix.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Prefix {
    /// `normal`: 14 symbols in a slot.
    #[default]
    Normal,
    /// `extended`: 12, at 60 kHz only.
    Extended,
}

phy_core::named!(Prefix, "cyclic_prefix", "normal" => Normal, "extended" => Extended);

impl Prefix {
    /// The symbols in a slot.
    pub fn symbols(self) -> usize {
        if self == Self::Normal { 14 } else { 12 }
    }
}

/// A spacing of 15 kHz × 2^μ, sampled with an FFT of some size.
///
/// ```
/// use phy_nr::{Numerology, Prefix};
/// let numerology = Numerology::new(30e3, Prefix::Normal, 4096)?;
/// assert_eq!(numerology.sample_rate(), 122.88e6);
/// assert_eq!(numerology.prefixes(0)[..2], [352, 288]);
/// # Ok::<(), phy_nr::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Numerology {
    /// 2^μ.
    slots_per_ms: usize,
    prefix: Prefix,
    fft_size: usize,
}

impl Numerology {
    /// Checks the three against each other.
    ///
    /// # Errors
    /// NR has no such spacing or no such prefix at it, or the FFT's size is no multiple of 128, so that
    /// the prefixes are not whole samples.
    pub fn new(spacing_hz: f64, prefix: Prefix, fft_size: usize) -> Result<Self> {
        let ratio = spacing_hz / 15e3;
        let is_known = [1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0].contains(&ratio);
        require(
            is_known,
            "spacing_hz",
            spacing_hz,
            "15e3 times a power of two, up to 960e3 (TS 38.211, 4.2)",
        )?;
        let is_allowed = prefix == Prefix::Normal || spacing_hz == 60e3;
        require(
            is_allowed,
            "cyclic_prefix",
            "extended",
            "normal, except at 60 kHz (TS 38.211, 4.2)",
        )?;
        let is_whole = fft_size.is_multiple_of(128) && (128..=1 << 16).contains(&fft_size);
        require(
            is_whole,
            "fft_size",
            fft_size,
            "a multiple of 128 up to 65536, so that the prefixes are whole samples",
        )?;
        Ok(Self { slots_per_ms: ratio as usize, prefix, fft_size })
    }

    /// The FFT's size.
    pub fn fft_size(self) -> usize {
        self.fft_size
    }

    /// The carriers' spacing in Hz.
    pub fn spacing_hz(self) -> f64 {
        15e3 * self.slots_per_ms as f64
    }

    /// Samples a second.
    pub fn sample_rate(self) -> f64 {
        15e3 * (self.slots_per_ms * self.fft_size) as f64
    }

    /// The slots in a frame of 10 ms.
    pub fn slots_per_frame(self) -> usize {
        10 * self.slots_per_ms
    }

    /// The samples in the prefix of each symbol of the slot with this number. A normal prefix is longer
    /// at the start of each half millisecond.
    pub fn prefixes(self, slot: usize) -> Vec<usize> {
        let unit = self.fft_size / 128;
        let length = |symbol: usize| {
            let since_subframe = slot % self.slots_per_ms * 14 + symbol;
            match self.prefix {
                Prefix::Extended => 32 * unit,
                _ if since_subframe.is_multiple_of(7 * self.slots_per_ms) => {
                    (9 + self.slots_per_ms) * unit
                }
                _ => 9 * unit,
            }
        };
        (0..self.prefix.symbols()).map(length).collect()
    }

    /// The samples in the prefix of most symbols.
    pub(crate) fn short_prefix(self) -> usize {
        self.prefixes(0)[1]
    }

    /// Where each symbol of a frame's first slots starts, after its prefix.
    pub(crate) fn bodies(self, slots: usize) -> Vec<usize> {
        let place = |end: &mut usize, prefix: usize| {
            *end += prefix + self.fft_size;
            Some(*end - self.fft_size)
        };
        (0..slots).flat_map(|slot| self.prefixes(slot)).scan(0, place).collect()
    }

    /// The factor e^(−j2πf₀t) of TS 38.211, section 5.4, for a symbol whose body starts at this sample
    /// of the frame. The time t counts from the start of its subframe.
    pub(crate) fn phase_term(self, carrier_hz: f64, body: usize) -> Complex32 {
        let subframe = 15 * self.slots_per_ms * self.fft_size;
        let cycles = carrier_hz * (body % subframe) as f64 / self.sample_rate();
        Complex32::cis((-TAU * cycles.fract()) as f32)
    }

    /// Applies that factor to a slot's samples, for each antenna in turn. A negative frequency undoes it.
    pub(crate) fn apply_phase_term(self, carrier_hz: f64, slot: usize, samples: &mut [Complex32]) {
        let prefixes = self.prefixes(slot);
        let bodies = self.bodies(slot % self.slots_per_ms + 1);
        let symbols = prefixes.iter().zip(&bodies[bodies.len() - prefixes.len()..]);
        let terms = symbols.flat_map(|(prefix, &body)| {
            std::iter::repeat_n(self.phase_term(carrier_hz, body), prefix + self.fft_size)
        });
        samples.iter_mut().zip(terms.cycle()).for_each(|(sample, term)| *sample *= term);
    }
}
