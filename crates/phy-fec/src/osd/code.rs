//! What the decoder learns of a code from its encoder.

use phy_core::Bit;

use crate::generator::{Generator, add, has};
use crate::{ChannelEncoder, is_affine};

/// The messages that are encoded at once.
const BATCH: usize = 64;

/// A coset of a linear code: the codeword of the message m is m·G + `origin`.
#[derive(Debug)]
pub(super) struct AffineCode {
    pub k: usize,
    pub origin: Vec<Bit>,
    /// Independent rows that span G's. They are fewer than k if some messages share a codeword.
    pub generator: Generator,
    /// For each of those rows, the column in which no other has a one.
    pivots: Vec<usize>,
    /// For each of those rows, a message that gives it.
    messages: Generator,
}

impl AffineCode {
    pub(super) fn of<E: ChannelEncoder + ?Sized>(encoder: &mut E) -> Result<Self, E::Error> {
        if !is_affine(encoder)? {
            let allowed = "a linear one, for ordered-statistics decoding";
            return Err(phy_core::Error::invalid("code", "one that is not linear", allowed).into());
        }
        let (k, n) = (encoder.k(), encoder.n());
        let origin = encoder.encode_vec(&vec![Bit::Zero; k])?;
        // Elimination on [G | I] keeps each row's message beside it.
        let mut augmented = Generator::zeros(k, n + k);
        for first in (0..k).step_by(BATCH) {
            let rows = first..k.min(first + BATCH);
            let unit = |row| (0..k).map(move |i| Bit::from(i == row));
            let words = encoder.encode_vec(&rows.clone().flat_map(unit).collect::<Vec<_>>())?;
            for (row, word) in rows.zip(words.chunks(n)) {
                (0..n).filter(|&i| word[i] != origin[i]).for_each(|i| augmented.set(row, i));
                augmented.set(row, n + row);
            }
        }
        Ok(Self::reduced(augmented, origin))
    }

    fn reduced(mut augmented: Generator, origin: Vec<Bit>) -> Self {
        let (k, n) = (augmented.k, origin.len());
        let found = augmented.reduce(0..n);
        let (rows, pivots): (Vec<usize>, Vec<usize>) =
            (0..k).filter_map(|row| Some((row, found[row]?))).unzip();
        let part = |first: usize, length: usize| {
            let mut part = Generator::zeros(rows.len(), length);
            for (index, &row) in rows.iter().enumerate() {
                let ones = (0..length).filter(|i| augmented.has(row, first + i));
                ones.for_each(|i| part.set(index, i));
            }
            part
        };
        Self { k, origin, generator: part(0, n), pivots, messages: part(n, k) }
    }

    /// Whether each message has a codeword of its own.
    pub(super) fn has_full_rank(&self) -> bool {
        self.generator.k == self.k
    }

    /// Writes the message m of the word m·G. `sum` is scratch.
    pub(super) fn invert(&self, word: &[u64], sum: &mut Vec<u64>, message: &mut [Bit]) {
        sum.clear();
        sum.resize(self.messages.words, 0);
        for (row, &pivot) in self.pivots.iter().enumerate() {
            if has(word, pivot) {
                add(sum, self.messages.row(row));
            }
        }
        for (i, bit) in message.iter_mut().enumerate() {
            *bit = Bit::from(has(sum, i));
        }
    }
}
