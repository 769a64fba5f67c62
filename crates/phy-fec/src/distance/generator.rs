//! Learning a generator matrix from an encoder, and offering its words to a search.

use phy_core::Bit;

use super::{LightWords, LinearCode, Search};
use crate::Error;
pub(super) use crate::generator::{Generator, add};

/// The most entries of a matrix that is kept.
const MAX_BITS: usize = 1 << 28;
/// The messages that are encoded at once.
pub(super) const BATCH: usize = 32;

/// The places at which two words differ.
pub(super) fn difference(word: &[Bit], origin: &[Bit]) -> Vec<u32> {
    (0..word.len() as u32).filter(|&i| word[i as usize] != origin[i as usize]).collect()
}

/// The codeword of the message of zeros, which in a coset is not all zeros.
pub(super) fn origin<C: LinearCode>(code: &mut C) -> Result<Vec<Bit>, C::Error> {
    let mut word = vec![Bit::Zero; code.n()];
    code.encode(&vec![Bit::Zero; code.k()], &mut word).map(|()| word)
}

/// Offers the sum of two rows of bits. Most sums are heavy, so it gives up early.
#[inline(always)]
pub(super) fn offer_sum(a: &[u64], b: &[u64], found: &mut LightWords) {
    let mut weight = 0;
    for (a, b) in a.iter().zip(b) {
        weight += (a ^ b).count_ones() as usize;
        if weight >= found.ceiling() {
            return;
        }
    }
    found.offer(support(a, b));
}

#[cold]
fn support(a: &[u64], b: &[u64]) -> Vec<u32> {
    let mut places = Vec::new();
    for ((a, b), first) in a.iter().zip(b).zip((0..).step_by(64)) {
        let mut bits = a ^ b;
        while bits != 0 {
            places.push(first + bits.trailing_zeros());
            bits &= bits - 1;
        }
    }
    places
}

impl Generator {
    /// Encodes each message of one 1, and offers its word. Of a code too large to keep, it tries
    /// only as many as the budget allows, from the message's end.
    pub(super) fn new<C: LinearCode>(
        code: &mut C,
        search: &Search,
        found: &mut LightWords,
    ) -> Result<Option<Self>, C::Error> {
        let (k, n) = (code.k(), code.n());
        phy_core::Error::check_range("k", k, 1..=1 << 24).map_err(Error::from)?;
        phy_core::Error::check_range("n", n, 1..=1 << 24).map_err(Error::from)?;
        let mut kept = (k * n <= MAX_BITS).then(|| Self::zeros(k, n));
        let affordable = (search.budget() / (4 * n) as f64) as usize;
        let count = if kept.is_some() { k } else { affordable.clamp(1, k) };
        let origin = origin(code)?;
        for first in (k - count..k).step_by(BATCH) {
            search.report(0.0)?;
            let frames = BATCH.min(k - first);
            let mut messages = vec![Bit::Zero; frames * k];
            (0..frames).for_each(|frame| messages[frame * k + first + frame] = Bit::One);
            let mut codewords = vec![Bit::Zero; frames * n];
            code.encode(&messages, &mut codewords)?;
            for (row, word) in (first..).zip(codewords.chunks(n)) {
                let support = difference(word, &origin);
                if let Some(generator) = &mut kept {
                    support.iter().for_each(|&i| generator.set(row, i as usize));
                }
                found.offer(support);
            }
        }
        Ok(kept)
    }
}
