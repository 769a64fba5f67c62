//! The gains of known paths, given what was received: a Gaussian linear model.
//!
//! The response is H(t, k) = e^(j2πft)·Σ √pₗ·cₗⱼ·Bⱼ(t)·aₗ(k), over the paths l and the modes j in
//! time, where the c are independent and have unit power. With Φ for all that multiplies them on the
//! pilots, their posterior has the precision A = I + ΦᴴΦ/σ² and the mean A⁻¹·b, for b = Φᴴy/σ².

use std::f64::consts::TAU;

use phy_core::Complex64;

use super::cholesky::{self, norm_sqr};
use super::doppler::{MAX_MODES, TimeBasis};
use super::{MAX_PATHS, MAX_UNKNOWNS, make_room, zeroed};
use crate::linalg::add_multiple;

/// The channel's statistics across the carriers, for pilots that are received with unit power.
#[derive(Debug, Clone, Default)]
pub(super) struct Prior {
    pub delays: Vec<i32>,
    pub powers: Vec<f64>,
    pub noise: f64,
    /// The mean of |H|². Close paths may cancel, so it is not the sum of `powers`.
    pub power: f64,
}

impl Prior {
    pub(super) fn copy_paths(&mut self, other: &Self) {
        self.delays.clone_from(&other.delays);
        self.powers.clone_from(&other.powers);
    }

    /// The mean delay and the rms spread.
    pub(super) fn moments(&self) -> (f64, f64) {
        let total = self.powers.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let paths = self.delays.iter().zip(&self.powers).map(|(&d, p)| (f64::from(d), p / total));
        let mean: f64 = paths.clone().map(|(delay, share)| share * delay).sum();
        let variance: f64 = paths.map(|(delay, share)| share * (delay - mean).powi(2)).sum();
        (mean, variance.sqrt())
    }
}

/// What some symbols show of the paths.
#[derive(Debug, Clone, Default)]
pub(super) struct Projections {
    /// Each row's symbol, with the index of its Gram matrix.
    pub rows: Vec<(usize, usize)>,
    /// aₗᴴ·aₘ over a row's cells, by matrix, m and l.
    pub grams: Vec<Complex64>,
    /// aₗᴴ·y, by snapshot, row and path.
    pub correlations: Vec<Complex64>,
}

impl Projections {
    pub(super) fn reserve(&mut self, rows: usize, grams: usize, snapshots: usize) {
        make_room(&mut self.rows, rows);
        make_room(&mut self.grams, grams * MAX_PATHS * MAX_PATHS);
        make_room(&mut self.correlations, snapshots * rows * MAX_PATHS);
    }

    pub(super) fn clear(&mut self) {
        self.rows.clear();
        self.grams.clear();
        self.correlations.clear();
    }

    /// Adds the Gram matrix of cells whose weights have the transform `kernel`.
    pub(super) fn push_gram(&mut self, kernel: &[Complex64], delays: &[i32]) {
        let at = |lag: i32| kernel[lag.rem_euclid(kernel.len() as i32) as usize];
        self.grams.extend(delays.iter().flat_map(|m| delays.iter().map(move |l| at(l - m))));
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Posterior {
    pub modes: usize,
    /// The modes that are solved for together: all, or one if A is block diagonal.
    pub coupled: usize,
    /// √p for each path.
    pub amplitudes: Vec<f64>,
    /// The Cholesky factor of each block of A.
    factors: Vec<Complex64>,
    ln_determinant: f64,
    /// By snapshot, mode and path: L⁻¹·b after `whiten`, and the mean of c after `solve`.
    pub means: Vec<Complex64>,
    /// Room for a factor on each row, and for one column of A⁻¹.
    turns: Vec<Complex64>,
    column: Vec<Complex64>,
}

impl Posterior {
    pub(super) fn reserve(&mut self, rows: usize, snapshots: usize, is_coupled: bool) {
        let unknowns = rows.min(MAX_MODES) * MAX_PATHS;
        let factors = if is_coupled { MAX_UNKNOWNS * MAX_UNKNOWNS } else { unknowns * MAX_PATHS };
        make_room(&mut self.amplitudes, MAX_PATHS);
        make_room(&mut self.factors, factors);
        make_room(&mut self.means, snapshots * MAX_MODES * MAX_PATHS);
        make_room(&mut self.turns, rows);
        make_room(&mut self.column, MAX_UNKNOWNS);
    }

    /// The unknowns in a block.
    fn width(&self) -> usize {
        self.coupled * self.amplitudes.len()
    }

    /// Builds and factors A for the first `modes` of a basis.
    pub(super) fn factor(
        &mut self,
        seen: &Projections,
        prior: &Prior,
        basis: &TimeBasis,
        modes: usize,
        is_coupled: bool,
    ) {
        self.modes = modes;
        self.coupled = if is_coupled { modes } else { 1 };
        self.amplitudes.clear();
        self.amplitudes.extend(prior.powers.iter().map(|power| power.sqrt()));
        let (paths, width) = (prior.powers.len(), self.width());
        let blocks = zeroed(&mut self.factors, modes * paths * width);
        self.ln_determinant = 0.0;
        for (first, block) in blocks.chunks_exact_mut(width * width).enumerate() {
            for (j, i) in (0..self.coupled).flat_map(|j| (j..self.coupled).map(move |i| (j, i))) {
                let (left, right) = (basis.mode(first + i), basis.mode(first + j));
                let part = &mut block[j * paths * width + i * paths..];
                for rows in seen.rows.chunk_by(|a, b| a.1 == b.1) {
                    let in_time: f64 = rows.iter().map(|row| left[row.0] * right[row.0]).sum();
                    let gram = &seen.grams[rows[0].1 * paths * paths..];
                    add_scaled(part, width, gram, &self.amplitudes, in_time / prior.noise);
                }
            }
            block.iter_mut().step_by(width + 1).for_each(|diagonal| *diagonal += 1.0);
            self.ln_determinant += cholesky::factor(block, width);
        }
    }

    /// Works out L⁻¹·b for a frequency offset, and returns its energy bᴴ·A⁻¹·b.
    pub(super) fn whiten(
        &mut self,
        seen: &Projections,
        noise: f64,
        basis: &TimeBasis,
        offset: f64,
    ) -> f64 {
        let (paths, width) = (self.amplitudes.len(), self.width());
        let turn = |row: &(usize, usize)| Complex64::cis(-TAU * offset * row.0 as f64) / noise;
        self.turns.clear();
        self.turns.extend(seen.rows.iter().map(turn));
        let snapshots = seen.correlations.chunks_exact(seen.rows.len() * paths);
        let means = zeroed(&mut self.means, snapshots.len() * self.modes * paths);
        for (means, rows) in means.chunks_exact_mut(self.modes * paths).zip(snapshots) {
            for (mode, means) in means.chunks_exact_mut(paths).enumerate() {
                let in_time = basis.mode(mode);
                for ((row, turn), values) in
                    seen.rows.iter().zip(&self.turns).zip(rows.chunks(paths))
                {
                    add_multiple(means, turn * in_time[row.0], values);
                }
                means.iter_mut().zip(&self.amplitudes).for_each(|(mean, a)| *mean *= a);
            }
            for (means, factor) in means.chunks_mut(width).zip(self.factors.chunks(width * width)) {
                cholesky::forward(factor, means);
            }
        }
        norm_sqr(means)
    }

    /// ln det A, summed over the snapshots. The log of the evidence is bᴴ·A⁻¹·b less this, and a
    /// term that depends on the noise alone.
    pub(super) fn complexity(&self) -> f64 {
        self.snapshots() as f64 * self.ln_determinant
    }

    pub(super) fn snapshots(&self) -> usize {
        self.means.len() / (self.modes * self.amplitudes.len())
    }

    /// Turns what `whiten` left into the means.
    pub(super) fn solve(&mut self) {
        let width = self.width();
        let factors = self.factors.chunks(width * width).cycle();
        for (means, factor) in self.means.chunks_mut(width).zip(factors) {
            cholesky::backward(factor, means);
        }
    }

    /// The posterior variance of an unknown, which is numbered by mode and path.
    pub(super) fn variance(&mut self, unknown: usize) -> f64 {
        self.whiten_unit_vector(unknown);
        norm_sqr(&self.column)
    }

    /// The posterior covariance of each unknown of its block with this one.
    pub(super) fn covariances(&mut self, unknown: usize) -> (&[Complex64], &[f64]) {
        let block = self.whiten_unit_vector(unknown);
        cholesky::backward(&self.factors[block], &mut self.column);
        (&self.column, &self.amplitudes)
    }

    fn whiten_unit_vector(&mut self, unknown: usize) -> std::ops::Range<usize> {
        let width = self.width();
        let block = unknown / width * width * width..(unknown / width + 1) * width * width;
        zeroed(&mut self.column, width)[unknown % width] = Complex64::ONE;
        cholesky::forward(&self.factors[block.clone()], &mut self.column);
        block
    }
}

/// Adds factor·aₗ·Gₗₘ·aₘ to the corner of a matrix whose columns are `stride` apart.
fn add_scaled(matrix: &mut [Complex64], stride: usize, gram: &[Complex64], a: &[f64], factor: f64) {
    for ((column, gram), right) in matrix.chunks_mut(stride).zip(gram.chunks(a.len())).zip(a) {
        for ((sum, value), left) in column.iter_mut().zip(gram).zip(a) {
            *sum += value * (left * right * factor);
        }
    }
}
