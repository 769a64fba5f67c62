use std::fmt;

use phy_core::names;
use serde::{Deserialize, Serialize};

use super::state::Settings;
use crate::points::Axis;
use crate::tally::{Counts, Tally};
use crate::{Error, Estimate, PointResult, Result};

/// The error rate or the throughput that a search looks for.
///
/// ```
/// use phy_sim::Target;
/// assert_eq!("FER = 1e-2".parse::<Target>()?, Target::fer(0.01)?);
/// # Ok::<(), phy_sim::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Target {
    kind: Kind,
    rate: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Fer,
    Ber,
    ThroughputFraction,
}

impl Target {
    /// A frame error rate.
    ///
    /// # Errors
    ///
    /// Unless it is from 10⁻¹⁵ to 0.9.
    pub fn fer(rate: f64) -> Result<Self> {
        Ok(Self { kind: Kind::Fer, rate: phy_core::Error::check_range("fer", rate, 1e-15..=0.9)? })
    }

    /// A bit error rate.
    ///
    /// # Errors
    ///
    /// Unless it is from 10⁻¹⁵ to 0.3.
    pub fn ber(rate: f64) -> Result<Self> {
        Ok(Self { kind: Kind::Ber, rate: phy_core::Error::check_range("ber", rate, 1e-15..=0.3)? })
    }

    /// A value of the link's [share](crate::Measure::share) `throughput_fraction`, which rises with the SNR.
    ///
    /// # Errors
    ///
    /// Unless it is from 0.01 to 0.999999.
    pub fn throughput_fraction(rate: f64) -> Result<Self> {
        let rate = phy_core::Error::check_range("throughput_fraction", rate, 0.01..=0.999_999)?;
        Ok(Self { kind: Kind::ThroughputFraction, rate })
    }

    /// The rate.
    pub fn rate(self) -> f64 {
        self.rate
    }

    /// The rate's column in a result file: `fer`, `ber` or `throughput_fraction`.
    pub fn column(self) -> &'static str {
        match self.kind {
            Kind::Fer => "fer",
            Kind::Ber => "ber",
            Kind::ThroughputFraction => "throughput_fraction",
        }
    }

    pub(crate) fn is_error_rate(self) -> bool {
        self.kind != Kind::ThroughputFraction
    }

    pub(crate) fn counts_bits(self) -> bool {
        self.kind == Kind::Ber
    }

    /// The target as a rate that falls with the SNR. For a throughput, that is the share which is lost.
    pub(crate) fn loss(self) -> f64 {
        if self.kind == Kind::ThroughputFraction { 1.0 - self.rate } else { self.rate }
    }

    /// A point's rate of this kind, if it has one.
    pub(crate) fn pick(self, point: &PointResult) -> Option<Estimate> {
        let of_share = |ending: &str| point.measure(&format!("{}{ending}", self.column()));
        Some(match self.kind {
            Kind::Fer => point.fer,
            Kind::Ber => point.ber,
            Kind::ThroughputFraction => {
                Estimate { value: of_share("")?, low: of_share("_low")?, high: of_share("_high")? }
            }
        })
    }

    /// That rate as a [`loss`](Self::loss).
    pub(crate) fn loss_at(self, point: &PointResult) -> Option<Estimate> {
        let rate = self.pick(point)?;
        Some(if self.kind == Kind::ThroughputFraction { rate.complement() } else { rate })
    }

    /// The same from a point's counts.
    pub(super) fn loss_in(self, tally: &Tally, settings: &Settings) -> Estimate {
        match self.wasted(tally, settings) {
            Some(wasted) => Estimate::of_failures(&wasted, tally.burst),
            None if self.kind == Kind::Ber => Estimate::of_bits(tally),
            None => Estimate::of_frames(tally),
        }
    }

    /// For a throughput, the transmissions that delivered nothing.
    pub(super) fn wasted(self, tally: &Tally, settings: &Settings) -> Option<Counts> {
        tally.measures.get(self.measure(settings)?)?.share.as_ref().map(Counts::complement)
    }

    /// Its place among the link's measures, if it is one.
    fn measure(self, settings: &Settings) -> Option<usize> {
        let is_sought =
            |measure: &crate::Measure| measure.is_share && measure.name == self.column();
        settings
            .measures
            .iter()
            .position(is_sought)
            .filter(|_| self.kind == Kind::ThroughputFraction)
    }

    /// Refuses a search that could not end well.
    pub(super) fn check(self, settings: &Settings) -> Result<()> {
        let needed = (10.0 / self.rate).ceil();
        let frames = settings.stop.max_frames;
        if settings.axis == Axis::None {
            Err(phy_core::Error::invalid("find", self, "left out, as this link has no SNR").into())
        } else if self.kind == Kind::ThroughputFraction && self.measure(settings).is_none() {
            let allowed = "fer or ber, as this link has no throughput_fraction; harq gives it one";
            Err(phy_core::Error::invalid("find", self, allowed).into())
        } else if self.kind == Kind::Fer && (frames as f64) < needed {
            let allowed = format_args!("at least {needed}, to see ten errors at {self}");
            Err(phy_core::Error::invalid("max_frames", frames, allowed).into())
        } else {
            Ok(())
        }
    }
}

impl std::str::FromStr for Target {
    type Err = Error;

    /// Reads `fer=RATE`, `ber=RATE` or `throughput_fraction=SHARE`.
    fn from_str(text: &str) -> Result<Self> {
        let (kind, rate) = text.split_once('=').unwrap_or_default();
        match (names::fold(kind).as_str(), rate.trim().parse()) {
            ("fer", Ok(rate)) => Self::fer(rate),
            ("ber", Ok(rate)) => Self::ber(rate),
            ("throughputfraction", Ok(rate)) => Self::throughput_fraction(rate),
            _ => {
                let allowed =
                    "a rate with its kind, as in fer=1e-2 or ber=1e-5, or throughput_fraction=0.7";
                Err(phy_core::Error::invalid("find", format_args!("{text:?}"), allowed).into())
            }
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={:e}", self.column(), self.rate)
    }
}
