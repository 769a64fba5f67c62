//! The checkpoint file: a format's name and version, and the state of each curve.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::curve::Digests;
use crate::{Error, Result, Variant};

const VERSION: u64 = 1;

/// What a checkpoint is of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    /// One curve, whose fields stand at the top level.
    Sweep,
    Study,
    Search,
    Rare,
}

impl Format {
    const ALL: [Self; 4] = [Self::Sweep, Self::Study, Self::Search, Self::Rare];

    fn name(self) -> &'static str {
        match self {
            Self::Sweep => "phylab-checkpoint",
            Self::Study => "phylab-study",
            Self::Search => "phylab-search",
            Self::Rare => "phylab-rare",
        }
    }

    fn run(self) -> &'static str {
        match self {
            Self::Sweep => "a sweep of one curve",
            Self::Study => "a study with varied keys",
            Self::Search => "a threshold search",
            Self::Rare => "an estimate of rare events",
        }
    }
}

/// The state of one curve, which is also its stored form.
pub(crate) trait Stored: Serialize + DeserializeOwned {
    fn variant(&self) -> &Variant;
    /// Checks that a run could have written it. The error says what is wrong.
    fn check(&self) -> Result<(), String>;
    /// Takes over the progress of an `earlier` run. The error says why this one does not extend it.
    fn extend(&mut self, earlier: Self) -> Result<(), String>;
}

/// A whole file. A large study's is written and read without a tree of JSON values, which would
/// take ten times its size.
#[derive(Serialize)]
struct File<B> {
    format: &'static str,
    version: u64,
    #[serde(flatten)]
    body: B,
}

#[derive(Deserialize)]
struct Head {
    #[serde(default)]
    format: Value,
    #[serde(default)]
    version: Value,
}

#[derive(Serialize, Deserialize)]
struct Curves<T> {
    curves: T,
}

pub(crate) fn to_json<C: Stored>(format: Format, curves: &[C]) -> serde_json::Result<Vec<u8>> {
    fn file(format: Format, body: impl Serialize) -> serde_json::Result<Vec<u8>> {
        serde_json::to_vec_pretty(&File { format: format.name(), version: VERSION, body })
    }
    match (format, curves) {
        (Format::Sweep, [only]) => file(format, only),
        _ => file(format, Curves { curves }),
    }
}

/// Takes over the progress stored in `path`, if this run extends that one.
pub(crate) fn resume<C: Stored>(path: &Path, format: Format, curves: &mut [C]) -> Result<()> {
    let changed = |difference| Error::Changed { path: path.to_owned(), difference };
    let (stored_format, text) = read(path).map_err(|cause| Error::file(path, cause))?;
    if stored_format != format {
        return Err(changed(format!("it is of {}, not {}", stored_format.run(), format.run())));
    }
    let stored = parse::<C>(format, &text).map_err(|cause| Error::file(path, damaged(cause)))?;
    for earlier in stored {
        let variant = earlier.variant().clone();
        let Some(curve) = curves.iter_mut().find(|curve| *curve.variant() == variant) else {
            return Err(changed(format!("the curve \"{variant}\" was removed")));
        };
        curve.extend(earlier).map_err(changed)?;
    }
    Ok(())
}

/// There is no limit on the size, since a run must be able to read whatever it has written.
fn read(path: &Path) -> Result<(Format, String), String> {
    let text = phy_core::text::read(path, u64::MAX).map_err(|cause| cause.to_string())?;
    let foreign = || "is not a phylab checkpoint".to_owned();
    let head: Head = serde_json::from_str(&text)
        .map_err(|cause| if cause.is_data() { foreign() } else { damaged(cause) })?;
    let format = Format::ALL.into_iter().find(|format| head.format == format.name());
    let format = format.ok_or_else(foreign)?;
    match head.version {
        version if version == VERSION => Ok((format, text)),
        version => Err(format!("has version {version}, and this release reads version {VERSION}")),
    }
}

fn parse<C: Stored>(format: Format, text: &str) -> Result<Vec<C>, String> {
    let curves = match format {
        Format::Sweep => serde_json::from_str(text).map(|only: C| vec![only]),
        _ => serde_json::from_str(text).map(|body: Curves<Vec<C>>| body.curves),
    };
    let curves = curves.map_err(|cause| cause.to_string())?;
    curves.iter().try_for_each(C::check)?;
    Ok(curves)
}

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("the checkpoint is damaged: {cause}")
}

/// Checks that two descriptions are equal. The error names the first key at which they differ.
pub(crate) fn compare(key: &str, then: &Value, now: &Value) -> Result<(), String> {
    let show = |value: &Value| if value.is_null() { "not set".into() } else { value.to_string() };
    match (then, now) {
        (Value::Object(before), Value::Object(after)) => {
            before.keys().chain(after.keys()).try_for_each(|name| {
                let key = if key.is_empty() { name.clone() } else { format!("{key}.{name}") };
                compare(&key, &then[name], &now[name])
            })
        }
        _ if then == now => Ok(()),
        _ => Err(format!("{key} was {} and is now {}", show(then), show(now))),
    }
}

/// Checks the digests that both runs have. The first release stored none.
pub(crate) fn compare_digests(then: &Digests, now: &Digests) -> Result<(), String> {
    let differs =
        |(name, then): &(&String, &String)| now.get(*name).is_some_and(|now| now != *then);
    match then.iter().find(differs) {
        Some((name, _)) => Err(format!("the same settings now construct another {name}")),
        None => Ok(()),
    }
}
