//! The scenario file: a sweep and a link, in TOML. Each kind of link has its own reader.

mod block_codes;
mod code;
mod convolutional;
mod examples;
mod link;
mod section;
mod setting;

use std::path::{Path, PathBuf};

use phy_sim::{Output, Points, StopRule, Sweep};
use serde_json::Value;
use toml::de::DeTable;

pub use self::examples::Example;
use self::link::Snr;
use self::section::{Section, Source};
use crate::{AnyLink, Error, Result};

/// A checked scenario, ready to run.
///
/// ```
/// let scenario: phy_links::Scenario = r#"
///     ebn0_db = [2, 4]
///     link = { kind = "coded", modulation = "16-QAM" }
/// "#.parse()?;
/// assert_eq!(scenario.sweep().run(scenario.link())?.points.len(), 2);
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Scenario {
    sweep: Sweep,
    link: AnyLink,
    description: Value,
}

impl Scenario {
    /// The version of the format, which a file may state as `version`.
    pub const VERSION: u64 = 1;
    /// The largest file.
    pub const MAX_BYTES: u64 = 1 << 20;

    /// Reads a file. Paths in it are relative to its folder.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let text = phy_core::text::read(path, Self::MAX_BYTES)
            .map_err(|cause| Source { path, text: "" }.error(None, cause))?;
        Self::parse(Source { path, text: &text })
    }

    /// The points, stop rule and seed.
    pub fn sweep(&self) -> Sweep {
        self.sweep.clone()
    }

    /// The link.
    pub fn link(&self) -> &AnyLink {
        &self.link
    }

    /// A result file, whose checkpoint records every setting of the link, defaults included.
    pub fn output(&self, csv: impl Into<PathBuf>) -> Output {
        Output::new(csv, self.description.clone())
    }

    fn parse(source: Source) -> Result<Self> {
        let table = DeTable::parse(source.text).map_err(|error| {
            let offset = error.span().map(|span| span.start);
            let start = offset
                .and_then(|offset| source.text.get(..offset))
                .and_then(|before| before.rfind('\n'))
                .map_or(0, |end| end + 1);
            let line: String = source.text[start..]
                .lines()
                .next()
                .unwrap_or_default()
                .trim()
                .chars()
                .take(80)
                .collect();
            source.error(offset, format_args!("this is not TOML ({}): {line}", error.message()))
        })?;
        let ((sweep, link), mut description) = Section::root(source, table.get_ref(), read_top)?;
        Ok(Self { sweep, link, description: description["link"].take() })
    }
}

impl std::str::FromStr for Scenario {
    type Err = Error;

    /// Reads a scenario's text. Paths in it are relative to the working directory.
    fn from_str(text: &str) -> Result<Self> {
        Self::parse(Source {
            path: Path::new("scenario"),
            text: &phy_core::text::decode(text.as_bytes())?,
        })
    }
}

fn read_top(top: &mut Section) -> Result<(Sweep, AnyLink)> {
    if top.get("version", Scenario::VERSION)? != Scenario::VERSION {
        return Err(top.invalid("version", "1 in this release"));
    }
    let seed = top.get("seed", 1)?;
    let points = read_points(top)?;
    let stop = if top.has("stop") { top.table("stop", read_stop)? } else { StopRule::default() };
    if !top.has("link") {
        return Err(top.missing("link", "a [link] table that says what to simulate"));
    }
    let (link, snr) = top.table("link", |table| link::read(table, seed))?;
    let points = match (points, snr) {
        (Some(points), Snr::Swept) => points,
        (None, Snr::Fixed) => Points::single(),
        (None, Snr::Swept) => {
            return Err(top.missing("ebn0_db", "a list or a range of SNRs, unless snr_db is given"));
        }
        (Some(_), Snr::Fixed) => {
            let key = if top.has("snr_db") { "snr_db" } else { "ebn0_db" };
            return Err(top.invalid(key, "left out, as this link's channel fixes the noise"));
        }
    };
    Ok((Sweep::new(points).with_stop(stop).with_seed(seed), link))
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
            Ok(Points::range(
                range.required("from")?,
                range.required("to")?,
                range.get("step", 1.0)?,
            )?)
        })
    } else if top.is::<f64>(key) {
        Ok(vec![top.required(key)?])
    } else {
        top.required(key)
    }
}

/// Only the limits that are written apply, but a point always has an end.
fn read_stop(stop: &mut Section) -> Result<StopRule> {
    let frames = if stop.has("max_seconds") { StopRule::MAX_FRAMES } else { 1_000_000 };
    let mut rule = StopRule::max_frames(stop.get("max_frames", frames)?)?;
    if let Some(errors) = stop.optional("frame_errors")? {
        rule = rule.or_frame_errors(errors)?;
    }
    if let Some(fraction) = stop.optional("relative_error")? {
        rule = rule.or_relative_error(fraction)?;
    }
    if let Some(seconds) = stop.optional("max_seconds")? {
        rule = rule.or_max_seconds(seconds)?;
    }
    Ok(rule)
}
