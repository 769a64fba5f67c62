//! The modes in time of Jakes fading, worked out ahead for a ladder of Doppler shifts.

use std::f64::consts::{FRAC_PI_2, TAU};

use nalgebra::DMatrix;

/// The ladder has 0 and so many shifts, each larger than the last by this ratio.
const STEPS: i32 = 48;
const RATIO: f64 = 1.2;
/// The largest shift turns a path so many times in a slot.
const MAX_CYCLES: f64 = 2.5;
/// J₀ has its first zero near this many cycles. Pilots further apart tell nothing of each other.
const MAX_CYCLES_BETWEEN_PILOTS: f64 = 0.4;
/// The nodes of the quadrature of J₀, which is exact to 10⁻⁹ up to `MAX_CYCLES`.
const NODES: usize = 9;
pub(super) const MAX_MODES: usize = 2 * NODES;

/// The Doppler shifts to choose from, in cycles a symbol, where the closest pilots of one antenna
/// are `gap` symbols apart.
pub(super) fn ladder(symbols: usize, gap: Option<usize>) -> Vec<f64> {
    let Some(gap) = gap else { return vec![0.0] };
    let largest = (MAX_CYCLES / symbols as f64).min(MAX_CYCLES_BETWEEN_PILOTS / gap as f64);
    let shifts = (1..=STEPS).map(|step| largest * RATIO.powi(step - STEPS));
    std::iter::once(0.0).chain(shifts).collect()
}

/// A gain of unit power is Σⱼ cⱼ·Bⱼ(t) in symbol t, where the cⱼ are independent and have unit power.
/// The Bⱼ are orthogonal over the observed symbols, and come in order of their energy there.
#[derive(Debug)]
pub(super) struct TimeBasis {
    /// By mode and symbol.
    values: Vec<f64>,
    energies: Vec<f64>,
    /// The number of observed symbols.
    pub observed: usize,
}

impl TimeBasis {
    /// J₀(x) is the mean of cos(x·cos θ), so a sine and a cosine for each node θ make up the gain.
    pub(super) fn new(doppler: f64, symbols: usize, observed: &[usize]) -> Self {
        if doppler == 0.0 {
            let energies = vec![observed.len() as f64];
            return Self { values: vec![1.0; symbols], energies, observed: observed.len() };
        }
        let tones = DMatrix::from_fn(symbols, MAX_MODES, |symbol, column| {
            let node = FRAC_PI_2 * ((column / 2) as f64 + 0.5) / NODES as f64;
            let angle = TAU * doppler * node.cos() * symbol as f64;
            (angle - FRAC_PI_2 * (column % 2) as f64).cos() / (NODES as f64).sqrt()
        });
        let seen = tones.select_rows(observed);
        let eigen = (seen.transpose() * &seen).symmetric_eigen();
        let energy = |mode: &usize| eigen.eigenvalues[*mode];
        let least = 1e-13 * observed.len() as f64;
        let mut kept: Vec<usize> = (0..MAX_MODES).filter(|mode| energy(mode) > least).collect();
        kept.sort_by(|a, b| energy(b).total_cmp(&energy(a)));
        Self {
            values: (tones * eigen.eigenvectors.select_columns(&kept)).as_slice().to_vec(),
            energies: kept.iter().map(energy).collect(),
            observed: observed.len(),
        }
    }

    /// Bⱼ in every symbol.
    pub(super) fn mode(&self, mode: usize) -> &[f64] {
        let symbols = self.values.len() / self.energies.len();
        &self.values[mode * symbols..][..symbols]
    }

    /// The modes that are worth estimating, if one symbol shows a gain with this SNR.
    pub(super) fn modes_above_noise(&self, snr: f64) -> usize {
        self.energies.partition_point(|energy| energy * snr > 0.02).max(1)
    }

    /// The share of a gain's power in a symbol that the first `modes` leave out.
    pub(super) fn left_out(&self, modes: usize, symbol: usize) -> f64 {
        let kept: f64 = (0..modes).map(|mode| self.mode(mode)[symbol].powi(2)).sum();
        (1.0 - kept).max(0.0)
    }
}
