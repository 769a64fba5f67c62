//! The state of an estimated curve, which is also its stored form.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::finding::Finding;
use super::sample::Sample;
use super::search::{self, MAX_POINTS};
use super::{FadingDraw, GaussianLink, Populations};
use crate::checkpoint::{Stored, compare, compare_digests};
use crate::curve::Digests;
use crate::points::Axis;
use crate::{Curve, Result, Stop, StopRule, Sweep, Target, Variant};

/// The precision that is sought if the stop rule names none.
const RELATIVE_ERROR: f64 = 0.2;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct CurveState {
    pub variant: Variant,
    #[serde(rename = "scenario")]
    pub settings: Settings,
    digests: Digests,
    pub seconds: f64,
    /// For each population so far, its finding at each point. In a search the points are its own.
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub find: Option<Target>,
    link: Value,
}

impl CurveState {
    pub(super) fn new(
        sweep: &Sweep,
        curve: &Curve<impl GaussianLink>,
        populations: Populations,
        find: Option<Target>,
    ) -> Result<Self> {
        find.map(search::check).transpose()?;
        let axis = curve.points(sweep).axis;
        if axis == Axis::None {
            let allowed = "SNRs, for the ladder to climb";
            return Err(phy_core::Error::invalid("points", axis.name(), allowed).into());
        }
        phy_core::Error::check_range("the bits in a frame", curve.link.bits(), 1..=usize::MAX)?;
        phy_core::Error::check_range("the draws in a frame", curve.link.draws(), 1..=1 << 26)?;
        let fading = curve.link.fading();
        phy_core::Error::check_range("the fading's draws", fading.len(), 0..=curve.link.draws())?;
        fading.iter().try_for_each(FadingDraw::check)?;
        let mut points = curve.points(sweep).values.clone();
        phy_core::Error::check_range("the number of points", points.len(), 1..=MAX_POINTS)?;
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
                find,
                link,
            },
            digests: curve.digests(sweep),
            seconds: 0.0,
            findings: Vec::new(),
        })
    }

    /// The populations at each point of the curve, up to the one that ends it.
    pub(super) fn samples(&self) -> Vec<Sample> {
        if self.settings.find.is_some() || self.findings.is_empty() {
            return self.searched_samples();
        }
        let mut samples = Vec::new();
        for (point, &db) in self.settings.points.iter().enumerate() {
            let so_far = |curve: &Vec<Finding>| {
                let decodes = curve[..=point].iter().map(|finding| finding.decodes).sum();
                Finding { decodes, ..curve[point] }
            };
            let sample =
                Sample::new(db, self.findings.iter().map(so_far).collect(), &self.settings);
            let (fer, ber) = (sample.mean(Finding::fer), sample.mean(Finding::ber));
            samples.push(sample);
            if self.settings.stop.is_below_lowest(fer, ber) {
                break;
            }
        }
        samples
    }

    /// The widest margin of a point's rates, over the one that is sought. A search has one rate.
    fn excess_at(&self, sample: &Sample) -> f64 {
        let sought = self.settings.stop.relative_error.unwrap_or(RELATIVE_ERROR);
        let spreads = match self.settings.find {
            Some(target) => vec![sample.spread(|finding| finding.rate(target))],
            None => vec![sample.spread(Finding::fer), sample.spread(Finding::ber)],
        };
        // A rate that is 0 in every population gives a NaN, which `max` passes over.
        spreads.iter().map(|spread| spread.margin / (sought * spread.mean)).fold(0.0, f64::max)
    }

    /// The same over the curve. Of a search, only the last point counts.
    fn excess(&self) -> f64 {
        let samples = self.samples();
        let wanted = if self.settings.find.is_some() { 1 } else { samples.len() };
        samples.iter().rev().take(wanted).map(|sample| self.excess_at(sample)).fold(0.0, f64::max)
    }

    pub(super) fn stop(&self) -> Stop {
        let Settings { stop, populations, points, find, .. } = &self.settings;
        let points = if find.is_some() { 1 } else { points.len() };
        let allowed = stop.max_seconds.map_or(f64::INFINITY, |each| each * points as f64);
        if self.findings.len() >= populations.least && self.excess() <= 1.0 {
            Stop::RelativeError
        } else if self.findings.len() >= populations.most {
            Stop::MaxPopulations
        } else if self.seconds >= allowed && self.findings.len() >= 2 {
            Stop::MaxSeconds
        } else {
            Stop::Unfinished
        }
    }

    /// Why one point needs no more populations, or else why the curve got no more, which is `stop`.
    pub(super) fn stop_at(&self, sample: &Sample, stop: Stop) -> Stop {
        let has_enough = self.findings.len() >= self.settings.populations.least;
        if stop == Stop::Unfinished || !has_enough || self.excess_at(sample) > 1.0 {
            stop
        } else if sample.mean(Finding::fer) == 0.0 {
            Stop::Unreached
        } else {
            Stop::RelativeError
        }
    }

    /// The populations so far, over those that the widest interval will need.
    pub(super) fn fraction_done(&self) -> f64 {
        let populations = self.settings.populations;
        let count = self.findings.len() as f64;
        let needed = count * self.excess().powi(2);
        count / needed.max(populations.least as f64).min(populations.most as f64)
    }

    /// All that decides what a population finds.
    fn identity(&self) -> Value {
        let Settings { seed, axis, points, stop, populations, find, link } = &self.settings;
        serde_json::json!({
            "seed": seed,
            axis.name(): points,
            "find": find.map(|target| target.to_string()),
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
            let is_placed = |finding: &Finding| finding.db.is_some_and(|db| db.abs() < 300.0);
            let has_its_points = match self.settings.find {
                Some(_) => {
                    let rises = curve.is_sorted_by(|a, b| a.db < b.db);
                    !curve.is_empty() && rises && curve.iter().all(is_placed)
                }
                None => curve.len() == self.settings.points.len(),
            };
            has_its_points && curve.iter().all(Finding::is_consistent)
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
