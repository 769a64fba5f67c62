//! From the cells of a frame's slots to the LLRs of its bits.

use chanest::slot::{Estimate, Slot, SlotEstimator};
use channels::DelayLine;
use mimo_stbc::Output;
use phy_core::simd::fearless_simd::f32x16;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::{Complex32, Llr, NoiseVariance};
use phy_ofdm::ResourceGrid;

use super::OfdmConfig;
use super::inputs::{Inputs, NoiseSource, Scratch};
use super::mapping::Mapping;
use crate::Result;
use crate::transport::spatial::{Observation, Spatial};

/// A frame after the FFT, slot by slot. It is empty until it is sent.
#[derive(Debug, Clone, Default)]
pub(super) struct Reception {
    /// By receive antenna and cell.
    pub cells: Vec<Complex32>,
    /// Laid out as an estimate.
    pub truth: Vec<Complex32>,
}

/// What is measured of a frame, as means over its slots.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Quality {
    pub mse: f64,
    pub reported_mse: f64,
    pub abandoned: f64,
}

/// Channel estimation and detection.
#[derive(Debug, Clone)]
pub(super) struct Receiver {
    estimator: Box<dyn SlotEstimator>,
    /// One for each of the slots that are estimated together, as is `scratches`.
    estimates: Vec<Estimate>,
    scratches: Vec<Scratch>,
    observation: Observation,
    source: NoiseSource,
    slots_per_frame: usize,
    /// Whether the estimator's own variance is a measure.
    reports_variance: bool,
}

/// What the transmitter and the receiver agree on.
pub(super) struct Format<'a> {
    pub grid: &'a ResourceGrid,
    pub mapping: &'a Mapping,
    pub spatial: &'a mut Spatial,
}

/// The frames to receive together. With `priors`, `llrs` holds the last output.
pub(super) struct Task<'a> {
    pub receptions: &'a [&'a Reception],
    pub noise: NoiseVariance,
    pub priors: Option<&'a [Llr]>,
    pub llrs: &'a mut [Llr],
}

impl Receiver {
    pub(super) fn new(
        config: &OfdmConfig,
        estimator: Box<dyn SlotEstimator>,
        line: &DelayLine,
        slots_per_frame: usize,
    ) -> Self {
        Self {
            estimator,
            estimates: Vec::new(),
            scratches: Vec::new(),
            observation: Observation::default(),
            source: NoiseSource::new(config, line),
            slots_per_frame,
            reports_variance: config.metrics.contains(&super::Metric::ReportedMse),
        }
    }

    /// Estimates each slot, and detects all the frames in one call. It adds to a quality for each.
    pub(super) fn receive(
        &mut self,
        format: Format<'_>,
        task: Task<'_>,
        qualities: &mut [Quality],
    ) -> Result<()> {
        let Format { grid, mapping, spatial } = format;
        let Task { receptions, noise, priors, llrs } = task;
        let slots_per_frame = self.slots_per_frame;
        let slots = receptions.len() * slots_per_frame;
        let is_batched = self.estimator.prefers_batches();
        self.fit(grid, mapping, spatial.channel.rx(), slots);
        // Signs alone do not depend on a scale that a whole word shares.
        let weighs_cells = spatial.output == Output::Soft || spatial.code.word_len() > 1;
        let inputs = Inputs {
            grid,
            spatial,
            receptions,
            slots_per_frame,
            noise,
            source: &self.source,
            priors,
            llrs,
            needs_variance: weighs_cells || self.reports_variance,
        };
        let mut reference = None;
        let mut gather = |index: usize, slot: &Slot<'_>, estimate: &Estimate| -> Result<()> {
            let truth = slot.truth.unwrap_or_default();
            check(estimate, truth.len(), slot)?;
            let quality = &mut qualities[index / slots_per_frame];
            let mse = mean_squared_error(&estimate.response, truth, grid, mapping);
            quality.mse += mse / slots_per_frame as f64;
            if self.reports_variance {
                let variance = mean_variance(&estimate.variance, grid, mapping);
                quality.reported_mse += variance / slots_per_frame as f64;
            }

            let samples = mapping.len() * spatial.channel.rx();
            let received = &mut self.observation.received[index * samples..][..samples];
            let gains =
                &mut self.observation.gains[index * samples * grid.tx()..][..samples * grid.tx()];
            mapping.gather(slot.received, &estimate.response, received, gains);
            if weighs_cells {
                let reference =
                    *reference.get_or_insert_with(|| mapping.disturbance(0, estimate, slot.noise));
                mapping.whiten(estimate, slot.noise, reference, received, gains);
            }
            Ok(())
        };
        if is_batched {
            let scratches = self.scratches.iter_mut().enumerate();
            let all = scratches.map(|(index, scratch)| inputs.slot(index, scratch));
            let all: Vec<Slot> = all.collect::<Result<_>>()?;
            self.estimator.estimate_batch(&all, &mut self.estimates)?;
            for (index, (slot, estimate)) in all.iter().zip(&self.estimates).enumerate() {
                gather(index, slot, estimate)?;
            }
        } else {
            for index in 0..slots {
                let slot = inputs.slot(index, &mut self.scratches[0])?;
                self.estimator.estimate(&slot, &mut self.estimates[0])?;
                gather(index, &slot, &self.estimates[0])?;
            }
        }
        let disturbance = reference.map_or(Ok(noise), NoiseVariance::new)?;
        let effort = spatial.detect(&self.observation, disturbance, priors, llrs)?;
        // The measure is a mean over frames, so the first can stand for the effort of all.
        let words = llrs.len() / receptions.len() / spatial.bits_per_word();
        qualities[0].abandoned = effort.abandoned as f64 / words as f64;
        Ok(())
    }

    /// Makes room for so many slots.
    fn fit(&mut self, grid: &ResourceGrid, mapping: &Mapping, rx: usize, slots: usize) {
        let together = if self.estimator.prefers_batches() { slots } else { 1 };
        self.estimates.resize_with(together, || Estimate::new(grid, rx));
        self.scratches.resize_with(together, Scratch::default);
        let samples = slots * mapping.len() * rx;
        self.observation.received.resize(samples, Complex32::ZERO);
        self.observation.gains.resize(samples * grid.tx(), Complex32::ZERO);
    }
}

/// Checks what an estimator wrote, as it may be anyone's.
fn check(estimate: &Estimate, gains: usize, slot: &Slot<'_>) -> Result<()> {
    phy_core::Error::check_length("the estimate's response", estimate.response.len(), gains)?;
    phy_core::Error::check_length(
        "the estimate's variance",
        estimate.variance.len(),
        slot.grid.pilots().len(),
    )?;
    if slot.needs_variance
        && !estimate.variance.iter().fold(true, |all, &variance| all & (variance >= 0.0))
    {
        return Err(phy_core::Error::invalid(
            "the estimate's variance",
            "negative or NaN",
            "at least 0",
        )
        .into());
    }
    Ok(())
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
    parts.flatten().map(|&variance| f64::from(variance.min(1e30))).sum::<f64>() / count as f64
}

fn mean_squared_error(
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
