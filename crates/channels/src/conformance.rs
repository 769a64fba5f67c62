//! The antenna correlations of 3GPP's receiver tests.

use phy_core::Complex64;

use crate::{Correlation, Result};

/// Which end of a cellular link sends.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Direction {
    /// `downlink`: the base station.
    #[default]
    Downlink,
    /// `uplink`: the terminal.
    Uplink,
}

phy_core::named!(Direction, "direction", "downlink" => Downlink, "uplink" => Uplink);

/// How alike the co-polarised antennas fade in the tests of TS 38.101-4 and TS 38.104.
///
/// Among n antennas, Rᵢⱼ = ρ^(((i − j)/(n − 1))²), where each end has a ρ of its own.
///
/// ```
/// use channels::{CorrelationLevel, DelayLineConfig, Direction, StandardProfile};
/// let (tx, rx) = CorrelationLevel::Medium.antennas(Direction::Downlink, 2, 4)?;
/// let config = DelayLineConfig::new(StandardProfile::Tdla30.profile(), 30.72e6).with_antennas(tx, rx);
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CorrelationLevel {
    /// `low`: none.
    #[default]
    Low,
    /// `medium`: 0.3 at the transmitter, and 0.9 at the receiver.
    Medium,
    /// `medium-a`: 0.3 at the base station and 0.3874 at the terminal, in the downlink only.
    MediumA,
    /// `high`: 0.9 at both ends.
    High,
}

phy_core::named!(
    CorrelationLevel, "correlation",
    "low" => Low,
    "medium" => Medium,
    "medium-a" => MediumA,
    "high" => High,
);

impl CorrelationLevel {
    /// The correlations of the transmit and of the receive antennas.
    ///
    /// # Errors
    /// An end does not have 1 to 256 antennas, or the level is `medium-a` in the uplink.
    pub fn antennas(
        self,
        direction: Direction,
        tx: usize,
        rx: usize,
    ) -> Result<(Correlation, Correlation)> {
        let (of_tx, of_rx) = match (self, direction) {
            (Self::Low, _) => (0.0, 0.0),
            (Self::Medium, _) => (0.3, 0.9),
            (Self::MediumA, Direction::Downlink) => (0.3, 0.3874),
            (Self::High, _) => (0.9, 0.9),
            (Self::MediumA, Direction::Uplink) => {
                let allowed = "low, medium or high in the uplink";
                return Err(phy_core::Error::invalid("correlation", self, allowed).into());
            }
        };
        Ok((gaussian_shaped(tx, of_tx)?, gaussian_shaped(rx, of_rx)?))
    }
}

/// Antennas whose outermost two have the correlation `rho`.
fn gaussian_shaped(antennas: usize, rho: f64) -> Result<Correlation> {
    let independent = Correlation::independent(antennas)?;
    if rho == 0.0 || antennas == 1 {
        return Ok(independent);
    }
    let entry = |index: usize| {
        let distance = (index / antennas).abs_diff(index % antennas) as f64 / (antennas - 1) as f64;
        Complex64::from(rho.powf(distance * distance))
    };
    Correlation::new(antennas, &(0..antennas * antennas).map(entry).collect::<Vec<_>>())
}
