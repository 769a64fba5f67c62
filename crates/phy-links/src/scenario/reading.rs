//! From a scenario's text to its links.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use phy_core::{Setup, names};
use phy_sim::rare::Populations;
use phy_sim::{Note, Sweep, Variant};

use super::deferred::{Budget, Builder, Deferred};
use super::edit::{self, Assignment};
use super::migrate::Measured;
use super::own::Supplied;
use super::source::{Source, with_plain_spaces};
use super::top::{self, Need};
use super::{LinkSpec, Scenario, Section, case, migrate};
use crate::{Error, Result};

/// How a scenario is read: with which keys changed and which parts of your own, and who watches the slow work.
///
/// ```
/// use phy_links::{Reading, Scenario};
/// let reading = Reading::default().set("modulation=16qam").set("ebn0_db=[1, 2]");
/// let scenario = Scenario::parse_with("link.kind = 'coded'", &reading)?;
/// assert_eq!(scenario.curves()[0].settings()["link"]["modulation"], "16qam");
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Reading {
    assignments: Vec<String>,
    pub(super) setup: Setup,
    pub(super) own: Supplied,
    checkpoint: Option<PathBuf>,
    folder: PathBuf,
    is_on_demand: bool,
}

/// Reads the `[link]` of a kind that cannot be simulated.
pub(super) type UnsweptReader<T> = fn(&mut Section) -> Result<T>;

/// What a scenario holds.
pub(super) struct Contents {
    pub sweep: Sweep,
    pub populations: Populations,
    /// At least one.
    pub curves: Vec<LinkSpec>,
}

impl Reading {
    /// Changes a key, written `KEY=VALUE`. The key is one of the top level, such as `stop.max_frames`,
    /// or else one of `[link]`, such as `code.k`. The value is TOML, but a name needs no quotes.
    /// A key that is set is no longer varied, and holds in every case. `case=NAME` chooses a case.
    pub fn set(mut self, assignment: impl Into<String>) -> Self {
        self.assignments.push(assignment.into());
        self
    }

    /// Has slow work, such as constructing a code, report to `setup`, which may stop it.
    pub fn with_setup(self, setup: Setup) -> Self {
        Self { setup, ..self }
    }

    /// Reads the scenario as the run that left this checkpoint did, if a default has changed since.
    /// A note then says so. The checkpoint need not exist.
    pub fn resuming(self, checkpoint: impl Into<PathBuf>) -> Self {
        Self { checkpoint: Some(checkpoint.into()), ..self }
    }

    /// Takes the paths in a scenario's text as relative to `folder`, in place of the working
    /// directory. Those in a file stay relative to the file.
    pub fn in_folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), ..self }
    }

    /// Lets a large study hold only the links that are running. Once its links state a
    /// [`memory`](phy_sim::Link::memory) of 128 MiB in all, each further large one is checked and
    /// freed, and is built again when its turn comes. The counts are the same, but such a link has no
    /// [`chain`](crate::AnyLink::chain) to look into. The first curve's link is always kept.
    ///
    /// ```
    /// use phy_links::{Reading, Scenario};
    /// let text = "ebn0_db = 4\nlink.kind = 'coded'\nvary.modulation = ['qpsk', '16qam']";
    /// let scenario = Scenario::parse_with(text, &Reading::default().building_on_demand())?;
    /// assert_eq!(scenario.into_study()?.run()?.curves.len(), 2);
    /// # Ok::<(), phy_links::Error>(())
    /// ```
    pub fn building_on_demand(self) -> Self {
        Self { is_on_demand: true, ..self }
    }

    pub(super) fn file(&self, path: &Path, need: Need) -> Result<Contents> {
        let text =
            phy_core::text::read(path, Scenario::MAX_BYTES).map_err(|cause| unread(path, cause))?;
        self.read(path, &text, need)
    }

    /// Reads the link with the one of `readers` that its kind names, if one does. It gives the seed and
    /// the notes too.
    pub(super) fn unswept<T>(
        &self,
        path: Option<&Path>,
        file: &str,
        readers: &[(&'static str, UnsweptReader<T>)],
    ) -> Result<Option<(T, u64, Vec<Note>)>> {
        let unnamed = self.folder.join("scenario");
        let path = path.unwrap_or(&unnamed);
        self.with_curves(path, file.trim_start_matches('\u{feff}'), |source, curves| {
            let Some(first) = curves.first() else { return Ok(None) };
            let kind = Section::link_kind(source, &first.top, self);
            if readers.iter().all(|(name, _)| Some(names::fold(name)) != kind) {
                return Ok(None);
            }
            if curves.len() > 1 {
                return Err(several_curves(path, curves.len(), &first.variant));
            }
            let read_link = |link: &mut Section| link.kind(readers)?(link);
            let ((link, seed), record) = Section::root(source, &first.top, self, None, |top| {
                top::read_unswept(top, read_link)
            })?;
            Ok(Some((link, seed, record.notes)))
        })
    }

    /// Applies the changed keys to a file's text, and hands over the tables of each curve.
    fn with_curves<T>(
        &self,
        path: &Path,
        file: &str,
        take: impl for<'a> FnOnce(Source<'a>, Vec<edit::Combination<'a>>) -> Result<T>,
    ) -> Result<T> {
        let mut text = with_plain_spaces(file);
        let file_length = text.len();
        let append = |assignment| Assignment::append(String::as_str(assignment), &mut text);
        let assignments = self.assignments.iter().map(append).collect::<Result<Vec<_>, _>>()?;
        let source = Source { path, text: &text, file_length };
        take(source, case::curves(source, &source.parse()?, &assignments)?)
    }

    pub(super) fn text(&self, text: &str, need: Need) -> Result<Contents> {
        let path = &self.folder.join("scenario");
        if text.len() as u64 > Scenario::MAX_BYTES {
            let limit = Scenario::MAX_BYTES;
            return Err(unread(path, format_args!("is larger than the limit of {limit} bytes")));
        }
        self.read(path, &phy_core::text::decode(text.as_bytes())?, need)
    }

    pub(super) fn read(&self, path: &Path, file: &str, need: Need) -> Result<Contents> {
        let measured = Arc::new(self.checkpoint.as_deref().map(Measured::read).unwrap_or_default());
        let plan = Plan {
            reading: self.clone(),
            path: path.to_owned(),
            file: file.to_owned(),
            need,
            measured: measured.clone(),
        };
        let again = plan.clone();
        let builder = Builder::new(move |curve| again.curve(curve));
        let mut budget = Budget::default();
        let mut run = None;
        let mut curves = Vec::new();
        plan.for_each_curve(0..usize::MAX, |sweep, populations, mut spec| {
            if self.is_on_demand && !budget.admits(spec.link()) {
                spec.defer(Deferred::new(&spec, builder.clone(), curves.len()));
            }
            run = Some((sweep, populations));
            curves.push(spec);
        })?;
        let written = [file, &self.assignments.concat()].concat();
        if let Some(migration) = migrate::needed(&measured, &written, &curves) {
            let as_before = self.clone().set(migration.assignment);
            let mut contents = as_before.read(path, file, need)?;
            contents.curves[0].add_note(migration.note);
            return Ok(contents);
        }
        let (sweep, populations) = run.ok_or_else(|| unread(path, "has no curve"))?;
        Ok(Contents { sweep, populations, curves })
    }
}

/// All that it takes to build a scenario's links.
#[derive(Clone)]
struct Plan {
    reading: Reading,
    path: PathBuf,
    file: String,
    need: Need,
    measured: Arc<Measured>,
}

impl Plan {
    fn curve(&self, number: usize) -> Result<LinkSpec> {
        let mut found = None;
        self.for_each_curve(number..number + 1, |_, _, spec| found = Some(spec))?;
        found.ok_or_else(|| unread(&self.path, "has no such curve"))
    }

    /// Builds the curves of these numbers, one at a time.
    fn for_each_curve(
        &self,
        numbers: Range<usize>,
        take: impl FnMut(Sweep, Populations, LinkSpec),
    ) -> Result<()> {
        self.reading.with_curves(&self.path, &self.file, |source, curves| {
            let chosen = curves.into_iter().take(numbers.end).skip(numbers.start);
            self.build(source, chosen, take)
        })
    }

    fn build<'a>(
        &self,
        source: Source<'a>,
        curves: impl Iterator<Item = edit::Combination<'a>>,
        mut take: impl FnMut(Sweep, Populations, LinkSpec),
    ) -> Result<()> {
        let Self { reading, path, need, measured, .. } = self;
        let mut first_snr = None;
        for edit::Combination { variant, top } in curves {
            let measured = measured.of(&variant);
            let read = Section::root(source, &top, reading, measured, |top| top::read(top, *need));
            let (top, record) = read.map_err(|error| match error {
                Error::Scenario { path, line, cause } if !variant.is_empty() => Error::Scenario {
                    path,
                    line,
                    cause: format!("{cause} (on the curve {variant})"),
                },
                other => other,
            })?;
            if *need == Need::Sweep && *first_snr.get_or_insert(top.snr) != top.snr {
                let cause = "links that have an SNR cannot share a study with links that have none";
                return Err(unread(path, format_args!("{cause} (on the curve {variant})")));
            }
            take(top.sweep, top.populations, LinkSpec::new(variant, top.link, record));
        }
        Ok(())
    }
}

pub(super) fn unread(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::Scenario { path: path.to_owned(), line: None, cause: cause.to_string() }
}

/// The error for a scenario of several curves where one is needed. `first` has the keys that vary.
pub(super) fn several_curves(path: &Path, count: usize, first: &Variant) -> Error {
    let keys: Vec<&str> = first.iter().map(|(key, _)| key).collect();
    unread(path, format_args!("has {count} curves: choose one by setting {}", keys.join(" and ")))
}
