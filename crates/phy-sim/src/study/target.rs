use std::fmt;

use phy_core::names;
use serde::{Deserialize, Serialize};

use super::state::Settings;
use crate::points::Axis;
use crate::{Error, Estimate, Result};

/// The error rate that a search looks for.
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

    /// The rate.
    pub fn rate(self) -> f64 {
        self.rate
    }

    /// The rate's column in a result file: `fer` or `ber`.
    pub fn column(self) -> &'static str {
        match self.kind {
            Kind::Fer => "fer",
            Kind::Ber => "ber",
        }
    }

    /// The one of a point's rates that is of this kind.
    pub(crate) fn pick(self, fer: Estimate, ber: Estimate) -> Estimate {
        match self.kind {
            Kind::Fer => fer,
            Kind::Ber => ber,
        }
    }

    /// Refuses a search that could not end well.
    pub(super) fn check(self, settings: &Settings) -> Result<()> {
        let needed = (10.0 / self.rate).ceil();
        let frames = settings.stop.max_frames;
        if settings.axis == Axis::None {
            Err(phy_core::Error::invalid("find", self, "left out, as this link has no SNR").into())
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

    /// Reads `fer=RATE` or `ber=RATE`.
    fn from_str(text: &str) -> Result<Self> {
        let (kind, rate) = text.split_once('=').unwrap_or_default();
        match (names::fold(kind).as_str(), rate.trim().parse()) {
            ("fer", Ok(rate)) => Self::fer(rate),
            ("ber", Ok(rate)) => Self::ber(rate),
            _ => {
                let allowed = "a rate with its kind, as in fer=1e-2 or ber=1e-5";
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
