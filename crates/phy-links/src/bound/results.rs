//! The limits of a scenario's curves, and their result file.

use std::fmt;

use phy_bounds::Bound;
use phy_sim::sheet::{self, Sheet};
use phy_sim::{Estimate, Variant};

/// A kind of limit: the column `bound` of a result file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// `capacity`, `converse`, `normal` or `rcu`, on the Gaussian channel.
    Gaussian(Bound),
    /// `outage`: the probability that a codeword's mutual information is below its message's bits.
    Outage,
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gaussian(bound) => bound.fmt(f),
            Self::Outage => f.pad("outage"),
        }
    }
}

/// A limit at one SNR, or its threshold.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BoundPoint {
    /// Which limit it is.
    pub limit: Limit,
    /// Eb/N0 in dB, unless a search found that the limit never reaches its target.
    pub ebn0_db: Option<f64>,
    /// The same, as the link's own SNR.
    pub snr_db: Option<f64>,
    /// The frame error rate. In a sweep the capacity has none: its one point is Shannon's limit.
    pub fer: Option<f64>,
    /// The rate with its interval, where outages were counted at one SNR.
    pub estimate: Option<Estimate>,
    /// The ends of the 95% interval of `snr_db`, where a search counted outages.
    pub snr_db_ends: [Option<f64>; 2],
    /// The channels that were drawn. It is 0 where the limit is computed.
    pub frames: u64,
}

/// The limits of one curve.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BoundCurve {
    /// The values that tell it from the other curves.
    pub variant: Variant,
    /// n, the symbols that a codeword takes, with its share of the padding.
    pub uses: usize,
    /// k, the bits of a message.
    pub bits: usize,
    /// The points of each limit in turn.
    pub points: Vec<BoundPoint>,
}

/// What a [`BoundStudy`](super::BoundStudy) has found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BoundResults {
    /// Every curve, in the scenario's order.
    pub curves: Vec<BoundCurve>,
    /// Whether the points are thresholds.
    pub is_search: bool,
    /// Which limits are rough, left out or never reached, and why.
    pub warnings: Vec<String>,
}

const OF_SWEEP: &[&str] = &["ebn0_db", "snr_db", "fer", "fer_low", "fer_high", "frames"];
const OF_SEARCH: &[&str] = &[
    "ebn0_db",
    "ebn0_db_low",
    "ebn0_db_high",
    "snr_db",
    "snr_db_low",
    "snr_db_high",
    "fer",
    "frames",
    "stop",
];
const OF_BOTH: &[&str] = &["bound", "channel_uses", "message_bits"];

impl BoundResults {
    /// The result file, with a row for each point. After a search it has the columns of a study's
    /// thresholds.
    pub fn to_csv(&self) -> String {
        let columns = [if self.is_search { OF_SEARCH } else { OF_SWEEP }, OF_BOTH].concat();
        let mut sheet = Sheet::new(columns, self.curves.iter().map(|curve| &curve.variant));
        for curve in &self.curves {
            for point in &curve.points {
                let mut row =
                    if self.is_search { point.threshold_fields() } else { point.sweep_fields() };
                row.push(point.limit.to_string());
                row.extend([curve.uses, curve.bits].map(|size| size.to_string()));
                sheet.add(&curve.variant, row);
            }
        }
        sheet.finish()
    }
}

impl BoundPoint {
    fn sweep_fields(&self) -> Vec<String> {
        let rates = [self.fer, self.estimate.map(|at| at.low), self.estimate.map(|at| at.high)];
        let mut fields = [self.ebn0_db, self.snr_db].map(sheet::decibels).to_vec();
        fields.extend(rates.map(probability));
        fields.push(self.frames.to_string());
        fields
    }

    fn threshold_fields(&self) -> Vec<String> {
        let [low, high] = self.snr_db_ends;
        let snrs = [self.snr_db, low, high];
        let ebn0s = snrs.map(|db| Some(db? - self.snr_db? + self.ebn0_db?));
        let rounded = |db: Option<f64>| sheet::decibels(db.map(|db| (db * 1e4).round() / 1e4));
        let stop = if self.snr_db.is_some() { "found" } else { "not_found" };
        let mut fields: Vec<String> = ebn0s.into_iter().chain(snrs).map(rounded).collect();
        fields.extend([probability(self.fer), self.frames.to_string(), stop.into()]);
        fields
    }
}

fn probability(rate: Option<f64>) -> String {
    rate.map(sheet::probability).unwrap_or_default()
}
