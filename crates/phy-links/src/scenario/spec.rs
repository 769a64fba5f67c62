use std::path::Path;

use phy_sim::{Curve, Link, Note, Output, Variant};
use serde_json::{Map, Value, json};

use super::Reading;
use super::deferred::Deferred;
use super::reading::several_curves;
use super::section::Record;
use super::top::Need;
use crate::{AnyLink, Result};

/// One link of a scenario, with all that is known of its settings.
///
/// It can be read from a scenario that has only `[link]`.
///
/// ```
/// use phy_links::{LinkSpec, Reading};
/// let text = "link = { kind = 'coded', code = { kind = 'lte-turbo', k = 40 } }";
/// let links = LinkSpec::parse_all(text, &Reading::default())?;
/// assert_eq!(links[0].info()["n"], 132);
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct LinkSpec {
    variant: Variant,
    link: AnyLink,
    /// What `link` is, if it only stands for one that is built on demand.
    deferred: Option<Deferred>,
    /// What a checkpoint stores of the link.
    description: Value,
    digests: Vec<(String, String)>,
    settings: Value,
    facts: Map<String, Value>,
    notes: Vec<Note>,
    #[cfg(feature = "phy-nr")]
    nr: Option<phy_nr::Slot>,
}

impl LinkSpec {
    pub(super) fn new(variant: Variant, link: AnyLink, mut record: Record) -> Self {
        for note in link.notes() {
            let key = note.key.strip_prefix("link.").unwrap_or(&note.key);
            record.add_note(Note::new(format!("link.{key}"), note.text));
        }
        let description = record.description.remove("link").unwrap_or_default();
        let Record { digests, settings, facts, notes, .. } = record;
        Self {
            variant,
            link,
            deferred: None,
            description,
            digests,
            settings: settings.into(),
            facts,
            notes,
            #[cfg(feature = "phy-nr")]
            nr: record.nr,
        }
    }

    /// Reads the link of a file. Paths in it are relative to its folder.
    ///
    /// # Errors
    ///
    /// As [`Scenario::read`](crate::Scenario::read), and if the file has several curves.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::read_with(path, &Reading::default())
    }

    /// [`read`](Self::read), with keys changed or the slow work watched.
    ///
    /// # Errors
    ///
    /// As [`read`](Self::read).
    pub fn read_with(path: impl AsRef<Path>, reading: &Reading) -> Result<Self> {
        Self::only(Self::read_all(&path, reading)?, path.as_ref())
    }

    /// The one curve of the scenario at `path`.
    pub(super) fn only(mut all: Vec<Self>, path: &Path) -> Result<Self> {
        if all.len() > 1 {
            return Err(several_curves(path, all.len(), &all[0].variant));
        }
        Ok(all.remove(0))
    }

    /// Reads the link of each curve of a file.
    ///
    /// # Errors
    ///
    /// As [`Scenario::read`](crate::Scenario::read).
    pub fn read_all(path: impl AsRef<Path>, reading: &Reading) -> Result<Vec<Self>> {
        Ok(reading.file(path.as_ref(), Need::Link)?.curves)
    }

    /// [`read_all`](Self::read_all) from a scenario's text.
    ///
    /// # Errors
    ///
    /// As [`Scenario::read`](crate::Scenario::read).
    pub fn parse_all(text: &str, reading: &Reading) -> Result<Vec<Self>> {
        Ok(reading.text(text, Need::Link)?.curves)
    }

    /// The link.
    pub fn link(&self) -> &AnyLink {
        &self.link
    }

    /// The slot of an `nr-pusch` or `nr-pdsch` link. It needs the feature `phy-nr`.
    #[cfg(feature = "phy-nr")]
    pub fn nr_slot(&self) -> Option<&phy_nr::Slot> {
        self.nr.as_ref()
    }

    /// Its case, and the values that `[vary]` gave it.
    pub fn variant(&self) -> &Variant {
        &self.variant
    }

    /// Every key of the scenario that is in force, with the defaults filled in.
    pub fn settings(&self) -> &Value {
        &self.settings
    }

    /// Remarks on settings that are legal, but probably not what was meant.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The [`notes`](Self::notes) of several curves, each once however many curves have it.
    pub fn distinct_notes(curves: &[Self]) -> Vec<&Note> {
        let mut distinct = Vec::new();
        for note in curves.iter().flat_map(Self::notes) {
            if !distinct.contains(&note) {
                distinct.push(note);
            }
        }
        distinct
    }

    /// What `phylab info` prints: `k`, `n`, `rate`, `efficiency` (Es/Eb), `settings` and `notes`,
    /// after `curve` in a study. The first three are null if the link does not know them.
    /// `memory_mb` is what a thread needs, and `panel_gain_db` or `channel_gain_db` is the gain that
    /// was taken out of a channel to give it unit power.
    pub fn info(&self) -> Value {
        let size = self.link.code_size();
        let note = |note: &Note| json!({ "key": note.key, "text": note.text });
        let mut info = json!({});
        if !self.variant.is_empty() {
            info["curve"] = self.variant.to_string().into();
        }
        info["k"] = size.map(|size| size.k).into();
        info["n"] = size.map(|size| size.n).into();
        info["rate"] = size.map(|size| size.rate()).into();
        info["efficiency"] = self.link.efficiency().get().into();
        info["memory_mb"] = (self.link.memory() >> 20).into();
        self.facts.iter().for_each(|(name, value)| info[name] = value.clone());
        info["settings"] = self.settings.clone();
        info["notes"] = self.notes.iter().map(note).collect();
        info
    }

    pub(super) fn description(&self) -> &Value {
        &self.description
    }

    /// All that decides what the link is.
    pub(super) fn identity(&self) -> Value {
        json!({ "seed": self.settings["seed"], "link": self.description, "digests": self.digests })
    }

    /// Frees the link, and puts in its place one that builds it again when it runs.
    pub(super) fn defer(&mut self, deferred: Deferred) {
        self.link = AnyLink::new(deferred.clone());
        self.deferred = Some(deferred);
    }

    /// The link itself, even if it was deferred.
    pub(super) fn built(&self) -> Result<AnyLink> {
        self.deferred.as_ref().map_or_else(|| Ok(self.link.clone()), Deferred::build)
    }

    pub(super) fn add_note(&mut self, note: Note) {
        self.notes.push(note);
    }

    pub(super) fn output(&self, csv: impl Into<std::path::PathBuf>) -> Output {
        let output = Output::new(csv, self.description.clone());
        self.digests.iter().fold(output, |output, (name, digest)| output.with_digest(name, digest))
    }

    /// The curve of this link, or of one that is made from it.
    pub(super) fn into_curve<L>(self, make: impl FnOnce(AnyLink) -> L) -> Curve<L> {
        let curve = Curve::new(self.variant, make(self.link)).with_description(self.description);
        self.digests
            .into_iter()
            .fold(curve, |curve, (name, digest)| curve.with_digest(name, digest))
    }
}
