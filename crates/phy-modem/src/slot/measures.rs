//! How far an estimate is from the truth, over the symbols that carry data.

use phy_core::simd::fearless_simd::f32x16;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::{Complex32, NoiseVariance};
use phy_ofdm::ResourceGrid;

use crate::Report;
use crate::mapping::Mapping;

/// Adds one slot's values to the means in a frame's report.
pub(super) struct Mean<'a> {
    pub report: &'a mut Report,
    /// The slots in the frame.
    pub slots: f64,
}

impl Mean<'_> {
    pub(super) fn mse(&mut self, mse: f64) {
        *self.report.mse.get_or_insert(0.0) += mse / self.slots;
    }

    pub(super) fn reported_mse(&mut self, mse: f64) {
        *self.report.reported_mse.get_or_insert(0.0) += mse / self.slots;
    }

    pub(super) fn noise(&mut self, noise: NoiseVariance, power: f64) -> phy_core::Result<()> {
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

pub(super) fn mean_variance(variances: &[f32], grid: &ResourceGrid, mapping: &Mapping) -> f64 {
    let parts = measured(variances, grid, mapping);
    let count: usize = parts.clone().map(<[f32]>::len).sum();
    parts.flatten().map(|&variance| f64::from(variance.min(1e30))).sum::<f64>() / count as f64
}

pub(super) fn mean_squared_error(
    estimate: &[Complex32],
    truth: &[Complex32],
    grid: &ResourceGrid,
    mapping: &Mapping,
) -> f64 {
    const RUN: usize = 1024;
    let mut total = 0.0;
    let mut count = 0;
    for (estimate, truth) in measured(estimate, grid, mapping).zip(measured(truth, grid, mapping)) {
        count += estimate.len();
        for (estimate, truth) in estimate.chunks(RUN).zip(truth.chunks(RUN)) {
            total += squared_distance(bytemuck::cast_slice(estimate), bytemuck::cast_slice(truth));
        }
    }
    total / count as f64
}

/// The mean power of some gains.
pub(super) fn mean_power(gains: &[Complex32]) -> f64 {
    let power = |gain: &Complex32| f64::from(gain.re).powi(2) + f64::from(gain.im).powi(2);
    gains.iter().map(power).sum::<f64>() / gains.len() as f64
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
