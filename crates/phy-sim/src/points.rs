use phy_core::{EbN0, Efficiency, EsN0};
use serde::{Deserialize, Serialize};

use crate::Result;

/// What the numbers of a sweep mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Axis {
    Ebn0Db,
    SnrDb,
    None,
}

/// A point's SNR in both its meanings, unless the sweep has none.
pub(crate) struct Snrs {
    pub ebn0_db: Option<f64>,
    pub snr_db: Option<f64>,
}

impl Axis {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Ebn0Db => "ebn0_db",
            Self::SnrDb => "snr_db",
            Self::None => "no SNR",
        }
    }

    /// The SNR that a link runs at.
    pub(crate) fn snr(self, db: f64, efficiency: Efficiency) -> Result<EsN0> {
        Ok(match self {
            Self::Ebn0Db => EbN0::from_db(db)?.to_esn0(efficiency),
            Self::SnrDb | Self::None => EsN0::from_db(db)?,
        })
    }

    pub(crate) fn both(self, db: f64, efficiency: Efficiency) -> Result<Snrs> {
        let snr = self.snr(db, efficiency)?;
        Ok(match self {
            Self::Ebn0Db => Snrs { ebn0_db: Some(db), snr_db: Some(snr.db()) },
            Self::SnrDb => Snrs { ebn0_db: Some(snr.to_ebn0(efficiency).db()), snr_db: Some(db) },
            Self::None => Snrs { ebn0_db: None, snr_db: None },
        })
    }

    /// Checks that an earlier run had this axis.
    pub(crate) fn compare(self, earlier: Self) -> Result<(), String> {
        if self == earlier {
            return Ok(());
        }
        Err(format!("the sweep was over {} and is now over {}", earlier.name(), self.name()))
    }
}

/// The SNRs of a sweep, in the order that they are run.
///
/// Values are rounded to 10⁻⁹ dB, so that 0.1 + 0.2 is the point 0.3, with the same frames.
#[derive(Debug, Clone, PartialEq)]
pub struct Points {
    pub(crate) axis: Axis,
    pub(crate) values: Vec<f64>,
}

impl Points {
    /// The most points in a sweep.
    pub const MAX: usize = 10_000;

    /// Values of Eb/N0, in dB.
    ///
    /// # Errors
    ///
    /// Unless there are 1 to [`MAX`](Self::MAX) values, all different and within ±300 dB.
    pub fn ebn0_db(values: impl IntoIterator<Item = f64>) -> Result<Self> {
        Self::new(Axis::Ebn0Db, values)
    }

    /// Values of the link's own SNR, in dB.
    ///
    /// # Errors
    ///
    /// Unless there are 1 to [`MAX`](Self::MAX) values, all different and within ±300 dB.
    pub fn snr_db(values: impl IntoIterator<Item = f64>) -> Result<Self> {
        Self::new(Axis::SnrDb, values)
    }

    /// One point, for a link whose channel fixes the noise. Its results have no SNR.
    pub fn single() -> Self {
        Self { axis: Axis::None, values: vec![0.0] }
    }

    /// `from`, `from + step`, … up to and including `to`.
    ///
    /// ```
    /// use phy_sim::Points;
    /// assert_eq!(Points::ebn0_db(Points::range(0.0, 0.3, 0.1)?)?, Points::ebn0_db([0.0, 0.1, 0.2, 0.3])?);
    /// # Ok::<(), phy_sim::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If an end is beyond ±300 dB, or the step does not reach `to` in [`MAX`](Self::MAX) points.
    pub fn range(from: f64, to: f64, step: f64) -> Result<Vec<f64>> {
        phy_core::Error::check_range("from", from, -300.0..=300.0)?;
        phy_core::Error::check_range("to", to, -300.0..=300.0)?;
        let steps = ((to - from) / step + 1e-9).floor();
        if !(step.is_finite() && (0.0..Self::MAX as f64).contains(&steps)) {
            let allowed = format_args!(
                "a step that goes from {from} to {to} in at most {} points",
                Self::MAX
            );
            return Err(phy_core::Error::invalid("step", format_args!("{step:?}"), allowed).into());
        }
        Ok((0..=steps as usize).map(|i| from + i as f64 * step).collect())
    }

    fn new(axis: Axis, given: impl IntoIterator<Item = f64>) -> Result<Self> {
        let mut values = Vec::new();
        for db in given.into_iter().take(Self::MAX + 1) {
            let db = (phy_core::Error::check_range(axis.name(), db, -300.0..=300.0)? * 1e9).round()
                / 1e9
                + 0.0;
            if values.contains(&db) {
                return Err(phy_core::Error::invalid(axis.name(), db, "listed only once").into());
            }
            values.push(db);
        }
        if !(1..=Self::MAX).contains(&values.len()) {
            let value = if values.is_empty() { "[]" } else { "a longer list" };
            return Err(phy_core::Error::invalid(
                axis.name(),
                value,
                format_args!("from 1 to {} points", Self::MAX),
            )
            .into());
        }
        Ok(Self { axis, values })
    }
}
