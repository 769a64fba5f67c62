//! Evenly spaced symbols, and where their prefixes say that the FFT's window belongs.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use phy_core::{Complex32, Complex64, Error};

use super::{Offsets, widen};
use crate::Result;

/// The prefixes of so many symbols at most are read, within which the clock hardly drifts.
const MAX_SYMBOLS: usize = 32;
/// The window moves only if the mismatch falls by this many of its standard deviations.
const SIGNIFICANCE: f64 = 4.0;

/// Symbols that follow each other in a packet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SymbolTrain {
    /// The position of the first one's first sample after its prefix.
    pub first: usize,
    /// The samples in a symbol and its prefix.
    pub step: usize,
    /// The number of symbols.
    pub count: usize,
}

impl SymbolTrain {
    /// The position of a symbol's first sample after its prefix.
    pub fn position(&self, symbol: usize) -> usize {
        self.first + symbol * self.step
    }

    /// The one of `shifts` by which to move the FFT's window, so that it takes in the least of the
    /// neighbouring symbols. It is 0 unless another is clearly better.
    ///
    /// Where no other symbol reaches, a sample of the prefix equals the one `fft_size` later (van de
    /// Beek, Sandell and Börjesson, 1997). Unlike the channel's delays, that is not misled by a
    /// transmitter's cyclic shifts. Echoes that fill the whole prefix leave no such sample, and the
    /// shift may then be worse than none.
    ///
    /// ```
    /// use phy_core::{Complex32, Gaussian, Seed};
    /// use phy_ofdm::{Layout, Ofdm, Offsets, SymbolTrain};
    /// let mut cells = [Complex32::ZERO; 160];
    /// Gaussian::new(&mut Seed::new(0).stream(0)).fill_complex(&mut cells);
    /// let samples = Ofdm::new(&Layout::full(16)?, 2)?.modulate_vec(&cells)?;
    /// let late = SymbolTrain { first: 5, step: 18, count: 9 };
    /// assert_eq!(late.best_shift(&Offsets::new(0.0, 0.0)?, &[samples], 16, -4..=4)?, -4);
    /// # Ok::<(), phy_ofdm::Error>(())
    /// ```
    ///
    /// # Errors
    /// There is no symbol, or the step is 0.
    pub fn best_shift(
        &self,
        offsets: &Offsets,
        antennas: &[impl AsRef<[Complex32]>],
        fft_size: usize,
        shifts: RangeInclusive<isize>,
    ) -> Result<isize> {
        self.check()?;
        let turn = Complex64::cis(TAU * offsets.frequency() * fft_size as f64);
        let symbols = self.count.min(MAX_SYMBOLS);
        // The mismatch of one sample in each symbol, which must all be there.
        let of_sample = |shift: isize| {
            let mut sum = 0.0;
            for samples in antennas.iter().map(AsRef::as_ref) {
                let first = samples.get(self.first.checked_add_signed(shift)?..)?;
                first.get((symbols - 1) * self.step + fft_size)?;
                for place in (0..symbols).map(|symbol| symbol * self.step) {
                    sum +=
                        (widen(&first[place]) * turn - widen(&first[place + fft_size])).norm_sqr();
                }
            }
            Some(sum)
        };
        // That of a window is summed over the samples on each side of its edge.
        let mut last = (isize::MIN, None);
        let mut mismatch = |shift: isize| {
            let before = shift.checked_sub(1)?;
            let of_before = if last.0 == before { last.1 } else { of_sample(before) };
            last = (shift, of_sample(shift));
            Some(of_before? + last.1?)
        };
        let Some(unmoved) = mismatch(0) else { return Ok(0) };
        let terms = (2 * symbols * antennas.len()) as f64;
        let limit = unmoved * (-SIGNIFICANCE / terms.sqrt()).exp();
        let scores = shifts.filter_map(|shift| Some((shift, mismatch(shift)?)));
        let best = scores.filter(|score| score.1 < limit).min_by(|a, b| a.1.total_cmp(&b.1));
        Ok(best.map_or(0, |best| best.0))
    }

    pub(super) fn check(&self) -> Result<()> {
        Error::check_range("the first position", self.first, 0..=1 << 28)?;
        Error::check_range("step", self.step, 1..=1 << 21)?;
        Error::check_range("symbols", self.count, 1..=(1 << 30) / self.step)?;
        Ok(())
    }
}
