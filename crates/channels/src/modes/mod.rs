//! Gaussian fading as a sum of independent modes, so that a caller can choose the draws.

mod axis;
mod clarke;
mod expansion;

use std::ops::Range;

use phy_core::Complex64;

pub(crate) use self::expansion::{Expansion, Statistics};

/// One term of a channel's Karhunen–Loève expansion. Its weight is a unit complex Gaussian.
///
/// ```
/// use channels::{DelayLine, DelayLineConfig, StandardProfile, Window};
/// let mut line = DelayLine::new(&DelayLineConfig::new(StandardProfile::Epa.profile(), 30.72e6))?;
/// // Over 180 kHz, these seven paths are nearly one.
/// let modes = line.plan_modes(&Window::new(-90e3..90e3, vec![0.0..1e-3])).unwrap();
/// assert!(modes.iter().any(|mode| mode.power > 0.999));
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Mode {
    /// The mean power that it adds to the channel.
    pub power: f64,
    /// The weight at which it cancels its part of the line of sight, or 0 if there is none.
    pub null: Complex64,
}

impl Mode {
    /// A mode with no line of sight.
    pub fn new(power: f64) -> Self {
        Self { power, null: Complex64::ZERO }
    }

    /// Sets the weight that cancels the line of sight.
    #[must_use]
    pub fn with_null(self, null: Complex64) -> Self {
        Self { null, ..self }
    }
}

/// The frequencies and the times at which a channel is used, over which its [`Mode`]s are orthogonal.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Window {
    /// In hertz from the carrier.
    pub band: Range<f64>,
    /// In seconds since the draw. A channel that moves has its true law only within them.
    pub times: Vec<Range<f64>>,
}

impl Window {
    /// A band in hertz, at some times in seconds.
    pub fn new(band: Range<f64>, times: Vec<Range<f64>>) -> Self {
        Self { band, times }
    }
}
