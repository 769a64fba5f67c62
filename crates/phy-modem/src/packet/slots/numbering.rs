//! The numbers of slots, and what they show of the ones that were not found.

use super::search::Guess;

#[derive(Debug, Clone)]
pub(super) struct Numbering {
    /// The slots in a frame, and the number of a transmission's first.
    pub slots: usize,
    pub first: usize,
    /// The mean samples of a slot, and of a symbol.
    pub slot_length: f64,
    pub symbol_length: f64,
    /// The slot that was found last.
    pub last: Option<Guess>,
}

impl Numbering {
    /// The slots from the last one to an anchor, if it lies a whole number of them later.
    fn elapsed(&self, anchor: i64) -> Option<usize> {
        let slots = (anchor - self.last?.anchor) as f64 / self.slot_length;
        let error = (slots - slots.round()).abs() * self.slot_length;
        (error < self.symbol_length / 2.0).then_some(slots.round() as usize)
    }

    /// The likeliest number of a slot at this anchor.
    pub(super) fn expected(&self, anchor: i64) -> usize {
        let later = self.elapsed(anchor).unwrap_or(1);
        self.last.map_or(self.first, |last| (last.slot + later) % self.slots)
    }

    /// Notes a slot, and says whether any may have been lost before it. A transmission that starts
    /// anew cannot be told from one with a hole, so any break in the time or the numbers counts.
    pub(super) fn add(&mut self, found: Guess) -> bool {
        let is_next =
            self.elapsed(found.anchor) == Some(1) && found.slot == self.expected(found.anchor);
        match self.last.replace(found) {
            None => found.slot != self.first,
            Some(_) => !is_next,
        }
    }
}
