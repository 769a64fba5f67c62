//! One independent estimate of a whole curve: a ladder joined with importance sampling.
//!
//! A failure is *known* if its importance weight is at most a cap. The sampler estimates the known
//! failures and the ladder the others, so none is counted twice.

use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::GaussianLink;
use super::ladder::{Climbed, Ladder};
use super::sampler::Sampler;
use super::state::Settings;
use super::trials::{Abort, Frame, Trials};

/// The lowest rate that a ladder climbs to.
const DEEPEST: f64 = 1e-32;
/// The ladder stops once its part is below this fraction of the known one.
const NEGLIGIBLE: f64 = 1e-2;
/// The sampler's draws at each point, for tuning and for the estimate, for each frame of the ladder.
const TUNING_DRAWS: usize = 8;
const DRAWS: usize = 12;
const LEAST_DRAWS: usize = 512;
/// A failure at the cap adds this fraction of the ladder's rate to a population's estimate.
const CAP_SHARE: f64 = 0.125;
/// The cap is also this many times the known rate. The failures that make it weigh some tens of times it.
const CAP_RATIO: f64 = 1000.0;

/// What one population found at one point.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Finding {
    /// The known failures, by importance sampling.
    pub known: Rates,
    /// The other failures, by the ladder.
    pub other: Rates,
    /// The known failures by the ladder, which is only a check.
    pub known_by_ladder: f64,
    /// The ladder's last rate, if it could not get here.
    pub unreached: f64,
    /// The share of the ladder's frames that descend from the commonest first failure.
    pub largest_family: f64,
    /// The decodes since the point before.
    pub decodes: u64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Rates {
    pub fer: f64,
    pub ber: f64,
}

impl Rates {
    fn add(&mut self, probability: f64, wrong_share: f64) {
        self.fer += probability;
        self.ber += probability * wrong_share;
    }
}

impl Finding {
    pub(super) fn fer(&self) -> f64 {
        self.known.fer + self.other.fer
    }

    pub(super) fn ber(&self) -> f64 {
        self.known.ber + self.other.ber
    }

    pub(super) fn is_consistent(&self) -> bool {
        let Self { known, other, .. } = self;
        let rates =
            [known.fer, known.ber, other.fer, other.ber, self.known_by_ladder, self.unreached];
        rates.iter().all(|rate| (0.0..1e6).contains(rate)) && self.decodes < 1 << 40
    }
}

/// A finding for each point.
pub(super) fn run<L: GaussianLink>(
    trials: &mut Trials<L>,
    settings: &Settings,
) -> Result<Vec<Finding>, Abort> {
    let size = settings.populations.size;
    let mut findings = vec![Finding::default(); settings.points.len()];
    let mut ladder = Ladder::start(trials, settings.points[0], &settings.populations)?;
    for (&db, finding) in settings.points.iter().zip(&mut findings) {
        let sampler = Sampler::tune(trials, db, LEAST_DRAWS.max(TUNING_DRAWS * size))?;
        let guess = sampler.as_ref().map_or(0.0, |sampler| sampler.guess);
        // Even a ladder of known failures alone goes on: where failures are common, all are near some event.
        let arrived = match ladder.climb(trials, db, DEEPEST.max(NEGLIGIBLE * guess))? {
            Climbed::Arrived => Some(&ladder),
            Climbed::Negligible | Climbed::Stuck => {
                finding.unreached = ladder.rate;
                None
            }
        };
        let draws = LEAST_DRAWS.max(DRAWS * size);
        // Without a ladder to count the others, every failure that the sampler finds is known.
        let of_ladder = arrived.map_or(f64::INFINITY, |ladder| ladder.rate * draws as f64);
        let cap = CAP_SHARE * of_ladder + CAP_RATIO * guess;
        if let Some(sampler) = &sampler {
            for failure in sampler.draw(trials, draws)?.iter().filter(|drawn| drawn.weight <= cap) {
                let wrong_share = failure.bit_errors as f64 / trials.bits();
                finding.known.add(failure.weight / draws as f64, wrong_share);
            }
        }
        if let Some(arrived) = arrived {
            divide(arrived, sampler.as_ref(), cap, trials, finding)?;
        }
        finding.decodes = std::mem::take(&mut trials.decodes);
        // The margin lets the other populations decide where the curve ends.
        if settings.stop.is_below_lowest(100.0 * finding.fer(), 100.0 * finding.ber()) {
            break;
        }
    }
    Ok(findings)
}

/// Divides the ladder's rate between the known failures and the others.
fn divide<L: GaussianLink>(
    ladder: &Ladder<L::Sent>,
    sampler: Option<&Sampler>,
    cap: f64,
    trials: &Trials<L>,
    finding: &mut Finding,
) -> Result<(), Abort> {
    let size = ladder.frames.len() as f64;
    let are_kin = |a: &Frame<L::Sent>, b: &Frame<L::Sent>| Rc::ptr_eq(&a.sent, &b.sent);
    let mut bit_errors = ladder.bit_errors.iter();
    for family in ladder.frames.chunk_by(are_kin) {
        finding.largest_family = finding.largest_family.max(family.len() as f64 / size);
        let mixture =
            sampler.map(|sampler| sampler.mixture(trials, &family[0].sent)).transpose()?;
        for (frame, &errors) in family.iter().zip(&mut bit_errors) {
            if mixture.as_ref().is_some_and(|mixture| mixture.weight(&frame.noise) <= cap) {
                finding.known_by_ladder += ladder.rate / size;
            } else {
                finding.other.add(ladder.rate / size, errors as f64 / trials.bits());
            }
        }
    }
    Ok(())
}
