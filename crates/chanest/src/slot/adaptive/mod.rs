//! An estimator that learns the channel's statistics from the slot that it estimates.
//!
//! `plan` lays out the sub-bands. For each slot, `learner` narrows down the delays (`window`), finds
//! paths among them (`search`), and fits the motion (`motion`), the powers and the noise (`model`) or
//! a smooth profile (`smooth`). `synthesis` writes the posterior out, and `aided` adds the data.

mod aided;
mod cholesky;
mod doppler;
mod findings;
mod learner;
mod model;
mod motion;
mod observations;
mod partition;
mod pattern;
mod plan;
mod posterior;
mod pursuit;
mod search;
mod smooth;
mod synthesis;
mod window;

use std::sync::Arc;

use phy_core::{AnyError, NoiseVariance};
use phy_ofdm::ResourceGrid;

use self::aided::Aided;
pub use self::findings::Findings;
use self::learner::Learner;
use self::plan::Plan;
use self::synthesis::Synthesis;
use super::{ErrorModel, Estimate, Factors, Slot, SlotEstimator};
use crate::Result;

/// The most paths in a model. A channel that needs more is estimated in narrower sub-bands.
const MAX_PATHS: usize = 64;
/// The most unknowns, paths times modes in time, that are solved for together.
const MAX_UNKNOWNS: usize = 256;
/// The least noise that is assumed, relative to the power of the received pilots: 80 dB below.
const LEAST_NOISE: f64 = 1e-8;
/// The noise that is assumed until the pilots show it, in the same unit.
const ASSUMED_NOISE: f64 = 0.01;

/// The linear MMSE estimate for statistics that it learns from the same slot. It is told nothing.
///
/// From the pilots of all antenna pairs it finds the paths' delays and powers, the noise, the
/// Doppler spread and the frequency offset, and reports them in [`Estimate::findings`]. Delays may
/// be negative, and the cells may have any scale. With [`Slot::data`] it estimates the gains again
/// from the data too, and leaves each data cell out of its own estimate.
///
/// An antenna whose pilots are all in one symbol shows no motion, so its channel is taken as still.
/// All antenna pairs are taken to have the same statistics. The first call with a number of receive
/// antennas allocates, as does the first with data. Later calls do not.
///
/// ```
/// use chanest::slot::{Adaptive, Estimate, Slot, SlotEstimator};
/// use phy_core::{Complex32, Gaussian, NoiseVariance, Seed};
/// use phy_ofdm::{Layout, ResourceGrid};
///
/// // One path with a gain of 500 that comes 3 samples early, in noise of variance 100.
/// let grid = ResourceGrid::new(&Layout::full(256)?, 14, 1)?.with_pilot_symbols(&[2, 11], 2)?;
/// let gain = |cell: usize| Complex32::cis(std::f32::consts::TAU * (3 * cell % 256) as f32 / 256.0) * 500.0;
/// let mut received: Vec<_> = grid.pilots().iter().enumerate().map(|(cell, x)| x * gain(cell)).collect();
/// Gaussian::new(&mut Seed::new(1).stream(0)).add_complex(&mut received, NoiseVariance::new(100.0)?);
///
/// let mut estimate = Estimate::new(&grid, 1);
/// Adaptive::new(&grid)?.estimate(&Slot::new(&grid, &received, NoiseVariance::ZERO)?, &mut estimate)?;
/// assert!((estimate.response[1001] - gain(1001)).norm() < 3.0);
/// let findings = estimate.findings.unwrap();
/// assert!((findings.mean_delay + 3.0).abs() < 0.1);
/// assert!((findings.noise.get() - 100.0).abs() < 20.0);
/// # Ok::<(), phy_core::AnyError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Adaptive {
    plan: Arc<Plan>,
    learner: Learner,
    synthesis: Synthesis,
    aided: Aided,
}

impl Adaptive {
    /// Plans for a grid. Every slot must have pilots of the same magnitudes in the same cells, but
    /// their phases may change.
    ///
    /// # Errors
    /// An antenna has no pilot or shares a cell with another, the slot has over 1024 symbols, or its
    /// carriers span more than 32,768.
    pub fn new(grid: &ResourceGrid) -> Result<Self> {
        Ok(Self::planned(Plan::new(grid, None)?))
    }

    /// As [`new`](Self::new), with the samples of the cyclic prefix as a hint. Pilots that are d
    /// carriers apart confuse delays that are N/d apart, and the hint says which is meant.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_prefix(grid: &ResourceGrid, prefix: usize) -> Result<Self> {
        Ok(Self::planned(Plan::new(grid, Some(prefix))?))
    }

    fn planned(plan: Plan) -> Self {
        Self {
            learner: Learner::new(&plan),
            synthesis: Synthesis::new(&plan),
            aided: Aided::default(),
            plan: Arc::new(plan),
        }
    }

    /// Estimates from the pilots, and leaves the response in the factors. It returns whether the
    /// pilots showed anything.
    fn fit_pilots(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result<bool, AnyError> {
        let plan = &*self.plan;
        slot.check(plan.tx, plan.symbols * plan.carriers, estimate)?;
        self.synthesis.reserve(plan, slot.rx());
        let model = self.learner.learn(plan, slot)?;
        let has_model = model.is_some();
        let findings = if let Some(model) = model {
            let needs_variance = slot.needs_variance || slot.data.is_some();
            self.synthesis.write(plan, model, needs_variance.then_some(&mut estimate.variance));
            Findings::of(plan, model)?
        } else {
            self.synthesis.write_silence(plan);
            estimate.variance.fill(0.0);
            Findings::of_silence(NoiseVariance::new(f32::MIN_POSITIVE.into())?)
        };
        estimate.error_model = ErrorModel::Orthogonal;
        estimate.noise = Some(findings.noise);
        estimate.findings = Some(findings);
        Ok(has_model)
    }
}

impl SlotEstimator for Adaptive {
    fn memory(&self, rx: usize) -> u64 {
        let of_partition = |partition: &partition::Partition| {
            let of_group = |group: &partition::Group| {
                let rows = group.symbols().count();
                let of_paths = (doppler::MAX_MODES + rows) * MAX_PATHS;
                let of_search = group.pilots() + 2 * rows * partition.period;
                group.members.len() * rx * (of_paths + of_search)
            };
            partition.groups.iter().map(of_group).sum::<usize>()
        };
        // Each buffer keeps the size of the partition that needs the most of it.
        let values = self.plan.partitions.iter().map(of_partition).max().unwrap_or(0);
        2 * (values * size_of::<phy_core::Complex64>()) as u64
    }

    fn reads_truth(&self) -> bool {
        false
    }

    fn is_told_nothing(&self) -> bool {
        true
    }

    fn estimate(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result<(), AnyError> {
        let has_model = self.fit_pilots(slot, estimate)?;
        self.synthesis.factors.expand(0..slot.grid.cells().len(), &mut estimate.response);
        if let Some(data) = slot.data.filter(|_| has_model) {
            let model = &self.learner.model;
            self.aided.refine(&self.plan, model, slot, data, &mut self.synthesis, estimate)?;
        }
        Ok(())
    }

    fn estimate_factors(
        &mut self,
        slot: &Slot<'_>,
        estimate: &mut Estimate,
    ) -> Result<(), AnyError> {
        self.fit_pilots(slot, estimate).map(drop)
    }

    fn factors(&self) -> Option<&Factors> {
        Some(&self.synthesis.factors)
    }
}

/// Makes `values` so many zeros.
fn zeroed<T: Clone + Default>(values: &mut Vec<T>, length: usize) -> &mut [T] {
    values.clear();
    values.resize(length, T::default());
    values
}

/// Makes room for `length` values, so that a later slot need not allocate.
fn make_room<T>(values: &mut Vec<T>, length: usize) {
    values.reserve(length.saturating_sub(values.len()));
}
