use phy_core::Bit;
use phy_core::simd::members;

use super::Code;
use super::code::Parts;
use crate::algebraic::Solver;
use crate::crc::byte_of;
use crate::decoding::{check_decoding, decoded_vec};
use crate::{Outcome, Result};

/// The bounded-distance decoder of a [`Code`].
///
/// It corrects every word with at most t wrong bits, and counts them in [`Outcome::corrected`]. Any
/// other word it either reports as a failure and leaves as it came, or takes to another codeword
/// within t bits.
#[derive(Debug, Clone)]
pub struct Decoder {
    code: Code,
    solver: Solver,
    remainder: Vec<u64>,
}

impl Decoder {
    /// Plans for a code.
    pub fn new(code: &Code) -> Self {
        let parts = &*code.0;
        Self {
            code: code.clone(),
            solver: Solver::new(&parts.field, parts.n, parts.first_root, parts.roots),
            remainder: parts.divider.register(),
        }
    }

    /// Decodes any number of words, given back to back, with one outcome for each.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames.
    pub fn decode(
        &mut self,
        words: &[Bit],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let (k, n) = (self.code.k(), self.code.n());
        check_decoding(k, n, words, messages, outcomes)?;
        for ((word, message), outcome) in words.chunks(n).zip(messages.chunks_mut(k)).zip(outcomes)
        {
            message.copy_from_slice(&word[..k]);
            *outcome = Outcome::correcting(self.correct(message, &word[k..]));
        }
        Ok(())
    }

    /// [`decode`](Self::decode) into new vectors.
    ///
    /// # Errors
    /// If the words are not whole.
    pub fn decode_vec(&mut self, words: &[Bit]) -> Result<(Vec<Bit>, Vec<Outcome>)> {
        decoded_vec(self.code.k(), words.len() / self.code.n(), |messages, outcomes| {
            self.decode(words, messages, outcomes)
        })
    }

    /// Corrects the message, and returns the number of wrong bits in the whole word.
    fn correct(&mut self, message: &mut [Bit], parity: &[Bit]) -> Option<usize> {
        let parts = &*self.code.0;
        // The word's remainder has the same syndromes as the word, and far fewer terms.
        parts.divider.divide(message, &mut self.remainder);
        for (word, bits) in self.remainder.iter_mut().zip(parity.chunks(64)) {
            let (bytes, rest) = bits.as_chunks();
            let start = bytes.iter().fold(0, |word, bits| word << 8 | u64::from(byte_of(bits)));
            let whole = rest.iter().fold(start, |word, &bit| word << 1 | bit as u64);
            *word ^= whole << (64 - bits.len());
        }
        if self.remainder.iter().all(|&word| word == 0) {
            return Some(0);
        }
        self.find_syndromes(parity.len());
        // With the roots from β¹ on, S₂ⱼ = Sⱼ² makes every value 1.
        let errors = if self.code.0.first_root == 1 {
            self.solver.locate(&[])?
        } else {
            self.solver.solve(&[]).filter(|errors| errors.iter().all(|error| error.value == 1))?
        };
        for error in errors {
            if let Some(bit) = message.get_mut(error.position) {
                *bit = !*bit;
            }
        }
        Some(errors.len())
    }

    /// Evaluates a remainder of so many `bits` at the roots. A binary word has S₂ⱼ = Sⱼ².
    fn find_syndromes(&mut self, bits: usize) {
        let Parts { field, first_root, .. } = &*self.code.0;
        let order = field.order();
        let syndromes = &mut self.solver.syndromes;
        let step = if *first_root == 1 { 2 } else { 1 };
        syndromes.fill(0);
        for (index, &word) in self.remainder.iter().enumerate() {
            for bit in members(word) {
                let power = bits + bit - 64 * (index + 1);
                let stride = if step * power < order { step * power } else { step * power - order };
                let mut exponent =
                    if *first_root == 1 { power } else { power * first_root % order };
                for syndrome in syndromes.iter_mut().step_by(step) {
                    *syndrome ^= field.small_power(exponent);
                    exponent += stride;
                    exponent = exponent.min(exponent.wrapping_sub(order));
                }
            }
        }
        if *first_root == 1 {
            for even in (2..=syndromes.len()).step_by(2) {
                syndromes[even - 1] = field.times(syndromes[even / 2 - 1], syndromes[even / 2 - 1]);
            }
        }
    }
}
