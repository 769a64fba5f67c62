//! The search for the SNR at which a curve falls through a rate.
//!
//! The next point depends only on the counts of those before it, so a search resumes, and does not
//! depend on the threads. Rates are interpolated as log-odds, which for small rates are logarithms.

use super::state::{CurveState, PointState, Settings};
use crate::{Estimate, PointResult, Stop, Target, sheet};

/// How far past the given points a search may go.
const REACH_DB: f64 = 30.0;
/// The most points that a search adds to the given ones.
const MAX_ADDED: usize = 30;
/// A point may run this many times the frames that it would need at the target.
const FRAME_MARGIN: f64 = 4.0;
const LN_2: f64 = std::f64::consts::LN_2;

/// Where a curve falls through a target.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Threshold {
    /// The rate.
    pub target: Target,
    /// The Eb/N0, unless the search found no point on each side of the target.
    pub ebn0_db: Option<Crossing>,
    /// The same, as the link's own SNR.
    pub snr_db: Option<Crossing>,
}

/// An SNR in dB, with an interval of at least 95% if the curve falls steadily.
///
/// The ends are where the curves through the ends of the points' own intervals cross the target.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Crossing {
    /// Where the measured curve crosses.
    pub value: f64,
    /// The lower end, unless no point is clearly above the target.
    pub low: Option<f64>,
    /// The upper end, unless no point is clearly below it.
    pub high: Option<f64>,
}

/// A measured point. Its rates are log-odds less those of the target, so the target is at 0.
#[derive(Debug, Clone, Copy)]
struct Sample {
    db: f64,
    frames: f64,
    value: f64,
    low: f64,
    high: f64,
}

impl Sample {
    fn new(db: f64, frames: u64, rate: Estimate, target: Target) -> Self {
        let log_odds = |rate: f64| (rate / (1.0 - rate)).ln();
        let excess = |rate: f64| log_odds(rate) - log_odds(target.loss());
        let [value, low, high] = [rate.value, rate.low, rate.high].map(excess);
        Self { db, frames: frames as f64, value, low, high }
    }
}

fn by_rising_snr(samples: impl Iterator<Item = Sample>) -> Vec<Sample> {
    let mut samples: Vec<Sample> = samples.collect();
    samples.sort_by(|a, b| a.db.total_cmp(&b.db));
    samples
}

fn samples(points: &[PointState], target: Target, settings: &Settings) -> Vec<Sample> {
    by_rising_snr(points.iter().map(|point| {
        let total = point.total();
        let rate = target.loss_in(&total, settings);
        Sample::new(point.db, total.frames.trials, rate, target)
    }))
}

/// The most frames for a point at `db`, judged by the nearest sample before it that is above the target.
fn frame_limit(samples: &[Sample], db: f64, settings: &Settings) -> Option<u64> {
    let earlier = samples.iter().rfind(|sample| sample.db < db && sample.value > 0.0)?;
    let frames = FRAME_MARGIN * earlier.frames * earlier.value.exp();
    (frames as u64).checked_next_multiple_of(settings.block_frames()).filter(|&limit| limit > 0)
}

/// Gives the first point that needs it the limit that it would get today, and returns its place.
///
/// A limit follows from the points that were run before it, which a stricter stop rule lengthens.
pub(super) fn raise_a_limit(state: &mut CurveState) -> Option<usize> {
    let CurveState { settings, points, .. } = state;
    let target = settings.find?;
    let all = samples(points, target, settings);
    (0..points.len()).find(|&place| {
        let (before, [point, ..]) = points.split_at_mut(place) else { return false };
        let Some(stored) = point.frame_limit else { return false };
        let due = frame_limit(&samples(before, target, settings), point.db, settings)
            .or_else(|| frame_limit(&all, point.db, settings));
        point.frame_limit = due.max(Some(stored));
        point.stop(settings) == Stop::Unfinished
    })
}

/// The point that a search runs next, if it needs another.
pub(super) fn next_point(state: &CurveState) -> Option<PointState> {
    let samples = samples(&state.points, state.settings.find?, &state.settings);
    if samples.iter().filter(|sample| !state.grid.contains(&sample.db)).count() >= MAX_ADDED {
        return None;
    }
    // It ends with a point at the target, and a near one that is clearly on each side of it.
    let at = |sample: &Sample| sample.low <= 0.0 && sample.high >= 0.0 && sample.value.abs() < LN_2;
    let above = |sample: &Sample| sample.low > 0.0 && sample.value < 2.0 * LN_2;
    let below = |sample: &Sample| sample.high < 0.0 && sample.value > -2.0 * LN_2;
    let goals = [
        (samples.iter().any(at), 0.0),
        (samples.iter().any(above), LN_2),
        (samples.iter().any(below), -LN_2),
    ];
    let candidates: Vec<f64> = goals
        .into_iter()
        .filter(|&(met, _)| !met)
        .filter_map(|(_, level)| aim(&samples, &state.grid, level))
        .filter(|&db| state.points.iter().all(|point| point.db != db))
        .collect();
    // The goals take turns, so that one that cannot be met does not use up the points.
    let db = candidates[samples.len().checked_rem(candidates.len())?];
    let frame_limit = frame_limit(&samples, db, &state.settings);
    Some(PointState { frame_limit, ..PointState::new(db, &state.settings) })
}

/// The best guess at the SNR where the curve has this level, or the nearest SNR within reach.
fn aim(samples: &[Sample], grid: &[f64], level: f64) -> Option<f64> {
    let lowest = grid.iter().copied().reduce(f64::min)?;
    let highest = grid.iter().copied().reduce(f64::max)?;
    let (Some(first), Some(last)) = (samples.first(), samples.last()) else { return Some(lowest) };
    // Beyond the given points, each step doubles the distance from them.
    let db = match samples.iter().rposition(|sample| sample.value >= level) {
        None => first.db - (lowest - first.db).max(1.0),
        Some(above) if above + 1 < samples.len() => {
            let left = samples[above];
            let right = samples[above + 1];
            let share = share(left.value - level, right.value - level).unwrap_or(0.5);
            left.db + share.clamp(0.1, 0.9) * (right.db - left.db)
        }
        Some(_) if last.db < highest => {
            return grid.iter().copied().filter(|&db| db > last.db).reduce(f64::min);
        }
        Some(_) => last.db + (last.db - highest).max(1.0),
    };
    let db = db.clamp((lowest - REACH_DB).max(-300.0), (highest + REACH_DB).min(300.0));
    Some((db * 1e4).round() / 1e4 + 0.0)
}

/// How far along the line from `left` to `right` it passes 0, if both are finite.
fn share(left: f64, right: f64) -> Option<f64> {
    (left.is_finite() && right.is_finite()).then(|| left / (left - right))
}

impl Threshold {
    /// Reads the threshold off any measured points, in any order.
    pub fn of<'a>(points: impl IntoIterator<Item = &'a PointResult>, target: Target) -> Self {
        let points: Vec<&PointResult> = points.into_iter().collect();
        let over = |db: fn(&PointResult) -> Option<f64>| {
            let sample = |point: &&PointResult| {
                Some(Sample::new(db(point)?, point.frames, target.loss_at(point)?, target))
            };
            crossing(&by_rising_snr(points.iter().filter_map(sample)))
        };
        Self { target, ebn0_db: over(|point| point.ebn0_db), snr_db: over(|point| point.snr_db) }
    }

    /// The columns of a file of thresholds.
    pub(crate) fn columns<'a>(target: Target) -> impl Iterator<Item = &'a str> {
        let snrs =
            ["ebn0_db", "ebn0_db_low", "ebn0_db_high", "snr_db", "snr_db_low", "snr_db_high"];
        snrs.into_iter().chain([target.column(), "frames", "stop"])
    }

    /// Its fields in those columns, after a search that took so many frames.
    pub(crate) fn fields(&self, frames: u64, is_complete: bool) -> Vec<String> {
        let of_crossing = |crossing: Option<Crossing>| {
            let ends = crossing.map_or([None; 3], |at| [Some(at.value), at.low, at.high]);
            ends.map(|db| sheet::decibels(db.map(|db| (db * 1e4).round() / 1e4)))
        };
        let stop = match self.snr_db {
            _ if !is_complete => "unfinished",
            Some(_) => "found",
            None => "not_found",
        };
        let mut fields = [of_crossing(self.ebn0_db), of_crossing(self.snr_db)].concat();
        fields.extend([sheet::probability(self.target.rate()), frames.to_string(), stop.into()]);
        fields
    }
}

impl Crossing {
    /// Reads it off an error rate at some SNRs.
    pub(crate) fn of_rates(
        rates: impl Iterator<Item = (f64, Estimate)>,
        target: Target,
    ) -> Option<Self> {
        crossing(&by_rising_snr(rates.map(|(db, rate)| Sample::new(db, 0, rate, target))))
    }

    /// The same on an axis that reads so many dB more.
    pub(crate) fn shifted(self, db: f64) -> Self {
        let shift = |end: Option<f64>| end.map(|end| end + db);
        Self { value: self.value + db, low: shift(self.low), high: shift(self.high) }
    }
}

fn crossing(samples: &[Sample]) -> Option<Crossing> {
    // Where a rate of 0 or 1 leaves no line to follow, `fallback` says where in the gap to cross.
    let falls = |level: fn(&Sample) -> f64, fallback: f64| {
        let falling =
            samples.array_windows().filter(move |[a, b]| level(a) >= 0.0 && level(b) < 0.0);
        falling
            .map(move |[a, b]| a.db + share(level(a), level(b)).unwrap_or(fallback) * (b.db - a.db))
    };
    let measured: Vec<f64> = falls(|sample| sample.value, 0.5).collect();
    let value = (measured.first()? + measured.last()?) / 2.0;
    let low = falls(|sample| sample.low, 0.0).next();
    let high = falls(|sample| sample.high, 1.0).next_back();
    Some(Crossing {
        value,
        low: low.map(|low| low.min(value)),
        high: high.map(|high| high.max(value)),
    })
}
