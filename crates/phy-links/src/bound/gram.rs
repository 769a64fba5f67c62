//! The Gram matrix of a space-time word's real channel.

use phy_core::Complex64;

/// Gains are single-precision numbers, so values within this fraction of each other are equal.
const ROUNDING: f64 = 1e-4;

/// G = HᵀH, where H takes the real and imaginary parts of a word's symbols to those of the samples
/// that arrive.
#[derive(Debug, Clone, Default)]
pub(super) struct Gram {
    size: usize,
    /// The lower triangle, in a square by rows.
    entries: Vec<f64>,
    columns: Vec<Complex64>,
    factor: Vec<f64>,
}

impl Gram {
    /// Computes it from the `size` columns of H, back to back.
    pub(super) fn set_columns(&mut self, size: usize, samples: impl Iterator<Item = Complex64>) {
        self.size = size;
        self.columns.clear();
        samples.for_each(|sample| self.columns.push(sample));
        self.entries.resize(size * size, 0.0);
        let columns = self.columns.chunks_exact(self.columns.len() / size);
        for (i, left) in columns.clone().enumerate() {
            for (j, right) in columns.clone().enumerate().take(i + 1) {
                let products = left.iter().zip(right).map(|(a, b)| a.re * b.re + a.im * b.im);
                self.entries[i * size + j] = products.sum();
            }
        }
    }

    /// The power gain of each symbol if the others were known. Where its two parts have different
    /// gains, it is the larger eigenvalue of their block.
    pub(super) fn symbol_gains(&self) -> impl Iterator<Item = f64> {
        (0..self.size).step_by(2).map(|i| {
            let (real, imaginary) = (self.at(i, i), self.at(i + 1, i + 1));
            let half_difference = (real - imaginary) / 2.0;
            let cross = self.at(i + 1, i);
            (real + imaginary) / 2.0 + (half_difference * half_difference + cross * cross).sqrt()
        })
    }

    /// g, if the matrix is g·I: the symbols do not interfere, and all have that gain.
    pub(super) fn common_gain(&self) -> Option<f64> {
        let gain = self.at(0, 0);
        let is_as_expected = |(i, j): (usize, usize)| {
            let expected = if i == j { gain } else { 0.0 };
            (self.at(i, j) - expected).abs() <= ROUNDING * gain
        };
        (0..self.size)
            .flat_map(|i| (0..=i).map(move |j| (i, j)))
            .all(is_as_expected)
            .then_some(gain)
    }

    /// ½·log₂ det(I + snr·G), the mutual information of Gaussian symbols, by Gaussian elimination.
    pub(super) fn log_det(&mut self, snr: f64) -> f64 {
        let size = self.size;
        self.factor.clear();
        self.factor.extend(self.entries.iter().map(|entry| snr * entry));
        let mut bits = 0.0;
        for k in 0..size {
            let pivot = 1.0 + self.factor[k * size + k].max(0.0);
            bits += pivot.log2() / 2.0;
            for i in k + 1..size {
                let ratio = self.factor[i * size + k] / pivot;
                for j in k + 1..=i {
                    self.factor[i * size + j] -= ratio * self.factor[j * size + k];
                }
            }
        }
        bits
    }

    fn at(&self, row: usize, column: usize) -> f64 {
        self.entries[row * self.size + column]
    }
}

/// Whether two gains differ only by rounding.
pub(super) fn are_equal(a: f64, b: f64) -> bool {
    (a - b).abs() <= ROUNDING * a
}
