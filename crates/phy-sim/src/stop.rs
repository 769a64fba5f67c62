use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::quantile::Z;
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
    pub(crate) relative_error: Option<f64>,
    pub(crate) max_seconds: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) lowest_fer: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) lowest_ber: Option<f64>,
}

impl Default for StopRule {
    /// 100 frame errors, or a million frames.
    fn default() -> Self {
        Self {
            max_frames: 1_000_000,
            frame_errors: Some(100),
            relative_error: None,
            max_seconds: None,
            lowest_fer: None,
            lowest_ber: None,
        }
    }
}

impl StopRule {
    /// The most frames of a point.
    pub const MAX_FRAMES: u64 = 1_000_000_000_000_000;

    /// Stops after exactly this many frames.
    ///
    /// # Errors
    ///
    /// Unless the number is from 1 to [`MAX_FRAMES`](Self::MAX_FRAMES).
    pub fn max_frames(frames: u64) -> Result<Self> {
        let max_frames = phy_core::Error::check_range("max_frames", frames, 1..=Self::MAX_FRAMES)?;
        Ok(Self { max_frames, frame_errors: None, ..Self::default() })
    }

    /// Also stops at the end of the block that brings this many frame errors. Where a block's frames share
    /// a draw, it runs at least four blocks, since fewer give no useful interval.
    ///
    /// # Errors
    ///
    /// Unless the number is from 1 to [`MAX_FRAMES`](Self::MAX_FRAMES).
    pub fn or_frame_errors(self, errors: u64) -> Result<Self> {
        Ok(Self {
            frame_errors: Some(phy_core::Error::check_range(
                "frame_errors",
                errors,
                1..=Self::MAX_FRAMES,
            )?),
            ..self
        })
    }

    /// Also stops once 1.96 standard errors of the BER are at most this fraction of it. The standard
    /// error is trusted only from 30 frame errors and 10 independent units on.
    ///
    /// # Errors
    ///
    /// Unless the fraction is from 10⁻⁶ to 1.
    pub fn or_relative_error(self, fraction: f64) -> Result<Self> {
        Ok(Self {
            relative_error: Some(phy_core::Error::check_range(
                "relative_error",
                fraction,
                1e-6..=1.0,
            )?),
            ..self
        })
    }

    /// Also stops after this much time on a point. The counts then depend on the machine.
    ///
    /// # Errors
    ///
    /// Unless the time is from 0.001 to 10⁹ seconds.
    pub fn or_max_seconds(self, seconds: f64) -> Result<Self> {
        Ok(Self {
            max_seconds: Some(phy_core::Error::check_range("max_seconds", seconds, 0.001..=1e9)?),
            ..self
        })
    }

    /// Ends a curve after its first point whose frame error rate is below this.
    ///
    /// # Errors
    ///
    /// Unless the rate is from 10⁻³⁰ to 1.
    pub fn with_lowest_fer(self, rate: f64) -> Result<Self> {
        Ok(Self { lowest_fer: Some(check_rate("lowest_fer", rate)?), ..self })
    }

    /// Ends a curve after its first point whose bit error rate is below this.
    ///
    /// # Errors
    ///
    /// Unless the rate is from 10⁻³⁰ to 1.
    pub fn with_lowest_ber(self, rate: f64) -> Result<Self> {
        Ok(Self { lowest_ber: Some(check_rate("lowest_ber", rate)?), ..self })
    }

    /// Whether a point with these rates is its curve's last.
    pub(crate) fn is_below_lowest(&self, fer: f64, ber: f64) -> bool {
        fer < self.lowest_fer.unwrap_or(0.0) || ber < self.lowest_ber.unwrap_or(0.0)
    }

    /// How near each limit is, where 1 is reached.
    fn progress(&self, tally: &Tally, seconds: f64) -> [(Stop, f64); 4] {
        let frames = &tally.frames;
        let bits = &tally.bits;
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

    /// The key of the first limit that would stop sooner than that of an `earlier` rule.
    pub(crate) fn looser_than(&self, earlier: &Self) -> Option<&'static str> {
        let mut pairs = self.efforts().into_iter().zip(earlier.efforts());
        let unlimited = |effort: Option<f64>| effort.unwrap_or(f64::INFINITY);
        pairs.find_map(|((key, now), (_, then))| (unlimited(now) < unlimited(then)).then_some(key))
    }

    /// Each limit as a number that grows with the work that it allows.
    fn efforts(&self) -> [(&'static str, Option<f64>); 6] {
        [
            ("max_frames", Some(self.max_frames as f64)),
            ("frame_errors", self.frame_errors.map(|errors| errors as f64)),
            ("relative_error", self.relative_error.map(f64::recip)),
            ("max_seconds", self.max_seconds),
            ("lowest_fer", self.lowest_fer.map(f64::recip)),
            ("lowest_ber", self.lowest_ber.map(f64::recip)),
        ]
    }
}

fn check_rate(name: &'static str, rate: f64) -> Result<f64> {
    if (1e-30..=1.0).contains(&rate) {
        return Ok(rate);
    }
    Err(phy_core::Error::invalid(name, format_args!("{rate:e}"), "from 1e-30 to 1").into())
}

/// Why a point stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// It had enough frame errors.
    FrameErrors,
    /// Its rate was precise enough.
    RelativeError,
    /// It ran all its frames.
    MaxFrames,
    /// It ran out of time.
    MaxSeconds,
    /// It has not: it is still running, or was interrupted.
    Unfinished,
    /// An estimate of rare events ran all its populations.
    MaxPopulations,
    /// No population of such an estimate got this far.
    Unreached,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::FrameErrors => "frame_errors",
            Self::RelativeError => "relative_error",
            Self::MaxFrames => "max_frames",
            Self::MaxSeconds => "max_seconds",
            Self::Unfinished => "unfinished",
            Self::MaxPopulations => "max_populations",
            Self::Unreached => "unreached",
        })
    }
}
