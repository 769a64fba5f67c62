//! One frame of a parallel concatenation, folded into windows so that it fills the lanes.
//!
//! Lane w holds steps w·L to (w + 1)·L of each trellis. What is left of the message, and the tail,
//! go on in the last lane. The frame then looks like a batch of a much shorter code.

use std::sync::Arc;

use phy_core::simd::SimdLevel;
use phy_fec::Interleaver;

use super::shuffle::Shuffle;
use crate::code::Parts;
use crate::ensemble::Component;
use crate::{Code, Ensemble, Result};

/// The steps that windows take to forget their guessed starts, roughly.
const SETTLING: usize = 64;

#[derive(Debug, Clone)]
pub(super) struct Folding {
    /// The steps in a window, L.
    pub length: usize,
    /// The shorter code. Its interleavers do nothing, and its bits are sent to places that count
    /// lanes as well as vectors.
    pub code: Code,
    /// If each window's bits are sent together and in one order, as LTE's are, the vectors that they
    /// go to. They can then be transposed into place.
    pub pattern: Vec<u32>,
    /// For each branch after the first.
    pub interleavers: Vec<Reordering>,
}

/// An interleaver on a folded message, and its inverse.
#[derive(Debug, Clone)]
pub(super) struct Reordering {
    pub forward: Shuffle,
    pub back: Shuffle,
}

/// Where a step lies.
#[derive(Clone, Copy)]
struct Cell {
    vector: usize,
    lane: usize,
}

impl Folding {
    /// Whether so many frames decode faster one by one, in windows, than with one in each lane.
    pub(super) fn pays(ensemble: &Ensemble, frames: usize, lanes: usize) -> bool {
        let k = ensemble.k;
        let steps = k / lanes + k % lanes + SETTLING;
        ensemble.inner.is_none() && k >= lanes && frames * steps < frames.div_ceil(lanes) * k
    }

    /// Folds a code, for numbers of `size` bytes.
    pub(super) fn new(code: &Code, level: SimdLevel, size: usize) -> Result<Self> {
        let lanes = level.lanes::<u8>() / size;
        let whole = code.ensemble();
        let length = whole.k / lanes;
        let cell = |step: usize| {
            let lane = (step / length).min(lanes - 1);
            Cell { vector: step - lane * length, lane }
        };
        let k = length + whole.k % lanes;
        let shorten = |branch: &Component| Component { message: k, ..branch.clone() };
        let branches = whole.branches.iter().map(shorten).collect();
        let ensemble =
            Ensemble { k, systematic: whole.systematic.min(k), branches, ..whole.clone() };

        let place = |cell: Cell| (cell.vector * lanes + cell.lane) as u32;
        let mut mother: Vec<u32> = (0..whole.systematic).map(cell).map(place).collect();
        for (branch, (folded, word)) in whole.branches.iter().zip(ensemble.placed_branches()) {
            let cells = word_cells(branch, folded, cell);
            let first = ensemble.systematic + word.start;
            mother.extend(cells.map(|cell| place(Cell { vector: first + cell.vector, ..cell })));
        }
        let sent: Vec<u32> = code.sent().iter().map(|&bit| mother[bit as usize]).collect();

        let shuffle = |interleaver: &Interleaver| {
            let mut sources = vec![0; k * lanes];
            for (step, &source) in interleaver.sources().iter().enumerate() {
                sources[place(cell(step)) as usize] = place(cell(source as usize));
            }
            Shuffle::new(sources, lanes, size)
        };
        let reorder = |interleaver: &Interleaver| Reordering {
            forward: shuffle(interleaver),
            back: shuffle(&interleaver.inverse()),
        };
        let pattern = pattern(&sent, lanes as u32);
        let identities = vec![Interleaver::identity(k)?; whole.branches.len()];
        let parts = Parts { ensemble, interleavers: identities, inner_places: None, sent };
        Ok(Self {
            length,
            pattern,
            code: Code(Arc::new(parts)),
            interleavers: code.0.interleavers[1..].iter().map(reorder).collect(),
        })
    }
}

/// Where each bit of a branch's word lies in the word of the `folded` branch.
fn word_cells(
    branch: &Component,
    folded: &Component,
    cell: impl Fn(usize) -> Cell,
) -> impl Iterator<Item = Cell> {
    let outputs = branch.trellis.outputs();
    branch.word().map(move |value| {
        let (step, vector) = match value.checked_sub(branch.steps()) {
            None => (value, cell(value).vector),
            Some(output) => {
                let step = output / outputs;
                (step, folded.steps() + cell(step).vector * outputs + output % outputs)
            }
        };
        Cell { vector: vector - folded.word().start, lane: cell(step).lane }
    })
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
