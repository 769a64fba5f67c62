use super::Panel;
use crate::Direction;

/// The speed of light, in metres a second.
const LIGHT: f64 = 299_792_458.0;

/// A clustered delay line of 3GPP TR 38.901, section 7.7.1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CdlModel {
    /// `cdl-a`.
    A,
    /// `cdl-b`.
    B,
    /// `cdl-c`.
    C,
    /// `cdl-d`, with a line of sight.
    D,
    /// `cdl-e`, with a line of sight.
    E,
}

phy_core::named!(
    CdlModel, "channel",
    "cdl-a" => A,
    "cdl-b" => B,
    "cdl-c" => C,
    "cdl-d" => D,
    "cdl-e" => E,
);

/// What a [`Cdl`](crate::Cdl) models. Making it checks this.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct CdlConfig {
    /// The clusters.
    pub model: CdlModel,
    /// The panel that sends.
    pub tx: Panel,
    /// The panel that receives.
    pub rx: Panel,
    /// Which of them is the base station's. The tables' departure angles stay with that one.
    pub direction: Direction,
    /// The factor on the tables' delays, in seconds: their rms spread between isotropic antennas.
    pub delay_spread: f64,
    /// The carrier's frequency, which only the Doppler shifts depend on.
    pub carrier_hz: f64,
    /// The terminal's velocity, in metres a second.
    pub velocity: [f64; 3],
    /// The angle by which the terminal and its clusters are moved around the base station, in
    /// degrees. It is added to their azimuths there.
    pub bearing_deg: f64,
}

impl CdlConfig {
    /// The downlink to a still terminal at 3.5 GHz, with a delay spread of 100 ns.
    pub fn new(model: CdlModel, tx: Panel, rx: Panel) -> Self {
        Self {
            model,
            tx,
            rx,
            direction: Direction::Downlink,
            delay_spread: 100e-9,
            carrier_hz: 3.5e9,
            velocity: [0.0; 3],
            bearing_deg: 0.0,
        }
    }

    /// Sets which end sends.
    pub fn with_direction(self, direction: Direction) -> Self {
        Self { direction, ..self }
    }

    /// Sets the delay spread, in seconds.
    pub fn with_delay_spread(self, delay_spread: f64) -> Self {
        Self { delay_spread, ..self }
    }

    /// Sets the carrier's frequency.
    pub fn with_carrier(self, carrier_hz: f64) -> Self {
        Self { carrier_hz, ..self }
    }

    /// Sets the terminal's velocity, in metres a second.
    pub fn with_velocity(self, velocity: [f64; 3]) -> Self {
        Self { velocity, ..self }
    }

    /// Has the terminal move along +y so fast that its largest Doppler shift, at the present
    /// carrier, is this.
    pub fn with_doppler(self, doppler_hz: f64) -> Self {
        Self { velocity: [0.0, doppler_hz * self.wavelength(), 0.0], ..self }
    }

    /// Sets the terminal's bearing from the base station, in degrees.
    pub fn with_bearing(self, bearing_deg: f64) -> Self {
        Self { bearing_deg, ..self }
    }

    pub(super) fn wavelength(&self) -> f64 {
        LIGHT / self.carrier_hz
    }

    pub(super) fn speed(&self) -> f64 {
        self.velocity.iter().map(|part| part * part).sum::<f64>().sqrt()
    }

    pub(super) fn check(&self) -> phy_core::Result<()> {
        phy_core::Error::check_range("delay_spread_ns", self.delay_spread * 1e9, 0.0..=1e9)?;
        phy_core::Error::check_range("carrier_hz", self.carrier_hz, 1e3..=1e13)?;
        phy_core::Error::check_range("velocity_mps", self.speed(), 0.0..=1e6)?;
        phy_core::Error::check_range("bearing_deg", self.bearing_deg, -360.0..=360.0)?;
        Ok(())
    }
}
