use phy_core::special::to_db;
use phy_core::text::csv_field;

use crate::checkpoint::{PointState, Settings};
use crate::points::Axis;
use crate::{Estimate, Link, Result, Stop};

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
    pub(crate) fn new(point: &PointState, settings: &Settings, link: &impl Link) -> Result<Self> {
        let (tally, snr) = (point.total(), settings.axis.snr(point.db, link)?);
        let (ebn0_db, snr_db) = match settings.axis {
            Axis::Ebn0Db => (Some(point.db), Some(snr.db())),
            Axis::SnrDb => (Some(snr.to_ebn0(link.efficiency()).db()), Some(point.db)),
            Axis::None => (None, None),
        };
        let measures = settings.measures.iter().zip(&tally.measures).map(|(measure, mean)| {
            let value = (mean.count > 0).then(|| mean.sum / mean.count as f64);
            (
                measure.name.clone(),
                value.map(|mean| if measure.decibels { to_db(mean).max(-300.0) } else { mean }),
            )
        });
        Ok(Self {
            ebn0_db,
            snr_db,
            frames: tally.frames.trials,
            bits: tally.bits.trials,
            bit_errors: tally.bits.errors,
            frame_errors: tally.frames.errors,
            ber: Estimate::of(&tally.bits),
            fer: Estimate::of(&tally.frames),
            stop: point.stop(&settings.stop),
            measures: measures.collect(),
        })
    }

    /// The link's measure of this name.
    pub fn measure(&self, name: &str) -> Option<f64> {
        self.measures.iter().find(|measure| measure.0 == name)?.1
    }

    fn csv_row(&self) -> String {
        let db = |db: Option<f64>| {
            db.map_or(String::new(), |db| ((db * 1e9).round() / 1e9 + 0.0).to_string())
        };
        let mut fields = vec![db(self.ebn0_db), db(self.snr_db)];
        fields.extend(
            [self.frames, self.bits, self.bit_errors, self.frame_errors]
                .map(|count| count.to_string()),
        );
        fields.extend(
            [self.ber, self.fer]
                .iter()
                .flat_map(|rate| [rate.value, rate.low, rate.high])
                .map(|p| format!("{p:.6e}")),
        );
        fields.push(self.stop.to_string());
        fields.extend(
            self.measures
                .iter()
                .map(|(_, value)| value.map_or(String::new(), |value| (value as f32).to_string())),
        );
        fields.join(",")
    }
}

/// What a sweep has measured.
#[derive(Debug, Clone, PartialEq)]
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
        let mut csv = String::from(
            "ebn0_db,snr_db,frames,bits,bit_errors,frame_errors,ber,ber_low,ber_high,fer,fer_low,fer_high,stop",
        );
        csv.extend(self.measures.iter().map(|name| format!(",{}", csv_field(name))));
        csv.extend(self.points.iter().map(|point| format!("\n{}", point.csv_row())));
        csv + "\n"
    }
}

/// The state of a running sweep, as its callback sees it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The position of the first unfinished point.
    pub index: usize,
    /// The number of points in the sweep.
    pub points: usize,
    /// How near that point is to its nearest limit, from 0 to 1.
    pub fraction: f64,
    /// Its counts so far.
    pub current: PointResult,
}
