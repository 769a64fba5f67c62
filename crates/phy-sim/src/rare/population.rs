//! One independent estimate of a whole curve: a ladder joined with importance sampling.
//!
//! A failure is *known* if its importance weight is at most a cap. The sampler estimates the known
//! failures and the ladder the others, so none is counted twice.

use std::rc::Rc;

use super::fades::{FadeSampler, Tuned};
use super::finding::Finding;
use super::ladder::{Climbed, Ladder};
use super::sampler::Sampler;
use super::state::Settings;
use super::trials::{Abort, Frame, Trials};
use super::{GaussianLink, search};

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
/// Under fading, it adds this fraction of the sampler's own guess, but at most the second of the ladder's
/// rate. A cap that always followed the ladder would leave it less to count whenever it reads high,
/// which would lower the mean.
const FADE_CAP_SHARE: f64 = 0.35;
const FADE_CAP_LIMIT: f64 = 1.0;
/// While failures are common, a search measures as soon as the rate has fallen by this ratio.
const EARLY_FALL: f64 = 2.5;

/// A finding for each point, or for those of a search.
pub(super) fn run<L: GaussianLink>(
    trials: &mut Trials<L>,
    settings: &Settings,
) -> Result<Vec<Finding>, Abort> {
    let mut ladder = Ladder::start(trials, settings.points[0], &settings.populations)?;
    if let Some(target) = settings.find {
        let mut findings: Vec<Finding> = Vec::new();
        let mut next = Some(ladder.db());
        while let Some(mut db) = next {
            // Steps grow where every frame fails, and must not then carry it down the whole waterfall.
            let is_early = findings.last().is_some_and(search::is_common);
            if is_early
                && ladder.climb(trials, db, ladder.rate / EARLY_FALL)? == Climbed::Negligible
            {
                db = ladder.db();
            }
            let finding = if search::needs_sampling(&findings, target) {
                measure(trials, &mut ladder, db)?
            } else {
                climb_alone(trials, &mut ladder, db)?
            };
            findings.push(Finding { db: Some(db), ..finding });
            let step_db = (ladder.db() == db).then_some(ladder.step_db());
            next = search::next_point(&findings, target, step_db);
        }
        return Ok(findings);
    }
    let mut findings = vec![Finding::default(); settings.points.len()];
    for (&db, finding) in settings.points.iter().zip(&mut findings) {
        *finding = measure(trials, &mut ladder, db)?;
        // The margin lets the other populations decide where the curve ends.
        if settings.stop.is_below_lowest(100.0 * finding.fer(), 100.0 * finding.ber()) {
            break;
        }
    }
    Ok(findings)
}

/// Climbs to an SNR, and estimates the rates there.
fn measure<L: GaussianLink>(
    trials: &mut Trials<L>,
    ladder: &mut Ladder<L::Sent>,
    db: f64,
) -> Result<Finding, Abort> {
    let finding = if trials.fading().is_empty() {
        aim_at_events(trials, ladder, db)?
    } else {
        aim_at_fades(trials, ladder, db)?
    };
    Ok(Finding { decodes: std::mem::take(&mut trials.decodes), ..finding })
}

/// The same without importance sampling.
fn climb_alone<L: GaussianLink>(
    trials: &mut Trials<L>,
    ladder: &mut Ladder<L::Sent>,
    db: f64,
) -> Result<Finding, Abort> {
    let mut finding = Finding::default();
    if ladder.climb(trials, db, DEEPEST)? == Climbed::Arrived {
        divide(ladder, &vec![false; ladder.population.frames.len()], trials.bits(), &mut finding);
    } else {
        finding.unreached = ladder.rate;
    }
    Ok(Finding { decodes: std::mem::take(&mut trials.decodes), ..finding })
}

fn aim_at_events<L: GaussianLink>(
    trials: &mut Trials<L>,
    ladder: &mut Ladder<L::Sent>,
    db: f64,
) -> Result<Finding, Abort> {
    let size = ladder.population.frames.len();
    let mut finding = Finding::default();
    let sampler = Sampler::tune(trials, db, LEAST_DRAWS.max(TUNING_DRAWS * size))?;
    let guess = sampler.as_ref().map_or(0.0, |sampler| sampler.guess);
    // Even a ladder of known failures alone goes on: where failures are common, all are near some event.
    let arrived = ladder.climb(trials, db, DEEPEST.max(NEGLIGIBLE * guess))? == Climbed::Arrived;
    let draws = LEAST_DRAWS.max(DRAWS * size);
    // Without a ladder to count the others, every failure that the sampler finds is known.
    let of_ladder = if arrived { ladder.rate * draws as f64 } else { f64::INFINITY };
    let cap = CAP_SHARE * of_ladder + CAP_RATIO * guess;
    if let Some(sampler) = &sampler {
        for failure in sampler.draw(trials, draws)?.iter().filter(|drawn| drawn.weight <= cap) {
            let wrong_share = failure.bit_errors as f64 / trials.bits();
            finding.known.add(failure.weight / draws as f64, wrong_share);
        }
    }
    if !arrived {
        return Ok(Finding { unreached: ladder.rate, ..finding });
    }
    let mut are_known = vec![false; size];
    if let Some(sampler) = &sampler {
        are_known.clear();
        for family in families(ladder) {
            let noises: Vec<&[f32]> = family.iter().map(|frame| &frame.noise[..]).collect();
            let weights = sampler.mixture(trials, &family[0].sent)?.weights(&noises);
            are_known.extend(weights.iter().map(|&weight| weight <= cap));
        }
    }
    divide(ladder, &are_known, trials.bits(), &mut finding);
    Ok(finding)
}

fn aim_at_fades<L: GaussianLink>(
    trials: &mut Trials<L>,
    ladder: &mut Ladder<L::Sent>,
    db: f64,
) -> Result<Finding, Abort> {
    if ladder.climb(trials, db, DEEPEST)? != Climbed::Arrived {
        return Ok(Finding { unreached: ladder.rate, ..Finding::default() });
    }
    let tilt = ladder.population.tilt(trials);
    let mut finding = Finding { fade: tilt.divergence(), ..Finding::default() };
    // Where few draws fail, the sampler may take as many as the ladder did on its way here.
    let fewest = LEAST_DRAWS.max(DRAWS * ladder.population.frames.len());
    let most = fewest.max(trials.decodes as usize);
    let limit = FADE_CAP_LIMIT * ladder.rate;
    let mut are_known = vec![false; ladder.population.frames.len()];
    if let Some(tuned) = FadeSampler::tune(trials, db, &tilt, limit * most as f64)? {
        let Tuned { sampler, needed, guess } = tuned;
        let draws = needed.clamp(fewest, most);
        let cap = limit.min(FADE_CAP_SHARE * guess) * draws as f64;
        let bits = trials.bits();
        sampler.draw(trials, draws, cap, &mut |fade| {
            finding.known.add(fade.weight / draws as f64, fade.bit_errors as f64 / bits);
        })?;
        let start = trials.noise_draws();
        for (is_known, frame) in are_known.iter_mut().zip(&ladder.population.frames) {
            *is_known = sampler.weight(&frame.noise[start..]) <= cap;
        }
    }
    divide(ladder, &are_known, trials.bits(), &mut finding);
    Ok(finding)
}

/// The ladder's frames, by the first failure from which they descend.
fn families<S>(ladder: &Ladder<S>) -> impl Iterator<Item = &[Frame<S>]> {
    ladder.population.frames.chunk_by(|a, b| Rc::ptr_eq(&a.sent, &b.sent))
}

/// Divides the ladder's rate between the known failures and the others. A frame has so many `bits`.
fn divide<S>(ladder: &Ladder<S>, are_known: &[bool], bits: f64, finding: &mut Finding) {
    let size = are_known.len() as f64;
    finding.largest_family = families(ladder).map(<[_]>::len).max().unwrap_or(0) as f64 / size;
    for (&is_known, &errors) in are_known.iter().zip(&ladder.population.bit_errors) {
        if is_known {
            finding.known_by_ladder += ladder.rate / size;
        } else {
            finding.other.add(ladder.rate / size, errors as f64 / bits);
        }
    }
}
