//! The search for paths: it adds the likeliest delay until what is left looks like noise.
//!
//! A delay counts if its likelihood ratio outweighs its prior odds. The odds are better near paths
//! that are known, as paths come in clusters. So a weak tail is followed, and a lone peak of the noise
//! is not.

use super::observations::Observations;
use super::partition::{MAX_SEARCHED, Partition};
use super::pattern::MAX_TERMS;
use super::posterior::Prior;
use super::pursuit::{Energies, Energy, Pursuit};
use super::{ASSUMED_NOISE, MAX_PATHS, make_room, zeroed};

/// The search ends after so many delays in a row that do not count.
const PATIENCE: usize = 2;
/// The paths that are expected away from any cluster, in a whole period of delays.
const LONE_PATHS: f64 = 0.3;
/// The log of the posterior odds that a delay needs in order to count.
const LEAST_LN_ODDS: f64 = 0.5;
/// The power that a path is expected to have at most, relative to the whole channel.
const PLAUSIBLE_POWER: f64 = 0.25;
/// About the SNR of the weakest path that one snapshot shows.
const DETECTABLE_SNR: f64 = 5.0;

#[derive(Debug, Clone, Default)]
pub(super) struct Search {
    /// Those of group g start at g·`MAX_SEARCHED`.
    pursuits: Vec<Pursuit>,
    scores: Vec<f64>,
    /// For each candidate, the prior odds of a path within what the band resolves.
    odds: Vec<f64>,
}

impl Search {
    pub(super) fn reserve(&mut self, partition: &Partition, rx: usize) {
        let wanted = partition.groups.len() * MAX_SEARCHED;
        self.pursuits.resize_with(wanted.max(self.pursuits.len()), Pursuit::default);
        for pursuit in in_use(&mut self.pursuits, partition) {
            pursuit.reserve(partition, &partition.groups[pursuit.source.0], rx);
        }
        make_room(&mut self.scores, partition.period);
        make_room(&mut self.odds, partition.period);
    }

    /// Writes the delays, with first guesses of their powers and of the noise. It returns whether
    /// [`MAX_PATHS`] were enough.
    pub(super) fn run(
        &mut self,
        partition: &Partition,
        observations: &[Observations],
        offset: f64,
        least_noise: f64,
        prior: &mut Prior,
    ) -> bool {
        let window = observations[0].window.clone();
        let mut residuals = Energies::default();
        for pursuit in in_use(&mut self.pursuits, partition) {
            let group = pursuit.source.0;
            pursuit.start(&partition.groups[group], &observations[group], offset);
            add(&mut residuals, &pursuit.residuals);
        }
        let anywhere = LONE_PATHS * partition.resolution / partition.period as f64;
        zeroed(&mut self.odds, window.len()).fill(anywhere);
        prior.delays.clear();
        prior.powers.clear();

        let assumed = Energy { sum: ASSUMED_NOISE, count: 1.0 };
        let mut noise = noise_in(&residuals, least_noise).unwrap_or(assumed);
        let mut all_captured = Energies::default();
        let mut kept = 0;
        while prior.delays.len() < MAX_PATHS.min(kept + PATIENCE) {
            let candidate = self.likeliest(partition, &shares(&all_captured), noise, observations);
            let step = self.choose(partition, candidate);
            if step.captured[0].count == 0.0 {
                break;
            }
            prior.delays.push(window.start + candidate as i32);
            prior.powers.push(step.power.min(1.0));
            noise = noise_in(&step.residuals, least_noise).unwrap_or(if kept == 0 {
                assumed
            } else {
                noise
            });
            let evidence = ln_likelihood_ratio(&step.captured, &shares(&all_captured), noise);
            if kept == 0 || evidence + self.odds[candidate].min(1.0).ln() > LEAST_LN_ODDS {
                kept = prior.delays.len();
                prior.noise = noise.sum / noise.count;
            }
            add(&mut all_captured, &step.captured);
            self.expect_cluster(candidate, partition.resolution);
        }
        prior.delays.truncate(kept);
        prior.powers.truncate(kept);
        kept < MAX_PATHS
    }

    fn likeliest(
        &mut self,
        partition: &Partition,
        shares: &[f64; MAX_TERMS],
        noise: Energy,
        observations: &[Observations],
    ) -> usize {
        let noise = noise.sum / noise.count;
        // The weights are the best ones for a path that is just strong enough to be found.
        let snapshots: usize = observations.iter().map(|each| each.snapshots).sum();
        let snr = DETECTABLE_SNR / (snapshots as f64).sqrt();
        let weights = shares.map(|share| snr * share / (1.0 + snr * share) / noise);
        let scores = zeroed(&mut self.scores, self.odds.len());
        for pursuit in in_use(&mut self.pursuits, partition) {
            pursuit.score(&weights, noise / PLAUSIBLE_POWER, scores);
        }
        let mut best = (0, f64::NEG_INFINITY);
        for (candidate, (&score, odds)) in scores.iter().zip(&self.odds).enumerate() {
            // The odds only lower a score, so most candidates need no logarithm.
            if score > best.1 && score + odds.min(1.0).ln() > best.1 {
                best = (candidate, score + odds.min(1.0).ln());
            }
        }
        best.0
    }

    fn choose(&mut self, partition: &Partition, candidate: usize) -> Step {
        let mut step = Step::default();
        // The energy that a path of unit power would have shown.
        let mut unit = f64::MIN_POSITIVE;
        for pursuit in in_use(&mut self.pursuits, partition) {
            let (group, series) = (&partition.groups[pursuit.source.0], pursuit.source.1);
            let before = step.captured[0].count;
            let norm = pursuit.choose(candidate, &group.kernels[series], &mut step.captured);
            let rows = group.series()[series].symbols.len() as f64;
            unit += norm * rows * (step.captured[0].count - before);
            add(&mut step.residuals, &pursuit.residuals);
        }
        step.power = total(&step.captured).sum / unit;
        step
    }

    /// Expects one more path near this one, with odds that fall as the square of the distance.
    fn expect_cluster(&mut self, path: usize, resolution: f64) {
        let slope = resolution.recip();
        for (candidate, odds) in self.odds.iter_mut().enumerate() {
            *odds += 0.5 / (1.0 + candidate.abs_diff(path) as f64 * slope).powi(2);
        }
    }
}

/// What adding a path did.
#[derive(Default)]
struct Step {
    captured: Energies,
    residuals: Energies,
    /// The path's mean power.
    power: f64,
}

/// The pursuit of each series that is searched.
fn in_use<'a>(
    pursuits: &'a mut [Pursuit],
    partition: &'a Partition,
) -> impl Iterator<Item = &'a mut Pursuit> {
    let groups = pursuits.chunks_mut(MAX_SEARCHED).zip(&partition.groups).enumerate();
    groups.flat_map(|(index, (pursuits, group))| {
        pursuits[..group.searched.len()].iter_mut().enumerate().map(move |(series, pursuit)| {
            pursuit.source = (index, series);
            pursuit
        })
    })
}

fn add(sums: &mut Energies, energies: &Energies) {
    sums.iter_mut().zip(energies).for_each(|(sum, energy)| *sum += *energy);
}

fn total(energies: &[Energy]) -> Energy {
    let mut sum = Energy::default();
    energies.iter().for_each(|energy| sum += *energy);
    sum
}

/// The power of each term relative to the constant one, in the paths so far.
fn shares(captured: &Energies) -> [f64; MAX_TERMS] {
    let constant = captured[0].sum;
    captured.map(|term| if constant > 0.0 { (term.sum / constant).clamp(0.01, 1.0) } else { 1.0 })
}

/// The part of the residuals that best shows the noise. Paths that are yet to be found lie mostly in
/// the constant term, so it is left out if the others are clearly weaker.
fn noise_in(residuals: &Energies, least: f64) -> Option<Energy> {
    let bound = |part: &Energy| part.sum / part.count * (1.0 + 3.0 / part.count.sqrt());
    let parts = [total(residuals), total(&residuals[1..])].into_iter();
    let floored = parts.map(|part| Energy { sum: part.sum.max(least * part.count), ..part });
    floored.filter(|part| part.count > 0.0).min_by(|a, b| bound(a).total_cmp(&bound(b)))
}

/// The likelihood ratio of a Rayleigh path against none, at the path's likeliest SNR. The noise is
/// known only from `noise.count` values, which makes it Student's ratio and not Gauss's.
fn ln_likelihood_ratio(captured: &Energies, shares: &[f64; MAX_TERMS], noise: Energy) -> f64 {
    let without = noise.sum + total(captured).sum;
    let count = noise.count + total(captured).count;
    let at_snr = |snr: f64| {
        let terms = captured.iter().zip(shares);
        let with: f64 = terms.clone().map(|(term, share)| term.sum / (1.0 + snr * share)).sum();
        let cost: f64 = terms.map(|(term, share)| term.count * (snr * share).ln_1p()).sum();
        count * (without / (noise.sum + with)).ln() - cost
    };
    let mean_snr = total(captured).sum / captured[0].count * noise.count / noise.sum;
    [0.125, 0.25, 0.5, 1.0].map(|part| at_snr(part * mean_snr)).into_iter().fold(0.0, f64::max)
}
