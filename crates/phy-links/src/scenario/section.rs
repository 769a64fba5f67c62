//! Reading one table of a scenario: forgiving about spelling, strict about meaning.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use phy_core::{Setup, names};
use phy_sim::Note;
use serde_json::{Map, Value};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Reading;
use super::edit::is_top_key;
use super::own::Supplied;
use super::setting::Setting;
use super::source::Source;
use crate::{Error, Result};

/// The keys of `[link]` that a line at the end of a file most often puts under another heading.
const LINK_KEYS: [&str; 9] = [
    "harq",
    "harq_interval",
    "receiver_iterations",
    "decoder",
    "osd_order",
    "modulation",
    "channel",
    "tx",
    "rx",
];

/// What reading a table leaves besides its result.
#[derive(Default)]
pub(super) struct Record {
    /// What a checkpoint stores.
    pub description: Map<String, Value>,
    /// Every key in force, which is what `info` shows.
    pub settings: Map<String, Value>,
    /// What follows from the keys, which `info` shows too.
    pub facts: Map<String, Value>,
    pub digests: Vec<(String, String)>,
    pub notes: Vec<Note>,
    /// The slot of an NR link.
    #[cfg(feature = "phy-nr")]
    pub nr: Option<phy_nr::Slot>,
    /// The keys that it and the tables within it know, each with its table's dotted name.
    homes: Vec<(&'static str, String)>,
}

impl Record {
    pub(super) fn add_note(&mut self, note: Note) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    fn add_table(&mut self, key: &str, table: Self) {
        self.description.insert(key.into(), table.description.into());
        self.settings.insert(key.into(), table.settings.into());
        self.facts.extend(table.facts);
        self.digests.extend(table.digests);
        self.homes.extend(table.homes);
        #[cfg(feature = "phy-nr")]
        if table.nr.is_some() {
            self.nr = table.nr;
        }
        table.notes.into_iter().for_each(|note| self.add_note(note));
    }
}

/// A table of the scenario.
///
/// It remembers the keys that were asked for, so that any other is an error, and the value that
/// each took, defaults included, which is the description that a checkpoint stores.
pub(super) struct Section<'a> {
    source: Source<'a>,
    /// The dotted name with its final dot, or nothing at the top level.
    prefix: String,
    offset: Option<usize>,
    entries: Vec<(&'a str, &'a Spanned<DeValue<'a>>)>,
    known: Vec<&'static str>,
    is_given: bool,
    record: Record,
    reading: &'a Reading,
    /// What the checkpoint that is being resumed records of this table.
    measured: Option<&'a Value>,
}

impl<'a> Section<'a> {
    /// Reads the top level with `read`, and returns its record too.
    pub(super) fn root<T>(
        source: Source<'a>,
        table: &'a DeTable<'a>,
        reading: &'a Reading,
        measured: Option<&'a Value>,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Record)> {
        Self { measured, ..Self::new(source, String::new(), None, Some(table), reading) }.read(read)
    }

    /// The folded `kind` of the top level's `[link]`, before anything is read.
    pub(super) fn link_kind(
        source: Source<'a>,
        table: &'a DeTable<'a>,
        reading: &'a Reading,
    ) -> Option<String> {
        Self::new(source, String::new(), None, Some(table), reading).kind_of("link")
    }

    /// Reads the table under `key` with `read`. A missing table reads as an empty one.
    pub(super) fn table<T>(
        &mut self,
        key: &'static str,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let value = self.find(key);
        let table = value.map(|value| {
            value
                .get_ref()
                .as_table()
                .ok_or_else(|| self.invalid(key, "a table of keys, in braces or under a [heading]"))
        });
        let section = Self::new(
            self.source,
            format!("{}{key}.", self.prefix),
            self.offset_of(key),
            table.transpose()?,
            self.reading,
        );
        let (result, record) = Self { measured: self.measured(key), ..section }.read(read)?;
        self.record.add_table(key, record);
        Ok(result)
    }

    /// Whether this table is written at all.
    pub(super) fn is_given(&self) -> bool {
        self.is_given
    }

    /// Whether the key is given.
    pub(super) fn has(&mut self, key: &'static str) -> bool {
        self.find(key).is_some()
    }

    /// Whether the key is given as a `T`, for a key that can have several types.
    pub(super) fn is<T: Setting>(&mut self, key: &'static str) -> bool {
        self.find(key).is_some_and(|value| T::read(value.get_ref()).is_some())
    }

    /// Whether the key is given as a table.
    pub(super) fn is_table(&mut self, key: &'static str) -> bool {
        self.find(key).is_some_and(|value| value.get_ref().is_table())
    }

    /// The folded `kind` of the table under `key`, before that table is read.
    pub(super) fn kind_of(&self, key: &str) -> Option<String> {
        self.peek_within::<String>(key, "kind").map(|kind| names::fold(&kind))
    }

    /// The value of a key, if it is given as a `T`. It is not described.
    pub(super) fn peek<T: Setting>(&mut self, key: &'static str) -> Option<T> {
        T::read(self.find(key)?.get_ref())
    }

    /// The same for a key that this table need not have.
    pub(super) fn peek_unasked<T: Setting>(&self, key: &str) -> Option<T> {
        T::read(self.lookup(key)?.get_ref())
    }

    /// The same for a key of the table under `table`, before that table is read.
    pub(super) fn peek_within<T: Setting>(&self, table: &str, key: &str) -> Option<T> {
        let mut entries = self.lookup(table)?.get_ref().as_table()?.iter();
        let (_, value) =
            entries.find(|(name, _)| names::fold(name.get_ref()) == names::fold(key))?;
        T::read(value.get_ref())
    }

    /// The value of a key that may be left out.
    pub(super) fn optional<T: Setting>(&mut self, key: &'static str) -> Result<Option<T>> {
        let Some(value) = self.find(key) else { return Ok(None) };
        if value.get_ref().as_str().is_some_and(|text| text.contains(char::REPLACEMENT_CHARACTER)) {
            return Err(
                self.blame(key, "it has a letter of an old encoding: save the file as UTF-8")
            );
        }
        let setting = T::read(value.get_ref()).ok_or_else(|| self.invalid(key, T::allowed()))?;
        self.describe(key, setting.clone());
        Ok(Some(setting))
    }

    /// The value of a key, or its default.
    pub(super) fn get<T: Setting>(&mut self, key: &'static str, default: T) -> Result<T> {
        let setting = self.optional(key)?.unwrap_or(default);
        self.describe(key, setting.clone());
        Ok(setting)
    }

    /// The value of a key that has no default.
    pub(super) fn required<T: Setting>(&mut self, key: &'static str) -> Result<T> {
        self.optional(key)?.ok_or_else(|| self.missing(key, T::allowed()))
    }

    /// A value of a type that has names, such as a modulation.
    pub(super) fn named<T: FromStr<Err: Display> + Display>(
        &mut self,
        key: &'static str,
        default: T,
    ) -> Result<T> {
        if self.lookup(key).is_some_and(|value| value.get_ref().as_str().is_none()) {
            return Err(self.invalid(key, format_args!("text in quotes, such as \"{default}\"")));
        }
        let value = match self.optional::<String>(key)? {
            Some(name) => name.parse().map_err(|cause| self.blame(key, cause))?,
            None => default,
        };
        self.describe(key, value.to_string());
        Ok(value)
    }

    /// One of a table's values by its name. The first is the default.
    pub(super) fn choice<T: Clone>(
        &mut self,
        key: &'static str,
        table: &[(&'static str, T)],
    ) -> Result<T> {
        let positions: Vec<(&str, usize)> = table.iter().map(|entry| entry.0).zip(0..).collect();
        let position = match self.optional::<String>(key)? {
            Some(name) => {
                names::lookup(key, &name, &positions).map_err(|cause| self.blame(key, cause))?
            }
            None => 0,
        };
        self.describe(key, table[position].0);
        Ok(table[position].1.clone())
    }

    /// The `kind` that decides which other keys a table has. Only an empty table may leave it out.
    pub(super) fn kind<T: Clone>(&mut self, table: &[(&'static str, T)]) -> Result<T> {
        if !self.has("kind") && !self.entries.is_empty() {
            let kinds: Vec<&str> = table.iter().map(|entry| entry.0).collect();
            return Err(self.missing("kind", format_args!("one of {}", kinds.join(", "))));
        }
        self.choice("kind", table)
    }

    /// A path, relative to the scenario file. It is not described: [`describe`](Self::describe) what
    /// the file holds, so that a changed file cannot resume a run and a moved one can.
    pub(super) fn path(&mut self, key: &'static str) -> Result<PathBuf> {
        let name: String = self.required(key)?;
        self.record.description.shift_remove(key);
        Ok(self.source.path.parent().unwrap_or(Path::new("")).join(name))
    }

    /// Refuses any of these keys, which another setting has made meaningless. They are used only `when`.
    pub(super) fn unused(&self, keys: &[&str], when: &str) -> Result<()> {
        let Some(key) = keys.iter().find(|key| self.lookup(key).is_some()) else { return Ok(()) };
        let cause = format_args!("{}{key} is used only {when}", self.prefix);
        Err(self.source.error(self.offset_of(key), cause))
    }

    /// The value of a key whose default does nothing. The checkpoint stores it only if it is another.
    pub(super) fn changed<T: Setting + PartialEq>(
        &mut self,
        key: &'static str,
        default: T,
    ) -> Result<Option<T>> {
        let setting = self.get(key, default.clone())?;
        if setting == default {
            self.leave_out(key);
            return Ok(None);
        }
        Ok(Some(setting))
    }

    /// Keeps a key that has been read out of the checkpoint.
    pub(super) fn leave_out(&mut self, key: &str) {
        self.record.description.shift_remove(key);
    }

    /// What the checkpoint that is being resumed has under `key`, which is null if it lacks the key.
    /// There is nothing unless this curve is in a checkpoint.
    pub(super) fn measured(&self, key: &str) -> Option<&'a Value> {
        self.measured.map(|table| &table[key])
    }

    /// Sets what the checkpoint stores under `key`.
    pub(super) fn describe(&mut self, key: &str, value: impl Into<Value>) {
        let value = value.into();
        self.record.settings.insert(key.into(), value.clone());
        self.record.description.insert(key.into(), value);
    }

    /// States something that follows from the keys.
    pub(super) fn state(&mut self, name: &str, value: impl Into<Value>) {
        self.record.facts.insert(name.into(), value.into());
    }

    /// Keeps the slot of an NR link for whoever reads the scenario.
    #[cfg(feature = "phy-nr")]
    pub(super) fn keep_slot(&mut self, slot: phy_nr::Slot) {
        self.record.nr = Some(slot);
    }

    /// Remarks that `key` is legal, but probably not what was meant.
    pub(super) fn note(&mut self, key: &str, text: impl Display) {
        self.record.add_note(Note::new(format!("{}{key}", self.prefix), text.to_string()));
    }

    /// Records the digest of what a seed constructed, so that another construction cannot resume.
    pub(super) fn digest(&mut self, name: &str, digest: u64) {
        self.record.digests.push((format!("{}{name}", self.prefix), format!("{digest:016x}")));
    }

    /// The watcher of slow work.
    pub(super) fn setup(&self) -> Setup {
        self.reading.setup.clone()
    }

    /// The parts of the user's own that keys may name.
    pub(super) fn own(&self) -> &'a Supplied {
        &self.reading.own
    }

    /// The error for a key whose value is not what is `allowed`.
    pub(super) fn invalid(&self, key: &str, allowed: impl Display) -> Error {
        let written = self
            .lookup(key)
            .and_then(|value| self.source.text.get(value.span()))
            .unwrap_or("its default");
        let written: String = written.lines().next().unwrap_or_default().chars().take(60).collect();
        self.blame(key, format_args!("{key} = {written} is not allowed: it must be {allowed}"))
    }

    /// The error for a key that must be given. If a key here is a near miss, that is the error.
    pub(super) fn missing(&self, key: &'static str, allowed: impl Display) -> Error {
        match self.unknown_keys().find(|(given, _)| names::nearest(given, &[key]).is_some()) {
            Some((given, value)) => self.source.error(
                Some(value.span().start),
                format_args!("unknown key {}{given} (did you mean {key}?)", self.prefix),
            ),
            None => self.source.error(
                self.offset,
                format_args!("{}{key} is missing: it must be {allowed}", self.prefix),
            ),
        }
    }

    /// An error at the line of `key`, under the key's full name.
    pub(super) fn blame(&self, key: &str, cause: impl Display) -> Error {
        let cause = cause.to_string();
        let joint = if cause.starts_with(&format!("{key} = ")) {
            String::new()
        } else {
            format!("{key}: ")
        };
        self.source.error(self.offset_of(key), format_args!("{}{joint}{cause}", self.prefix))
    }

    fn new(
        source: Source<'a>,
        prefix: String,
        offset: Option<usize>,
        table: Option<&'a DeTable<'a>>,
        reading: &'a Reading,
    ) -> Self {
        let mut entries: Vec<(&str, _)> = table
            .into_iter()
            .flatten()
            .map(|(key, value)| (key.get_ref().as_ref(), value))
            .collect();
        entries.sort_by_key(|(_, value)| value.span().start);
        Self {
            source,
            prefix,
            offset,
            entries,
            known: Vec::new(),
            is_given: table.is_some(),
            record: Record::default(),
            reading,
            measured: None,
        }
    }

    fn read<T>(mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, Record)> {
        let result = read(&mut self).map_err(|error| self.locate(error))?;
        if let Some((given, value)) = self.unknown_keys().next() {
            let usual = || format!("a key here is {}", names::one_of(given, &self.known));
            let remedy = self.home_of(given).unwrap_or_else(usual);
            let cause = format_args!("unknown key {}{given}: {remedy}", self.prefix);
            return Err(self.source.error(Some(value.span().start), cause));
        }
        if let Some(key) = self.known.iter().find(|key| self.spellings(key).count() > 1) {
            return Err(self.blame(key, "it is given twice, in different spellings"));
        }
        let name = self.prefix.trim_end_matches('.');
        let own = self.known.iter().map(|&key| (key, name.to_owned()));
        self.record.homes.splice(..0, own);
        Ok((result, self.record))
    }

    /// Where a key that is unknown here belongs, if that is in another table.
    fn home_of(&self, given: &str) -> Option<String> {
        let is_given = |key: &str| names::fold(key) == names::fold(given);
        let within = self.record.homes.iter().find(|(key, _)| is_given(key));
        let table = match within {
            Some((_, table)) => table,
            None if is_top_key(given) => {
                return Some("it belongs at the top of the file, above every [heading]".into());
            }
            None if self.prefix != "link." && LINK_KEYS.into_iter().any(is_given) => "link",
            None => return None,
        };
        Some(format!("it belongs under [{table}], as {table}.{given}"))
    }

    /// Gives a library's error a line. Parameters are named as their keys are.
    fn locate(&self, error: Error) -> Error {
        let cause = error.to_string();
        match self.known.iter().find(|&&key| error.parameter() == Some(key)) {
            _ if matches!(error, Error::Scenario { .. }) => error,
            Some(key) => self.blame(key, cause),
            None if self.prefix.is_empty() => self.source.error(self.offset, cause),
            None => self
                .source
                .error(self.offset, format_args!("{}: {cause}", self.prefix.trim_end_matches('.'))),
        }
    }

    fn find(&mut self, key: &'static str) -> Option<&'a Spanned<DeValue<'a>>> {
        if !self.known.contains(&key) {
            self.known.push(key);
        }
        self.lookup(key)
    }

    fn lookup(&self, key: &str) -> Option<&'a Spanned<DeValue<'a>>> {
        self.spellings(key).next()
    }

    fn spellings(&self, key: &str) -> impl Iterator<Item = &'a Spanned<DeValue<'a>>> {
        let key = names::fold(key);
        self.entries.iter().filter(move |(given, _)| names::fold(given) == key).map(|entry| entry.1)
    }

    fn unknown_keys(&self) -> impl Iterator<Item = (&'a str, &'a Spanned<DeValue<'a>>)> {
        self.entries.iter().copied().filter(|(given, _)| {
            self.known.iter().all(|key| names::fold(key) != names::fold(given))
        })
    }

    fn offset_of(&self, key: &str) -> Option<usize> {
        self.lookup(key).map(|value| value.span().start).or(self.offset)
    }
}
