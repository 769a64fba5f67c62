//! Any smooth distortion, by Gaussian-process regression on the tiles' shifts and their slopes.
//!
//! No curve of a lens is assumed, nor a centre. The prior is a sum of Gaussian kernels: wide ones
//! that may be large, and narrow ones that stay small.

use nalgebra::{DMatrix, DVector};

use super::shift::Shift;
use super::warp::{ORDERS, Surface, Warp, legendre};
use crate::screen::frame::layout::{CELL, CORE, FRAME, TILES, tile_origins};

/// One part of the prior, in frame pixels.
struct Kernel {
    length: f64,
    deviation: f64,
}

const KERNELS: [Kernel; 4] = [
    Kernel { length: 600.0, deviation: 30.0 },
    Kernel { length: 250.0, deviation: 4.0 },
    Kernel { length: 120.0, deviation: 1.0 },
    Kernel { length: 60.0, deviation: 0.05 },
];
const CELLS: usize = FRAME.width / CELL;
const TERMS: usize = ORDERS * ORDERS;
/// The terms of a [`Surface`] that a [`Shift`] measures: the mean, and the slopes along x and y.
const MEASURED: [usize; 3] = [0, 1, ORDERS];

/// The prior covariance of every term of every tile with the measured terms of every tile.
#[derive(Debug, Clone)]
pub(super) struct Lens(DMatrix<f64>);

impl Kernel {
    /// Along one axis, the covariances of the Legendre coefficients of two cores this many cells apart.
    fn between(&self, cells: f64) -> [[f64; ORDERS]; ORDERS] {
        // Gauss–Legendre quadrature with five nodes.
        const NODES: [f64; 5] = [-0.906_179_846, -0.538_469_310, 0.0, 0.538_469_310, 0.906_179_846];
        const WEIGHTS: [f64; 5] =
            [0.236_926_885, 0.478_628_671, 0.568_888_889, 0.478_628_671, 0.236_926_885];
        let projection = |order: usize, node: usize| {
            (order as f64 + 0.5) * WEIGHTS[node] * f64::from(legendre(NODES[node] as f32)[order])
        };
        let covariance = |first: usize, second: usize| {
            let term = |(a, b): (usize, usize)| {
                let gap = cells * CELL as f64 + (NODES[a] - NODES[b]) * CORE as f64 / 2.0;
                let kernel = (-0.5 * (gap / self.length).powi(2)).exp();
                projection(first, a) * projection(second, b) * kernel
            };
            (0..25).map(|pair| term((pair / 5, pair % 5))).sum()
        };
        std::array::from_fn(|first| std::array::from_fn(|second| covariance(first, second)))
    }
}

impl Lens {
    pub(super) fn new() -> Self {
        let cells: Vec<_> = tile_origins().map(|origin| origin.map(|x| x / CELL)).collect();
        let mut prior = DMatrix::zeros(TILES * TERMS, TILES * MEASURED.len());
        for kernel in &KERNELS {
            let gaps = (0..2 * CELLS).map(|gap| gap as f64 - CELLS as f64);
            let table: Vec<_> = gaps.map(|cells| kernel.between(cells)).collect();
            prior += DMatrix::from_fn(prior.nrows(), prior.ncols(), |row, column| {
                let term = row % TERMS;
                let measured = MEASURED[column % MEASURED.len()];
                let own = cells[row / TERMS];
                let other = cells[column / MEASURED.len()];
                let across = table[CELLS + own[0] - other[0]][term % ORDERS][measured % ORDERS];
                let down = table[CELLS + own[1] - other[1]][term / ORDERS][measured / ORDERS];
                kernel.deviation.powi(2) * across * down
            });
        }
        Self(prior)
    }

    /// The likeliest displacements, given what was left in each tile when it was sampled under `warp`.
    pub(super) fn fit(&self, warp: &Warp, shifts: &[Option<Shift>]) -> Option<Vec<[Surface; 2]>> {
        let mut observations = Vec::new();
        for (tile, shift) in shifts.iter().enumerate() {
            for (k, estimate) in shift.iter().flat_map(Shift::terms).enumerate() {
                let sampled = warp.displacements[tile].map(|x| x.as_flattened()[MEASURED[k]]);
                observations.push(Observation {
                    row: tile * TERMS + MEASURED[k],
                    column: tile * MEASURED.len() + k,
                    value: [0, 1].map(|axis| f64::from(sampled[axis]) + estimate.value[axis]),
                    variance: estimate.variance,
                });
            }
        }
        let count = observations.len();
        let gram = DMatrix::from_fn(count, count, |i, j| {
            let noise = if i == j { observations[i].variance } else { 0.0 };
            self.0[(observations[i].row, observations[j].column)] + noise
        });
        let factors = gram.cholesky()?;
        let mut displacements = vec![[Surface::default(); 2]; TILES];
        for axis in 0..2 {
            let weights =
                factors.solve(&DVector::from_fn(count, |i, _| observations[i].value[axis]));
            let mut terms = DVector::zeros(TILES * TERMS);
            for (observation, &weight) in observations.iter().zip(&weights) {
                terms.axpy(weight, &self.0.column(observation.column), 1.0);
            }
            let fitted = displacements.iter_mut().flat_map(|tile| tile[axis].as_flattened_mut());
            fitted.zip(&terms).for_each(|(fitted, &term)| *fitted = term as f32);
        }
        Some(displacements)
    }
}

/// One measured term of one tile, with its place in the prior.
struct Observation {
    row: usize,
    column: usize,
    value: [f64; 2],
    variance: f64,
}
