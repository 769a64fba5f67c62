//! The Karhunen–Loève basis of a slot: H(t, k) = Σₘ cₘ·Tₘ(t)·Fₘ(k), where the cₘ are independent and
//! have unit power. The covariance is a product, so each mode is one of time and one of frequency.

use nalgebra::DMatrix;
use phy_core::Complex64;
use phy_ofdm::ResourceGrid;

use super::Statistics;
use crate::{Grid, Result};

/// Modes this much weaker than the strongest are left out.
const NEGLIGIBLE: f64 = 1e-10;
const MAX_SYMBOLS: usize = 1024;

#[derive(Debug, Clone)]
pub(super) struct Basis {
    /// The number of frequency modes.
    pub rank: usize,
    /// By carrier and frequency mode.
    frequency: Vec<Complex64>,
    /// The frequency mode of each mode.
    pub modes: Vec<usize>,
    /// By symbol and mode.
    time: Vec<f64>,
}

impl Basis {
    pub(super) fn new(grid: &ResourceGrid, statistics: &Statistics) -> Result<Self> {
        let carriers = grid.layout().carriers();
        let symbols = phy_core::Error::check_range("symbols", grid.symbols(), 1..=MAX_SYMBOLS)?;
        let band = Grid::new(grid.layout().fft_size(), &carriers[..1], carriers)?;
        band.check_dense()?;
        let paths = statistics.profile().paths();
        let steering = DMatrix::from_fn(carriers.len(), paths.len(), |k, path| {
            let (delay, power) = paths[path];
            band.steering(carriers[k], delay) * power.sqrt()
        });
        let across = (steering.adjoint() * &steering).symmetric_eigen();
        let along =
            DMatrix::from_fn(symbols, symbols, |a, b| statistics.time_correlation(a.abs_diff(b)))
                .symmetric_eigen();

        let least = NEGLIGIBLE * across.eigenvalues.max() * along.eigenvalues.max();
        let counts = |i: usize, j: usize| across.eigenvalues[i] * along.eigenvalues[j] > least;
        let kept: Vec<usize> =
            (0..paths.len()).filter(|&i| counts(i, along.eigenvalues.imax())).collect();
        let mut pairs = Vec::new();
        for (mode, &i) in kept.iter().enumerate() {
            pairs.extend((0..symbols).filter(|&j| counts(i, j)).map(|j| (mode, j)));
        }
        let frequency = steering * across.eigenvectors.select_columns(&kept);
        let value =
            |symbol: usize, j: usize| along.eigenvectors[(symbol, j)] * along.eigenvalues[j].sqrt();
        let time =
            (0..symbols).flat_map(|symbol| pairs.iter().map(move |pair| value(symbol, pair.1)));
        Ok(Self {
            rank: kept.len(),
            frequency: frequency.transpose().as_slice().to_vec(),
            time: time.collect(),
            modes: pairs.iter().map(|pair| pair.0).collect(),
        })
    }

    /// The frequency modes on a carrier.
    pub(super) fn at_carrier(&self, place: usize) -> &[Complex64] {
        &self.frequency[place * self.rank..][..self.rank]
    }

    /// Each mode's frequency mode, and its factor in a symbol.
    pub(super) fn at_symbol(&self, symbol: usize) -> impl Iterator<Item = (usize, f64)> {
        let factors = &self.time[symbol * self.modes.len()..];
        self.modes.iter().copied().zip(factors.iter().copied())
    }
}
