//! Names as people type them: `16QAM`, `16-qam` and `16_qam` are one name.

use crate::{Error, Result};

/// Gives an enum of a phylab crate its `all`, `FromStr` and `Display`. The key names it in errors.
#[doc(hidden)]
#[macro_export]
#[allow(clippy::crate_in_macro_def, reason = "the error is that of the calling crate")]
macro_rules! named {
    ($type:ty, $key:literal, $($name:literal => $variant:ident),* $(,)?) => {
        impl $type {
            /// Every value.
            pub fn all() -> impl Iterator<Item = Self> {
                [$(Self::$variant),*].into_iter()
            }
        }

        impl std::str::FromStr for $type {
            type Err = crate::Error;

            fn from_str(name: &str) -> crate::Result<Self> {
                $crate::names::lookup($key, name, &[$(($name, Self::$variant)),*]).map_err(Into::into)
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self { $(Self::$variant => $name),* })
            }
        }
    };
}

/// A name in lower case, without spaces, hyphens and underscores.
pub fn fold(name: &str) -> String {
    let kept = name.chars().filter(|c| !(c.is_whitespace() || "-_‐‑–".contains(*c)));
    kept.flat_map(char::to_lowercase).collect()
}

/// The value that `given` names in `table`. The error lists the names, and suggests the nearest.
///
/// ```
/// use phy_core::names::lookup;
/// let table = [("log-map", 1), ("max-log", 2)];
/// assert_eq!(lookup("algorithm", "Max_Log", &table), Ok(2));
/// let error = lookup("algorithm", "maxlag", &table).unwrap_err();
/// assert!(error.to_string().contains("did you mean max-log?"));
/// ```
///
/// # Errors
/// No name in the table is `given`.
pub fn lookup<T: Clone>(name: &'static str, given: &str, table: &[(&str, T)]) -> Result<T> {
    let folded = fold(given);
    if let Some((_, value)) = table.iter().find(|(name, _)| fold(name) == folded) {
        return Ok(value.clone());
    }
    let names: Vec<&str> = table.iter().map(|(name, _)| *name).collect();
    Err(Error::invalid(name, format_args!("{given:?}"), one_of(given, &names)))
}

/// The words "one of a, b, c", with a suggestion if a name is near `given`.
pub fn one_of(given: &str, names: &[&str]) -> String {
    let hint = nearest(given, names).map(|name| format!(" (did you mean {name}?)"));
    format!("one of {}{}", names.join(", "), hint.unwrap_or_default())
}

/// The name that `given` is most likely a misspelling of, if any is near.
pub fn nearest<'a>(given: &str, names: &[&'a str]) -> Option<&'a str> {
    let given: Vec<char> = fold(given).chars().take(64).collect();
    let scored = names.iter().map(|name| (edit_distance(&given, &fold(name)), *name));
    let (distance, name) = scored.min_by_key(|&(distance, _)| distance)?;
    (2 * distance <= given.len().max(name.len())).then_some(name)
}

fn edit_distance(a: &[char], b: &str) -> usize {
    let mut row: Vec<usize> = (0..=a.len()).collect();
    for b in b.chars() {
        let mut diagonal = row[0];
        row[0] += 1;
        for (i, &a) in a.iter().enumerate() {
            let best = (diagonal + usize::from(a != b)).min(row[i] + 1).min(row[i + 1] + 1);
            diagonal = std::mem::replace(&mut row[i + 1], best);
        }
    }
    row[a.len()]
}
