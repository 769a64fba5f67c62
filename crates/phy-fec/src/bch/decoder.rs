use phy_core::Bit;

use super::Code;
use super::divider::bit_of;
use crate::algebraic::Solver;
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
        let order = parts.field.order();
        // The word's remainder has the same syndromes as the word, and far fewer terms.
        parts.divider.divide(message, &mut self.remainder);
        for (i, &bit) in parity.iter().enumerate() {
            self.remainder[i / 64] ^= (bit as u64) << (63 - i % 64);
        }
        if self.remainder.iter().all(|&word| word == 0) {
            return Some(0);
        }
        self.solver.syndromes.fill(0);
        for i in (0..parity.len()).filter(|&i| bit_of(&self.remainder, i) == Bit::One) {
            let power = parity.len() - 1 - i;
            let mut exponent = power * parts.first_root % order;
            for syndrome in &mut self.solver.syndromes {
                *syndrome ^= parts.field.small_power(exponent);
                exponent += power;
                exponent = exponent.min(exponent.wrapping_sub(order));
            }
        }
        let errors = self.solver.solve(&[])?;
        if errors.iter().any(|error| error.value != 1) {
            return None;
        }
        for error in errors {
            if let Some(bit) = message.get_mut(error.position) {
                *bit = !*bit;
            }
        }
        Some(errors.len())
    }
}
