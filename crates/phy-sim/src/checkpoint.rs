//! The state of a sweep, which is also its stored form.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::points::Axis;
use crate::tally::Tally;
use crate::{Blocking, Error, Measure, Result, Stop, StopRule};

const FORMAT: &str = "phylab-checkpoint";
const VERSION: u64 = 1;
const MAX_BYTES: u64 = 64 << 20;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Checkpoint {
    format: String,
    version: u64,
    pub scenario: Settings,
    pub points: Vec<PointState>,
}

/// Everything but the points that decides the counts.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub seed: u64,
    pub axis: Axis,
    pub stop: StopRule,
    pub link: Value,
    pub blocking: Blocking,
    pub measures: Vec<Measure>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct PointState {
    pub db: f64,
    pub seconds: f64,
    /// The whole blocks so far, which are the first ones.
    pub whole_blocks: Tally,
    /// The block that `max_frames` cut short. A longer run replaces it with the whole block.
    pub short_block: Option<Tally>,
}

impl PointState {
    pub(crate) fn total(&self) -> Tally {
        let mut total = self.whole_blocks.clone();
        self.short_block.iter().for_each(|block| total.merge(block));
        total
    }

    pub(crate) fn stop(&self, rule: &StopRule) -> Stop {
        match self.short_block {
            None => rule.check(&self.whole_blocks, self.seconds),
            Some(_) => rule.check(&self.total(), self.seconds),
        }
    }
}

impl Checkpoint {
    pub(crate) fn new(scenario: Settings, points: &[f64]) -> Self {
        let point = |&db| PointState {
            db,
            seconds: 0.0,
            whole_blocks: Tally::new(scenario.measures.len()),
            short_block: None,
        };
        Self {
            format: FORMAT.into(),
            version: VERSION,
            points: points.iter().map(point).collect(),
            scenario,
        }
    }

    /// Takes over the progress stored in `path`, if this run extends that one.
    pub(crate) fn resume(&mut self, path: &Path) -> Result<()> {
        let stored = Self::read(path).map_err(|cause| Error::file(path, cause))?;
        if let Some(difference) = self.difference(&stored) {
            return Err(Error::Changed { path: path.to_owned(), difference });
        }
        for mut earlier in stored.points {
            if self.scenario.stop.max_frames != stored.scenario.stop.max_frames {
                earlier.short_block = None;
            }
            if let Some(point) = self.points.iter_mut().find(|point| point.db == earlier.db) {
                *point = earlier;
            }
        }
        Ok(())
    }

    fn read(path: &Path) -> Result<Self, String> {
        let damaged = |cause| format!("the checkpoint is damaged: {cause}");
        let text = phy_core::text::read(path, MAX_BYTES).map_err(|cause| cause.to_string())?;
        let json: Value = serde_json::from_str(&text).map_err(damaged)?;
        if json["format"] != FORMAT {
            return Err("is not a phylab checkpoint".into());
        }
        if json["version"] != VERSION {
            return Err(format!(
                "has version {}, and this release reads version {VERSION}",
                json["version"]
            ));
        }
        let stored: Self = serde_json::from_value(json).map_err(damaged)?;
        let (measures, block) =
            (stored.scenario.measures.len(), stored.scenario.blocking.frames() as u64);
        let sound = |point: &PointState| {
            let consistent = point
                .short_block
                .iter()
                .chain([&point.whole_blocks])
                .all(|tally| tally.is_consistent(measures));
            consistent && point.whole_blocks.frames.trials.is_multiple_of(block)
        };
        match stored.points.iter().find(|point| !sound(point)) {
            Some(point) => {
                Err(format!("the checkpoint is damaged: the counts at {} dB disagree", point.db))
            }
            None => Ok(stored),
        }
    }

    fn difference(&self, stored: &Self) -> Option<String> {
        let (now, then) = (&self.scenario, &stored.scenario);
        let removed =
            || stored.points.iter().find(|then| self.points.iter().all(|now| now.db != then.db));
        if now.seed != then.seed {
            Some(format!("seed was {} and is now {}", then.seed, now.seed))
        } else if now.axis != then.axis {
            Some(format!(
                "the sweep was over {} and is now over {}",
                then.axis.name(),
                now.axis.name()
            ))
        } else if let Some(difference) = json_difference("link", &then.link, &now.link) {
            Some(difference)
        } else if (now.blocking, &now.measures) != (then.blocking, &then.measures) {
            Some("the link's blocks or measures have changed".into())
        } else if let Some(limit) = now.stop.looser_than(&then.stop) {
            Some(format!("stop.{limit} now stops sooner"))
        } else {
            removed().map(|point| format!("the point at {} dB was removed", point.db))
        }
    }
}

/// The first key at which two descriptions differ.
fn json_difference(key: &str, then: &Value, now: &Value) -> Option<String> {
    let show = |value: &Value| if value.is_null() { "not set".into() } else { value.to_string() };
    match (then, now) {
        (Value::Object(a), Value::Object(b)) => a
            .keys()
            .chain(b.keys())
            .find_map(|name| json_difference(&format!("{key}.{name}"), &then[name], &now[name])),
        _ => (then != now).then(|| format!("{key} was {} and is now {}", show(then), show(now))),
    }
}
