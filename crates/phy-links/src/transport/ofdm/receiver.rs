//! From the cells of a frame's slots to the LLRs of its bits.

use chanest::NoiseEstimator;
use chanest::slot::{Estimate, Slot, SlotEstimator};
use mimo_stbc::Output;
use phy_core::simd::fearless_simd::f32x16;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::{Complex32, Llr, NoiseVariance};
use phy_ofdm::{Cell, ResourceGrid};

use super::feedback::Feedback;
use super::mapping::Mapping;
use super::{NoiseKnowledge, OfdmConfig};
use crate::Result;
use crate::transport::spatial::{Observation, Spatial};

/// A frame after the FFT, slot by slot.
#[derive(Debug, Clone)]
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
    estimate: Estimate,
    observation: Observation,
    feedback: Option<Feedback>,
    interference: f64,
    /// Where the noise is measured, among all antennas' cells; empty if it is known.
    empty_cells: Vec<usize>,
    silence: Vec<Complex32>,
    /// Whether the estimator's own variance is a measure.
    reports_variance: bool,
}

/// What the transmitter and the receiver agree on.
pub(super) struct Format<'a> {
    pub grid: &'a ResourceGrid,
    pub mapping: &'a Mapping,
    pub spatial: &'a mut Spatial,
}

impl Receiver {
    pub(super) fn new(
        config: &OfdmConfig,
        estimator: Box<dyn SlotEstimator>,
        spatial: &Spatial,
        words: usize,
        slots: usize,
    ) -> Self {
        let grid = &config.grid;
        let rx = spatial.channel.rx();
        let is_measured = |cell: &usize| {
            config.noise == NoiseKnowledge::Estimated
                && grid.cells()[cell % grid.cells().len()] == Cell::Empty
        };
        Self {
            estimator,
            estimate: Estimate::new(grid, rx),
            observation: spatial.observation(words * slots),
            feedback: None,
            interference: config.interference(),
            empty_cells: (0..rx * grid.cells().len()).filter(is_measured).collect(),
            silence: Vec::new(),
            reports_variance: config.metrics.contains(&super::Metric::ReportedMse),
        }
    }

    /// Estimates each slot, and detects the frame. With `priors`, `llrs` holds the last output.
    pub(super) fn receive(
        &mut self,
        format: Format<'_>,
        reception: &Reception,
        noise: NoiseVariance,
        priors: Option<&[Llr]>,
        llrs: &mut [Llr],
    ) -> Result<Quality> {
        let Format { grid, mapping, spatial } = format;
        let rx = spatial.channel.rx();
        let slots = reception.truth.len() / self.estimate.response.len();
        let bits = llrs.len() / slots;
        let words = bits / spatial.bits_per_word();
        // Signs alone do not depend on a scale that a whole word shares.
        let weighs_cells = spatial.output == Output::Soft || spatial.code.word_len() > 1;
        let mut quality = Quality::default();
        let mut reference = None;
        for (index, cells) in reception.cells.chunks_exact(rx * grid.cells().len()).enumerate() {
            let truth = part(&reception.truth, index, self.estimate.response.len());
            let mut slot = Slot::new(grid, cells, self.believed_noise(cells, noise)?)?;
            slot.truth = Some(truth);
            slot.needs_variance = weighs_cells || self.reports_variance;
            if let Some(priors) = priors {
                let feedback = self
                    .feedback
                    .get_or_insert_with(|| Feedback::new(spatial, words, grid.data_cells()));
                slot.data = Some(feedback.data(
                    spatial,
                    part(priors, index, bits),
                    part(llrs, index, bits),
                )?);
            }
            self.estimator.estimate(&slot, &mut self.estimate)?;
            check(&self.estimate, truth.len(), &slot)?;
            quality.mse +=
                mean_squared_error(&self.estimate.response, truth, grid, mapping) / slots as f64;
            if self.reports_variance {
                quality.reported_mse +=
                    mean_variance(&self.estimate.variance, grid, mapping) / slots as f64;
            }

            let samples = mapping.len() * rx;
            let received = &mut self.observation.received[index * samples..][..samples];
            let gains =
                &mut self.observation.gains[index * samples * grid.tx()..][..samples * grid.tx()];
            mapping.gather(cells, &self.estimate.response, received, gains);
            if weighs_cells {
                let reference = *reference
                    .get_or_insert_with(|| mapping.disturbance(0, &self.estimate, slot.noise));
                mapping.whiten(&self.estimate, slot.noise, reference, received, gains);
            }
        }
        let disturbance = reference.map_or(Ok(noise), NoiseVariance::new)?;
        let effort = spatial.detect(&self.observation, disturbance, priors, llrs)?;
        quality.abandoned = effort.abandoned as f64 / (slots * words) as f64;
        Ok(quality)
    }

    fn believed_noise(
        &mut self,
        cells: &[Complex32],
        noise: NoiseVariance,
    ) -> Result<NoiseVariance> {
        if self.empty_cells.is_empty() {
            return Ok(NoiseVariance::new((noise.get() + self.interference).min(1e30))?);
        }
        self.silence.clear();
        self.silence.extend(self.empty_cells.iter().map(|&cell| cells[cell]));
        Ok(NoiseEstimator::from_empty_carriers(&self.silence)?)
    }
}

fn part<T>(values: &[T], index: usize, length: usize) -> &[T] {
    &values[index * length..][..length]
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
