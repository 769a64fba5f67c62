//! A slot's model of the channel: its evidence, and the statistics that raise it.

use super::cholesky::norm_sqr;
use super::motion::Motion;
use super::observations::Observations;
use super::plan::Plan;
use super::posterior::{Posterior, Prior, Projections};
use super::{MAX_PATHS, MAX_UNKNOWNS, make_room};

/// No path has more than so many times the power of the whole channel, however others cancel it.
const MAX_POWER: f64 = 2.0;
/// No path has less than this SNR over all its pilots, so that it can come back.
const LEAST_SNR: f64 = 0.1;

#[derive(Debug, Clone, Default)]
pub(super) struct Model {
    /// The index of the partition in use.
    pub partition: usize,
    pub rx: usize,
    /// The mean power of the received pilots, which is the unit of the prior's noise.
    pub received_power: f64,
    /// In that unit.
    pub least_noise: f64,
    /// The unit of the response.
    pub gain: f64,
    pub prior: Prior,
    pub motion: Motion,
    /// The error that comes of learning the statistics, which the posterior knows nothing of.
    pub learning_error: f64,
    /// One of each for each group.
    projections: Vec<Projections>,
    pub posteriors: Vec<Posterior>,
}

impl Model {
    pub(super) fn reserve(&mut self, plan: &Plan, rx: usize) {
        self.rx = rx;
        make_room(&mut self.prior.delays, MAX_PATHS);
        make_room(&mut self.prior.powers, MAX_PATHS);
        self.projections.resize_with(plan.most_groups(), Projections::default);
        self.posteriors.resize_with(plan.most_groups(), Posterior::default);
        for (index, group) in plan.partitions.iter().flat_map(|each| each.groups.iter().enumerate())
        {
            let (rows, snapshots) = (group.symbols().count(), group.members.len() * rx);
            self.projections[index].reserve(rows, group.series().len(), snapshots);
            self.posteriors[index].reserve(rows, snapshots, group.is_coupled);
        }
    }

    /// The received pilots of all antennas.
    pub(super) fn pilots(&self, plan: &Plan) -> f64 {
        (plan.pilots * self.rx) as f64
    }

    /// The antenna pairs times the sub-bands.
    pub(super) fn snapshots(&self, plan: &Plan) -> f64 {
        (plan.partitions[self.partition].bands.len() * plan.tx * self.rx) as f64
    }

    /// Sets the noise, and gives the rest of the received power to the channel.
    pub(super) fn set_noise(&mut self, plan: &Plan, noise: f64) {
        self.prior.noise = noise.clamp(self.least_noise, 1.0);
        self.prior.power = (1.0 - noise).max(self.pilots(plan).recip());
    }

    /// Keeps what the pilots show at the prior's delays.
    pub(super) fn project(&mut self, plan: &Plan, observations: &[Observations]) {
        let delays = &self.prior.delays;
        let groups = plan.partitions[self.partition].groups.iter().zip(observations);
        for ((group, observations), seen) in groups.zip(&mut self.projections) {
            seen.clear();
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

    /// The log of the pilots' probability for a motion, but for a term that depends on the noise alone.
    pub(super) fn evidence(&mut self, plan: &Plan, motion: Motion) -> f64 {
        let explained = self.factor(plan, motion);
        explained - self.posteriors_in_use(plan).iter().map(Posterior::complexity).sum::<f64>()
    }

    /// Works out the posterior means, and returns the energy of the pilots that they account for.
    pub(super) fn solve(&mut self, plan: &Plan) -> f64 {
        let explained = self.factor(plan, self.motion);
        let posteriors = self.posteriors_in_use(plan);
        posteriors.iter_mut().for_each(Posterior::solve);
        let of_means: f64 = posteriors.iter().map(|each| norm_sqr(&each.means)).sum();
        (explained + of_means) * self.prior.noise
    }

    /// One step of MacKay's fixed-point rule (1992) for the noise and the powers of greatest evidence.
    /// γ, which is 1 less an unknown's posterior variance, says how well the pilots determine it.
    ///
    /// Each power's present value counts as much as `inertia` gains that are fully determined. The
    /// pilots have also paid `spent` degrees of freedom for the choice of the delays.
    pub(super) fn update(&mut self, plan: &Plan, inertia: f64, spent: f64) {
        let residual = (self.pilots(plan) - self.solve(plan)).max(0.0);
        let least_power = LEAST_SNR * self.prior.noise * self.snapshots(plan) / self.pilots(plan);
        let paths = self.prior.powers.len();
        let mut freedom = self.pilots(plan) - spent;
        for path in 0..paths {
            let (mut energy, mut determined) = (0.0, f64::MIN_POSITIVE);
            for posterior in self.posteriors_in_use(plan) {
                let means = posterior.means[path..].iter().step_by(paths);
                energy += means.map(|mean| mean.norm_sqr()).sum::<f64>();
                for mode in 0..posterior.modes {
                    let gamma = (1.0 - posterior.variance(mode * paths + path)).max(0.0);
                    determined += posterior.snapshots() as f64 * gamma;
                }
            }
            let power = &mut self.prior.powers[path];
            let least = least_power.min(*power);
            *power =
                (*power * (energy + inertia) / (determined + inertia)).min(MAX_POWER).max(least);
            freedom -= determined;
        }
        // Pilots that are all used up show no noise, and then it stays as it was assumed.
        let lacking = (1.0 - freedom).clamp(0.0, 1.0);
        self.set_noise(plan, (residual + lacking * self.prior.noise) / freedom.max(1.0));
    }

    /// Factors every group's posterior, and returns the sum of bᴴ·A⁻¹·b.
    fn factor(&mut self, plan: &Plan, motion: Motion) -> f64 {
        let partition = &plan.partitions[self.partition];
        let prior = &self.prior;
        let snr = partition.row_weight * prior.power / prior.noise;
        let most_coupled = MAX_UNKNOWNS / prior.delays.len();
        let mut explained = 0.0;
        let groups = partition.groups.iter().zip(&self.projections);
        for ((group, seen), posterior) in groups.zip(&mut self.posteriors) {
            let basis = plan.basis(group.members[0].antenna, motion.doppler);
            let modes = basis.modes_above_noise(snr);
            let modes = if group.is_coupled { modes.min(most_coupled) } else { modes };
            posterior.factor(seen, prior, basis, modes, group.is_coupled);
            explained += posterior.whiten(seen, prior.noise, basis, motion.offset);
        }
        explained
    }

    fn posteriors_in_use(&mut self, plan: &Plan) -> &mut [Posterior] {
        &mut self.posteriors[..plan.partitions[self.partition].groups.len()]
    }
}
