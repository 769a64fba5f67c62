//! From the pilots of a slot to a model of its channel.

use phy_core::Complex32;

use super::model::Model;
use super::motion::{Motion, OffsetMeter};
use super::observations::Observations;
use super::partition::{Member, Partition};
use super::plan::Plan;
use super::posterior::Prior;
use super::search::Search;
use super::smooth::Sampling;
use super::window::{Periodogram, assumed_window};
use super::{ASSUMED_NOISE, MAX_PATHS, make_room};
use crate::Result;
use crate::fourier::Fourier;
use crate::linalg::widen;
use crate::slot::Slot;

/// Assumed paths lie this far apart, in units of what the band resolves.
const ASSUMED_SPACING: f64 = 0.6;
/// With fewer paths than this, their error is too small for a smooth profile to be worth trying.
const FEW_PATHS_PER_PILOT: f64 = 0.005;
/// What the fitted parameters of each path, and of a smooth profile, cost in log-evidence.
const PATH_COST: f64 = 3.0;
const SMOOTH_COST: f64 = 1.0;
/// A smooth profile's powers count as much as so many gains, against what the pilots show of each.
const SMOOTH_INERTIA: f64 = 2.0;

#[derive(Debug, Clone)]
pub(super) struct Learner {
    /// One for each partition, of the length of its cycle. Each comes in both precisions.
    transforms: Vec<(Fourier<f32>, Fourier<f64>)>,
    /// One for each group.
    observations: Vec<Observations>,
    periodogram: Periodogram,
    offset_meter: OffsetMeter,
    search: Search,
    pub model: Model,
    /// The single paths, while a smooth profile is tried.
    paths: Prior,
}

impl Learner {
    pub(super) fn new(plan: &Plan) -> Self {
        let cycles = plan.partitions.iter().map(Partition::cycle);
        Self {
            transforms: cycles.map(|cycle| (Fourier::new(cycle), Fourier::new(cycle))).collect(),
            observations: vec![Observations::default(); plan.most_groups()],
            periodogram: Periodogram::default(),
            offset_meter: OffsetMeter::new(plan),
            search: Search::default(),
            model: Model::default(),
            paths: Prior::default(),
        }
    }

    /// There is no model if every pilot was received as 0.
    pub(super) fn learn(&mut self, plan: &Plan, slot: &Slot<'_>) -> Result<Option<&mut Model>> {
        self.reserve(plan, slot.rx());
        self.model.received_power = received_power(plan, slot)?;
        if self.model.received_power == 0.0 {
            return Ok(None);
        }
        self.model.least_noise = super::LEAST_NOISE.max(slot.distortion).min(1.0);
        self.model.gain = (self.model.received_power / plan.pilot_power).sqrt();
        let offset = self.find_paths(plan, slot);
        self.fit_paths(plan, offset);
        let is_smooth = self.try_smooth_profile(plan);

        // The powers were rough when the motion was chosen, and the two depend on each other.
        let model = &mut self.model;
        model.motion = model.motion.refined(plan, |motion| model.evidence(plan, motion));
        let paths = model.prior.delays.len() as f64;
        let (chosen, inertia) = if is_smooth { (1.0, SMOOTH_INERTIA) } else { (paths, 0.0) };
        model.update(plan, inertia, chosen / 2.0);
        model.solve(plan);
        model.learning_error = learning_error(plan, model, chosen);
        Ok(Some(model))
    }

    fn reserve(&mut self, plan: &Plan, rx: usize) {
        self.model.reserve(plan, rx);
        make_room(&mut self.paths.delays, MAX_PATHS);
        make_room(&mut self.paths.powers, MAX_PATHS);
        for partition in &plan.partitions {
            self.periodogram.reserve(partition);
            self.search.reserve(partition, rx);
            for (observations, group) in self.observations.iter_mut().zip(&partition.groups) {
                observations.reserve(partition, group, rx);
            }
        }
    }

    /// Settles on the widest sub-bands that need few enough paths, and returns the offset they show.
    fn find_paths(&mut self, plan: &Plan, slot: &Slot<'_>) -> f64 {
        let factor = (self.model.received_power * plan.pilot_power).sqrt().recip();
        let mut offset = 0.0;
        for (index, partition) in plan.partitions.iter().enumerate() {
            let (narrow, wide) = &mut self.transforms[index];
            let observations = &mut self.observations[..partition.groups.len()];
            for (observations, group) in observations.iter_mut().zip(&partition.groups) {
                observations.gather(group, slot, factor);
            }
            self.periodogram.measure(partition, observations, narrow);
            let window = match partition.is_searched {
                true => self.periodogram.window(partition),
                false => assumed_window(partition),
            };
            for (observations, group) in observations.iter_mut().zip(&partition.groups) {
                match self.periodogram.hides_rounding() {
                    true => observations.correlate(group, window.clone(), narrow),
                    false => observations.correlate(group, window.clone(), wide),
                }
            }
            offset = self.offset_meter.measure(plan, partition, observations, &self.periodogram);
            self.model.partition = index;
            let Model { prior, least_noise, .. } = &mut self.model;
            let are_few_enough = match partition.is_searched {
                true => self.search.run(partition, observations, offset, *least_noise, prior),
                false => assume_paths(partition, prior),
            };
            if are_few_enough {
                break;
            }
        }
        offset
    }

    /// Fits the motion, the powers and the noise to the delays.
    fn fit_paths(&mut self, plan: &Plan, mut offset: f64) {
        let model = &mut self.model;
        model.project(plan, &self.observations);
        model.set_noise(plan, model.prior.noise);
        // Found paths come with their powers nearly right, and assumed ones do not.
        let (rounds, updates, spent) = match plan.partitions[model.partition].is_searched {
            true => (1, 1, model.prior.delays.len() as f64 / 2.0),
            false => (3, 3, 0.0),
        };
        for _ in 0..rounds {
            model.motion = Motion::likeliest(plan, offset, |motion| model.evidence(plan, motion));
            (0..updates).for_each(|_| model.update(plan, 0.0, spent));
            if model.motion.offset != 0.0 {
                offset = model.motion.offset;
            }
        }
    }

    /// Puts a smooth profile in place of the paths if it is likelier, and says whether it did.
    fn try_smooth_profile(&mut self, plan: &Plan) -> bool {
        let model = &mut self.model;
        let paths = model.prior.delays.len() as f64;
        if paths / model.pilots(plan) < FEW_PATHS_PER_PILOT {
            return false;
        }
        let window = self.observations[0].window.clone();
        let resolution = plan.partitions[model.partition].resolution;
        let Some(sampling) = Sampling::around(&model.prior, window, resolution) else {
            return false;
        };
        let of_paths = model.evidence(plan, model.motion) - PATH_COST * paths + SMOOTH_COST;
        self.paths.copy_paths(&model.prior);
        model.prior.delays.clear();
        model.prior.delays.extend(sampling.delays());
        model.project(plan, &self.observations);
        let is_likelier = sampling.fit(plan, model) > of_paths;
        if !is_likelier {
            model.prior.copy_paths(&self.paths);
            model.project(plan, &self.observations);
        }
        is_likelier
    }
}

/// The error that comes of having chosen so many delays by the same pilots. Each costs a share of
/// what a gain does, and so does the motion, and more snapshots lower that share. The constants are
/// fitted to simulations of exponential, uniform and two-path profiles.
fn learning_error(plan: &Plan, model: &Model, chosen: f64) -> f64 {
    let gains = (1.0 + 0.7 * chosen) * model.snapshots(plan).powf(0.3);
    gains * model.prior.noise / model.pilots(plan)
}

/// Spreads paths of equal power over the assumed window, and returns whether they cover it.
fn assume_paths(partition: &Partition, prior: &mut Prior) -> bool {
    let step = (ASSUMED_SPACING * partition.resolution).max(1.0) as usize;
    let delays = assumed_window(partition).step_by(step);
    let are_few_enough = delays.len() <= MAX_PATHS;
    prior.delays.clear();
    prior.delays.extend(delays.take(MAX_PATHS));
    prior.powers.clear();
    prior.powers.resize(prior.delays.len(), (prior.delays.len() as f64).recip());
    prior.noise = ASSUMED_NOISE;
    are_few_enough
}

/// The mean power of the received pilots. It checks that the slot has those that were planned.
fn received_power(plan: &Plan, slot: &Slot<'_>) -> Result<f64> {
    let cells = slot.grid.cells().len();
    let power = |values: &[Complex32], cell: usize| widen(values[cell]).norm_sqr();
    let mut total = 0.0;
    for group in &plan.partitions[0].groups {
        for Member { antenna, pattern, .. } in &group.members {
            let sent = &slot.grid.pilots()[antenna * cells..];
            let rows = group.series().iter().flat_map(|s| s.symbols.iter().map(|_| &s.weights));
            for (&cell, weight) in pattern.cells.iter().zip(rows.flatten()) {
                let planned = weight * plan.pilot_power;
                if (power(sent, cell) - planned).abs() > 1e-4 * planned {
                    let cause = "they are not those that it was planned for";
                    return Err(crate::Error::Pattern { antenna: *antenna, cause });
                }
            }
            for received in slot.received.chunks_exact(cells) {
                total += pattern.cells.iter().map(|&cell| power(received, cell)).sum::<f64>();
            }
        }
    }
    if !total.is_finite() {
        phy_core::Error::check_finite("received", slot.received)?;
    }
    Ok(total / (plan.pilots * slot.rx()) as f64)
}
