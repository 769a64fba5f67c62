//! Which pieces of a message have come.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

use super::{Message, Piece};

/// The gaps that a description lists.
const LISTED_GAPS: usize = 10;

/// Which pieces of one message have come. It displays as a sentence that says so.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Assembly {
    message: Message,
    count: u64,
    /// The end of each run of missing pieces, under its start.
    gaps: BTreeMap<u64, u64>,
}

impl Assembly {
    /// The message of this piece, with nothing of it yet.
    pub(super) fn of(piece: &Piece) -> Self {
        Self { message: piece.message, count: piece.count, gaps: [(0, piece.count)].into() }
    }

    /// The message.
    pub fn message(&self) -> Message {
        self.message
    }

    /// Whether every piece has come.
    pub fn is_complete(&self) -> bool {
        self.gaps.is_empty()
    }

    /// The indices of the pieces that have not come, as runs in order.
    pub fn missing(&self) -> impl Iterator<Item = Range<u64>> {
        self.gaps.iter().map(|(&start, &end)| start..end)
    }

    pub(super) fn received(&self) -> u64 {
        self.count - self.missing().map(|gap| gap.end - gap.start).sum::<u64>()
    }

    /// Notes a piece, and says whether it was missing.
    pub(super) fn add(&mut self, index: u64) -> bool {
        let before = self.gaps.range(..=index).next_back();
        let Some((&start, &end)) = before.filter(|(_, end)| index < **end) else { return false };
        self.gaps.remove(&start);
        self.gaps.extend(
            [(start, index), (index + 1, end)].into_iter().filter(|(start, end)| start < end),
        );
        true
    }
}

impl fmt::Display for Assembly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a message of {} bytes ", self.message.length)?;
        if self.is_complete() {
            return f.write_str("is whole");
        }
        let name = |gap: Range<u64>| match gap.end - gap.start {
            1 => gap.start.to_string(),
            _ => format!("{} to {}", gap.start, gap.end - 1),
        };
        let names: Vec<String> = self.missing().take(LISTED_GAPS).map(name).collect();
        let others = if self.gaps.len() > LISTED_GAPS { " and others" } else { "" };
        let lacking = self.count - self.received();
        write!(
            f,
            "lacks {lacking} of its {} pieces (counted from 0: {}{others})",
            self.count,
            names.join(", ")
        )
    }
}
