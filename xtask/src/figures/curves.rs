//! Simulated curves: running them, drawing them, and reading SNRs off them.

use anyhow::Result;
use phy_plot::{Axis, Point, Series};
use phy_sim::{
    CurveResults, Link, Output, PointResult, Points, StopRule, Study, Sweep, Target, Threshold,
    Variant,
};

use super::decibels::Decibels;
use super::report::{Effort, Report};

/// What a curve is swept over.
#[derive(Clone, Copy)]
pub(super) enum Over {
    EbN0,
    Snr,
}

/// The points of a curve, and how long each may run.
#[derive(Clone)]
pub(super) struct Plan {
    pub over: Over,
    /// In dB, increasing.
    pub points: Vec<f64>,
    pub stop: StopRule,
    /// The curve ends at its first point whose BER is below this. With 0, every point is run.
    pub floor: f64,
}

/// Each point's place on the swept axis, with its result.
pub(super) struct Curve(pub Vec<(f64, PointResult)>);

impl Report {
    /// In a full run, makes a sweep keep a checkpoint in `file`, and resume from it.
    pub(super) fn resumable(&self, sweep: Sweep, file: &str, description: &str) -> Result<Sweep> {
        if self.effort != Effort::Full {
            return Ok(sweep);
        }
        let folder = self.folder.join("checkpoints");
        std::fs::create_dir_all(&folder)?;
        let file = file.replace(|c: char| !c.is_ascii_alphanumeric() && c != '.', "-");
        Ok(sweep.with_output(Output::new(folder.join(format!("{file}.csv")), description).resume()))
    }

    /// Simulates a curve. A full run keeps checkpoints under `name`, which must say all that tells
    /// this link from the paper's others.
    pub(super) fn simulate<L: Link + Clone + Send + Sync>(
        &self,
        name: &str,
        link: &L,
        plan: &Plan,
    ) -> Result<Curve> {
        Ok(self.study(name, [(name.to_owned(), link.clone())], plan)?.remove(0))
    }

    /// Simulates a curve for each labelled link, as one study. A full run keeps its checkpoint under
    /// `name`.
    pub(super) fn study<L: Link + Clone + Send + Sync>(
        &self,
        name: &str,
        links: impl IntoIterator<Item = (String, L)>,
        plan: &Plan,
    ) -> Result<Vec<Curve>> {
        let points = match plan.over {
            Over::EbN0 => Points::ebn0_db(plan.points.clone())?,
            Over::Snr => Points::snr_db(plan.points.clone())?,
        };
        let stop =
            if plan.floor > 0.0 { plan.stop.with_lowest_ber(plan.floor)? } else { plan.stop };
        let sweep = self.resumable(Sweep::new(points).with_stop(stop), name, name)?;
        if self.effort == Effort::Full {
            eprintln!("  {name}");
        }
        let curves = links.into_iter().map(|(label, link)| {
            phy_sim::Curve::new(Variant::default().with("setting", label), link)
        });
        let results = Study::new(sweep, curves)?.run()?;
        let placed = |curve: CurveResults| {
            Curve(plan.points.iter().copied().zip(curve.results.points).collect())
        };
        Ok(results.curves.into_iter().map(placed).collect())
    }
}

impl Curve {
    /// The bit error rates with their intervals.
    pub(super) fn ber(&self, label: impl Into<String>) -> Series {
        Series::new(
            label,
            self.counted().map(|(db, point)| {
                Point::new(*db, point.ber.value).interval(point.ber.low, point.ber.high)
            }),
        )
    }

    /// Where the curve falls through `ber`, interpolated on a logarithmic scale. The margin is NaN
    /// unless some point lies clearly on each side.
    pub(super) fn crossing(&self, ber: f64) -> Decibels {
        let crossing = || {
            let counted = self.counted().map(|(_, point)| point);
            let snr_db = Threshold::of(counted, Target::ber(ber).ok()?).snr_db?;
            // The swept axis is the link's SNR but for a constant.
            let (db, point) = self.0.first()?;
            let width = snr_db.high.zip(snr_db.low).map_or(f64::NAN, |(high, low)| high - low);
            Some(Decibels { value: snr_db.value + db - point.snr_db?, margin: width / 2.0 })
        };
        crossing().unwrap_or(Decibels::NONE)
    }

    /// The value of [`crossing`](Self::crossing).
    pub(super) fn db_at(&self, ber: f64) -> f64 {
        self.crossing(ber).value
    }

    /// The points with enough errors to draw: one or two say little more than none.
    fn counted(&self) -> impl Iterator<Item = &(f64, PointResult)> {
        self.0.iter().filter(|(_, point)| point.frame_errors >= 3)
    }
}

pub(super) fn ber_axis() -> Axis {
    Axis::log("Bit error rate")
}

pub(super) fn ebn0_axis() -> Axis {
    Axis::linear("Eb/N0 (dB)")
}
