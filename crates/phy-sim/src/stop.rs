use std::fmt;

use phy_core::Error as Input;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::interval::Z;
use crate::tally::Tally;

/// When a point has been measured enough: at the first limit reached.
///
/// ```
/// use phy_sim::StopRule;
/// let rule = StopRule::max_frames(1_000_000)?.or_frame_errors(100)?;
/// assert_eq!(rule, StopRule::default());
/// # Ok::<(), phy_sim::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[must_use]
pub struct StopRule {
    pub(crate) max_frames: u64,
    frame_errors: Option<u64>,
    relative_error: Option<f64>,
    max_seconds: Option<f64>,
}

impl Default for StopRule {
    /// 100 frame errors, or a million frames.
    fn default() -> Self {
        Self {
            max_frames: 1_000_000,
            frame_errors: Some(100),
            relative_error: None,
            max_seconds: None,
        }
    }
}

impl StopRule {
    /// The most frames of a point.
    pub const MAX_FRAMES: u64 = 1_000_000_000_000_000;

    /// Stops after exactly this many frames.
    pub fn max_frames(frames: u64) -> Result<Self> {
        let max_frames = Input::check_range("max_frames", frames, 1..=Self::MAX_FRAMES)?;
        Ok(Self { max_frames, frame_errors: None, ..Self::default() })
    }

    /// Also stops at the end of the block that brings this many frame errors. Where a block's frames share
    /// a draw, it runs at least four blocks, since fewer give no useful interval.
    pub fn or_frame_errors(self, errors: u64) -> Result<Self> {
        Ok(Self {
            frame_errors: Some(Input::check_range("frame_errors", errors, 1..=Self::MAX_FRAMES)?),
            ..self
        })
    }

    /// Also stops once 1.96 standard errors of the BER are at most this fraction of it. The standard
    /// error is trusted only from 30 frame errors and 10 independent units on.
    pub fn or_relative_error(self, fraction: f64) -> Result<Self> {
        Ok(Self {
            relative_error: Some(Input::check_range("relative_error", fraction, 1e-6..=1.0)?),
            ..self
        })
    }

    /// Also stops after this much time on a point. The counts then depend on the machine.
    pub fn or_max_seconds(self, seconds: f64) -> Result<Self> {
        Ok(Self {
            max_seconds: Some(Input::check_range("max_seconds", seconds, 0.001..=1e9)?),
            ..self
        })
    }

    /// How near each limit is, where 1 is reached.
    fn progress(&self, tally: &Tally, seconds: f64) -> [(Stop, f64); 4] {
        let (frames, bits) = (&tally.frames, &tally.bits);
        let blocks = if frames.units < frames.trials { frames.units as f64 / 4.0 } else { 1.0 };
        let errors = |limit: u64| (frames.errors as f64 / limit as f64).min(blocks);
        let precision = |target: f64| {
            let trust = (frames.errors as f64 / 30.0).min(bits.units as f64 / 10.0);
            if trust < 1.0 { 0.0 } else { (target * bits.rate() / Z).powi(2) / bits.variance() }
        };
        [
            (Stop::FrameErrors, self.frame_errors.map_or(0.0, errors)),
            (Stop::RelativeError, self.relative_error.map_or(0.0, precision)),
            (Stop::MaxFrames, frames.trials as f64 / self.max_frames as f64),
            (Stop::MaxSeconds, self.max_seconds.map_or(0.0, |limit| seconds / limit)),
        ]
    }

    pub(crate) fn check(&self, tally: &Tally, seconds: f64) -> Stop {
        let reached =
            self.progress(tally, seconds).into_iter().find(|&(_, progress)| progress >= 1.0);
        reached.map_or(Stop::Unfinished, |(stop, _)| stop)
    }

    pub(crate) fn fraction_done(&self, tally: &Tally, seconds: f64) -> f64 {
        self.progress(tally, seconds)
            .into_iter()
            .fold(0.0, |most, (_, progress)| progress.clamp(most, 1.0))
    }

    /// The first limit that would stop sooner than that of an `earlier` rule.
    pub(crate) fn looser_than(&self, earlier: &Self) -> Option<Stop> {
        let limits = |rule: &Self| {
            let frames =
                [Some(rule.max_frames), rule.frame_errors].map(|limit| limit.map(|n| n as f64));
            [frames[0], frames[1], rule.relative_error.map(f64::recip), rule.max_seconds]
                .map(|limit| limit.unwrap_or(f64::INFINITY))
        };
        let names = [Stop::MaxFrames, Stop::FrameErrors, Stop::RelativeError, Stop::MaxSeconds];
        (0..4).find(|&i| limits(self)[i] < limits(earlier)[i]).map(|i| names[i])
    }
}

/// Why a point stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// It had enough frame errors.
    FrameErrors,
    /// Its BER was precise enough.
    RelativeError,
    /// It ran all its frames.
    MaxFrames,
    /// It ran out of time.
    MaxSeconds,
    /// It has not: it is still running, or was interrupted.
    Unfinished,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(
            ["frame_errors", "relative_error", "max_frames", "max_seconds", "unfinished"]
                [*self as usize],
        )
    }
}
