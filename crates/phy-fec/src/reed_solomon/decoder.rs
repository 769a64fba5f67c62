use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{AlignedBuffer, SimdLevel, load, store};

use super::basis::DualBasis;
use super::binary::Scratch;
use super::code::Parts;
use super::kernel::{Factor, WIDEST};
use super::{Code, check_erasures};
use crate::decoding::{check_decoding, decoded_vec};
use crate::{Outcome, Result};

/// Room for a product in the key equation: the syndromes, the evaluator and the locator.
const PRODUCT: usize = 3 * 256 + WIDEST;
/// Zeros before an earlier product, which are read when it is shifted.
const MARGIN: usize = 256 + WIDEST;

/// The bounded-distance decoder of a [`Code`].
///
/// It corrects every word with 2·errors + erasures ≤ n − k, and counts the bytes that it changed in
/// [`Outcome::corrected`]. Any other word it either reports as a failure
/// and leaves as it came, or takes to another codeword within that distance.
///
/// Its own methods take symbols. As a [`ChannelDecoder`](crate::ChannelDecoder) it takes the signs
/// of LLRs, with each symbol's highest bit first, and an LLR of 0 erases its symbol.
#[derive(Debug, Clone)]
pub struct Decoder {
    pub(super) code: Code,
    pub(super) scratch: Scratch<u8>,
    level: SimdLevel,
    memory: AlignedBuffer<u8>,
}

impl Decoder {
    /// Plans for a code.
    pub fn new(code: &Code) -> Self {
        let memory = AlignedBuffer::zeroed(PRODUCT + 2 * (MARGIN + PRODUCT));
        Self {
            code: code.clone(),
            scratch: Scratch::default(),
            level: SimdLevel::current(),
            memory,
        }
    }

    /// Decodes any number of words, given back to back, with one outcome for each.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames.
    pub fn decode(
        &mut self,
        words: &[u8],
        messages: &mut [u8],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let (n, k) = (self.code.n(), self.code.k());
        check_decoding(k, n, words, messages, outcomes)?;
        let copy = &mut [0; 255][..n];
        for ((word, message), outcome) in words.chunks(n).zip(messages.chunks_mut(k)).zip(outcomes)
        {
            copy.copy_from_slice(word);
            *outcome = self.correct(copy, &[])?;
            message.copy_from_slice(&copy[..k]);
        }
        Ok(())
    }

    /// [`decode`](Self::decode) into new vectors.
    ///
    /// # Errors
    /// If the words are not whole.
    pub fn decode_vec(&mut self, words: &[u8]) -> Result<(Vec<u8>, Vec<Outcome>)> {
        decoded_vec(self.code.k(), words.len() / self.code.n(), |messages, outcomes| {
            self.decode(words, messages, outcomes)
        })
    }

    /// Corrects one word in place, parity included. `erasures` are the distinct positions of the
    /// bytes that are not to be trusted.
    ///
    /// # Errors
    /// If the length is not n, or an erasure is outside the word or listed twice.
    pub fn correct(&mut self, word: &mut [u8], erasures: &[usize]) -> Result<Outcome> {
        let code = &*self.code.parts;
        phy_core::Error::check_length("word", word.len(), code.n)?;
        check_erasures(erasures, code.n)?;
        if erasures.len() > code.n - code.k {
            return Ok(Outcome::correcting(None));
        }
        let memory = &mut self.memory;
        Ok(Outcome::correcting(DualBasis::around(
            self.code.dual.as_deref(),
            word,
            |word| phy_core::vectorize!(self.level, simd => correct(simd, code, erasures, word, memory)),
        )))
    }
}

/// Corrects a word, and returns the number of bytes that it changed.
#[inline(always)]
fn correct<S: Simd>(
    simd: S,
    code: &Parts,
    erasures: &[usize],
    word: &mut [u8],
    memory: &mut [u8],
) -> Option<usize> {
    let field = &code.field;
    let checks = code.n - code.k;
    let mut syndromes = [0; 256];
    code.syndromes.combine(simd, field, word, (0, 1), &mut syndromes);
    if syndromes[..checks].iter().all(|&syndrome| syndrome == 0) {
        return Some(0);
    }
    let (evaluator, locator) = solve(simd, code, &syndromes[..checks], erasures, memory)?;

    // Chien's search, at every position at once. The odd terms of Λ(x) are x·Λ′(x).
    let [mut even, mut odd, mut values] = [[0; 256]; 3];
    code.inverse_powers.combine(simd, field, locator, (0, 2), &mut even);
    code.inverse_powers.combine(simd, field, locator, (1, 2), &mut odd);
    let mut roots = [0u8; 256];
    let mut count = 0;
    for i in 0..code.n.div_ceil(S::u8s::LEN) {
        let mut zeros = load::<S, S::u8s>(simd, &even, i)
            .simd_eq(load::<S, S::u8s>(simd, &odd, i))
            .to_bitmask();
        while zeros != 0 {
            let position = i * S::u8s::LEN + zeros.trailing_zeros() as usize;
            roots[count] = position as u8;
            count += usize::from(position < code.n);
            zeros &= zeros - 1;
        }
    }
    if count != locator.len() - 1 {
        return None;
    }

    // Forney's formula, for the evaluator that is the high part of Λ·S.
    code.inverse_powers.combine(simd, field, evaluator, (0, 1), &mut values);
    let mut changed = 0;
    for &position in &roots[..count] {
        let i = usize::from(position);
        let scale = field.power((256 + i - code.n) * (code.first_root + checks));
        word[i] ^= field.times(scale, field.over(values[i], odd[i]));
        changed += usize::from(values[i] != 0);
    }
    Some(changed)
}

/// Berlekamp and Massey's algorithm, in Sarwate and Shanbhag's form: it updates the one product
/// Λ(x)·(S(x) + xᵖ), whose coefficient r is the discrepancy of step r. That ends with the evaluator
/// from coefficient n − k on, and with the locator Λ from coefficient p on.
#[inline(always)]
fn solve<'a, S: Simd>(
    simd: S,
    code: &Parts,
    syndromes: &[u8],
    erasures: &[usize],
    memory: &'a mut [u8],
) -> Option<(&'a [u8], &'a [u8])> {
    let field = &code.field;
    let checks = syndromes.len();
    let erased = erasures.len();
    let lanes = S::u8s::LEN;
    let most = (checks + erased) / 2;
    let p = checks + most;
    let end = (checks + 2 * most + 1).next_multiple_of(lanes);
    let (product, memory) = memory.split_at_mut(PRODUCT);
    let (mut earlier, mut spare) = memory.split_at_mut(MARGIN + PRODUCT);
    product[checks..end].fill(0);
    product[..checks].copy_from_slice(syndromes);
    product[p] = 1;
    earlier[MARGIN..][..end].copy_from_slice(&product[..end]);

    let mut degree = erased;
    let mut shift = 1;
    let mut last = 1;
    for r in 0..checks {
        let discrepancy = product[r];
        // The first steps each multiply by an erasure's 1 + X·x.
        let factor = match erasures.get(r) {
            Some(position) => field.power(code.n - 1 - position),
            None => field.over(discrepancy, last),
        };
        let factor = Factor::new(simd, field, factor);
        let shifted = &earlier[MARGIN - shift..];
        let grows = r >= erased && discrepancy != 0 && 2 * degree <= r + erased;
        for i in r / lanes..end / lanes {
            let old: S::u8s = load(simd, product, i);
            let new = old ^ factor.times(load(simd, shifted, i));
            store::<S, _>(new, product, i);
            store::<S, _>(if r < erased { new } else { old }, &mut spare[MARGIN..], i);
        }
        if grows {
            (degree, last) = (r + 1 + erased - degree, discrepancy);
        }
        if grows || r < erased {
            (earlier, spare, shift) = (spare, earlier, 0);
        }
        shift += 1;
    }
    (degree <= most).then(|| (&product[checks..][..degree], &product[p..][..=degree]))
}
