//! Changing a scenario's keys before it is read: by `KEY=VALUE` from outside, and by `[vary]`.

use std::ops::Range;

use phy_core::names::fold;
use phy_sim::{Curve, Variant};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::source::Source;
use crate::Result;

pub(super) type Value<'a> = Spanned<DeValue<'a>>;

/// Whether a key is of the top level. Any other key from outside is one of `[link]`.
pub(super) fn is_top_key(key: &str) -> bool {
    ["version", "seed", "ebn0db", "snrdb", "stop", "rare", "vary", "case", "link"]
        .contains(&fold(key).as_str())
}

/// A `KEY=VALUE` from outside, whose value has been appended to the scenario's text.
pub(super) struct Assignment<'a> {
    key: &'a str,
    value: Range<usize>,
}

impl<'a> Assignment<'a> {
    /// Appends the value to `text`, so that errors can quote it like any other.
    pub(super) fn append(assignment: &'a str, text: &mut String) -> phy_core::Result<Self> {
        let parts = assignment.split_once('=').map(|(key, value)| (key.trim(), value.trim()));
        let Some((key, value)) = parts.filter(|(key, value)| !key.is_empty() && !value.is_empty())
        else {
            let allowed = "KEY=VALUE, as in code.k=512";
            return Err(phy_core::Error::invalid("set", format_args!("{assignment:?}"), allowed));
        };
        text.push('\n');
        let start = text.len();
        text.push_str(value);
        Ok(Self { key, value: start..text.len() })
    }

    /// Whether it chooses or replaces the cases.
    pub(super) fn is_of_cases(&self) -> bool {
        fold(self.key) == Variant::CASE
    }

    /// A value that is not TOML is text, so that names need no quotes.
    pub(super) fn value(&self, source: Source<'a>) -> Result<Value<'a>> {
        let written = &source.text[self.value.clone()];
        match DeValue::parse(written) {
            Ok(value) => Ok(moved(value, self.value.start)),
            Err(error) if written.starts_with(['[', '{', '"', '\'']) => {
                let cause =
                    format_args!("{} = {written} is not TOML ({})", self.key, error.message());
                Err(source.error(None, cause))
            }
            Err(_) => Ok(Spanned::new(self.value.clone(), DeValue::String(written.into()))),
        }
    }

    /// Sets the key.
    pub(super) fn apply(&self, source: Source<'a>, top: &mut DeTable<'a>) -> Result<()> {
        let value = self.value(source)?;
        let mut path: Vec<&str> = self.key.split('.').map(str::trim).collect();
        if !is_top_key(path[0]) {
            path.insert(0, "link");
        }
        if fold(path[0]) == Variant::CASE && path.len() > 1 {
            let remedy = "case=NAME chooses a case, and a key of [link] is set in every case";
            return Err(source.error(None, format_args!("{} cannot be set: {remedy}", self.key)));
        }
        let is_snr = |key: &str| ["ebn0db", "snrdb"].contains(&fold(key).as_str());
        if is_snr(path[0]) {
            retain(top, |key, _| !is_snr(key) || key == fold(path[0]));
        }
        // A key that is set is no longer varied, or else is varied anew.
        if ["link", "vary"].contains(&fold(path[0]).as_str())
            && let Some(vary) = child(top, "vary")
        {
            remove(vary, &path[1..].join("."));
        }
        set(source, top, &path, value)
    }
}

/// One curve of a scenario: the values that it takes, and all its keys.
pub(super) struct Combination<'a> {
    pub variant: Variant,
    pub top: DeTable<'a>,
}

/// Every combination of the values under `[vary]`, each added to `variant`. The first key changes the most slowly.
pub(super) fn combinations<'a>(
    source: Source<'a>,
    variant: Variant,
    top: DeTable<'a>,
) -> Result<Vec<Combination<'a>>> {
    let mut axes = Vec::new();
    for (_, vary) in top.iter().filter(|(key, _)| fold(key.get_ref()) == "vary") {
        collect_axes(source, "", vary, &mut axes)?;
    }
    axes.sort_by_key(|axis| axis.offset);
    let mut all = vec![Combination { variant, top }];
    for (index, axis) in axes.iter().enumerate() {
        let fault =
            |cause: &str| source.error(Some(axis.offset), format!("vary.{} {cause}", axis.key));
        if axes[..index].iter().any(|earlier| fold(&earlier.key) == fold(&axis.key)) {
            return Err(fault("is given twice"));
        }
        if all.len() * axis.values.len() > Curve::<()>::MAX {
            return Err(fault(&format!("makes more than {} curves", Curve::<()>::MAX)));
        }
        let labels: Vec<String> = axis.values.iter().map(|value| label(source, value)).collect();
        if let Some(twice) = (0..labels.len()).find(|&i| labels[..i].contains(&labels[i])) {
            return Err(fault(&format!("lists {} twice", labels[twice])));
        }
        let path: Vec<&str> = ["link"].into_iter().chain(axis.key.split('.')).collect();
        for Combination { variant, top } in std::mem::take(&mut all) {
            for (value, label) in axis.values.iter().zip(&labels) {
                let mut top = top.clone();
                set(source, &mut top, &path, value.clone())?;
                all.push(Combination { variant: variant.clone().with(&axis.key, label), top });
            }
        }
    }
    Ok(all)
}

/// A varied key.
struct Axis<'a> {
    key: String,
    offset: usize,
    values: Vec<Value<'a>>,
}

/// A dotted key may be written in quotes, or without them as nested tables.
fn collect_axes<'a>(
    source: Source,
    name: &str,
    value: &Value<'a>,
    axes: &mut Vec<Axis<'a>>,
) -> Result<()> {
    let offset = value.span().start;
    let key = name.trim_start_matches('.');
    let key = key.strip_prefix("link.").unwrap_or(key);
    match value.get_ref() {
        DeValue::Table(table) => table.iter().try_for_each(|(inner, value)| {
            collect_axes(source, &format!("{name}.{}", inner.get_ref()), value, axes)
        }),
        _ if key.is_empty() => Err(source.error(Some(offset), "vary must be a table of keys")),
        _ if key.split('.').next().is_some_and(is_top_key) => {
            Err(source
                .error(Some(offset), format_args!("vary.{key}: only keys of [link] can vary")))
        }
        DeValue::Array(values) if !values.is_empty() => {
            axes.push(Axis { key: key.into(), offset, values: values.to_vec() });
            Ok(())
        }
        _ => {
            let cause =
                format_args!("vary.{key} must be a list of the values to try, as in [1, 2]");
            Err(source.error(Some(offset), cause))
        }
    }
}

/// A value as it is written, on one line and without the quotes of a text.
pub(super) fn label(source: Source, value: &Value) -> String {
    let list = |items: Vec<String>| items.join(", ");
    match value.get_ref() {
        DeValue::String(text) => text.to_string(),
        DeValue::Array(values) => {
            format!("[{}]", list(values.iter().map(|value| label(source, value)).collect()))
        }
        DeValue::Table(table) => {
            let mut entries: Vec<_> = table.iter().collect();
            entries.sort_by_key(|(_, value)| value.span().start);
            let entry = |(key, value): (&Spanned<_>, _)| {
                format!("{} = {}", key.get_ref(), label(source, value))
            };
            format!("{{{}}}", list(entries.into_iter().map(entry).collect()))
        }
        _ => source.text.get(value.span()).unwrap_or_default().replace('_', ""),
    }
}

/// Puts a value at the end of a path of tables, in place of any spelling of its key.
pub(super) fn set<'a>(
    source: Source,
    table: &mut DeTable<'a>,
    path: &[&str],
    value: Value<'a>,
) -> Result<()> {
    let Some((&name, rest)) = path.split_first() else { return Ok(()) };
    let key = Spanned::new(value.span(), name.to_owned().into());
    if rest.is_empty() {
        retain(table, |other, _| other != fold(name));
        table.insert(key, value);
        return Ok(());
    }
    if table.keys().all(|other| fold(other.get_ref()) != fold(name)) {
        table.insert(key, Spanned::new(value.span(), DeValue::Table(DeTable::new())));
    }
    match child(table, name) {
        Some(inner) if rest.len() < 8 => set(source, inner, rest, value),
        _ => {
            let cause = format_args!("{name} is not a table, so it has no key {}", rest.join("."));
            Err(source.error(Some(value.span().start), cause))
        }
    }
}

/// The value at the end of a path of tables, in any spelling.
pub(super) fn get<'t, 'a>(table: &'t DeTable<'a>, path: &[&str]) -> Option<&'t Value<'a>> {
    let (name, rest) = path.split_first()?;
    let (_, value) = table.iter().find(|(key, _)| fold(key.get_ref()) == fold(name))?;
    if rest.is_empty() { Some(value) } else { get(value.get_ref().as_table()?, rest) }
}

fn child<'t, 'a>(table: &'t mut DeTable<'a>, name: &str) -> Option<&'t mut DeTable<'a>> {
    match table.iter_mut().find(|(key, _)| fold(key.get_ref()) == fold(name))?.1.get_mut() {
        DeValue::Table(inner) => Some(inner),
        _ => None,
    }
}

/// Removes a dotted key, however its parts are divided between quotes and tables.
fn remove(table: &mut DeTable, dotted: &str) {
    let dotted = fold(dotted);
    retain(table, |key, value| {
        let key = key.strip_prefix("link.").unwrap_or(key);
        let rest = dotted.strip_prefix(key).and_then(|rest| rest.strip_prefix('.'));
        if let (Some(rest), DeValue::Table(inner)) = (rest, value.get_mut()) {
            remove(inner, rest);
        }
        key != dotted
    });
}

/// Keeps the entries that `keep` accepts, given their folded keys.
fn retain<'a>(table: &mut DeTable<'a>, mut keep: impl FnMut(&str, &mut Value<'a>) -> bool) {
    for (key, mut value) in std::mem::take(table) {
        if keep(&fold(key.get_ref()), &mut value) {
            table.insert(key, value);
        }
    }
}

/// The value with all its positions later by `offset`.
fn moved(value: Value, offset: usize) -> Value {
    let span = value.span().start + offset..value.span().end + offset;
    let inner = match value.into_inner() {
        DeValue::Array(values) => {
            DeValue::Array(values.into_iter().map(|value| moved(value, offset)).collect())
        }
        DeValue::Table(table) => DeValue::Table(
            table.into_iter().map(|(key, value)| (key, moved(value, offset))).collect(),
        ),
        plain => plain,
    };
    Spanned::new(span, inner)
}
