//! Measures what one component decoder makes of Gaussian priors, for EXIT analysis.
//!
//! The code is linear and the priors are symmetric, so the all-zero word stands for all.

use phy_core::rand::seq::SliceRandom;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{AlignedBuffer, SimdLevel, load, math};
use phy_core::{Gaussian, Seed, vectorize};
use phy_fec::{Termination, Trellis};

use super::arithmetic::{Arithmetic, Probability};
use super::kernel::{self, Beliefs};
use crate::Result;
use crate::ensemble::Component;

/// The steps that are measured in each frame, and those left out at each end, where the known
/// start and the open end are felt.
const MEASURED: usize = 1024;
const MARGIN: usize = 96;

/// What is known of some bits: a consistent Gaussian LLR of this `variance`, and for a fraction
/// `heard` of them another, of variance `channel`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Prior {
    pub variance: f64,
    pub channel: f64,
    pub heard: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Probe {
    component: Component,
    level: SimdLevel,
    seed: Seed,
    /// Evenly spread numbers in random order: a bit is heard if its number is below the fraction.
    ranks: Vec<f32>,
    values: AlignedBuffer<f32>,
    metrics: AlignedBuffer<f32>,
}

impl Probe {
    pub(crate) fn new(trellis: &Trellis, seed: u64) -> Result<Self> {
        let component =
            Component::new(trellis.clone(), Termination::Truncated, MEASURED + 2 * MARGIN)?;
        let level = SimdLevel::current();
        let seed = Seed::new(seed);
        let [values, metrics] = [component.values(), kernel::scratch_vectors(&component)]
            .map(|vectors| AlignedBuffer::zeroed(vectors * level.lanes::<f32>()));
        // Each run takes its own stretch of the ranks.
        let count = 16 * values.len();
        let mut ranks: Vec<f32> = (0..count).map(|i| (i as f32 + 0.5) / count as f32).collect();
        ranks.shuffle(&mut seed.stream(0));
        Ok(Self { component, level, seed, ranks, values, metrics })
    }

    pub(crate) fn outputs(&self) -> usize {
        self.component.trellis.outputs()
    }

    /// The mutual information of the extrinsics on the inputs and on the outputs. Every call uses
    /// the same noise, so the result is a smooth function of the priors.
    pub(crate) fn information(&mut self, input: Prior, output: Prior, samples: usize) -> [f64; 2] {
        let level = self.level;
        let lanes = self.level.lanes::<f32>();
        let arithmetic = Probability::new(1);
        let runs = samples.div_ceil(MEASURED * lanes);
        let length = self.values.len();
        let mut noise = Gaussian::new(&mut self.seed.stream(1));
        let mut equivocation = [0.0; 2];
        for run in 0..runs {
            noise.fill(&mut self.values, 1.0);
            let ranks = &self.ranks[run * (length + 1) % (self.ranks.len() - length)..];
            let (inputs, outputs) = self.values.split_at_mut(self.component.steps() * lanes);
            for (values, ranks, prior) in
                [(&mut *outputs, &ranks[inputs.len()..], output), (&mut *inputs, ranks, input)]
            {
                vectorize!(level, simd => draw(simd, arithmetic, prior, ranks, values));
            }
            kernel::run(
                level,
                arithmetic,
                &self.component,
                Beliefs { inputs, outputs, update_outputs: true },
                &mut self.metrics,
            );
            for (sum, beliefs) in equivocation.iter_mut().zip([&*inputs, &*outputs]) {
                let width = beliefs.len() / self.component.steps();
                *sum += vectorize!(level, simd => mean_entropy(simd, &beliefs[MARGIN * width..][..MEASURED * width]));
            }
        }
        equivocation.map(|sum| 1.0 - sum / runs as f64)
    }
}

/// Turns unit noise into beliefs.
#[inline(always)]
fn draw<S: Simd>(
    simd: S,
    arithmetic: Probability,
    prior: Prior,
    ranks: &[f32],
    values: &mut [f32],
) {
    let splat = |value: f64| S::f32s::splat(simd, value as f32);
    let variances = [prior.variance + prior.channel, prior.variance];
    for (i, values) in values.chunks_exact_mut(S::f32s::LEN).enumerate() {
        let heard = load::<S, S::f32s>(simd, ranks, i).simd_lt(prior.heard as f32);
        let deviation = heard.select(splat(variances[0].sqrt()), splat(variances[1].sqrt()));
        let llrs = deviation.mul_add(0.5, S::f32s::from_slice(simd, values)) * deviation;
        let limit = arithmetic.format().limit;
        Probability::believe::<S>((-llrs).max(-limit).min(limit)).store_slice(values);
    }
}

/// The mean entropy, in bits, of a bit given its belief. For exact beliefs this has the mean of the
/// usual log(1 + e⁻ᴸ), with much less variance.
#[inline(always)]
fn mean_entropy<S: Simd>(simd: S, beliefs: &[f32]) -> f64 {
    let mut total = 0.0;
    for beliefs in beliefs.chunks(16 * S::f32s::LEN) {
        let mut sum = S::f32s::splat(simd, 0.0);
        for belief in beliefs.chunks_exact(S::f32s::LEN) {
            let odds = S::f32s::from_slice(simd, belief);
            sum += math::ln(odds + 1.0) - math::ln(odds) * odds / (odds + 1.0);
        }
        total += f64::from(sum.reduce_sum());
    }
    total / (beliefs.len() as f64 * std::f64::consts::LN_2)
}
