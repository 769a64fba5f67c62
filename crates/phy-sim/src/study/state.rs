//! The state of a counted curve, which is also its stored form.

use std::borrow::Borrow;

use phy_core::Efficiency;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::checkpoint::{Stored, compare, compare_digests};
use crate::curve::Digests;
use crate::points::Axis;
use crate::tally::Tally;
use crate::{Blocking, Curve, Link, Measure, Result, Stop, StopRule, Sweep, Target, Variant};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct CurveState {
    #[serde(default, skip_serializing_if = "Variant::is_empty")]
    pub variant: Variant,
    #[serde(rename = "scenario")]
    pub settings: Settings,
    #[serde(default, skip_serializing_if = "Digests::is_empty")]
    digests: Digests,
    pub points: Vec<PointState>,
    /// The points given to a search, which it may pass over and add to.
    #[serde(skip)]
    pub grid: Vec<f64>,
    #[serde(skip, default = "unit_efficiency")]
    pub efficiency: Efficiency,
}

fn unit_efficiency() -> Efficiency {
    Efficiency::ONE
}

/// Everything but the points that decides the counts.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub seed: u64,
    pub axis: Axis,
    pub stop: StopRule,
    pub link: Value,
    pub blocking: Blocking,
    pub measures: Vec<Measure>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub find: Option<Target>,
}

impl Settings {
    pub(crate) fn block_frames(&self) -> u64 {
        self.blocking.frames() as u64
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct PointState {
    pub db: f64,
    pub seconds: f64,
    /// The whole blocks so far, which are the first ones.
    pub whole_blocks: Tally,
    /// The block that `max_frames` cut short. A longer run replaces it with the whole block.
    pub short_block: Option<Tally>,
    /// A search's own limit, in whole blocks, for a point that may lie far past the target.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub frame_limit: Option<u64>,
}

impl PointState {
    pub(crate) fn new(db: f64, settings: &Settings) -> Self {
        let whole_blocks = Tally::new(settings.measures.len());
        Self { db, seconds: 0.0, whole_blocks, short_block: None, frame_limit: None }
    }

    pub(crate) fn total(&self) -> Tally {
        let mut total = self.whole_blocks.clone();
        self.short_block.iter().for_each(|block| total.merge(block));
        total
    }

    /// The curve's rule, with this point's own limit.
    pub(crate) fn rule(&self, settings: &Settings) -> StopRule {
        let mut rule = settings.stop;
        rule.max_frames = rule.max_frames.min(self.frame_limit.unwrap_or(u64::MAX));
        rule
    }

    pub(crate) fn stop(&self, settings: &Settings) -> Stop {
        let rule = self.rule(settings);
        match (&self.short_block, settings.find) {
            (None, None) => rule.check(&self.whole_blocks, self.seconds),
            _ => rule.check(&self.judged(settings), self.seconds),
        }
    }

    pub(crate) fn fraction_done(&self, settings: &Settings) -> f64 {
        self.rule(settings).fraction_done(&self.judged(settings), self.seconds)
    }

    /// The counts that the stop rule goes by. In a search for a throughput, its errors are the
    /// transmissions that delivered nothing.
    fn judged(&self, settings: &Settings) -> Tally {
        let mut total = self.total();
        if let Some(wasted) = settings.find.and_then(|target| target.wasted(&total, settings)) {
            total.frames.errors = wasted.errors;
            total.bits = wasted;
        }
        total
    }

    /// Whether it has stopped at a rate so low that no later point is run.
    pub(crate) fn ends_curve(&self, settings: &Settings) -> bool {
        let total = self.total();
        let is_low = settings.stop.is_below_lowest(total.frames.rate(), total.bits.rate());
        is_low && settings.find.is_none() && self.stop(settings) != Stop::Unfinished
    }

    fn is_consistent(&self, settings: &Settings) -> bool {
        let block = settings.block_frames();
        let mut tallies = self.short_block.iter().chain([&self.whole_blocks]);
        tallies.all(|tally| tally.is_consistent(settings.measures.len()))
            && self.whole_blocks.frames.trials.is_multiple_of(block)
            && self.short_block.as_ref().is_none_or(|short| {
                let frames = short.frames.trials + self.whole_blocks.frames.trials;
                short.frames.trials < block && frames == settings.stop.max_frames
            })
            && self.frame_limit.is_none_or(|limit| limit > 0 && limit.is_multiple_of(block))
            && (-300.0..=300.0).contains(&self.db)
    }
}

impl CurveState {
    pub(crate) fn new<L: Link>(
        sweep: &Sweep,
        curve: &Curve<impl Borrow<L>>,
        find: Option<Target>,
    ) -> Result<Self> {
        let link: &L = curve.link.borrow();
        let points = curve.points(sweep);
        let settings = Settings {
            seed: sweep.seed,
            axis: points.axis,
            stop: sweep.stop,
            link: curve.description(sweep),
            blocking: link.blocking(),
            measures: link.measures(),
            find,
        };
        phy_core::Error::check_range("frames in a block", settings.block_frames(), 1..=1 << 24)?;
        find.iter().try_for_each(|target| target.check(&settings))?;
        let planned = points.values.iter().filter(|_| find.is_none());
        Ok(Self {
            variant: curve.variant.clone(),
            digests: curve.digests(sweep),
            points: planned.map(|&db| PointState::new(db, &settings)).collect(),
            grid: points.values.clone(),
            efficiency: link.efficiency(),
            settings,
        })
    }

    /// The points up to the one that ends the curve. Any later ones were begun ahead of it.
    pub(crate) fn wanted_points(&self) -> &[PointState] {
        let last = self.points.iter().position(|point| point.ends_curve(&self.settings));
        last.map_or(&self.points, |last| &self.points[..=last])
    }

    /// Checks that only a stricter stop rule or other points tell this run from an `earlier` one.
    fn compare(&self, earlier: &Self) -> Result<(), String> {
        let now = &self.settings;
        let then = &earlier.settings;
        compare("seed", &then.seed.into(), &now.seed.into())?;
        now.axis.compare(then.axis)?;
        compare("link", &then.link, &now.link)?;
        compare_digests(&earlier.digests, &self.digests)?;
        if now.blocking != then.blocking || !now.measures.starts_with(&then.measures) {
            return Err("the link's blocks or measures have changed".into());
        }
        if let Some(target) = then.find.filter(|&target| Some(target) != now.find) {
            return Err(format!("the search was for {target}"));
        }
        match now.stop.looser_than(&then.stop) {
            Some(limit) => Err(format!("stop.{limit} now stops sooner")),
            None => Ok(()),
        }
    }
}

impl Stored for CurveState {
    fn variant(&self) -> &Variant {
        &self.variant
    }

    fn check(&self) -> Result<(), String> {
        match self.points.iter().find(|point| !point.is_consistent(&self.settings)) {
            Some(point) => Err(format!("the counts at {} dB disagree", point.db)),
            None => Ok(()),
        }
    }

    fn extend(&mut self, earlier: Self) -> Result<(), String> {
        self.compare(&earlier)?;
        // A link may have gained measures since. The earlier frames lack them, so the curve does too.
        let measures = earlier.settings.measures.len();
        self.settings.measures.truncate(measures);
        self.points.iter_mut().for_each(|point| point.whole_blocks.measures.truncate(measures));
        self.settings
            .find
            .iter()
            .try_for_each(|target| target.check(&self.settings))
            .map_err(|cause| cause.to_string())?;
        for mut stored in earlier.points {
            if self.settings.stop.max_frames != earlier.settings.stop.max_frames {
                stored.short_block = None;
            }
            match self.points.iter_mut().find(|point| point.db == stored.db) {
                Some(point) => *point = stored,
                None if self.settings.find.is_some() => self.points.push(stored),
                None => return Err(format!("the point at {} dB was removed", stored.db)),
            }
        }
        Ok(())
    }
}
