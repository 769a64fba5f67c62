//! `[[case]]`: keys of `[link]` that vary together.

use std::fmt::Display;
use std::ops::Range;

use phy_core::names::fold;
use phy_sim::{Curve, Variant};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::edit::{self, Assignment, Combination, Value};
use super::source::Source;
use crate::{Error, Result};

/// The curves of a scenario: each case with each combination under `[vary]`. A key that is set from
/// outside holds in every case.
pub(super) fn curves<'a>(
    source: Source<'a>,
    file: &DeTable<'a>,
    assignments: &[Assignment<'a>],
) -> Result<Vec<Combination<'a>>> {
    let assigned = |mut top: DeTable<'a>| {
        assignments.iter().try_for_each(|each| each.apply(source, &mut top)).map(|()| top)
    };
    let Some(cases) = chosen(source, file, assignments)? else {
        return edit::combinations(source, Variant::default(), assigned(file.clone())?);
    };
    let mut labels = Vec::new();
    let mut curves = Vec::new();
    for case in &cases {
        let top = assigned(case.merged(source, file)?)?;
        let label = case.label(source, &top);
        if labels.contains(&label) {
            let cause = format_args!("an earlier case is \"{label}\" too: give each its own name");
            return Err(case.error(source, case.span.start, cause));
        }
        let own = edit::combinations(source, Variant::default().with(Variant::CASE, &label), top)?;
        case.check_not_varied(source, &own[0].variant)?;
        labels.push(label);
        curves.extend(own);
        if curves.len() > Curve::<()>::MAX {
            let cause = format_args!("it makes more than {} curves", Curve::<()>::MAX);
            return Err(case.error(source, case.span.start, cause));
        }
    }
    Ok(curves)
}

/// The file's cases, unless `case` is set from outside: to other cases, or to the names or numbers
/// of some.
fn chosen<'a>(
    source: Source<'a>,
    file: &DeTable<'a>,
    assignments: &[Assignment<'a>],
) -> Result<Option<Vec<Case<'a>>>> {
    let mut spellings = file.iter().filter(|(key, _)| fold(key.get_ref()) == Variant::CASE);
    let mut cases = spellings.next().map(|(_, list)| read_all(source, list)).transpose()?;
    if let Some((_, other)) = spellings.next() {
        let cause = "case is given twice, in different spellings";
        return Err(source.error(Some(other.span().start), cause));
    }
    for assignment in assignments.iter().filter(|assignment| assignment.is_of_cases()) {
        let value = assignment.value(source)?;
        let items = value.get_ref().as_array().map_or(std::slice::from_ref(&value), |list| list);
        cases = Some(if items.iter().all(|item| item.get_ref().is_table()) {
            read_all(source, &value)?
        } else {
            let known = cases.unwrap_or_default();
            items.iter().map(|item| find(source, &known, item)).collect::<Result<_>>()?
        });
    }
    Ok(cases)
}

fn read_all<'a>(source: Source<'a>, list: &Value<'a>) -> Result<Vec<Case<'a>>> {
    let cause = "case must be one or more tables, each under [[case]] in double brackets";
    let refusal = |value: &Value| source.error(Some(value.span().start), cause);
    let items = list.get_ref().as_array().filter(|items| !items.is_empty());
    let read = |(number, item): (usize, &Value<'a>)| {
        let table = item.get_ref().as_table().ok_or_else(|| refusal(item))?;
        Case::read(source, number, item.span(), table)
    };
    (1..).zip(items.ok_or_else(|| refusal(list))?.iter()).map(read).collect()
}

/// The case of this name, in any spelling, or else of this number.
fn find<'a>(source: Source, cases: &[Case<'a>], wanted: &Value) -> Result<Case<'a>> {
    let wanted = edit::label(source, wanted);
    let by_name = cases.iter().find(|case| case.name.as_ref() == Some(&wanted));
    let is_spelling = |case: &&Case| case.name.as_deref().map(fold) == Some(fold(&wanted));
    let by_spelling = cases.iter().find(is_spelling);
    let by_number = cases.iter().find(|case| case.number.to_string() == wanted);
    by_name.or(by_spelling).or(by_number).cloned().ok_or_else(|| {
        let titles: Vec<String> = cases.iter().map(Case::title).collect();
        let known = if cases.is_empty() { "no [[case]]".into() } else { titles.join(", ") };
        source.error(None, format_args!("there is no case \"{wanted}\": the scenario has {known}"))
    })
}

#[derive(Clone)]
struct Case<'a> {
    /// Its place in the list, from 1.
    number: usize,
    span: Range<usize>,
    name: Option<String>,
    /// Its dotted keys of `[link]` with their values, in the file's order.
    entries: Vec<(String, Value<'a>)>,
}

impl<'a> Case<'a> {
    fn read(
        source: Source,
        number: usize,
        span: Range<usize>,
        table: &DeTable<'a>,
    ) -> Result<Self> {
        let mut case = Self { number, span, name: None, entries: Vec::new() };
        case.collect(source, "", table);
        case.entries.sort_by_key(|(_, value)| value.span().start);
        if let Some(place) = case.entries.iter().position(|(key, _)| fold(key) == "name") {
            let (_, value) = case.entries.remove(place);
            let is_line = |name: &&str| !name.trim().is_empty() && !name.contains(char::is_control);
            let Some(name) = value.get_ref().as_str().filter(is_line) else {
                let cause = "name must be one line of text, in quotes";
                return Err(case.error(source, value.span().start, cause));
            };
            if name.contains(char::REPLACEMENT_CHARACTER) {
                let cause = "name has a letter of an old encoding: save the file as UTF-8";
                return Err(case.error(source, value.span().start, cause));
            }
            case.name = Some(name.trim().into());
        }
        case.check_keys(source)?;
        Ok(case)
    }

    /// A table in braces is one value. Any other only groups dotted keys.
    fn collect(&mut self, source: Source, prefix: &str, table: &DeTable<'a>) {
        for (name, value) in table {
            let key = format!("{prefix}{}", name.get_ref());
            let key = key.strip_prefix("link.").unwrap_or(&key);
            let has_braces = source.text[value.span()].starts_with('{');
            match value.get_ref().as_table() {
                Some(inner) if fold(key) == "link" => self.collect(source, "", inner),
                Some(inner) if !has_braces => self.collect(source, &format!("{key}."), inner),
                _ => self.entries.push((key.into(), value.clone())),
            }
        }
    }

    fn check_keys(&self, source: Source) -> Result<()> {
        for (index, (key, value)) in self.entries.iter().enumerate() {
            let fault = |cause| self.error(source, value.span().start, format!("{key} {cause}"));
            if key.split('.').next().is_some_and(edit::is_top_key) {
                return Err(fault("belongs above every [heading]: a case has only keys of [link]"));
            }
            if self.entries[..index].iter().any(|(earlier, _)| fold(earlier) == fold(key)) {
                return Err(fault("is given twice"));
            }
            let within = format!("{}.", fold(key));
            if self.entries[..index].iter().any(|(earlier, _)| fold(earlier).starts_with(&within)) {
                return Err(fault(
                    "replaces its whole table, so it must come before that table's keys",
                ));
            }
        }
        Ok(())
    }

    /// The file's keys with this case's in their places. A link is `coded` unless either says more.
    fn merged(&self, source: Source, file: &DeTable<'a>) -> Result<DeTable<'a>> {
        let mut top = file.clone();
        let mut set = |key: &str, value| edit::set(source, &mut top, &link_path(key), value);
        if edit::get(file, &link_path("kind")).is_none() {
            set("kind", Spanned::new(self.span.clone(), DeValue::String("coded".into())))?;
        }
        // A table that is given a kind keeps none of the file's keys, which may be of another.
        for (key, value) in &self.entries {
            if let Some((table, _)) = key.rsplit_once('.').filter(|(_, last)| fold(last) == "kind")
            {
                set(table, Spanned::new(value.span(), DeValue::Table(DeTable::new())))?;
            }
        }
        self.entries.iter().try_for_each(|(key, value)| set(key, value.clone()))?;
        Ok(top)
    }

    /// Its name, or else its keys with the values that they have in `top`.
    fn label(&self, source: Source, top: &DeTable) -> String {
        let entry = |(key, _): &(String, _)| {
            Some(format!("{key} = {}", edit::label(source, edit::get(top, &link_path(key))?)))
        };
        let keys: Vec<String> = self.entries.iter().filter_map(entry).collect();
        match &self.name {
            Some(name) => name.clone(),
            None if keys.is_empty() => "unchanged".into(),
            None => keys.join(", "),
        }
    }

    /// Refuses a key of its own that `[vary]` would replace.
    fn check_not_varied(&self, source: Source, variant: &Variant) -> Result<()> {
        let mut own = DeTable::new();
        for (key, value) in &self.entries {
            edit::set(source, &mut own, &link_path(key), value.clone())?;
        }
        let clash =
            variant.iter().find_map(|(key, _)| Some((key, edit::get(&own, &link_path(key))?)));
        let Some((key, value)) = clash else { return Ok(()) };
        let cause = format_args!("{key} is under [vary] too: leave it out of one of them");
        Err(self.error(source, value.span().start, cause))
    }

    fn title(&self) -> String {
        self.name.as_ref().map_or(self.number.to_string(), |name| format!("\"{name}\""))
    }

    fn error(&self, source: Source, offset: usize, cause: impl Display) -> Error {
        source.error(Some(offset), format_args!("case {}: {cause}", self.title()))
    }
}

fn link_path(key: &str) -> Vec<&str> {
    ["link"].into_iter().chain(key.split('.')).collect()
}
