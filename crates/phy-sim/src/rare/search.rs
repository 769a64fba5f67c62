//! The search for the SNR at which a curve falls through a rate.
//!
//! Each population climbs until it is well past the target, and measures at SNRs of its own choice.
//! Their curves are then averaged at common SNRs, and the threshold is read off that mean.

use super::finding::Finding;
use super::sample::Sample;
use super::state::CurveState;
use crate::{Crossing, Result, Target};

/// The most points of a curve.
pub(super) const MAX_POINTS: usize = 100;
/// A ladder starts at a frame error rate of 0.15 or more, and must pass the target on its way.
const HIGHEST_TARGET: f64 = 1e-2;
/// A population goes this far below the target, since the others may cross it later.
const MARGIN: f64 = 6.0;
/// Within this ratio of the target, the points are close together.
const NEAR: f64 = 300.0;
/// So they are above this frame error rate, where a waterfall bends and a chord would lie below it.
const COMMON: f64 = 1e-3;
/// The steps of the ladder from one point to the next, where they are close and elsewhere.
const NEAR_STEPS: f64 = 1.5;
const FAR_STEPS: f64 = 3.0;
/// About ln of the ratio by which the rate falls in such a step.
const FALL_IN_A_STEP: f64 = 1.2;
/// A curve that has not halved over this many dB has a floor.
const FLAT_DB: f64 = 30.0;
/// A curve may begin flat above this frame error rate, which is no floor: its receiver only guesses,
/// and a frame of one bit is then wrong half the time.
const GUESSING: f64 = 0.2;
const HIGHEST_DB: f64 = 250.0;
const GAPS_DB: std::ops::RangeInclusive<f64> = 1e-3..=15.0;
/// The SNRs at which the mean is taken to find its crossing, and to show the curve.
const FINE_STEPS: usize = 64;
const SHOWN_STEPS: usize = 8;
/// A curve is shown from this frame error rate down. Above it, it bends too sharply to be interpolated.
const HIGHEST_SHOWN: f64 = 0.6;

/// Refuses a target that a ladder cannot find.
pub(super) fn check(target: Target) -> Result<()> {
    if target.rate() <= HIGHEST_TARGET && target.is_error_rate() {
        return Ok(());
    }
    let allowed = format_args!("a fer or a ber of at most {HIGHEST_TARGET}: count others with sim");
    Err(phy_core::Error::invalid("find", target, allowed).into())
}

/// Whether failures are common there.
pub(super) fn is_common(finding: &Finding) -> bool {
    finding.fer() > COMMON
}

/// Whether the next point is worth importance sampling. Far from the target, common failures are not.
pub(super) fn needs_sampling(findings: &[Finding], target: Target) -> bool {
    findings.last().is_some_and(|last| !is_common(last) || last.rate(target) < NEAR * target.rate())
}

/// The SNR that a population measures next, if it goes on. `step_db` is its ladder's step, unless that
/// has been left behind.
pub(super) fn next_point(
    findings: &[Finding],
    target: Target,
    step_db: Option<f64>,
) -> Option<f64> {
    let (last, earlier) = findings.split_last()?;
    let rate = last.rate(target);
    let far_back = earlier.iter().rfind(|finding| finding.at() <= last.at() - FLAT_DB);
    let is_flat =
        far_back.is_some_and(|then| then.fer() < GUESSING && then.rate(target) < 2.0 * rate);
    let is_exhausted = findings.len() >= MAX_POINTS || last.at() >= HIGHEST_DB;
    if MARGIN * rate < target.rate() || is_flat || is_exhausted {
        return None;
    }
    let is_close = rate < NEAR * target.rate() || is_common(last);
    let steps = if is_close { NEAR_STEPS } else { FAR_STEPS };
    let by_slope = |before: &Finding| {
        let gap = last.at() - before.at();
        let fall = (before.rate(target) / rate).ln();
        gap * steps * FALL_IN_A_STEP / fall.max(steps * FALL_IN_A_STEP / 2.0)
    };
    let gap = step_db.map(|step| steps * step).or(earlier.last().map(by_slope))?;
    Some(last.at() + gap.clamp(*GAPS_DB.start(), *GAPS_DB.end()))
}

impl CurveState {
    /// From the SNR by which every population of a search has begun to the last that any has reached.
    fn searched(&self) -> Option<(f64, f64)> {
        let latest = |end: fn(&[Finding]) -> Option<&Finding>| {
            self.findings.iter().filter_map(|curve| end(curve)).map(Finding::at).reduce(f64::max)
        };
        latest(<[_]>::first).zip(latest(<[_]>::last))
    }

    /// What the populations of a search give at any SNR.
    pub(super) fn sample_at(&self, db: f64) -> Sample {
        let findings = self.findings.iter().map(|curve| Finding::interpolate(curve, db));
        Sample::new(db, findings.collect(), &self.settings)
    }

    /// Where the mean curve, and those through the ends of its intervals, fall through the target.
    pub(super) fn crossing(&self) -> Option<Crossing> {
        let target = self.settings.find?;
        let (first, last) = self.searched()?;
        // The margin lets the upper end cross too, where all the populations have ended together.
        let samples =
            evenly(first, last + 0.1 * (last - first), FINE_STEPS).map(|db| self.sample_at(db));
        let rates = samples.map(|sample| (sample.db, sample.estimate(|found| found.rate(target))));
        let crossing = Crossing::of_rates(rates, target).filter(|at| at.value <= last)?;
        // Past the end of the ladders, the rate only seems to fall.
        let just_after = self.sample_at(crossing.value + (last - first) / FINE_STEPS as f64);
        Some(crossing).filter(|_| !just_after.is_unreached())
    }

    /// The points that show a search's curve, as far as its crossing.
    pub(super) fn searched_samples(&self) -> Vec<Sample> {
        let Some((first, last)) = self.searched() else { return Vec::new() };
        let last = self.crossing().map_or(last, |crossing| crossing.value);
        let past_knee = |curve: &Vec<Finding>| {
            curve.iter().find(|finding| finding.fer() <= HIGHEST_SHOWN).map(Finding::at)
        };
        let first = self.findings.iter().filter_map(past_knee).fold(first, f64::max).min(last);
        let steps = if last > first { SHOWN_STEPS } else { 0 };
        evenly(first, last, steps).map(|db| self.sample_at((db * 1e4).round() / 1e4)).collect()
    }
}

fn evenly(first: f64, last: f64, steps: usize) -> impl Iterator<Item = f64> {
    (0..=steps).map(move |step| first + (last - first) * step as f64 / steps.max(1) as f64)
}
