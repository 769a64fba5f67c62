//! One frame, folded into windows so that it fills the lanes.
//!
//! Lane w holds steps w·L to (w + 1)·L of each trellis. What is left of the message, and the tail,
//! go on in the last lane. The frame then looks like a batch of a much shorter code. An inner
//! trellis is folded likewise, with an L of its own.

use std::sync::Arc;

use phy_core::simd::SimdLevel;
use phy_fec::Interleaver;

use super::shuffle::Shuffle;
use crate::code::Parts;
use crate::ensemble::Component;
use crate::{Code, Ensemble, Result};

/// The steps that windows take to forget their guessed starts, roughly.
const SETTLING: usize = 64;
/// The message bits that pass through a hybrid code's interleavers, one value at a time, in the
/// time of a step. This too is rough.
const INNER_INTERLEAVING: usize = 6;

#[derive(Debug, Clone)]
pub(super) struct Folding {
    /// The steps in a window of a branch, and in one of the inner code.
    pub length: usize,
    pub inner_length: usize,
    /// The shorter code. Its interleavers do nothing, and its bits are sent to places that count
    /// lanes as well as vectors.
    pub code: Code,
    /// If each window's bits are sent together and in one order, as LTE's are, the vectors that they
    /// go to. They can then be transposed into place.
    pub pattern: Vec<u32>,
    /// For each branch after the first.
    pub interleavers: Vec<Reordering>,
    /// From the outer word to the inner encoder's inputs.
    pub inner_interleaver: Option<Reordering>,
}

/// An interleaver on folded values, and its inverse.
#[derive(Debug, Clone)]
pub(super) struct Reordering {
    pub forward: Shuffle,
    pub back: Shuffle,
}

impl Reordering {
    /// The one that moves a value from the first place of each pair to the second, within so many
    /// `vectors` of numbers of `size` bytes.
    fn new(
        pairs: impl Iterator<Item = (u32, u32)>,
        vectors: usize,
        lanes: usize,
        size: usize,
    ) -> Self {
        let mut forward = vec![0; vectors * lanes];
        let mut back = forward.clone();
        for (from, to) in pairs {
            forward[to as usize] = from;
            back[from as usize] = to;
        }
        Self { forward: Shuffle::new(forward, lanes, size), back: Shuffle::new(back, lanes, size) }
    }
}

/// The steps of a trellis with so many inputs before its tail, spread over so many lanes.
#[derive(Clone, Copy)]
struct Fold {
    message: usize,
    lanes: usize,
}

impl Fold {
    /// The steps in a window.
    fn length(self) -> usize {
        self.message / self.lanes
    }

    /// The inputs in the last lane.
    fn folded_message(self) -> usize {
        self.length() + self.message % self.lanes
    }

    fn shorten(self, component: &Component) -> Component {
        Component { message: self.folded_message(), ..component.clone() }
    }

    /// The vector and the lane in which a step lies.
    fn cell(self, step: usize) -> (usize, usize) {
        let lane = (step / self.length()).min(self.lanes - 1);
        (step - lane * self.length(), lane)
    }

    /// Where the input of a step lies.
    fn place(self, step: usize) -> u32 {
        let (vector, lane) = self.cell(step);
        (vector * self.lanes + lane) as u32
    }

    /// Where each bit of a component's word lies, if the folded word starts at vector `first`.
    fn word(self, component: &Component, first: usize) -> impl Iterator<Item = u32> {
        let outputs = component.trellis.outputs();
        let folded = self.shorten(component);
        component.word().map(move |value| {
            let (vector, lane) = match value.checked_sub(component.steps()) {
                None => self.cell(value),
                Some(output) => {
                    let (vector, lane) = self.cell(output / outputs);
                    (folded.steps() + vector * outputs + output % outputs, lane)
                }
            };
            ((first + vector - folded.word().start) * self.lanes + lane) as u32
        })
    }
}

impl Folding {
    /// Whether so many frames decode faster one by one, in windows, than with one in each lane.
    pub(super) fn pays(ensemble: &Ensemble, frames: usize, lanes: usize) -> bool {
        let k = ensemble.k;
        let interleaving = if ensemble.inner.is_some() { k / INNER_INTERLEAVING } else { 0 };
        let steps = k / lanes + k % lanes + SETTLING + interleaving;
        k >= lanes && frames * steps < frames.div_ceil(lanes) * k
    }

    /// Folds a code, for numbers of `size` bytes.
    pub(super) fn new(code: &Code, level: SimdLevel, size: usize) -> Result<Self> {
        let lanes = level.lanes::<u8>() / size;
        let whole = code.ensemble();
        let outer = Fold { message: whole.k, lanes };
        let inner = Fold { message: whole.outer_word().len(), lanes };
        let k = outer.folded_message();
        let ensemble = Ensemble {
            k,
            systematic: whole.systematic.min(k),
            branches: whole.branches.iter().map(|branch| outer.shorten(branch)).collect(),
            inner: whole.inner.as_ref().map(|component| inner.shorten(component)),
            ..*whole
        };

        let mut mother: Vec<u32> = (0..whole.systematic).map(|step| outer.place(step)).collect();
        for (branch, (_, word)) in whole.branches.iter().zip(ensemble.placed_branches()) {
            mother.extend(outer.word(branch, ensemble.systematic + word.start));
        }
        if let Some(component) = &whole.inner {
            mother.extend(inner.word(component, ensemble.inner_word().start));
        }
        let sent: Vec<u32> = code.sent().iter().map(|&bit| mother[bit as usize]).collect();

        let interleavers = code.0.interleavers[1..].iter().map(|interleaver| {
            let sources = interleaver.sources().iter().map(|&source| outer.place(source as usize));
            Reordering::new(sources.zip((0..).map(|step| outer.place(step))), k, lanes, size)
        });
        let inner_interleaver = code.0.inner_places.as_ref().map(|steps| {
            let start = (ensemble.systematic * lanes) as u32;
            let bits = mother[whole.outer_word()].iter().map(|place| place - start);
            let inputs = steps.sources().iter().map(|&step| inner.place(step as usize));
            Reordering::new(bits.zip(inputs), ensemble.inner_values(), lanes, size)
        });

        let outer_bits = ensemble.outer_word().len();
        let parts = Parts {
            interleavers: vec![Interleaver::identity(k)?; whole.branches.len()],
            inner_places: whole
                .inner
                .as_ref()
                .map(|_| Interleaver::identity(outer_bits))
                .transpose()?,
            ensemble,
            sent,
        };
        Ok(Self {
            length: outer.length(),
            inner_length: inner.length(),
            pattern: pattern(&parts.sent, lanes as u32),
            code: Code(Arc::new(parts)),
            interleavers: interleavers.collect(),
            inner_interleaver,
        })
    }
}

/// The vectors that the first window's bits are `sent` to, if those of every window follow alike.
fn pattern(sent: &[u32], lanes: u32) -> Vec<u32> {
    let first = sent.iter().take_while(|&place| place % lanes == 0);
    let pattern: Vec<u32> = first.map(|place| place / lanes).collect();
    let expected =
        (0..lanes).flat_map(|lane| pattern.iter().map(move |vector| vector * lanes + lane));
    let count = pattern.len() * lanes as usize;
    if expected.eq(sent.iter().copied().take(count)) { pattern } else { Vec::new() }
}
