//! The points of one curve's limits.

use phy_bounds::{Bound, Limits};
use phy_core::{Efficiency, EsN0};
use phy_sim::{CurveResults, PointResult};

use super::model::{Channel, Model, scaled};
use super::{BoundPoint, Limit};
use crate::Result;

/// The normal approximation gets a warning where the converse is more than this many times higher.
const TOLERATED_RATIO: f64 = 2.0;

type Report<'a> = &'a dyn Fn() -> phy_core::Result<()>;

/// What is asked of each limit.
#[derive(Debug, Clone, Copy)]
pub(super) enum Question<'a> {
    /// Its rate at these SNRs.
    Rates(&'a [EsN0]),
    /// Its SNR at this rate.
    Threshold(f64),
}

/// The points of the limits that are computed, and remarks on them.
pub(super) struct Computed {
    pub points: Vec<BoundPoint>,
    pub warnings: Vec<String>,
    efficiency: Efficiency,
}

impl Computed {
    /// It calls `report` before each point, and stops if that fails.
    pub(super) fn new(
        Model { limits, channel }: &Model,
        efficiency: Efficiency,
        question: Question,
        report: Report,
    ) -> Result<Self> {
        let mut computed = Self { points: Vec::new(), warnings: Vec::new(), efficiency };
        match (channel, question) {
            (&Channel::Gaussian { gain }, _) => {
                for bound in Bound::all() {
                    computed.add_gaussian(limits, bound, gain, question, report)?;
                }
            }
            (&Channel::Block { gain, fading }, Question::Threshold(fer)) => {
                let snr = limits.outage_threshold(fading, fer)?;
                computed.add_threshold(Limit::Outage, snr, gain, fer)?;
            }
            (&Channel::Block { gain, fading }, Question::Rates(snrs)) => {
                for &snr in snrs {
                    report()?;
                    let fer = limits.outage(fading, scaled(snr, gain)?);
                    computed.add(Limit::Outage, Some(snr), Some(fer));
                }
            }
            (Channel::Drawn(_), _) => {}
        }
        Ok(computed)
    }

    fn add_gaussian(
        &mut self,
        limits: &Limits,
        bound: Bound,
        gain: f64,
        question: Question,
        report: Report,
    ) -> Result<()> {
        if let Err(cause) = limits.check(bound) {
            self.warnings.push(format!("{bound} is left out: {cause}"));
            return Ok(());
        }
        let size = format!("{} bits in {} symbols", limits.bits(), limits.uses());
        if let Some(caveat) = limits.caveat(bound) {
            self.warnings.push(format!("{bound} is rough for {size}: {caveat}"));
        }
        let limit = Limit::Gaussian(bound);
        match question {
            Question::Threshold(fer) => {
                report()?;
                let snr = limits.threshold(bound, fer)?;
                if let (Bound::Normal, Some(snr)) = (bound, snr)
                    && limits.fer(Bound::Converse, snr)? > TOLERATED_RATIO * fer
                {
                    let cause = "it promises more than the converse allows";
                    self.warnings
                        .push(format!("normal does not hold for {size} at {fer:e}: {cause}"));
                }
                self.add_threshold(limit, snr, gain, fer)?;
            }
            Question::Rates(_) if bound == Bound::Capacity => {
                if let Some(snr) = limits.shannon_limit() {
                    self.add(limit, Some(scaled(snr, gain.recip())?), None);
                }
            }
            Question::Rates(snrs) => {
                for &snr in snrs {
                    report()?;
                    self.add(limit, Some(snr), Some(limits.fer(bound, scaled(snr, gain)?)?));
                }
            }
        }
        Ok(())
    }

    fn add_threshold(
        &mut self,
        limit: Limit,
        snr: Option<EsN0>,
        gain: f64,
        fer: f64,
    ) -> Result<()> {
        if snr.is_none() {
            let cause = match limit {
                Limit::Gaussian(Bound::Rcu) => ": random words are equal too often",
                Limit::Gaussian(Bound::Capacity) => ": the code has no redundancy",
                _ => "",
            };
            self.warnings.push(format!("{limit} does not cross fer={fer:e}{cause}"));
        }
        self.add(limit, snr.map(|snr| scaled(snr, gain.recip())).transpose()?, Some(fer));
        Ok(())
    }

    fn add(&mut self, limit: Limit, snr: Option<EsN0>, fer: Option<f64>) {
        self.points.push(BoundPoint {
            limit,
            ebn0_db: snr.map(|snr| snr.to_ebn0(self.efficiency).db()),
            snr_db: snr.map(EsN0::db),
            fer,
            estimate: None,
            snr_db_ends: [None; 2],
            frames: 0,
        });
    }
}

/// The points of a curve whose outages were counted.
pub(super) fn counted(curve: &CurveResults) -> Vec<BoundPoint> {
    let points = &curve.results.points;
    let Some(found) = curve.threshold else { return points.iter().map(counted_point).collect() };
    vec![BoundPoint {
        limit: Limit::Outage,
        ebn0_db: found.ebn0_db.map(|crossing| crossing.value),
        snr_db: found.snr_db.map(|crossing| crossing.value),
        fer: Some(found.target.rate()),
        estimate: None,
        snr_db_ends: found.snr_db.map_or([None; 2], |crossing| [crossing.low, crossing.high]),
        frames: points.iter().map(|point| point.frames).sum(),
    }]
}

fn counted_point(point: &PointResult) -> BoundPoint {
    BoundPoint {
        limit: Limit::Outage,
        ebn0_db: point.ebn0_db,
        snr_db: point.snr_db,
        fer: Some(point.fer.value),
        estimate: Some(point.fer),
        snr_db_ends: [None; 2],
        frames: point.frames,
    }
}
