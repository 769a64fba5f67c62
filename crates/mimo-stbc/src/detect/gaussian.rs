//! The detectors that take the other symbols for Gaussian: zero forcing, MMSE with soft
//! cancellation, and expectation propagation.
//!
//! Each unknown has a *site*, a mean m and a variance v. With the ridge R = diag(σ²/v), the posterior
//! is m + E·Aᵀ(y − Am), where E = (AᵀA + R)⁻¹. Dividing a part's own site out of it leaves its
//! *cavity*, the metric xᵀGx − 2rᵀx. Zero forcing has sites of infinite variance, MMSE takes them
//! from the priors, and expectation propagation refits each to its cavity and its alphabet.
//!
//! The terms and the iteration are those of Céspedes, Olmos, Sánchez-Fernández and Pérez-Cruz,
//! "Expectation propagation detection for high-order high-dimensional MIMO systems" (2014).

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use phy_core::simd::{SimdLevel, math};
use phy_core::vectorize;

use super::Output;
use super::alphabet::Alphabet;
use super::lanes::{LANES, Row, Rows, UNSEEN, cost, dot, get, nearest};
use super::model::Model;
use super::qr::Qr;
use super::symbol_metrics::SymbolMetrics;

/// The least ridge, where the largest gain is about 1. It is just above the rounding of a pivot. Zero
/// forcing fails on a square array about as often as its weakest mode falls below this.
const MIN_RIDGE: f32 = 1e-13;
/// A ridge is at most this times its column's energy. What that leaves of a symbol's interference is
/// far below the noise, and dividing the site out still leaves digits.
const MAX_RIDGE: f32 = 1e3;
/// The share of the way to its new value that a site moves in one round.
const DAMPING: f32 = 0.5;

/// Where the sites come from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Sites {
    Flat,
    /// The priors, and then this many rounds of expectation propagation.
    Refitted(usize),
    /// The priors, with each symbol's variance shared evenly between its two parts.
    Circular,
}

#[derive(Debug, Clone)]
pub(super) struct Gaussian {
    means: Rows,
    variances: Rows,
    ridges: Rows,
    residual: Rows,
    /// The rows of u⁻¹.
    inverse: Rows,
    /// The cavities: G's diagonal, its other entry for each part, and r.
    gains: Rows,
    crosses: Rows,
    matched: Rows,
    /// One part's metric for each rank.
    metrics: Rows,
    /// The mean and the variance of a part's two numbers, without priors.
    uniform: [(f32, f32); 2],
}

impl Gaussian {
    pub(super) fn new(alphabet: &Alphabet, height: usize) -> Self {
        let n = alphabet.unknowns();
        Self {
            means: Rows::zeroed(n),
            variances: Rows::zeroed(n),
            ridges: Rows::zeroed(n),
            residual: Rows::zeroed(height),
            inverse: Rows::zeroed(n * n),
            gains: Rows::zeroed(n),
            crosses: Rows::zeroed(n),
            matched: Rows::zeroed(n),
            metrics: Rows::zeroed(alphabet.size()),
            uniform: [alphabet.moments(0), alphabet.moments(1)],
        }
    }

    pub(super) fn run(
        &mut self,
        level: SimdLevel,
        model: &Model,
        qr: &mut Qr,
        members: &[usize],
        (sites, output): (Sites, Output),
        symbols: &mut SymbolMetrics<'_>,
    ) {
        let n = members.len();
        let dimensions = symbols.alphabet.dimensions;
        for k in 0..n {
            let (mean, variance) = self.uniform[k % dimensions];
            self.means[k] = [mean; LANES];
            self.variances[k] =
                [if sites == Sites::Flat { f32::INFINITY } else { variance }; LANES];
        }
        if sites != Sites::Flat && !symbols.priors.is_empty() {
            for rows in [&mut self.gains, &mut self.crosses, &mut self.matched] {
                rows.fill([0.0; LANES]);
            }
            self.refit(level, model, members, 1.0, symbols);
        }
        if sites == Sites::Circular {
            for [real, imaginary] in self.variances[..n].as_chunks_mut::<2>().0 {
                *real = std::array::from_fn(|lane| real[lane].midpoint(imaginary[lane]));
                *imaginary = *real;
            }
        }
        let rounds = if let Sites::Refitted(rounds) = sites { rounds } else { 0 };
        for round in 0..=rounds {
            vectorize!(level, simd => self.cancel(simd, model, members));
            qr.factor(level, model, members, n, &self.ridges[..n], &self.residual);
            vectorize!(level, simd => self.cavities(simd, qr, n, dimensions));
            if round < rounds {
                self.refit(level, model, members, DAMPING, symbols);
            }
        }
        vectorize!(level, simd => self.conclude(simd, members, output, symbols));
    }

    /// Takes the sites' means out of what was received, and turns their variances into ridges.
    #[inline(always)]
    fn cancel<S: Simd>(&mut self, simd: S, model: &Model, members: &[usize]) {
        let noise = f32x16::splat(simd, 0.5) / get(simd, &model.precision);
        let residual = &mut *self.residual;
        residual.copy_from_slice(model.received());
        for (k, &unknown) in members.iter().enumerate() {
            let column = model.column(unknown);
            let ridge = noise / get(simd, &self.variances[k]).max(1e-30);
            self.ridges[k] =
                ridge.min(dot(simd, column, column) * MAX_RIDGE).max(MIN_RIDGE).to_array();
            let mean = get(simd, &self.means[k]);
            for (rest, entry) in residual.iter_mut().zip(column) {
                *rest = get(simd, entry).mul_add(-mean, get(simd, rest)).to_array();
            }
        }
    }

    /// Finds each part's cavity:
    ///
    /// 1. Invert u, since the posterior's covariance is E = u⁻¹·d⁻¹·u⁻ᵀ.
    /// 2. Take the part's block of E, and the posterior mean's offset from its site, in u⁻¹c.
    /// 3. Divide the site out: G is the block's inverse less the ridge, and r = G·m + block⁻¹·offset.
    #[inline(always)]
    fn cavities<S: Simd>(&mut self, simd: S, qr: &Qr, n: usize, dimensions: usize) {
        let one = f32x16::splat(simd, 1.0);
        let upper = &*qr.upper;
        let pivots = &qr.pivots[..n];
        for (i, row) in self.inverse.chunks_exact_mut(n).take(n).enumerate() {
            row[i] = [1.0; LANES];
            for j in i + 1..n {
                row[j] = (-dot(simd, &row[i..j], &upper[j * n + i..])).to_array();
            }
        }
        let inverse = &*self.inverse;
        for i in (0..n).step_by(dimensions) {
            let first = &inverse[i * n + i..][..n - i];
            let offset = dot(simd, first, &upper[n * n + i..]);
            let posterior_variance = weighted(simd, first, first, &pivots[i..]);
            if dimensions == 1 {
                let gain = (one / posterior_variance - get(simd, &self.ridges[i])).max(0.0);
                self.gains[i] = gain.to_array();
                self.matched[i] =
                    gain.mul_add(get(simd, &self.means[i]), offset / posterior_variance).to_array();
                continue;
            }
            let second = &inverse[(i + 1) * (n + 1)..][..n - i - 1];
            let offsets = [offset, dot(simd, second, &upper[n * n + i + 1..])];
            let posterior_variances =
                [posterior_variance, weighted(simd, second, second, &pivots[i + 1..])];
            let covariance = weighted(simd, &first[1..], second, &pivots[i + 1..]);
            let product = posterior_variances[0] * posterior_variances[1];
            let scale = one / (product - covariance * covariance).max(product * 1e-6);
            let cross = -covariance * scale;
            self.crosses[i] = cross.to_array();
            for (own, other) in [(0, 1), (1, 0)] {
                let whole = posterior_variances[other] * scale;
                let gain = (whole - get(simd, &self.ridges[i + own])).max(0.0);
                let from_other_part = cross * (offsets[other] + get(simd, &self.means[i + other]));
                self.gains[i + own] = gain.to_array();
                self.matched[i + own] = (whole * offsets[own]
                    + gain * get(simd, &self.means[i + own])
                    + from_other_part)
                    .to_array();
            }
        }
    }

    /// Fills `metrics` with the cavity and the prior of the part whose first unknown is at `k`.
    #[inline(always)]
    fn score<S: Simd>(&mut self, simd: S, k: usize, part: usize, symbols: &SymbolMetrics<'_>) {
        for (rank, (metric, point)) in
            self.metrics.iter_mut().zip(&symbols.alphabet.points).enumerate()
        {
            let x = f32x16::splat(simd, point[0]);
            let mut sum = cost(get(simd, &self.gains[k]), get(simd, &self.matched[k]), x);
            if symbols.alphabet.dimensions == 2 {
                let matched = get(simd, &self.matched[k + 1]) - get(simd, &self.crosses[k]) * x;
                sum += cost(get(simd, &self.gains[k + 1]), matched, f32x16::splat(simd, point[1]));
            }
            *metric = (sum + symbols.prior(simd, part, rank)).to_array();
        }
    }

    /// Moves each site by `step` towards the one that gives its part the moments of its alphabet.
    fn refit(
        &mut self,
        level: SimdLevel,
        model: &Model,
        members: &[usize],
        step: f32,
        symbols: &SymbolMetrics<'_>,
    ) {
        let dimensions = symbols.alphabet.dimensions;
        vectorize!(level, simd => for k in (0..members.len()).step_by(dimensions) {
            self.score(simd, k, members[k] / dimensions, symbols);
            self.match_moments(simd, k, get(simd, &model.precision), step, symbols.alphabet);
        });
    }

    #[inline(always)]
    fn match_moments<S: Simd>(
        &mut self,
        simd: S,
        k: usize,
        precision: f32x16<S>,
        step: f32,
        alphabet: &Alphabet,
    ) {
        let zero = f32x16::splat(simd, 0.0);
        let mut least = f32x16::splat(simd, UNSEEN);
        for metric in &*self.metrics {
            least = least.min(get(simd, metric));
        }
        let mut total = zero;
        let mut means = [zero; 2];
        for (metric, point) in self.metrics.iter_mut().zip(&alphabet.points) {
            let weight = math::exp(((least - get(simd, metric)) * precision).max(-40.0));
            *metric = weight.to_array();
            total += weight;
            means = [weight.mul_add(point[0], means[0]), weight.mul_add(point[1], means[1])];
        }
        means = [means[0] / total, means[1] / total];
        for own in 0..alphabet.dimensions {
            let mut variance = zero;
            for (weight, point) in self.metrics.iter().zip(&alphabet.points) {
                let deviation = means[own] - point[own];
                variance = (get(simd, weight) * deviation).mul_add(deviation, variance);
            }
            variance /= total;
            let mut matched = get(simd, &self.matched[k + own]);
            if alphabet.dimensions == 2 {
                matched -= get(simd, &self.crosses[k]) * means[1 - own];
            }
            // The site is the posterior over the cavity. Where that is no density, it stays.
            let ratio = variance * precision * 2.0;
            let left = -(ratio * get(simd, &self.gains[k + own])) + 1.0;
            let targets = [(means[own] - ratio * matched) / left, variance / left];
            for (sites, target) in [&mut self.means, &mut self.variances].into_iter().zip(targets) {
                let old = get(simd, &sites[k + own]);
                sites[k + own] =
                    left.simd_gt(0.05).select(old * (1.0 - step) + target * step, old).to_array();
            }
        }
    }

    #[inline(always)]
    fn conclude<S: Simd>(
        &mut self,
        simd: S,
        members: &[usize],
        output: Output,
        symbols: &mut SymbolMetrics<'_>,
    ) {
        let alphabet = symbols.alphabet;
        for k in (0..members.len()).step_by(alphabet.dimensions) {
            let part = members[k] / alphabet.dimensions;
            if let (Some(pam), Output::Hard) = (alphabet.pam, output) {
                symbols.levels[part] =
                    nearest(simd, pam, get(simd, &self.gains[k]), get(simd, &self.matched[k]))
                        .to_array();
                continue;
            }
            self.score(simd, k, part, symbols);
            if output == Output::Soft {
                symbols.metrics[part * alphabet.size()..][..alphabet.size()]
                    .copy_from_slice(&self.metrics);
                continue;
            }
            let mut least = f32x16::splat(simd, UNSEEN);
            let mut best = f32x16::splat(simd, 0.0);
            for (rank, metric) in self.metrics.iter().enumerate() {
                best =
                    get(simd, metric).simd_lt(least).select(f32x16::splat(simd, rank as f32), best);
                least = least.min(get(simd, metric));
            }
            symbols.levels[part] = best.to_array();
        }
    }
}

/// Σ a·b/d.
#[inline(always)]
fn weighted<S: Simd>(simd: S, a: &[Row], b: &[Row], pivots: &[Row]) -> f32x16<S> {
    let mut sum = f32x16::splat(simd, 0.0);
    for ((a, b), pivot) in a.iter().zip(b).zip(pivots) {
        sum += get(simd, a) * get(simd, b) / get(simd, pivot);
    }
    sum
}
