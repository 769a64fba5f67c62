//! What a receiver believes of its oscillator and its sampling clock.

use crate::Result;

/// The standard deviation of the clock's offset before anything is measured.
const CLOCK_DEVIATION: f64 = 1e-4;

/// The offsets of a receiver from a transmitter, which a [`Tracker`](crate::Tracker) refines.
///
/// Counted from the start of a packet, what was sent at sample t arrives at n = t·(1 + `clock`),
/// multiplied by e^(j2π·`frequency`·n).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Offsets {
    pub(super) frequency: Belief,
    pub(super) clock: Belief,
}

/// A Gaussian estimate of one number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Belief {
    pub mean: f64,
    pub variance: f64,
}

impl Offsets {
    /// The largest [`clock`](Self::clock) of either sign, which is 1000 ppm.
    pub const MAX_CLOCK: f64 = 1e-3;

    /// A first estimate of the `frequency` and its standard `deviation`, both in cycles a sample.
    /// The clock is taken as right, give or take 100 ppm.
    ///
    /// # Errors
    /// The frequency is not from −1 to 1, or its deviation not from 0 to 1.
    pub fn new(frequency: f64, deviation: f64) -> Result<Self> {
        phy_core::Error::check_range("frequency", frequency, -1.0..=1.0)?;
        phy_core::Error::check_range("deviation", deviation, 0.0..=1.0)?;
        Ok(Self {
            frequency: Belief { mean: frequency, variance: deviation.powi(2) },
            clock: Belief { mean: 0.0, variance: CLOCK_DEVIATION.powi(2) },
        })
    }

    /// The frequency offset, in cycles a sample.
    pub fn frequency(&self) -> f64 {
        self.frequency.mean
    }

    /// The share by which the receiver's sampling clock is the faster.
    pub fn clock(&self) -> f64 {
        self.clock.mean
    }
}

impl Belief {
    /// The update of a Kalman filter, for a measurement that exceeds the mean by `innovation`. It
    /// gives the change of the mean.
    pub(super) fn update(&mut self, innovation: f64, variance: f64) -> f64 {
        let gain = self.variance / (self.variance + variance);
        self.mean += gain * innovation;
        self.variance *= 1.0 - gain;
        gain * innovation
    }
}
