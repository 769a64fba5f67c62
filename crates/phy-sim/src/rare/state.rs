//! The state of an estimated curve, which is also its stored form.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::population::Finding;
use super::{GaussianLink, Populations};
use crate::checkpoint::{Stored, compare, compare_digests};
use crate::curve::Digests;
use crate::interval::Spread;
use crate::points::Axis;
use crate::{Curve, Result, Stop, StopRule, Sweep, Variant};

/// The precision that is sought if the stop rule names none.
const RELATIVE_ERROR: f64 = 0.2;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct CurveState {
    pub variant: Variant,
    #[serde(rename = "scenario")]
    pub settings: Settings,
    digests: Digests,
    pub seconds: f64,
    /// For each population so far, its finding at each point.
    pub findings: Vec<Vec<Finding>>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Settings {
    pub seed: u64,
    pub axis: Axis,
    /// In rising order.
    pub points: Vec<f64>,
    pub stop: StopRule,
    pub populations: Populations,
    link: Value,
}

impl CurveState {
    pub(super) fn new(
        sweep: &Sweep,
        curve: &Curve<impl GaussianLink>,
        populations: Populations,
    ) -> Result<Self> {
        let axis = curve.points(sweep).axis;
        if axis == Axis::None {
            let allowed = "SNRs, for the ladder to climb";
            return Err(phy_core::Error::invalid("points", axis.name(), allowed).into());
        }
        phy_core::Error::check_range("the bits in a frame", curve.link.bits(), 1..=usize::MAX)?;
        phy_core::Error::check_range("the draws in a frame", curve.link.draws(), 1..=1 << 26)?;
        let mut points = curve.points(sweep).values.clone();
        phy_core::Error::check_range("the number of points", points.len(), 1..=100)?;
        points.sort_by(f64::total_cmp);
        let link = curve.description(sweep);
        Ok(Self {
            variant: curve.variant.clone(),
            settings: Settings {
                seed: sweep.seed,
                axis,
                points,
                stop: sweep.stop,
                populations,
                link,
            },
            digests: curve.digests(sweep),
            seconds: 0.0,
            findings: Vec::new(),
        })
    }

    /// One quantity at one point, over the populations.
    pub(super) fn spread(&self, point: usize, quantity: impl Fn(&Finding) -> f64) -> Spread {
        let values: Vec<f64> = self.findings.iter().map(|curve| quantity(&curve[point])).collect();
        let spread = Spread::of(&values);
        // Populations in which every frame fails agree exactly, yet they are only so many frames.
        let frames = (values.len().max(1) * self.settings.populations.size) as f64;
        Spread { margin: spread.margin.max(spread.mean * 40f64.ln() / frames), ..spread }
    }

    /// The number of points up to the one that ends the curve.
    pub(super) fn wanted_points(&self) -> usize {
        let is_last = |&point: &usize| {
            let fer = self.spread(point, Finding::fer).mean;
            self.settings.stop.is_below_lowest(fer, self.spread(point, Finding::ber).mean)
        };
        let all = self.settings.points.len();
        (0..all).find(is_last).map_or(all, |last| last + 1)
    }

    /// Whether both rates of a point have the precision that is sought.
    fn is_precise(&self, point: usize) -> bool {
        let sought = self.settings.stop.relative_error.unwrap_or(RELATIVE_ERROR);
        let spreads = [self.spread(point, Finding::fer), self.spread(point, Finding::ber)];
        self.findings.len() >= self.settings.populations.least
            && spreads.iter().all(|spread| spread.margin <= sought * spread.mean)
    }

    pub(super) fn stop(&self) -> Stop {
        let Settings { stop, populations, points, .. } = &self.settings;
        let allowed = stop.max_seconds.map_or(f64::INFINITY, |each| each * points.len() as f64);
        if (0..self.wanted_points()).all(|point| self.is_precise(point)) {
            Stop::RelativeError
        } else if self.findings.len() >= populations.most {
            Stop::MaxPopulations
        } else if self.seconds >= allowed && self.findings.len() >= 2 {
            Stop::MaxSeconds
        } else {
            Stop::Unfinished
        }
    }

    /// Why one point needs no more populations, or else why the curve got no more.
    pub(super) fn stop_at(&self, point: usize) -> Stop {
        let stop = self.stop();
        if stop == Stop::Unfinished || !self.is_precise(point) {
            stop
        } else if self.spread(point, Finding::fer).mean == 0.0 {
            Stop::Unreached
        } else {
            Stop::RelativeError
        }
    }

    /// The populations so far, over those that the widest interval will need.
    pub(super) fn fraction_done(&self) -> f64 {
        let Settings { stop, populations, .. } = &self.settings;
        let count = self.findings.len() as f64;
        let sought = stop.relative_error.unwrap_or(RELATIVE_ERROR);
        let spreads = (0..self.wanted_points()).map(|point| self.spread(point, Finding::fer));
        let excess = spreads.map(|fer| fer.margin / (sought * fer.mean)).fold(0.0, f64::max);
        count / (count * excess * excess).max(populations.least as f64).min(populations.most as f64)
    }

    /// All that decides what a population finds.
    fn identity(&self) -> Value {
        let Settings { seed, axis, points, stop, populations, link } = &self.settings;
        serde_json::json!({
            "seed": seed,
            axis.name(): points,
            "link": link,
            "rare": { "size": populations.size, "moves": populations.moves },
            "stop": { "lowest_fer": stop.lowest_fer, "lowest_ber": stop.lowest_ber },
        })
    }
}

impl Stored for CurveState {
    fn variant(&self) -> &Variant {
        &self.variant
    }

    fn check(&self) -> Result<(), String> {
        let is_sound = |curve: &Vec<Finding>| {
            curve.len() == self.settings.points.len() && curve.iter().all(Finding::is_consistent)
        };
        match self.findings.iter().position(|curve| !is_sound(curve)) {
            Some(index) => Err(format!("the rates of population {index} are impossible")),
            None => Ok(()),
        }
    }

    fn extend(&mut self, earlier: Self) -> Result<(), String> {
        compare("", &earlier.identity(), &self.identity())?;
        compare_digests(&earlier.digests, &self.digests)?;
        self.seconds = earlier.seconds;
        self.findings = earlier.findings;
        Ok(())
    }
}
