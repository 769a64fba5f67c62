//! The keys of a scenario's top level.

use phy_sim::rare::Populations;
use phy_sim::{Points, StopRule, Sweep};

use super::link::{self, Snr};
use super::{Scenario, Section};
use crate::{AnyLink, Result};

/// What a reader needs of a scenario.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Need {
    Sweep,
    /// The SNRs may be left out.
    Link,
}

pub(super) struct Top {
    pub sweep: Sweep,
    pub populations: Populations,
    pub link: AnyLink,
    pub snr: Snr,
}

pub(super) fn read(top: &mut Section, need: Need) -> Result<Top> {
    let seed = read_seed(top)?;
    let points = read_points(top)?;
    let stop = top.table("stop", read_stop)?;
    let populations = top.table("rare", read_populations)?;
    // The values of these two are in the link's table by now.
    top.has("vary");
    let has_cases = top.has("case");
    if !top.has("link") {
        return Err(top.missing("link", "a [link] table that says what to simulate"));
    }
    let (link, snr) = top.table("link", |table| link::read(table, seed))?;
    let points = match (points, snr) {
        (Some(points), Snr::Swept) => points,
        (None, Snr::Swept) if need == Need::Sweep && has_cases => {
            top.note("ebn0_db", "no SNRs are given, so the points are from 0 to 4 dB");
            Points::ebn0_db([0.0, 1.0, 2.0, 3.0, 4.0])?
        }
        (None, Snr::Swept) if need == Need::Sweep => {
            return Err(top.missing("ebn0_db", "a list or a range of SNRs, unless snr_db is given"));
        }
        (None, _) => Points::single(),
        (Some(_), Snr::Fixed) => {
            let key = if top.has("snr_db") { "snr_db" } else { "ebn0_db" };
            return Err(top.invalid(key, "left out, as this link's channel fixes the noise"));
        }
    };
    Ok(Top { sweep: Sweep::new(points).with_stop(stop).with_seed(seed), populations, link, snr })
}

/// Reads a scenario whose link is only sent and received, and gives its seed too.
pub(super) fn read_unswept<T>(
    top: &mut Section,
    read_link: impl FnOnce(&mut Section) -> Result<T>,
) -> Result<(T, u64)> {
    let seed = read_seed(top)?;
    top.unused(&["ebn0_db", "snr_db", "stop", "rare"], "with a link that can be simulated")?;
    top.has("vary");
    top.has("case");
    Ok((top.table("link", read_link)?, seed))
}

/// Checks the version first, since no other key of a later one can be trusted.
fn read_seed(top: &mut Section) -> Result<u64> {
    if top.get("version", Scenario::VERSION)? != Scenario::VERSION {
        return Err(top.invalid("version", "1 in this release"));
    }
    top.get("seed", 1)
}

fn read_points(top: &mut Section) -> Result<Option<Points>> {
    Ok(match (top.has("ebn0_db"), top.has("snr_db")) {
        (true, true) => return Err(top.invalid("snr_db", "left out when ebn0_db is given")),
        (true, false) => Some(Points::ebn0_db(read_values(top, "ebn0_db")?)?),
        (false, true) => Some(Points::snr_db(read_values(top, "snr_db")?)?),
        (false, false) => None,
    })
}

fn read_values(top: &mut Section, key: &'static str) -> Result<Vec<f64>> {
    if top.is_table(key) {
        top.table(key, |range| {
            let from = range.required("from")?;
            let to = range.required("to")?;
            Ok(Points::range(from, to, range.get("step", 1.0)?)?)
        })
    } else if top.is::<f64>(key) {
        Ok(vec![top.required(key)?])
    } else {
        top.required(key)
    }
}

/// Only the limits that are written apply, but a point always has an end. A table that says nothing
/// of when a point stops leaves that to the default rule, unless it is empty.
fn read_stop(stop: &mut Section) -> Result<StopRule> {
    let limits =
        ["max_frames", "frame_errors", "relative_error", "max_seconds"].map(|key| stop.has(key));
    let has_lowest = stop.has("lowest_fer") | stop.has("lowest_ber");
    let is_default = !limits.contains(&true) && (has_lowest || !stop.is_given());
    let frames = if stop.has("max_seconds") { StopRule::MAX_FRAMES } else { 1_000_000 };
    let mut rule = StopRule::max_frames(stop.get("max_frames", frames)?)?;
    if is_default || stop.has("frame_errors") {
        rule = rule.or_frame_errors(stop.get("frame_errors", 100)?)?;
    }
    if let Some(fraction) = stop.optional("relative_error")? {
        rule = rule.or_relative_error(fraction)?;
    }
    if let Some(seconds) = stop.optional("max_seconds")? {
        rule = rule.or_max_seconds(seconds)?;
    }
    if let Some(rate) = stop.optional("lowest_fer")? {
        rule = rule.with_lowest_fer(rate)?;
    }
    if let Some(rate) = stop.optional("lowest_ber")? {
        rule = rule.with_lowest_ber(rate)?;
    }
    Ok(rule)
}

fn read_populations(rare: &mut Section) -> Result<Populations> {
    let usual = Populations::default();
    let (least, most) = usual.count().into_inner();
    let most = most.max(rare.optional("min_populations")?.unwrap_or(0));
    let most = rare.get("max_populations", most)?;
    let least = rare.get("min_populations", least.min(most))?;
    let sized = usual.with_size(rare.get("size", usual.size())?)?;
    Ok(sized.with_moves(rare.get("moves", usual.moves())?)?.with_count(least..=most)?)
}
