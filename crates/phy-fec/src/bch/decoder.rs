use phy_core::{Bit, Llr};

use super::code::Method;
use super::{Code, syndromes};
use crate::algebraic::{Correction, Solver};
use crate::crc::byte_of;
use crate::decoding::{check_decoding, decoded_vec};
use crate::hard_decisions::decide;
use crate::{ChannelDecoder, Error, Frames, Outcome, Result};

/// The bounded-distance decoder of a [`Code`].
///
/// It corrects every word with at most t wrong bits, and counts them in [`Outcome::corrected`]. Any
/// other word it either reports as a failure and leaves as it came, or takes to another codeword
/// within t bits.
///
/// Its own methods take bits. As a [`ChannelDecoder`] it takes the signs of LLRs, of which 0 is an
/// erasure, and corrects every word with 2·errors + erasures ≤ 2t.
#[derive(Debug, Clone)]
pub struct Decoder {
    code: Code,
    /// None for a code with a table.
    solver: Option<Solver>,
    remainder: Vec<u64>,
    /// The errors that a table gave.
    errors: Vec<Correction>,
    /// The signs of one frame's LLRs.
    word: Vec<Bit>,
}

impl Decoder {
    /// Plans for a code.
    pub fn new(code: &Code) -> Self {
        let parts = &*code.0;
        let solver = match &parts.method {
            Method::Algebraic(roots) => {
                Some(Solver::new(&roots.field, parts.n, roots.first, roots.count))
            }
            Method::Table(_) => None,
        };
        Self {
            code: code.clone(),
            solver,
            remainder: parts.divider.register(),
            errors: Vec::with_capacity(code.t()),
            word: vec![Bit::Zero; parts.n],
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
            *outcome = self.decode_word(word, message);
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

    fn decode_word(&mut self, word: &[Bit], message: &mut [Bit]) -> Outcome {
        message.copy_from_slice(&word[..message.len()]);
        Outcome::correcting(self.locate(word).map(|errors| correct(errors, message)))
    }

    /// Fills the erasures with zeros, and then with ones. One of the two is right in at least half
    /// of them (Lin and Costello, Error Control Coding, section 3.4).
    fn decode_erased(&mut self, llrs: &[Llr], word: &mut [Bit], message: &mut [Bit]) -> Outcome {
        let is_erased = |position: &usize| llrs[*position].0 == 0.0;
        let erasures = (0..word.len()).filter(is_erased).count();
        let distance = self.code.distance();
        message.copy_from_slice(&word[..message.len()]);
        for filling in [Bit::Zero, Bit::One] {
            (0..word.len()).filter(is_erased).for_each(|position| word[position] = filling);
            let Some(found) = self.locate(word) else { continue };
            let refilled = found.iter().filter(|error| is_erased(&error.position)).count();
            let errors = found.len() - refilled;
            if 2 * errors + erasures < distance {
                message.copy_from_slice(&word[..message.len()]);
                correct(found, message);
                let ones = if filling == Bit::One { erasures - refilled } else { refilled };
                return Outcome::correcting(Some(errors + ones));
            }
        }
        Outcome::correcting(None)
    }

    /// The wrong bits of a word, if a codeword lies within t of it.
    fn locate(&mut self, word: &[Bit]) -> Option<&[Correction]> {
        let parts = &*self.code.0;
        let (message, parity) = word.split_at(self.code.k());
        // The word's remainder has the same syndromes as the word, and far fewer terms.
        parts.divider.divide(message, &mut self.remainder);
        for (word, bits) in self.remainder.iter_mut().zip(parity.chunks(64)) {
            let (bytes, rest) = bits.as_chunks();
            let start = bytes.iter().fold(0, |word, bits| word << 8 | u64::from(byte_of(bits)));
            let whole = rest.iter().fold(start, |word, &bit| word << 1 | bit as u64);
            *word ^= whole << (64 - bits.len());
        }
        if self.remainder.iter().all(|&word| word == 0) {
            return Some(&[]);
        }
        match &parts.method {
            Method::Algebraic(roots) => {
                syndromes::locate(roots, &self.remainder, parity.len(), self.solver.as_mut()?)
            }
            Method::Table(table) => {
                table.locate(self.remainder[0], &mut self.errors).map(|()| &self.errors[..])
            }
        }
    }
}

impl ChannelDecoder for Decoder {
    type Error = Error;

    fn k(&self) -> usize {
        self.code.k()
    }

    fn n(&self) -> usize {
        self.code.n()
    }

    fn decode_batch(&mut self, frames: Frames) -> Result<()> {
        let mut word = std::mem::take(&mut self.word);
        frames.decode_each(|llrs, message| {
            let has_erasures = decide(llrs, &mut word);
            if has_erasures {
                return self.decode_erased(llrs, &mut word, message);
            }
            self.decode_word(&word, message)
        });
        self.word = word;
        Ok(())
    }
}

/// Flips the bits of the message that are wrong, and returns the number of errors in the whole word.
fn correct(errors: &[Correction], message: &mut [Bit]) -> usize {
    for error in errors {
        if let Some(bit) = message.get_mut(error.position) {
            *bit = !*bit;
        }
    }
    errors.len()
}
