//! From the pilots of a slot to a model of its channel.

use phy_core::Complex32;

use super::cholesky::norm_sqr;
use super::motion::{Motion, OffsetMeter};
use super::observations::Observations;
use super::partition::{Member, Partition, Plan};
use super::posterior::{Posterior, Prior, Projections};
use super::search::Search;
use super::window::{Periodogram, assumed_window};
use super::{LEAST_NOISE, MAX_PATHS, MAX_UNKNOWNS, make_room};
use crate::Result;
use crate::fourier::Fourier;
use crate::linalg::widen;
use crate::slot::Slot;

/// Assumed paths lie this far apart, in units of what the band resolves.
const ASSUMED_SPACING: f64 = 0.6;
/// The noise that is assumed if the pilots cannot show it, relative to their power.
const ASSUMED_NOISE: f64 = 0.01;

/// What has been learnt from a slot.
#[derive(Debug, Clone, Default)]
pub(super) struct Model {
    /// The index of the partition in use.
    pub partition: usize,
    /// The mean power of the received pilots, which is the unit of the prior's noise.
    pub received_power: f64,
    /// The unit of the response.
    pub gain: f64,
    pub prior: Prior,
    pub motion: Motion,
    /// The error that comes of learning the statistics, which the posterior knows nothing of.
    pub learning_error: f64,
    /// One for each group.
    pub posteriors: Vec<Posterior>,
}

#[derive(Debug, Clone)]
pub(super) struct Learner {
    /// One for each partition, of the length of its cycle.
    transforms: Vec<Fourier<f64>>,
    /// One of each for each group.
    observations: Vec<Observations>,
    projections: Vec<Projections>,
    periodogram: Periodogram,
    offset_meter: OffsetMeter,
    search: Search,
    model: Model,
}

impl Learner {
    pub(super) fn new(plan: &Plan) -> Self {
        let groups = plan.partitions.iter().map(|each| each.groups.len()).fold(0, usize::max);
        Self {
            transforms: plan.partitions.iter().map(|each| Fourier::new(each.cycle())).collect(),
            observations: vec![Observations::default(); groups],
            projections: vec![Projections::default(); groups],
            periodogram: Periodogram::default(),
            offset_meter: OffsetMeter::new(plan),
            search: Search::default(),
            model: Model { posteriors: vec![Posterior::default(); groups], ..Model::default() },
        }
    }

    /// There is no model if every pilot was received as 0.
    pub(super) fn learn(&mut self, plan: &Plan, slot: &Slot<'_>) -> Result<Option<&mut Model>> {
        self.reserve(plan, slot.rx());
        self.model.received_power = received_power(plan, slot)?;
        if self.model.received_power == 0.0 {
            return Ok(None);
        }
        self.model.gain = (self.model.received_power / plan.pilot_power).sqrt();
        let offset = self.find_paths(plan, slot);
        let partition = &plan.partitions[self.model.partition];
        self.project(partition);

        let pilots = (plan.pilots * slot.rx()) as f64;
        // Found paths come with their powers nearly right, and assumed ones do not.
        let (rounds, updates) = if partition.is_searched { (2, 1) } else { (3, 4) };
        for _ in 0..rounds {
            self.model.prior.power = (1.0 - self.model.prior.noise).max(pilots.recip());
            self.model.motion = Motion::likeliest(plan, offset, |motion| {
                let fit = self.fit(plan, motion);
                fit.explained - fit.complexity
            });
            for _ in 0..updates {
                self.update_prior(plan, pilots);
            }
        }
        self.model.prior.power = (1.0 - self.model.prior.noise).max(pilots.recip());
        self.solve(plan);
        let snapshots = (partition.bands.len() * plan.tx * slot.rx()) as f64;
        let learnt = 1.0 + 0.7 * self.model.prior.delays.len() as f64;
        self.model.learning_error = self.model.prior.noise * learnt * snapshots.powf(0.3) / pilots;
        Ok(Some(&mut self.model))
    }

    fn reserve(&mut self, plan: &Plan, rx: usize) {
        make_room(&mut self.model.prior.delays, MAX_PATHS);
        make_room(&mut self.model.prior.powers, MAX_PATHS);
        for partition in &plan.partitions {
            self.periodogram.reserve(partition);
            self.search.reserve(partition, rx);
            for (index, group) in partition.groups.iter().enumerate() {
                let (rows, snapshots) = (group.symbols().count(), group.members.len() * rx);
                self.observations[index].reserve(partition, group, rx);
                self.projections[index].reserve(rows, group.series().len(), snapshots);
                self.model.posteriors[index].reserve(rows, snapshots, group.is_coupled);
            }
        }
    }

    /// Settles on the widest sub-bands that need few enough paths, and returns the offset they show.
    fn find_paths(&mut self, plan: &Plan, slot: &Slot<'_>) -> f64 {
        let factor = (self.model.received_power * plan.pilot_power).sqrt().recip();
        let mut offset = 0.0;
        for (index, partition) in plan.partitions.iter().enumerate() {
            let fourier = &mut self.transforms[index];
            let observations = &mut self.observations[..partition.groups.len()];
            for (observations, group) in observations.iter_mut().zip(&partition.groups) {
                observations.gather(group, slot, factor);
            }
            self.periodogram.measure(partition, observations, fourier);
            let window = match partition.is_searched {
                true => self.periodogram.window(partition),
                false => assumed_window(partition),
            };
            for (observations, group) in observations.iter_mut().zip(&partition.groups) {
                observations.correlate(partition, group, window.clone(), fourier);
            }
            offset = self.offset_meter.measure(plan, partition, observations, &self.periodogram);
            self.model.partition = index;
            let prior = &mut self.model.prior;
            let are_few_enough = match partition.is_searched {
                true => self.search.run(partition, observations, offset, prior),
                false => assume_paths(partition, prior),
            };
            if are_few_enough {
                break;
            }
        }
        offset
    }

    /// Keeps what the pilots show at the delays that were found.
    fn project(&mut self, partition: &Partition) {
        let delays = &self.model.prior.delays;
        let groups = partition.groups.iter().zip(&self.observations);
        for ((group, observations), seen) in groups.zip(&mut self.projections) {
            seen.rows.clear();
            seen.grams.clear();
            seen.correlations.clear();
            for (index, (series, kernel)) in group.series().iter().zip(&group.kernels).enumerate() {
                seen.rows.extend(series.symbols.iter().map(|&symbol| (symbol, index)));
                seen.push_gram(kernel, delays);
            }
            let window = &observations.window;
            for row in observations.correlations().flat_map(|rows| rows.chunks(window.len())) {
                seen.correlations.extend(delays.iter().map(|d| row[(d - window.start) as usize]));
            }
        }
    }

    /// Factors every group's posterior for a motion.
    fn fit(&mut self, plan: &Plan, motion: Motion) -> Fit {
        let partition = &plan.partitions[self.model.partition];
        let prior = &self.model.prior;
        let snr = partition.row_weight * prior.power / prior.noise;
        let most_coupled = MAX_UNKNOWNS / prior.delays.len();
        let mut fit = Fit { explained: 0.0, complexity: 0.0 };
        let groups = partition.groups.iter().zip(&self.projections);
        for ((group, seen), posterior) in groups.zip(&mut self.model.posteriors) {
            let basis = plan.basis(group.members[0].antenna, motion.doppler);
            let modes = basis.modes_above_noise(snr);
            let modes = if group.is_coupled { modes.min(most_coupled) } else { modes };
            posterior.factor(seen, prior, basis, modes, group.is_coupled);
            fit.explained += posterior.whiten(seen, prior.noise, basis, motion.offset);
            fit.complexity += posterior.complexity();
        }
        fit
    }

    /// Works out the posterior means, and returns the energy that they leave, over the noise, less
    /// that of the pilots.
    fn solve(&mut self, plan: &Plan) -> f64 {
        let explained = self.fit(plan, self.model.motion).explained;
        let groups = plan.partitions[self.model.partition].groups.len();
        let posteriors = &mut self.model.posteriors[..groups];
        posteriors.iter_mut().for_each(Posterior::solve);
        explained + posteriors.iter().map(|each| norm_sqr(&each.means)).sum::<f64>()
    }

    /// One step of MacKay's fixed-point rule for the powers and the noise that maximise the evidence.
    /// γ, which is 1 less an unknown's posterior variance, says how well the pilots determine it.
    fn update_prior(&mut self, plan: &Plan, pilots: f64) {
        let removed = self.solve(plan);
        let partition = &plan.partitions[self.model.partition];
        let posteriors = &mut self.model.posteriors[..partition.groups.len()];
        let prior = &mut self.model.prior;
        let paths = prior.powers.len();
        let snapshots: usize = posteriors.iter().map(Posterior::snapshots).sum();
        let least_power = 0.1 * prior.noise * snapshots as f64 / pilots;
        let mut freedom = pilots;
        for (path, power) in prior.powers.iter_mut().enumerate() {
            let (mut energy, mut determined) = (0.0, f64::MIN_POSITIVE);
            for posterior in posteriors.iter_mut() {
                let means = posterior.means[path..].iter().step_by(paths);
                energy += means.map(|mean| mean.norm_sqr()).sum::<f64>();
                for mode in 0..posterior.modes {
                    let gamma = (1.0 - posterior.variance(mode * paths + path)).max(0.0);
                    determined += posterior.snapshots() as f64 * gamma;
                }
            }
            *power = (*power * energy / determined).min(2.0).max(least_power);
            freedom -= determined;
        }
        // Each delay that was chosen to fit the pilots took half a complex degree of freedom.
        freedom -= if partition.is_searched { paths as f64 / 2.0 } else { 0.0 };
        let residual = (pilots - removed * prior.noise).max(0.0);
        let lacking = (1.0 - freedom).clamp(0.0, 1.0);
        let noise = (residual + lacking * prior.noise) / freedom.max(1.0);
        prior.noise = noise.clamp(LEAST_NOISE, 1.0);
    }
}

/// The two parts of the evidence for a model.
struct Fit {
    explained: f64,
    complexity: f64,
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
                if (power(sent, cell) / (weight * plan.pilot_power) - 1.0).abs() > 1e-4 {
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
