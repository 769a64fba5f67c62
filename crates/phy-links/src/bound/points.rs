//! The points of one curve's limits.

use phy_bounds::Bound;
use phy_core::{Efficiency, EsN0, Setup};
use phy_sim::{CurveResults, PointResult};

use super::model::{Channel, Model, scaled};
use super::{BoundPoint, Limit};
use crate::Result;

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
    /// It reports to `setup` at each point, with the fraction of the study that is `done`.
    pub(super) fn new(
        Model { limits, channel }: &Model,
        efficiency: Efficiency,
        question: Question,
        setup: &Setup,
        done: f64,
    ) -> Result<Self> {
        let mut computed = Self { points: Vec::new(), warnings: Vec::new(), efficiency };
        let report = || setup.report("computing the limits", done);
        match (channel, question) {
            (&Channel::Gaussian { gain }, _) => {
                let size = format!("{} bits in {} symbols", limits.bits(), limits.uses());
                for bound in Bound::all() {
                    if let Err(cause) = limits.check(bound) {
                        computed.warnings.push(format!("{bound} is left out: {cause}"));
                        continue;
                    }
                    if let Some(caveat) = limits.caveat(bound) {
                        computed.warnings.push(format!("{bound} is rough for {size}: {caveat}"));
                    }
                    let limit = Limit::Gaussian(bound);
                    match question {
                        Question::Threshold(fer) => {
                            report()?;
                            computed.add_threshold(
                                limit,
                                limits.threshold(bound, fer)?,
                                gain,
                                fer,
                            )?;
                        }
                        Question::Rates(_) if bound == Bound::Capacity => {
                            if let Some(snr) = limits.shannon_limit() {
                                computed.add(limit, Some(scaled(snr, gain.recip())?), None);
                            }
                        }
                        Question::Rates(snrs) => {
                            for &snr in snrs {
                                report()?;
                                let fer = limits.fer(bound, scaled(snr, gain)?)?;
                                computed.add(limit, Some(snr), Some(fer));
                            }
                        }
                    }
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
