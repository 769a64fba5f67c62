use std::fmt;

use phy_core::Efficiency;

use super::population::Finding;
use super::state::CurveState;
use crate::sheet::{self, Sheet};
use crate::{Estimate, Result, Stop, Variant};

const COLUMNS: [&str; 13] = [
    "ebn0_db",
    "snr_db",
    "ber",
    "ber_low",
    "ber_high",
    "fer",
    "fer_low",
    "fer_high",
    "fer_known",
    "decodes",
    "populations",
    "stop",
    "doubts",
];

/// What was estimated of each curve.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct RareResults {
    /// Every curve, in the study's order.
    pub curves: Vec<RareCurve>,
}

/// What was estimated of one curve.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RareCurve {
    /// The values that tell it from the other curves.
    pub variant: Variant,
    /// Its points by rising SNR, once a population has finished.
    pub points: Vec<RarePoint>,
    /// Whether it has met its stop rule.
    pub complete: bool,
}

/// What was estimated at one SNR: a row of the result file.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RarePoint {
    /// Eb/N0 in dB.
    pub ebn0_db: f64,
    /// The link's own SNR in dB.
    pub snr_db: f64,
    /// The bit error rate. The interval is from the spread of the populations, so it cannot show a
    /// kind of failure that all of them miss.
    pub ber: Estimate,
    /// The frame error rate, with such an interval.
    pub fer: Estimate,
    /// The part of it that lies near the known error events. It is a lower bound in expectation.
    pub fer_known: f64,
    /// The frames decoded to reach this point from the start, by all the populations.
    pub decodes: u64,
    /// The independent populations.
    pub populations: usize,
    /// Why no more were run.
    pub stop: Stop,
    /// The reasons not to trust the interval.
    pub doubts: Vec<Doubt>,
}

/// A sign that an estimate may be further off than its interval says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// There are fewer than eight populations.
    FewPopulations,
    /// One population gave over a third of the sum, and over three times its share.
    PopulationsDisagree,
    /// Most of the ladder's part comes from populations that each descend from one first failure.
    OneFamily,
    /// Known events make most of the rate, and the ladder found under a tenth of their part.
    LadderMissedFloor,
    /// The ladder could not get this far, so the rate is known only to be below the interval's end.
    Unreached,
}

impl Doubt {
    /// What it means, and what to do.
    pub fn advice(self) -> &'static str {
        match self {
            Self::FewPopulations => "too few populations have run for a sound interval: run more",
            Self::PopulationsDisagree => {
                "one population found much more than the rest, so the rate may be higher: raise rare.size"
            }
            Self::OneFamily => {
                "one family of failures has taken over, and others may be lost: raise rare.size"
            }
            Self::LadderMissedFloor => {
                "the rate rests on the known error events, and a floor of unknown ones would not show"
            }
            Self::Unreached => "the ladder ended below this SNR: only the upper end holds",
        }
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::FewPopulations => "few_populations",
            Self::PopulationsDisagree => "populations_disagree",
            Self::OneFamily => "one_family",
            Self::LadderMissedFloor => "ladder_missed_floor",
            Self::Unreached => "unreached",
        })
    }
}

impl RareCurve {
    pub(super) fn new(state: &CurveState, efficiency: Efficiency) -> Result<Self> {
        let stop = state.stop();
        let rows = if state.findings.is_empty() { 0 } else { state.wanted_points() };
        let row = |point: usize| {
            let snr = state.settings.axis.both(state.settings.points[point], efficiency)?;
            let unreached = state.spread(point, |finding| finding.unreached).mean;
            let estimate =
                |rate: fn(&Finding) -> f64| state.spread(point, rate).estimate(unreached);
            let so_far = state.findings.iter().flat_map(|curve| &curve[..=point]);
            Ok(RarePoint {
                ebn0_db: snr.ebn0_db.unwrap_or_default(),
                snr_db: snr.snr_db.unwrap_or_default(),
                ber: estimate(Finding::ber),
                fer: estimate(Finding::fer),
                fer_known: state.spread(point, |finding| finding.known.fer).mean.min(1.0),
                decodes: so_far.map(|finding| finding.decodes).sum(),
                populations: state.findings.len(),
                stop: state.stop_at(point),
                doubts: doubts(state, point),
            })
        };
        let points = (0..rows).map(row).collect::<Result<_>>()?;
        Ok(Self { variant: state.variant.clone(), points, complete: stop != Stop::Unfinished })
    }
}

fn doubts(state: &CurveState, point: usize) -> Vec<Doubt> {
    let mean = |quantity: fn(&Finding) -> f64| state.spread(point, quantity).mean;
    let count = state.findings.len() as f64;
    let fer = mean(Finding::fer);
    let known = mean(|finding| finding.known.fer);
    let largest = state.findings.iter().map(|curve| curve[point].fer()).fold(0.0, f64::max);
    let of_one_family =
        mean(|found| if found.largest_family > 0.9 { found.other.fer } else { 0.0 });
    let by_ladder = mean(|finding| finding.known_by_ladder);
    let signs = [
        (Doubt::FewPopulations, count < 8.0),
        (Doubt::PopulationsDisagree, largest > fer * (count / 3.0).max(3.0)),
        (Doubt::OneFamily, of_one_family > 0.5 * fer),
        (Doubt::LadderMissedFloor, known > 0.5 * fer && by_ladder < 0.1 * known),
        (Doubt::Unreached, mean(|finding| finding.unreached) > 0.1 * fer),
    ];
    signs.into_iter().filter_map(|(doubt, shows)| shows.then_some(doubt)).collect()
}

impl RareResults {
    /// Whether every curve has met its stop rule.
    pub fn is_complete(&self) -> bool {
        self.curves.iter().all(|curve| curve.complete)
    }

    /// The result file: a row for each point, with the varied keys and `curve` at the end.
    pub fn to_csv(&self) -> String {
        let mut sheet = Sheet::new(COLUMNS, self.curves.iter().map(|curve| &curve.variant));
        for curve in &self.curves {
            curve.points.iter().for_each(|point| sheet.add(&curve.variant, point.fields()));
        }
        sheet.finish()
    }
}

impl RarePoint {
    fn fields(&self) -> Vec<String> {
        let doubts: Vec<String> = self.doubts.iter().map(Doubt::to_string).collect();
        let mut fields =
            vec![sheet::decibels(Some(self.ebn0_db)), sheet::decibels(Some(self.snr_db))];
        fields.extend(sheet::estimate(self.ber));
        fields.extend(sheet::estimate(self.fer));
        fields.push(sheet::probability(self.fer_known));
        fields.extend([self.decodes.to_string(), self.populations.to_string()]);
        fields.extend([self.stop.to_string(), doubts.join(" ")]);
        fields
    }
}
