//! How far an estimate is from the truth, over the symbols that carry data.

use chanest::slot::{Estimate, Factors};
use phy_core::simd::fearless_simd::f32x16;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{energy, sum_of};
use phy_core::{Complex32, NoiseVariance};
use phy_ofdm::ResourceGrid;

use super::inputs::Inputs;
use crate::mapping::Mapping;
use crate::{DeferredResponse, Report};

/// Adds each slot's measures to the report of its frame, if there is one.
pub(super) struct Reporter<'a> {
    pub inputs: &'a Inputs<'a>,
    pub mapping: &'a Mapping,
    pub reports: &'a mut [Report],
    /// Whether anything will read [`Report::reported_mse`].
    pub needs_variance: bool,
}

impl Reporter<'_> {
    /// The response is the estimate's, unless there are `factors`.
    pub(super) fn add(
        &mut self,
        index: usize,
        estimate: &Estimate,
        factors: Option<&Factors>,
    ) -> phy_core::Result<()> {
        let Self { inputs, mapping, .. } = *self;
        let Some(report) = self.reports.get_mut(index / inputs.slots_per_frame) else {
            return Ok(());
        };
        let grid = inputs.grid;
        let mut add = Mean { report, slots: inputs.slots_per_frame as f64 };
        if let Some(truth) = inputs.truth(index) {
            add.mse(mean_squared_error(&estimate.response, truth, grid, mapping));
        } else if let Some(truth) = inputs.deferred_truth(index) {
            add.mse(deferred_mean_squared_error(&estimate.response, truth, grid, mapping));
        }
        if self.needs_variance {
            add.reported_mse(mean_variance(&estimate.variance, grid, mapping));
        }
        if let Some(noise) = estimate.noise {
            let gain = factors.map_or_else(|| mean_power(&estimate.response), Factors::mean_power);
            add.noise(noise, f64::from(grid.data_amplitude()).powi(2) * gain)?;
        }
        Ok(())
    }
}

/// Adds one slot's values to the means in a frame's report.
struct Mean<'a> {
    report: &'a mut Report,
    /// The slots in the frame.
    slots: f64,
}

impl Mean<'_> {
    fn mse(&mut self, mse: f64) {
        *self.report.mse.get_or_insert(0.0) += mse / self.slots;
    }

    fn reported_mse(&mut self, mse: f64) {
        *self.report.reported_mse.get_or_insert(0.0) += mse / self.slots;
    }

    fn noise(&mut self, noise: NoiseVariance, power: f64) -> phy_core::Result<()> {
        *self.report.snr.get_or_insert(0.0) += power / noise.get().max(1e-60) / self.slots;
        let so_far = self.report.noise.map_or(0.0, NoiseVariance::get);
        self.report.noise =
            Some(NoiseVariance::new((so_far + noise.get() / self.slots).min(1e30))?);
        Ok(())
    }
}

/// The measured parts of each row of cells.
fn measured<'a, T>(
    rows: &'a [T],
    grid: &ResourceGrid,
    mapping: &'a Mapping,
) -> impl Iterator<Item = &'a [T]> + Clone + use<'a, T> {
    rows.chunks_exact(grid.cells().len())
        .flat_map(|row| mapping.measured.iter().map(|run| &row[run.clone()]))
}

fn mean_variance(variances: &[f32], grid: &ResourceGrid, mapping: &Mapping) -> f64 {
    let parts = measured(variances, grid, mapping);
    let count: usize = parts.clone().map(<[f32]>::len).sum();
    let sum = |part| sum_of(part, |variance| f64::from(variance.min(1e30)));
    parts.map(sum).sum::<f64>() / count as f64
}

fn mean_squared_error(
    estimate: &[Complex32],
    truth: &[Complex32],
    grid: &ResourceGrid,
    mapping: &Mapping,
) -> f64 {
    let mut total = 0.0;
    let mut count = 0;
    for (estimate, truth) in measured(estimate, grid, mapping).zip(measured(truth, grid, mapping)) {
        count += estimate.len();
        total += squared_error(estimate, truth);
    }
    total / count as f64
}

fn deferred_mean_squared_error(
    estimate: &[Complex32],
    truth: &DeferredResponse,
    grid: &ResourceGrid,
    mapping: &Mapping,
) -> f64 {
    /// The pairs of antennas whose response is worked out at a time.
    const PAIRS: usize = 16;
    let carriers = grid.carriers();
    let mut gains = vec![Complex32::ZERO; PAIRS * carriers];
    let mut total = 0.0;
    let mut count = 0;
    for (first, rows) in (0..).step_by(PAIRS).zip(estimate.chunks(PAIRS * mapping.cells)) {
        let gains = &mut gains[..rows.len() / grid.symbols()];
        for start in mapping.measured.iter().flat_map(|run| run.clone().step_by(carriers)) {
            truth.write(start / carriers, first, gains);
            for (row, gains) in rows.chunks(mapping.cells).zip(gains.chunks(carriers)) {
                total += squared_error(&row[start..][..carriers], gains);
            }
            count += gains.len();
        }
    }
    total / count as f64
}

fn squared_error(estimate: &[Complex32], truth: &[Complex32]) -> f64 {
    const RUN: usize = 1024;
    let runs = estimate.chunks(RUN).zip(truth.chunks(RUN));
    runs.map(|(a, b)| squared_distance(bytemuck::cast_slice(a), bytemuck::cast_slice(b))).sum()
}

/// The mean power of some gains.
pub(super) fn mean_power(gains: &[Complex32]) -> f64 {
    energy(gains) / gains.len() as f64
}

/// Σ(a − b)², for a run that is short enough to add in single precision.
fn squared_distance(a: &[f32], b: &[f32]) -> f64 {
    let sum = phy_core::vectorize!(simd => sum_of_squares(simd, a, b));
    if sum.is_finite() {
        return sum.into();
    }
    a.iter().zip(b).map(|(a, b)| f64::from(a - b).powi(2)).sum()
}

#[inline(always)]
fn sum_of_squares<S: Simd>(simd: S, a: &[f32], b: &[f32]) -> f32 {
    let (a, a_rest) = a.as_chunks::<16>();
    let (b, b_rest) = b.as_chunks::<16>();
    let mut sums = f32x16::splat(simd, 0.0);
    for (a, b) in a.iter().zip(b) {
        let difference = f32x16::load_array_ref(simd, a) - f32x16::load_array_ref(simd, b);
        sums = difference.mul_add(difference, sums);
    }
    sums.reduce_sum() + a_rest.iter().zip(b_rest).map(|(a, b)| (a - b).powi(2)).sum::<f32>()
}
