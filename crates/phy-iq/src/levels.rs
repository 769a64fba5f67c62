//! What the values of a recording say about it, for advice when a receiver finds nothing.

use std::fmt;

use phy_core::Complex32;

/// A signal that has this share of its parts at its extremes is clipped.
const CLIPPED_SHARE: f64 = 0.02;
/// Fewer parts than this show nothing.
const LEAST_PARTS: u64 = 1000;
/// No converter gives a part beyond this, and floats made of other bytes soon do.
const LARGEST_PLAUSIBLE: f32 = 1e20;

/// Statistics of the samples so far.
///
/// ```
/// use phy_core::Complex32;
/// use phy_iq::{Flaw, Levels};
/// let mut levels = Levels::default();
/// levels.add(&[Complex32::new(0.3, 0.0), Complex32::new(-0.1, 0.0)]);
/// assert_eq!(levels.flaw(), Some(Flaw::Real));
/// ```
#[derive(Debug, Clone, Default)]
pub struct Levels {
    samples: u64,
    /// The greatest of I, −I, Q and −Q.
    peaks: [Peak; 4],
}

/// The greatest value so far, and how often it came.
#[derive(Debug, Clone, Copy)]
struct Peak {
    value: f32,
    count: u64,
}

impl Default for Peak {
    fn default() -> Self {
        Self { value: f32::NEG_INFINITY, count: 0 }
    }
}

/// A reason why no receiver may find a signal in a recording. It displays as advice.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Flaw {
    /// There are no samples.
    Empty,
    /// Every sample is the same.
    Silent,
    /// I or Q never changes.
    Real,
    /// The values are too large to be samples.
    Implausible,
    /// This share of the parts is at the extremes.
    Clipped(f64),
}

impl Levels {
    /// Counts more samples.
    pub fn add(&mut self, samples: &[Complex32]) {
        self.samples += samples.len() as u64;
        for x in samples {
            for (peak, value) in self.peaks.iter_mut().zip([x.re, -x.re, x.im, -x.im]) {
                if value > peak.value {
                    *peak = Peak { value, count: 0 };
                }
                peak.count += u64::from(value == peak.value);
            }
        }
    }

    /// What is wrong with the samples, if their values show it.
    pub fn flaw(&self) -> Option<Flaw> {
        let is_constant = |peak: &Peak| peak.count == self.samples;
        let parts = 2 * self.samples;
        let at_extremes: u64 = self.peaks.iter().map(|peak| peak.count).sum();
        let share = at_extremes as f64 / parts as f64;
        if self.samples == 0 {
            Some(Flaw::Empty)
        } else if self.peaks.iter().all(is_constant) {
            Some(Flaw::Silent)
        } else if self.peaks.iter().any(is_constant) {
            Some(Flaw::Real)
        } else if self.peaks.iter().any(|peak| peak.value > LARGEST_PLAUSIBLE) {
            Some(Flaw::Implausible)
        } else {
            (parts >= LEAST_PARTS && share >= CLIPPED_SHARE).then_some(Flaw::Clipped(share))
        }
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => f.write_str("the recording has no samples"),
            Self::Silent => f.write_str("every sample is the same: check the radio and its gain"),
            Self::Real => f.write_str("I or Q never changes: the recording must be complex"),
            Self::Implausible => {
                f.write_str("the values are too large for samples: check the format")
            }
            Self::Clipped(share) => write!(
                f,
                "{:.0}% of the values are clipped: lower the radio's gain, or check the format",
                100.0 * share
            ),
        }
    }
}
