//! A frame's most reliable basis, and the generator that is systematic on it.

use phy_core::Llr;

use super::code::AffineCode;
use crate::generator::{Generator, add, has};

/// The reliability of an infinite LLR: 2²⁰⁰, which is above any sum of finite ones, and can be summed.
const CERTAIN: f64 = f64::from_bits((1023 + 200) << 52);

/// A word's bits in the 64 most reliable places outside the basis, the most reliable lowest. A wrong
/// codeword contradicts about half of the hard decisions there, which rules out nearly every one.
pub(super) type Window = u64;

/// A place of the basis.
#[derive(Debug, Clone, Copy)]
pub(super) struct Member {
    /// The generator's only row that has a one there.
    pub row: usize,
    pub reliability: f64,
}

/// One frame in the order of its reliabilities.
#[derive(Debug, Clone)]
pub(super) struct Basis {
    pub generator: Generator,
    /// Each place's |LLR|.
    pub reliabilities: Vec<f64>,
    /// The hard decisions, less the code's origin.
    pub decisions: Vec<u64>,
    /// Where the codeword of order 0 contradicts them.
    pub errors: Vec<u64>,
    /// The basis, the least reliable first.
    pub members: Vec<Member>,
    /// The other places, the least reliable first.
    pub parity: Vec<usize>,
    /// Each place in the low half of a number, and the bits of its |LLR| in the high half.
    sorted: Vec<u64>,
    row_of: Vec<Option<usize>>,
}

impl Basis {
    pub(super) fn new(code: &AffineCode) -> Self {
        let Generator { k, n, words, .. } = code.generator;
        Self {
            generator: code.generator.clone(),
            reliabilities: vec![0.0; n],
            decisions: vec![0; words],
            errors: vec![0; words],
            members: Vec::with_capacity(k),
            parity: Vec::with_capacity(n - k),
            sorted: vec![0; n],
            row_of: vec![None; n],
        }
    }

    /// Orders a frame, and finds its codeword of order 0.
    pub(super) fn select(&mut self, code: &AffineCode, llrs: &[Llr]) {
        self.sort(code, llrs);
        self.generator.copy_from(&code.generator);
        let place_of = |&key: &u64| key as u32 as usize;
        let pivots = self.generator.reduce(self.sorted.iter().rev().map(place_of));

        self.row_of.fill(None);
        self.errors.copy_from_slice(&self.decisions);
        for (row, pivot) in pivots.into_iter().flatten().enumerate() {
            self.row_of[pivot] = Some(row);
            if has(&self.decisions, pivot) {
                add(&mut self.errors, self.generator.row(row));
            }
        }
        self.members.clear();
        self.parity.clear();
        for place in self.sorted.iter().map(place_of) {
            let reliability = self.reliabilities[place];
            match self.row_of[place] {
                Some(row) => self.members.push(Member { row, reliability }),
                None => self.parity.push(place),
            }
        }
    }

    fn sort(&mut self, code: &AffineCode, llrs: &[Llr]) {
        self.decisions.fill(0);
        for (place, (llr, &origin)) in llrs.iter().zip(&code.origin).enumerate() {
            let magnitude = llr.0.abs();
            self.reliabilities[place] = f64::from(magnitude).min(CERTAIN);
            self.decisions[place / 64] |= ((llr.decide() ^ origin) as u64) << (place % 64);
            // Positive floats have the order of their bits.
            self.sorted[place] = u64::from(magnitude.to_bits()) << 32 | place as u64;
        }
        self.sorted.sort_unstable();
    }

    /// The place of each bit of a [`Window`].
    pub(super) fn window_places(&self) -> impl DoubleEndedIterator<Item = usize> {
        let first = self.parity.len().saturating_sub(Window::BITS as usize);
        self.parity[first..].iter().rev().copied()
    }

    pub(super) fn window(&self, word: &[u64]) -> Window {
        let append = |window: Window, place| window << 1 | Window::from(has(word, place));
        self.window_places().rev().fold(0, append)
    }

    /// The sum of the reliabilities of some `errors`, or a part of it that has reached `limit`.
    pub(super) fn discrepancy(&self, errors: &[u64], limit: f64) -> f64 {
        let mut sum = 0.0;
        for (&bits, reliabilities) in errors.iter().zip(self.reliabilities.chunks(64)) {
            let mut bits = bits;
            while bits != 0 && sum < limit {
                sum += reliabilities[bits.trailing_zeros() as usize];
                bits &= bits - 1;
            }
        }
        sum
    }
}
