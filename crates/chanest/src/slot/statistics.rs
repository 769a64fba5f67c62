use std::f64::consts::TAU;

use phy_core::special::bessel_j0;

use crate::{DelayProfile, Result};

/// What a receiver assumes of its channel: the delays, and how fast the gains change.
///
/// Gains m symbols apart have the correlation J₀(2π·d·m)·cos(2π·f·m), for a Doppler shift d and a
/// frequency offset of ±f, both in cycles a symbol.
#[derive(Debug, Clone, PartialEq)]
pub struct Statistics {
    profile: DelayProfile,
    doppler: f64,
    offset: f64,
}

impl Statistics {
    /// A channel that stands still.
    pub fn new(profile: DelayProfile) -> Self {
        Self { profile, doppler: 0.0, offset: 0.0 }
    }

    /// Sets the largest Doppler shift and the frequency offset: hertz times the seconds of a symbol
    /// with its prefix.
    ///
    /// # Errors
    /// Either is beyond ±10⁷.
    pub fn with_motion(self, doppler: f64, offset: f64) -> Result<Self> {
        phy_core::Error::check_range("doppler", doppler, -1e7..=1e7)?;
        phy_core::Error::check_range("offset", offset, -1e7..=1e7)?;
        Ok(Self { doppler, offset, ..self })
    }

    /// The delays in samples, and their powers.
    pub fn profile(&self) -> &DelayProfile {
        &self.profile
    }

    /// The correlation of gains that are `lag` symbols apart.
    pub fn time_correlation(&self, lag: usize) -> f64 {
        bessel_j0(TAU * self.doppler * lag as f64) * (TAU * self.offset * lag as f64).cos()
    }
}
