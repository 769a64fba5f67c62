//! A response as a few products of a function of time and one of frequency.
//!
//! That form fits in a cache where the gains of every cell do not, and any cells follow from it quickly.

use std::ops::Range;

use phy_core::simd::{add_multiple, set_multiple};
use phy_core::{Complex32, Complex64};

use crate::linalg::{energy, widen};

/// H(t, k) = Σₘ aₘ(t)·Rₘ(k) for each pair of antennas. A transmit antenna's pairs share the aₘ.
#[derive(Debug, Clone, Default)]
pub struct Factors {
    /// One for each transmit antenna.
    antennas: Vec<Modes>,
    rx: usize,
    symbols: usize,
    carriers: usize,
}

#[derive(Debug, Clone, Default)]
struct Modes {
    count: usize,
    /// aₘ(t), by mode and symbol.
    in_time: Vec<Complex32>,
    /// Rₘ(k), by receive antenna, mode and carrier.
    in_frequency: Vec<Complex32>,
}

impl Factors {
    /// Sets the shape, and makes room for `most` modes so that no later slot need allocate.
    pub(super) fn reserve(
        &mut self,
        [rx, tx]: [usize; 2],
        [symbols, carriers]: [usize; 2],
        most: usize,
    ) {
        (self.rx, self.symbols, self.carriers) = (rx, symbols, carriers);
        self.antennas.resize_with(tx, Modes::default);
        for Modes { in_time, in_frequency, .. } in &mut self.antennas {
            in_time.reserve((most * symbols).saturating_sub(in_time.len()));
            in_frequency.reserve((rx * most * carriers).saturating_sub(in_frequency.len()));
        }
    }

    /// Gives an antenna `count` modes with the values `in_time(mode, symbol)`, and a response of 0.
    pub(super) fn start(
        &mut self,
        antenna: usize,
        count: usize,
        in_time: impl Fn(usize, usize) -> Complex32,
    ) {
        let modes = &mut self.antennas[antenna];
        modes.count = count;
        modes.in_time.clear();
        for mode in 0..count {
            modes.in_time.extend((0..self.symbols).map(|symbol| in_time(mode, symbol)));
        }
        modes.in_frequency.clear();
        modes.in_frequency.resize(self.rx * count * self.carriers, Complex32::ZERO);
    }

    /// One Rₘ, to be written.
    pub(super) fn row_mut(
        &mut self,
        [receiver, antenna]: [usize; 2],
        mode: usize,
    ) -> &mut [Complex32] {
        let Modes { count, in_frequency, .. } = &mut self.antennas[antenna];
        &mut in_frequency[(receiver * *count + mode) * self.carriers..][..self.carriers]
    }

    /// Writes the gains of every pair in the same `cells`, by receive antenna, transmit antenna and
    /// cell. For all the cells of the slot, that is the layout of an estimate's response.
    pub fn expand(&self, cells: Range<usize>, gains: &mut [Complex32]) {
        let tx = self.antennas.len();
        for (pair, gains) in gains.chunks_exact_mut(cells.len()).take(self.rx * tx).enumerate() {
            self.expand_pair([pair / tx, pair % tx], cells.start, gains);
        }
    }

    /// Writes the gains of one pair, from the cell `first` on.
    pub(super) fn expand_pair(
        &self,
        [receiver, antenna]: [usize; 2],
        first: usize,
        gains: &mut [Complex32],
    ) {
        let modes = &self.antennas[antenna];
        let mut symbol = first / self.carriers;
        let mut carrier = first % self.carriers;
        let mut rest = gains;
        while !rest.is_empty() {
            let row;
            (row, rest) = rest.split_at_mut(rest.len().min(self.carriers - carrier));
            for mode in 0..modes.count {
                let factor = modes.in_time[mode * self.symbols + symbol];
                let values = &self.row([receiver, antenna], mode)[carrier..];
                phy_core::vectorize!(simd => match mode {
                    0 => set_multiple(simd, row, factor, values),
                    _ => add_multiple(simd, row, factor, values),
                });
            }
            symbol += 1;
            carrier = 0;
        }
    }

    /// The mean of |H|² over all pairs and cells.
    pub fn mean_power(&self) -> f64 {
        let mut total = 0.0;
        for (antenna, modes) in self.antennas.iter().enumerate() {
            let in_time = |mode: usize| &modes.in_time[mode * self.symbols..][..self.symbols];
            for receiver in 0..self.rx {
                let row = |mode: usize| self.row([receiver, antenna], mode);
                for a in 0..modes.count {
                    total += energy(in_time(a)) * energy(row(a));
                    for b in 0..a {
                        total += 2.0 * (dot(in_time(a), in_time(b)) * dot(row(a), row(b))).re;
                    }
                }
            }
        }
        total.max(0.0) / (self.rx * self.antennas.len() * self.symbols * self.carriers) as f64
    }

    fn row(&self, [receiver, antenna]: [usize; 2], mode: usize) -> &[Complex32] {
        let Modes { count, in_frequency, .. } = &self.antennas[antenna];
        &in_frequency[(receiver * count + mode) * self.carriers..][..self.carriers]
    }
}

/// Σ a·b*.
fn dot(a: &[Complex32], b: &[Complex32]) -> Complex64 {
    a.iter().zip(b).map(|(&a, &b)| widen(a) * widen(b).conj()).sum()
}
