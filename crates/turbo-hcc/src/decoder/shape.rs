//! A trellis as the kernel sees it: with constant taps, or as a table.

use crate::ensemble::Component;

/// The bits of a step: the input, then the outputs.
pub(super) const MAX_BITS: usize = 1 + Component::MAX_OUTPUTS;

/// Edge r runs from state r mod `states` to state r/2.
pub(super) trait Shape: Copy {
    /// Whether it is known that a step has two bits, and that a state's two edges on either side
    /// differ in both.
    const IS_ANTIPODAL: bool = false;

    fn states(self) -> usize;
    fn bits(self) -> usize;
    /// The bits on an edge, with the input lowest.
    fn label(self, edge: usize) -> usize;
}

#[derive(Clone, Copy)]
pub(super) struct Fixed<const FEEDBACK: usize, const GENERATOR: usize>;

impl<const FEEDBACK: usize, const GENERATOR: usize> Shape for Fixed<FEEDBACK, GENERATOR> {
    const IS_ANTIPODAL: bool = {
        let ends = 1 | 1 << FEEDBACK.ilog2();
        FEEDBACK & GENERATOR & ends == ends
    };

    #[inline(always)]
    fn states(self) -> usize {
        1 << FEEDBACK.ilog2()
    }

    #[inline(always)]
    fn bits(self) -> usize {
        2
    }

    #[inline(always)]
    fn label(self, edge: usize) -> usize {
        ((edge & FEEDBACK).count_ones() % 2 + (edge & GENERATOR).count_ones() % 2 * 2) as usize
    }
}

pub(super) struct Table {
    states: usize,
    bits: usize,
    labels: [u8; 2 << Component::MAX_MEMORY],
}

impl Table {
    pub(super) fn new(Component { trellis, .. }: &Component) -> Self {
        let mut labels = [0; _];
        labels
            .iter_mut()
            .zip(trellis.edges())
            .for_each(|(label, e)| *label = e.input as u8 | (e.output as u8) << 1);
        Self { states: trellis.states(), bits: 1 + trellis.outputs(), labels }
    }
}

impl Shape for &Table {
    #[inline(always)]
    fn states(self) -> usize {
        self.states
    }

    #[inline(always)]
    fn bits(self) -> usize {
        self.bits
    }

    #[inline(always)]
    fn label(self, edge: usize) -> usize {
        usize::from(self.labels[edge]) % (1 << MAX_BITS)
    }
}
