//! What came of each picture, and what to do about it.

use std::collections::BTreeMap;
use std::fmt::Display;

use anyhow::Result;
use optical_sdmt::Error;
use optical_sdmt::screen::{Assembler, Cause, FrameId, Outcome, Profile};

use crate::print;

const COLUMNS: [&str; 5] = ["picture", "outcome", "snr_db", "transfer", "frame"];
/// The advice when too few pictures failed to be the reason.
pub(super) const FILM_MORE: &str = "film a whole loop of the page, or photograph more frames, and give the old and the new together";
/// A fault is worth advice once it has spoilt one picture in this many.
const ONE_IN: usize = 5;

/// A file that cannot be read until the user does something, such as install a program.
#[derive(Debug)]
pub(super) struct Remediable {
    pub problem: String,
    pub remedy: &'static str,
}

impl Display for Remediable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.problem)
    }
}

impl std::error::Error for Remediable {}

pub(super) enum Fate {
    Read(Outcome),
    /// A video's picture, whose header names a frame that has come.
    Repeated,
    /// The file was whole before its turn.
    NotNeeded,
    /// It is no readable picture or video, or its frame is not one of this release.
    Refused(anyhow::Error),
}

impl From<anyhow::Error> for Fate {
    fn from(error: anyhow::Error) -> Self {
        match error.downcast_ref() {
            Some(&Error::Unread { cause, .. }) => Self::Read(Outcome::Unread(cause)),
            _ => Self::Refused(error),
        }
    }
}

impl Display for Fate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Read(outcome) => outcome.fmt(f),
            Self::Repeated => f.write_str("repeated"),
            Self::NotNeeded => f.write_str("not needed"),
            Self::Refused(error) => f.write_str(&error.to_string().trim().replace('\n', " ")),
        }
    }
}

pub(super) struct Entry {
    pub name: String,
    /// Its place in a video, from 1.
    pub number: Option<usize>,
    pub fate: Fate,
    pub snr_db: Option<f64>,
    pub frame: Option<FrameId>,
}

impl Entry {
    pub(super) fn new(name: String, fate: Fate) -> Self {
        Self { name, number: None, fate, snr_db: None, frame: None }
    }

    fn cells(&self) -> Vec<String> {
        let number = self.number.map(|number| format!("#{number}"));
        vec![
            self.name.clone() + &number.unwrap_or_default(),
            self.fate.to_string(),
            self.snr_db.map(|snr_db| format!("{snr_db:.1}")).unwrap_or_default(),
            self.frame.map(|frame| frame.transfer.id()).unwrap_or_default(),
            self.frame.map(|frame| frame.index.to_string()).unwrap_or_default(),
        ]
    }
}

#[derive(Default)]
pub(super) struct Log {
    pub entries: Vec<Entry>,
}

impl Log {
    /// The table, and how often each outcome came. A terminal is spared a row for each picture of a video.
    pub(super) fn print(&self) -> Result<()> {
        let is_terminal = print::is_terminal();
        let shown = self.entries.iter().filter(|entry| !is_terminal || entry.number.is_none());
        let rows: Vec<_> = shown.map(Entry::cells).collect();
        let printed =
            if rows.is_empty() && is_terminal { Ok(()) } else { print::table(&COLUMNS, rows) };
        let counts = tally(self.entries.iter().map(|entry| entry.fate.to_string()));
        let counts: Vec<_> =
            counts.iter().map(|(fate, count)| format!("{fate} ({count})")).collect();
        print::note(format_args!("pictures: {}", counts.join("; ")));
        printed
    }

    /// The remedy for what lost the most pictures, if it lost many. A picture whose frame came anyway is no loss.
    pub(super) fn advice(&self, assembler: &Assembler) -> Option<String> {
        let lost = self
            .entries
            .iter()
            .filter(|entry| !entry.frame.is_some_and(|frame| assembler.has(frame)));
        let counts = tally(lost.filter_map(Self::remedy));
        let (remedy, count) = counts.into_iter().max_by_key(|&(_, count)| count)?;
        let unopened =
            |entry: &Entry| matches!(&entry.fate, Fate::Refused(error) if error.is::<Remediable>());
        match self.entries.iter().find(|entry| unopened(entry)) {
            // One video that was not opened may have held everything.
            Some(entry) => Self::remedy(entry),
            None => (count * ONE_IN >= self.entries.len()).then_some(remedy),
        }
    }

    fn remedy(entry: &Entry) -> Option<String> {
        let is_dense = entry.frame.is_some_and(|frame| frame.transfer.profile() == Profile::Dense);
        match &entry.fate {
            Fate::Read(Outcome::Unread(
                cause @ (Cause::TooSmall | Cause::Blurred | Cause::Noisy),
            )) if is_dense => Some(format!("{}; or send with --profile robust", cause.advice())),
            Fate::Read(Outcome::Unread(cause)) => Some(cause.advice().into()),
            Fate::Refused(error) => {
                Some(match (error.downcast_ref::<Remediable>(), error.downcast_ref()) {
                    (Some(remediable), _) => remediable.remedy.into(),
                    (_, Some(Error::FrameVersion { .. })) => {
                        "upgrade phylab to the sender's release".into()
                    }
                    _ => "give whole pictures or videos, as the camera saved them".into(),
                })
            }
            _ => None,
        }
    }
}

fn tally(texts: impl Iterator<Item = String>) -> BTreeMap<String, usize> {
    let mut counts = BTreeMap::new();
    texts.for_each(|text| *counts.entry(text).or_default() += 1);
    counts
}
