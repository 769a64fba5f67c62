use std::collections::BTreeSet;

/// A set of bits on which a decoder tends to err together: a codeword, or a trapping set.
///
/// Events are ordered by their bits plus their unsatisfied checks, a rough measure of how much noise
/// they need.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ErrorEvent {
    size: usize,
    support: Vec<u32>,
}

impl ErrorEvent {
    /// The event on these places of a codeword, which leaves so many checks unsatisfied.
    pub fn new(mut support: Vec<u32>, unsatisfied: usize) -> Self {
        support.sort_unstable();
        support.dedup();
        Self { size: support.len().saturating_add(unsatisfied), support }
    }

    /// The places of its bits, increasing.
    pub fn support(&self) -> &[u32] {
        &self.support
    }

    /// The number of its bits.
    pub fn weight(&self) -> usize {
        self.support.len()
    }

    /// The checks that its bits leave unsatisfied; 0 for a codeword.
    pub fn unsatisfied(&self) -> usize {
        self.size - self.support.len()
    }
}

/// The lightest words that a [`Search`](super::Search) found, up to 1.5 times the least weight
/// plus 2.
#[derive(Debug, Clone)]
pub struct LightWords {
    words: BTreeSet<ErrorEvent>,
    limit: usize,
    /// The least weight that is no longer kept.
    ceiling: usize,
    /// Every word below this weight was offered.
    offered_below: usize,
}

impl LightWords {
    pub(crate) fn new(limit: usize) -> Self {
        Self { words: BTreeSet::new(), limit, ceiling: usize::MAX, offered_below: 0 }
    }

    /// The least weight found. The minimum distance is at most this. It is 0 if two messages share
    /// a codeword.
    pub fn min_distance(&self) -> usize {
        self.words.first().map_or(0, ErrorEvent::weight)
    }

    /// The words of that weight that were found.
    pub fn multiplicity(&self) -> usize {
        self.words().take_while(|word| word.weight() == self.min_distance()).count()
    }

    /// The weight below which the search proved that no word lies.
    pub fn lower_bound(&self) -> usize {
        self.offered_below.min(self.min_distance())
    }

    /// The weight below which every word of the code is listed.
    pub fn complete_below(&self) -> usize {
        self.offered_below.min(self.ceiling)
    }

    /// Whether both the distance and the multiplicity are the code's true ones.
    pub fn is_exact(&self) -> bool {
        (1..self.complete_below()).contains(&self.min_distance())
    }

    /// The words, lightest first.
    pub fn words(&self) -> impl ExactSizeIterator<Item = &ErrorEvent> {
        self.words.iter()
    }

    /// Each weight that was found, with its number of words.
    pub fn spectrum(&self) -> Vec<(usize, usize)> {
        let weights: Vec<usize> = self.words().map(ErrorEvent::weight).collect();
        weights.chunk_by(|a, b| a == b).map(|run| (run[0], run.len())).collect()
    }

    /// Adds a word that was found in another way, if it is light enough.
    pub(crate) fn offer(&mut self, support: Vec<u32>) {
        if support.len() >= self.ceiling {
            return;
        }
        self.ceiling = self.ceiling.min(support.len() * 3 / 2 + 3);
        self.words.insert(ErrorEvent::new(support, 0));
        while self.words.last().is_some_and(|word| word.weight() > self.ceiling) {
            self.words.pop_last();
        }
        if self.words.len() > self.limit {
            let dropped = self.words.pop_last().map_or(usize::MAX, |word| word.weight());
            self.ceiling = self.ceiling.min(dropped);
        }
    }

    /// Takes it as proved that no word is lighter than `distance`, as by the BCH bound.
    #[doc(hidden)]
    #[must_use]
    pub fn with_lower_bound(mut self, distance: usize) -> Self {
        self.mark_complete(distance);
        self
    }

    /// The least weight that [`offer`](Self::offer) refuses.
    #[inline]
    pub(crate) fn ceiling(&self) -> usize {
        self.ceiling
    }

    /// Records that every word below this weight has been offered.
    pub(crate) fn mark_complete(&mut self, below: usize) {
        self.offered_below = self.offered_below.max(below);
    }
}
