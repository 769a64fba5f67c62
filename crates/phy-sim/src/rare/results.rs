use phy_core::{Efficiency, EsN0};

use super::finding::Finding;
use super::sample::Sample;
use super::state::CurveState;
use super::{Doubt, GaussianLink};
use crate::sheet::{self, Sheet};
use crate::{Estimate, Result, Stop, Target, Threshold, Variant};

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

/// What the results say of a curve's link.
#[derive(Debug, Clone)]
pub(super) struct Facts {
    efficiency: Efficiency,
    blind_spots: Vec<Doubt>,
    /// The SNR that the best code would need for the target of a search.
    limit: Option<EsN0>,
}

impl Facts {
    pub(super) fn of(link: &impl GaussianLink, find: Option<Target>) -> Self {
        let fer = find.filter(|target| !target.counts_bits()).map(Target::rate);
        let limit = fer.and_then(|fer| link.limit(fer));
        Self { efficiency: link.efficiency(), blind_spots: link.blind_spots(), limit }
    }
}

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
    /// Its points by rising SNR, once a population has finished. Those of a search are evenly spaced,
    /// and the last is at its threshold.
    pub points: Vec<RarePoint>,
    /// Whether it has met its stop rule.
    pub complete: bool,
    /// The outcome of the search, if there is one.
    pub threshold: Option<Threshold>,
    /// How many dB that threshold lies above the link's [limit](GaussianLink::limit), if it has one.
    pub gap_db: Option<f64>,
    /// All the frames that were decoded for it.
    pub decodes: u64,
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
    /// The part of it that importance sampling found: near the known error events, or in deep fades.
    /// It is a lower bound in expectation.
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

impl RareCurve {
    pub(super) fn new(state: &CurveState, facts: &Facts) -> Result<Self> {
        let stop = state.stop();
        let row = |sample: &Sample| {
            let snr = state.settings.axis.both(sample.db, facts.efficiency)?;
            Ok(RarePoint {
                ebn0_db: snr.ebn0_db.unwrap_or_default(),
                snr_db: snr.snr_db.unwrap_or_default(),
                ber: sample.estimate(Finding::ber),
                fer: sample.estimate(Finding::fer),
                fer_known: sample.mean(|finding| finding.known.fer).min(1.0),
                decodes: sample.findings.iter().map(|finding| finding.decodes).sum(),
                populations: sample.findings.len(),
                stop: state.stop_at(sample, stop),
                doubts: Doubt::about(sample, &facts.blind_spots),
            })
        };
        let points: Vec<RarePoint> = state.samples().iter().map(row).collect::<Result<_>>()?;
        let threshold = state.settings.find.map(|target| threshold(state, target, facts));
        let threshold = threshold.transpose()?;
        let found = threshold.and_then(|threshold| threshold.snr_db);
        Ok(Self {
            variant: state.variant.clone(),
            points,
            complete: stop != Stop::Unfinished,
            threshold,
            gap_db: found.zip(facts.limit).map(|(found, limit)| found.value - limit.db()),
            decodes: state.findings.iter().flatten().map(|finding| finding.decodes).sum(),
        })
    }

    /// The points whose doubts count: all, or after a search the last, which is its threshold.
    pub(crate) fn reported_points(&self) -> &[RarePoint] {
        let first = if self.threshold.is_some() { self.points.len().saturating_sub(1) } else { 0 };
        &self.points[first..]
    }
}

/// A search's crossing on both axes.
fn threshold(state: &CurveState, target: Target, facts: &Facts) -> Result<Threshold> {
    let offsets = state.settings.axis.both(0.0, facts.efficiency)?;
    let crossing = state.crossing();
    let on = |offset: Option<f64>| crossing.zip(offset).map(|(at, offset)| at.shifted(offset));
    Ok(Threshold { target, ebn0_db: on(offsets.ebn0_db), snr_db: on(offsets.snr_db) })
}

impl RareResults {
    /// Whether every curve has met its stop rule.
    pub fn is_complete(&self) -> bool {
        self.curves.iter().all(|curve| curve.complete)
    }

    /// The result file: a row for each point or, after a search, for each curve.
    pub fn to_csv(&self) -> String {
        match self.curves.iter().find_map(|curve| curve.threshold) {
            Some(threshold) => self.thresholds_csv(threshold.target),
            None => self.points_csv(),
        }
    }

    fn thresholds_csv(&self, target: Target) -> String {
        let columns = Threshold::columns(target).chain(["gap_db", "populations", "doubts"]);
        let mut sheet = Sheet::new(columns, self.curves.iter().map(|curve| &curve.variant));
        for curve in &self.curves {
            let Some(threshold) = curve.threshold else { continue };
            let last = curve.points.last();
            let mut fields = threshold.fields(curve.decodes, curve.complete);
            fields.push(sheet::decibels(curve.gap_db.map(|db| (db * 1e4).round() / 1e4)));
            fields.push(last.map_or(0, |point| point.populations).to_string());
            fields.push(last.map(RarePoint::doubts_field).unwrap_or_default());
            sheet.add(&curve.variant, fields);
        }
        sheet.finish()
    }

    /// A row for each point, even of a search, with the varied keys and `curve` at the end.
    pub fn points_csv(&self) -> String {
        let mut sheet = Sheet::new(COLUMNS, self.curves.iter().map(|curve| &curve.variant));
        for curve in &self.curves {
            curve.points.iter().for_each(|point| sheet.add(&curve.variant, point.fields()));
        }
        sheet.finish()
    }
}

impl RarePoint {
    fn doubts_field(&self) -> String {
        self.doubts.iter().map(Doubt::to_string).collect::<Vec<_>>().join(" ")
    }

    fn fields(&self) -> Vec<String> {
        let mut fields =
            vec![sheet::decibels(Some(self.ebn0_db)), sheet::decibels(Some(self.snr_db))];
        fields.extend(sheet::estimate(self.ber));
        fields.extend(sheet::estimate(self.fer));
        fields.push(sheet::probability(self.fer_known));
        fields.extend([self.decodes.to_string(), self.populations.to_string()]);
        fields.extend([self.stop.to_string(), self.doubts_field()]);
        fields
    }
}
