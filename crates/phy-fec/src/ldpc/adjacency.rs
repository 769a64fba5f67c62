//! The lists of neighbours of a graph that grows. Each list lies in one piece with its length, and
//! at a place that takes no lookup, since a long code's construction waits mostly for memory.

/// Lists of about the same length.
pub(super) struct EvenLists {
    /// The slots of a list: its length, and then room for its entries.
    stride: usize,
    slots: Vec<u32>,
}

impl EvenLists {
    pub(super) fn new(lists: usize, room: usize) -> Self {
        Self { stride: room + 1, slots: vec![0; lists * (room + 1)] }
    }

    pub(super) fn count(&self) -> usize {
        self.slots.len() / self.stride
    }

    #[inline(always)]
    pub(super) fn get(&self, list: u32) -> &[u32] {
        let start = list as usize * self.stride;
        &self.slots[start + 1..][..self.slots[start] as usize]
    }

    pub(super) fn push(&mut self, list: u32, entry: u32) {
        let length = self.get(list).len();
        if length + 1 == self.stride {
            self.widen();
        }
        let start = list as usize * self.stride;
        self.slots[start] += 1;
        self.slots[start + 1 + length] = entry;
    }

    fn widen(&mut self) {
        let mut wider = Self::new(self.count(), self.stride + self.stride / 4);
        for (from, to) in self.slots.chunks(self.stride).zip(wider.slots.chunks_mut(wider.stride)) {
            to[..from.len()].copy_from_slice(from);
        }
        *self = wider;
    }
}

/// Lists whose lengths are known, and are the same over long runs.
pub(super) struct RunsOfLists {
    /// Each run with the index of its first list.
    runs: Vec<(u32, EvenLists)>,
}

impl RunsOfLists {
    pub(super) fn new(lengths: &[usize]) -> Self {
        let mut runs = Vec::new();
        let mut first = 0;
        for run in lengths.chunk_by(usize::eq) {
            runs.push((first, EvenLists::new(run.len(), run[0])));
            first += run.len() as u32;
        }
        Self { runs }
    }

    #[inline(always)]
    pub(super) fn get(&self, list: u32) -> &[u32] {
        let (first, lists) = &self.runs[self.run_of(list)];
        lists.get(list - first)
    }

    pub(super) fn push(&mut self, list: u32, entry: u32) {
        let run = self.run_of(list);
        let (first, lists) = &mut self.runs[run];
        lists.push(list - *first, entry);
    }

    #[inline(always)]
    fn run_of(&self, list: u32) -> usize {
        self.runs[1..].iter().filter(|(first, _)| *first <= list).count()
    }
}
