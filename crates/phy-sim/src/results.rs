use phy_core::special::to_db;

use crate::sheet::{self, Sheet};
use crate::study::state::{CurveState, PointState};
use crate::tally::Mean;
use crate::{Estimate, Measure, Result, Stop, Variant};

/// The columns that every file of counts begins with.
pub(crate) const COLUMNS: [&str; 13] = [
    "ebn0_db",
    "snr_db",
    "frames",
    "bits",
    "bit_errors",
    "frame_errors",
    "ber",
    "ber_low",
    "ber_high",
    "fer",
    "fer_low",
    "fer_high",
    "stop",
];

/// What was measured at one SNR: a row of the result file.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PointResult {
    /// Eb/N0 in dB, unless the sweep has no SNR.
    pub ebn0_db: Option<f64>,
    /// The link's own SNR in dB, unless the sweep has none.
    pub snr_db: Option<f64>,
    /// The frames run.
    pub frames: u64,
    /// The information bits in them.
    pub bits: u64,
    /// The wrong bits.
    pub bit_errors: u64,
    /// The frames with a wrong bit.
    pub frame_errors: u64,
    /// The bit error rate.
    pub ber: Estimate,
    /// The frame error rate.
    pub fer: Estimate,
    /// Why the point stopped.
    pub stop: Stop,
    /// The link's measures by name; `None` where it observed nothing.
    pub measures: Vec<(String, Option<f64>)>,
}

impl PointResult {
    pub(crate) fn new(point: &PointState, curve: &CurveState) -> Result<Self> {
        let settings = &curve.settings;
        let tally = point.total();
        let snr = settings.axis.both(point.db, curve.efficiency)?;
        let measure = |(measure, mean): (&Measure, &Mean)| {
            let scaled = |mean| if measure.decibels { to_db(mean).max(-300.0) } else { mean };
            let misses =
                mean.share.map(|share| Estimate::of_failures(&share.complement(), tally.burst));
            let interval = misses.map(Estimate::complement);
            let ends = [interval.map(|share| share.low), interval.map(|share| share.high)];
            let values = [mean.get().map(scaled)].into_iter().chain(ends);
            measure.columns().zip(values).collect::<Vec<_>>()
        };
        Ok(Self {
            ebn0_db: snr.ebn0_db,
            snr_db: snr.snr_db,
            frames: tally.frames.trials,
            bits: tally.bits.trials,
            bit_errors: tally.bits.errors,
            frame_errors: tally.frames.errors,
            ber: Estimate::of_bits(&tally),
            fer: Estimate::of_frames(&tally),
            stop: point.stop(settings),
            measures: settings.measures.iter().zip(&tally.measures).flat_map(measure).collect(),
        })
    }

    /// The link's measure of this name.
    pub fn measure(&self, name: &str) -> Option<f64> {
        self.measures.iter().find(|measure| measure.0 == name)?.1
    }

    /// The fields of [`COLUMNS`], and then of these measures.
    pub(crate) fn fields(&self, measures: &[&str]) -> Vec<String> {
        let counts = [self.frames, self.bits, self.bit_errors, self.frame_errors];
        let measure = |name: &&str| self.measure(name).map(|value| (value as f32).to_string());
        let mut fields = vec![sheet::decibels(self.ebn0_db), sheet::decibels(self.snr_db)];
        fields.extend(counts.map(|count| count.to_string()));
        fields.extend(sheet::estimate(self.ber));
        fields.extend(sheet::estimate(self.fer));
        fields.push(self.stop.to_string());
        fields.extend(measures.iter().map(measure).map(Option::unwrap_or_default));
        fields
    }
}

/// What a sweep has measured.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Results {
    /// The points that have run at least one block, in the sweep's order.
    pub points: Vec<PointResult>,
    /// The names of the link's measures.
    pub measures: Vec<String>,
    /// Whether every point of the sweep has met its stop rule.
    pub complete: bool,
}

impl Results {
    /// The result file: one header row, and a row for each point.
    pub fn to_csv(&self) -> String {
        let measures: Vec<&str> = self.measures.iter().map(String::as_str).collect();
        let mut sheet = Sheet::new(COLUMNS.into_iter().chain(measures.clone()), std::iter::empty());
        self.points
            .iter()
            .for_each(|point| sheet.add(&Variant::default(), point.fields(&measures)));
        sheet.finish()
    }
}

/// The state of a running sweep, as its callback sees it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The position of the first unfinished curve.
    pub curve: usize,
    /// The number of curves, which for a sweep is 1.
    pub curves: usize,
    /// The position of its first unfinished point.
    pub index: usize,
    /// The number of its points. A search adds to them as it goes.
    pub points: usize,
    /// How near that point is to its nearest limit, from 0 to 1.
    pub fraction: f64,
    /// Its counts so far.
    pub current: PointResult,
}
