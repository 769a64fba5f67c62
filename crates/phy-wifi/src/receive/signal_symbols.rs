//! The symbols that follow the L-LTF, as BPSK on either axis.

use phy_core::Complex32;

use super::demodulator::Observation;
use crate::carriers::Format;

pub(super) const CELLS: usize = Format::Legacy.data_carriers();
/// The time from the middle of the L-LTF to the first symbol, in symbols.
const FIRST_TIME: f32 = 1.4;
/// What the pilots have said of the frequency weighs this much, in the units of [`align`].
const PRIOR_WEIGHT: f32 = 0.1;

/// A symbol's data after maximal-ratio combining, without any division.
#[derive(Debug, Clone, Copy)]
pub(super) struct Combined(pub [Complex32; CELLS]);

impl Combined {
    pub(super) fn of(observation: &Observation, symbol: usize) -> Self {
        let carriers = Format::Legacy.carriers();
        let cells = observation.cells[symbol * observation.rx * carriers..].chunks_exact(carriers);
        let mut combined = [Complex32::ZERO; CELLS];
        for (cells, gains) in cells.zip(observation.gains.chunks_exact(carriers)) {
            for (sum, place) in combined.iter_mut().zip(Format::Legacy.data_places()) {
                *sum += cells[place] * gains[place].conj();
            }
        }
        Self(combined)
    }

    /// From −1 for cells on the real axis to 1 for cells on the imaginary one.
    pub(super) fn imaginary_excess(&self) -> f32 {
        -self.moment().re
    }

    /// The correlation of the signs of two symbols' real parts.
    pub(super) fn correlation(&self, other: &Self) -> f32 {
        let products = self.0.iter().zip(other.0).map(|(a, b)| a.re.signum() * b.re.signum());
        products.sum::<f32>() / CELLS as f32
    }

    /// The mean of e^(j2φ) over the cells, which BPSK's data leave as it is. Each counts by its
    /// magnitude, so that a few strong carriers do not decide.
    fn moment(&self) -> Complex32 {
        let mut sum = Complex32::ZERO;
        let mut total = 0.0;
        for cell in self.0 {
            let magnitude = cell.norm_sqr().sqrt().max(f32::MIN_POSITIVE);
            sum += cell * cell / magnitude;
            total += magnitude;
        }
        sum / total
    }
}

/// Undoes what the pilots have left of the frequency offset, which is much if they lie in a fade.
///
/// The phase of each symbol is read from its nearest axis, given the slope that those before it show.
/// The slope is fitted by least squares, with the weight t²·|moment|² for a symbol at the time t.
pub(super) fn align(symbols: &mut [Combined]) {
    let time = |symbol: usize| FIRST_TIME + symbol as f32;
    let mut slope = 0.0;
    let mut total = PRIOR_WEIGHT;
    for (index, symbol) in symbols.iter().enumerate() {
        let moment = symbol.moment() * Complex32::cis(-2.0 * slope * time(index));
        let error = (moment * moment.re.signum()).arg() / 2.0;
        let weight = moment.norm_sqr() * time(index).powi(2);
        total += weight;
        slope += weight / total * error / time(index);
    }
    for (index, symbol) in symbols.iter_mut().enumerate() {
        let turn = Complex32::cis(-slope * time(index));
        symbol.0.iter_mut().for_each(|cell| *cell *= turn);
    }
}
