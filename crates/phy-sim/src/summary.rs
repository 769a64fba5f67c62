//! What every front end tells its user of a run, in words.

use std::fmt;

use crate::rare::{Doubt, RareCurve, RarePoint, RareProgress, RareResults};
use crate::{Crossing, CurveResults, Estimate, PointResult, Progress, Stop, StudyResults, Target};

/// The rate with its interval, as in `1.20e-3 (9.8e-4 to 1.5e-3)`.
impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.2e} ({:.1e} to {:.1e})", self.value, self.low, self.high)
    }
}

/// One line: the curve, the point, and its counts so far.
impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let point = &self.current;
        write_curve(f, self.curve, self.curves)?;
        write!(f, "{}/{}", self.index + 1, self.points)?;
        if let Some(db) = point.ebn0_db {
            write!(f, " {db:.2} dB")?;
        }
        write!(f, ": {} of {} frames wrong", point.frame_errors, point.frames)?;
        write!(f, ", BER {:.2e}", point.ber.value)
    }
}

/// One line: the curve, its populations, and the estimate of its last point.
impl fmt::Display for RareProgress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_curve(f, self.curve, self.curves)?;
        write!(f, "{} populations", self.populations)?;
        match self.current.points.last() {
            Some(point) => write!(f, ": at {:.2} dB, FER {}", point.ebn0_db, point.fer),
            None => Ok(()),
        }
    }
}

fn write_curve(f: &mut fmt::Formatter<'_>, curve: usize, curves: usize) -> fmt::Result {
    if curves > 1 { write!(f, "curve {}/{curves}, ", curve + 1) } else { Ok(()) }
}

impl StudyResults {
    /// A sentence for each finished search that has no crossing, or no interval for it.
    pub fn warnings(&self) -> Vec<String> {
        let warning = |curve: &CurveResults| {
            let threshold = curve.threshold.filter(|_| curve.results.complete)?;
            let target = threshold.target;
            let points = &curve.results.points;
            let fault = match threshold.snr_db {
                None => format!("does not cross {target}{}", extent(points, target)?),
                Some(Crossing { low: Some(_), high: Some(_), .. }) => return None,
                Some(Crossing { value, .. }) => {
                    let remedy = remedy(points, value);
                    format!("needs more frames for an interval at {target}: {remedy}")
                }
            };
            let name = format!("the curve {}", curve.variant);
            Some(format!("{} {fault}", name.trim_end()))
        };
        self.curves.iter().filter_map(warning).collect()
    }
}

/// How far a search went, given its points by rising SNR, and what it found at the ends.
fn extent(points: &[PointResult], target: Target) -> Option<String> {
    let ends = [points.first()?, points.last()?];
    let [from, to] = ends.map(|point| point.ebn0_db.unwrap_or_default());
    let [first, last] = ends.map(|point| target.pick(point).map_or(f64::NAN, |rate| rate.value));
    Some(format!(
        " between an Eb/N0 of {from:.2} and {to:.2} dB, where it is {first:.1e} and {last:.1e}: \
         give other points to look further"
    ))
}

/// The change to the stop rule that would lengthen the last point before a crossing.
fn remedy(points: &[PointResult], crossing_snr_db: f64) -> &'static str {
    let before = points.iter().rfind(|point| point.snr_db <= Some(crossing_snr_db));
    match before.map(|point| point.stop) {
        Some(Stop::FrameErrors) => "raise stop.frame_errors",
        Some(Stop::RelativeError) => "lower stop.relative_error",
        Some(Stop::MaxSeconds) => "raise stop.max_seconds",
        _ => "raise stop.max_frames, and stop.frame_errors if it is set",
    }
}

impl RareResults {
    /// Each [`Doubt`] that some point has, once, with its advice; and a sentence for each finished
    /// search that has no crossing.
    pub fn warnings(&self) -> Vec<String> {
        let points = self.curves.iter().flat_map(RareCurve::reported_points);
        let doubts = points.flat_map(|point| &point.doubts);
        let warning = |doubt: &Doubt| format!("{doubt}: {}", doubt.advice());
        let mut warnings: Vec<String> = doubts.map(warning).collect();
        warnings.sort();
        warnings.dedup();
        warnings.extend(self.curves.iter().filter_map(missed_target));
        warnings
    }
}

fn missed_target(curve: &RareCurve) -> Option<String> {
    let threshold = curve.threshold.filter(|found| curve.complete && found.snr_db.is_none())?;
    let target = threshold.target;
    let rate = |point: &RarePoint| if target.counts_bits() { point.ber } else { point.fer };
    let first = curve.points.first()?;
    let last = curve.points.iter().rfind(|point| rate(point).value > 0.0).unwrap_or(first);
    let name = format!("the curve {}", curve.variant);
    let advice =
        if rate(first).value < target.rate() { ": count so high a rate with sim" } else { "" };
    Some(format!(
        "{} does not cross {target} between an Eb/N0 of {:.2} and {:.2} dB, where it is {:.1e} and {:.1e}{advice}",
        name.trim_end(),
        first.ebn0_db,
        last.ebn0_db,
        rate(first).value,
        rate(last).value
    ))
}
