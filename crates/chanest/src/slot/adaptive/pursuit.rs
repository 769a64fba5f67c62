//! Orthogonal least squares (Chen, Billings and Luo, 1989) on one series of pilots, for all its
//! snapshots together.
//!
//! It never touches the pilots after the start. For a path aₖ at each candidate delay it keeps aₖᴴ·r,
//! where r is what the chosen paths leave of a snapshot, and the energy of aₖ outside their span.

use std::f64::consts::TAU;

use phy_core::Complex64;

use super::observations::{Observations, copy_cyclic};
use super::partition::{Group, Partition};
use super::pattern::MAX_TERMS;
use super::{MAX_PATHS, make_room, zeroed};
use crate::linalg::add_multiple;

/// This share of a path's energy is added to it, which keeps the orthogonalisation stable.
const RIDGE: f64 = 1e-11;

/// An energy, and the number of complex values that it is the sum of.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Energy {
    pub sum: f64,
    pub count: f64,
}

impl std::ops::AddAssign for Energy {
    fn add_assign(&mut self, other: Self) {
        self.sum += other.sum;
        self.count += other.count;
    }
}

/// One for each term of the polynomial in time.
pub(super) type Energies = [Energy; MAX_TERMS];

#[derive(Debug, Clone, Default)]
pub(super) struct Pursuit {
    /// The group and the series that it works on.
    pub source: (usize, usize),
    terms: usize,
    /// The paths that can still be added before they span all the pilots.
    room: usize,
    /// aₖᴴ·r, by snapshot, term and candidate.
    correlations: Vec<Complex64>,
    /// The energy of each candidate outside the span.
    norms: Vec<f64>,
    /// aₖᴴ·q for the span's orthonormal vectors q, by vector and candidate.
    basis: Vec<Complex64>,
    /// The energy of r.
    pub residuals: Energies,
    /// Room for one term of one snapshot on the pilots, and for a power at each candidate.
    combined: Vec<Complex64>,
    powers: Vec<f64>,
}

impl Pursuit {
    pub(super) fn reserve(&mut self, partition: &Partition, group: &Group, rx: usize) {
        let pilots = group.series()[0].offsets.len();
        let terms = group.symbols().count().min(MAX_TERMS);
        make_room(&mut self.correlations, group.members.len() * rx * terms * partition.period);
        make_room(&mut self.basis, pilots.min(MAX_PATHS) * partition.period);
        make_room(&mut self.norms, partition.period);
        make_room(&mut self.powers, partition.period);
        make_room(&mut self.combined, pilots);
    }

    /// Starts with no path. It undoes the frequency offset, and fits polynomials to the symbols.
    pub(super) fn start(&mut self, group: &Group, observations: &Observations, offset: f64) {
        let index = self.source.1;
        let series = &group.series()[index];
        let polynomials = &group.searched[index].0;
        let (pilots, candidates) = (series.offsets.len(), observations.window.len());
        let first_row: usize = group.series()[..index].iter().map(|s| s.symbols.len()).sum();
        self.terms = polynomials.len();
        self.room = pilots;
        self.residuals = Energies::default();
        self.basis.clear();
        zeroed(&mut self.norms, candidates).fill(group.kernels[index][0].re * (1.0 + RIDGE));
        let length = observations.snapshots * self.terms * candidates;
        let mut terms = zeroed(&mut self.correlations, length).chunks_exact_mut(candidates);
        for (products, rows) in observations.products(group, index).zip(observations.correlations())
        {
            let fitted = polynomials.iter().zip(&mut self.residuals);
            for ((polynomial, residual), term) in fitted.zip(terms.by_ref()) {
                let combined = zeroed(&mut self.combined, pilots);
                for (row, (&symbol, &value)) in series.symbols.iter().zip(polynomial).enumerate() {
                    let factor = Complex64::from_polar(value, -TAU * offset * symbol as f64);
                    phy_core::vectorize!(_ => {
                        add_multiple(term, factor, &rows[(first_row + row) * candidates..]);
                        add_multiple(combined, factor, &products[row * pilots..]);
                    });
                }
                *residual += Energy {
                    sum: weighted_energy(combined, &series.weights),
                    count: pilots as f64,
                };
            }
        }
    }

    /// Adds to each candidate's score the energy that it would capture, with a weight on each term.
    /// `ridge` stands against a candidate so near the span that it would need a huge gain.
    pub(super) fn score(&mut self, weights: &[f64; MAX_TERMS], ridge: f64, scores: &mut [f64]) {
        if self.room == 0 {
            return;
        }
        let powers = zeroed(&mut self.powers, scores.len());
        let weights = weights[..self.terms].iter().cycle();
        phy_core::vectorize!(_ => {
            for (term, weight) in self.correlations.chunks_exact(scores.len()).zip(weights) {
                powers.iter_mut().zip(term).for_each(|(sum, z)| *sum += weight * z.norm_sqr());
            }
            for ((score, power), norm) in scores.iter_mut().zip(&*powers).zip(&self.norms) {
                *score += power / (norm.max(0.0) + ridge);
            }
        });
    }

    /// Adds a candidate to the span, and the energy that it captures to `captured`. It returns the
    /// energy that the candidate had outside the span.
    pub(super) fn choose(
        &mut self,
        candidate: usize,
        kernel: &[Complex64],
        captured: &mut Energies,
    ) -> f64 {
        let (norm, candidates) = (self.norms[candidate], self.norms.len());
        if self.room == 0 || norm < 10.0 * RIDGE * kernel[0].re {
            return 0.0;
        }
        self.room -= 1;
        let known = self.basis.len();
        self.basis.resize(known + candidates, Complex64::ZERO);
        let (basis, vector) = self.basis.split_at_mut(known);
        copy_cyclic(kernel, -(candidate as i32), vector);
        vector[candidate] *= 1.0 + RIDGE;
        let inverse_root = norm.sqrt().recip();
        phy_core::vectorize!(_ => {
            for earlier in basis.chunks_exact(candidates) {
                add_multiple(vector, -earlier[candidate].conj(), earlier);
            }
            for (value, norm) in vector.iter_mut().zip(&mut self.norms) {
                *value *= inverse_root;
                *norm -= value.norm_sqr();
            }
            let terms = (0..self.terms).cycle();
            for (values, term) in self.correlations.chunks_exact_mut(candidates).zip(terms) {
                let coefficient = values[candidate] * inverse_root;
                add_multiple(values, -coefficient, vector);
                captured[term] += Energy { sum: coefficient.norm_sqr(), count: 1.0 };
                self.residuals[term] += Energy { sum: -coefficient.norm_sqr(), count: -1.0 };
            }
        });
        norm
    }
}

/// Σ|y|²/w.
fn weighted_energy(values: &[Complex64], weights: &[f64]) -> f64 {
    const LANES: usize = 8;
    let mut sums = [0.0; LANES];
    let (groups, rest) = values.as_chunks::<LANES>();
    let (weight_groups, weight_rest) = weights.as_chunks::<LANES>();
    phy_core::vectorize!(_ => for (values, weights) in groups.iter().zip(weight_groups) {
        for lane in 0..LANES {
            sums[lane] += values[lane].norm_sqr() / weights[lane];
        }
    });
    sums.into_iter().chain(rest.iter().zip(weight_rest).map(|(y, w)| y.norm_sqr() / w)).sum()
}
