//! What every front end tells its user of a run, in words.

use std::fmt;

use crate::rare::{Doubt, RareProgress, RareResults};
use crate::{Crossing, CurveResults, Estimate, Progress, StudyResults};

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
            let fault = match threshold.snr_db {
                None => "does not cross",
                Some(Crossing { low: Some(_), high: Some(_), .. }) => return None,
                Some(_) => "needs more frames for an interval at",
            };
            let name = format!("the curve {}", curve.variant);
            Some(format!("{} {fault} {}", name.trim_end(), threshold.target))
        };
        self.curves.iter().filter_map(warning).collect()
    }
}

impl RareResults {
    /// Each [`Doubt`] that some point has, once, with its advice.
    pub fn warnings(&self) -> Vec<String> {
        let points = self.curves.iter().flat_map(|curve| &curve.points);
        let doubts = points.flat_map(|point| &point.doubts);
        let warning = |doubt: &Doubt| format!("{doubt}: {}", doubt.advice());
        let mut warnings: Vec<String> = doubts.map(warning).collect();
        warnings.sort();
        warnings.dedup();
        warnings
    }
}
