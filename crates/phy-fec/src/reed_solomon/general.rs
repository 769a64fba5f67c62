//! Reed-Solomon codes over any GF(2ᵐ), with a symbol in each `u16`. For bytes, the parent module is
//! several times faster.
//!
//! ```
//! use phy_fec::reed_solomon::general::{Code, Decoder, Encoder};
//!
//! // A shortened code over GF(16).
//! let code = Code::new(10, 6, 4)?;
//! let mut word = Encoder::new(&code).encode_vec(&[1, 2, 3, 4, 5, 6])?;
//! assert_eq!(word[6..], [0xd, 0x2, 0x4, 0xe]);
//! word[0] = 9;
//! assert_eq!(Decoder::new(&code).correct(&mut word, &[])?.corrected, Some(1));
//! # Ok::<(), phy_fec::Error>(())
//! ```

use std::sync::Arc;

use super::binary::Scratch;
use super::check_erasures;
use super::remainder::Divider;
use crate::algebraic::Solver;
use crate::decoding::{check_decoding, check_encoding, decoded_vec};
use crate::{Error, GaloisField, Outcome, Result};

/// A systematic code of n symbols, of which the first k are the message. The first symbol is the
/// highest power of x, and n < 2ᵐ − 1 shortens the code. Clones share their tables.
#[derive(Debug, Clone)]
pub struct Code {
    n: usize,
    field: GaloisField,
    first_root: usize,
    checks: usize,
    divider: Arc<Divider>,
}

impl Code {
    /// The narrow-sense code with symbols of `m` bits, and MATLAB's field polynomial.
    ///
    /// # Errors
    /// Unless m is from 3 to 16, and 1 ≤ k ≤ n < 2ᵐ.
    pub fn new(n: usize, k: usize, m: usize) -> Result<Self> {
        Self::from_field(n, k, &GaloisField::with_bits(m)?, 1)
    }

    /// The code whose generator has the n − k roots βᶠ, βᶠ⁺¹, … from f = `first_root` on.
    ///
    /// # Errors
    /// Unless 1 ≤ k ≤ n < 2ᵐ, and f < 2ᵐ − 1.
    pub fn from_field(n: usize, k: usize, field: &GaloisField, first_root: usize) -> Result<Self> {
        phy_core::Error::check_range("n", n, 1..=field.order())?;
        phy_core::Error::check_range("k", k, 1..=n)?;
        phy_core::Error::check_range("first_root", first_root, 0..=field.order() - 1)?;
        let generator = field.polynomial_with_roots(first_root..first_root + n - k);
        let divider = Arc::new(Divider::new(field, &generator));
        Ok(Self { n, field: field.clone(), first_root, checks: n - k, divider })
    }

    /// The symbols in a codeword.
    pub fn n(&self) -> usize {
        self.n
    }

    /// The symbols in a message.
    pub fn k(&self) -> usize {
        self.n - self.checks
    }

    /// The wrong symbols that it always corrects, ⌊(n − k)/2⌋.
    pub fn t(&self) -> usize {
        self.checks / 2
    }

    /// The field of the symbols.
    pub fn field(&self) -> &GaloisField {
        &self.field
    }

    fn check_symbols(&self, symbols: &[u16]) -> Result<()> {
        let order = self.field.order();
        match symbols.iter().find(|&&symbol| usize::from(symbol) > order) {
            Some(symbol) => Err(Error::invalid("symbol", symbol, format_args!("at most {order}"))),
            None => Ok(()),
        }
    }
}

/// The systematic encoder of a [`Code`].
#[derive(Debug, Clone)]
pub struct Encoder {
    pub(super) code: Code,
    pub(super) scratch: Scratch<u16>,
}

impl Encoder {
    /// Plans for a code.
    pub fn new(code: &Code) -> Self {
        Self { code: code.clone(), scratch: Scratch::default() }
    }

    /// Encodes any number of messages, given back to back.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames, or a symbol is outside the field.
    pub fn encode(&mut self, messages: &[u16], codewords: &mut [u16]) -> Result<()> {
        let (k, n) = (self.code.k(), self.code.n());
        check_encoding(k, n, messages, codewords)?;
        self.code.check_symbols(messages)?;
        for (message, word) in messages.chunks(k).zip(codewords.chunks_mut(n)) {
            self.code.divider.divide(message, word);
            word[..k].copy_from_slice(message);
        }
        Ok(())
    }

    /// [`encode`](Self::encode) into a new vector.
    ///
    /// # Errors
    /// If the messages are not whole, or a symbol is outside the field.
    pub fn encode_vec(&mut self, messages: &[u16]) -> Result<Vec<u16>> {
        let mut codewords = vec![0; messages.len() / self.code.k() * self.code.n()];
        self.encode(messages, &mut codewords).map(|()| codewords)
    }
}

/// The bounded-distance decoder of a [`Code`], with the guarantees of the
/// [decoder of bytes](super::Decoder).
#[derive(Debug, Clone)]
pub struct Decoder {
    pub(super) code: Code,
    pub(super) scratch: Scratch<u16>,
    solver: Solver,
    remainder: Vec<u16>,
    word: Vec<u16>,
}

impl Decoder {
    /// Plans for a code.
    pub fn new(code: &Code) -> Self {
        let checks = code.checks;
        Self {
            code: code.clone(),
            scratch: Scratch::default(),
            solver: Solver::new(&code.field, code.n, code.first_root, checks),
            remainder: vec![0; code.n],
            word: vec![0; code.n],
        }
    }

    /// Decodes any number of words, given back to back, with one outcome for each.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames, or a symbol is outside the field.
    pub fn decode(
        &mut self,
        words: &[u16],
        messages: &mut [u16],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let (k, n) = (self.code.k(), self.code.n());
        check_decoding(k, n, words, messages, outcomes)?;
        self.code.check_symbols(words)?;
        let mut copy = std::mem::take(&mut self.word);
        for (frame, outcome) in outcomes.iter_mut().enumerate() {
            copy.copy_from_slice(&words[frame * n..][..n]);
            *outcome = Outcome::correcting(self.repair(&mut copy, &[]));
            messages[frame * k..][..k].copy_from_slice(&copy[..k]);
        }
        self.word = copy;
        Ok(())
    }

    /// [`decode`](Self::decode) into new vectors.
    ///
    /// # Errors
    /// If the words are not whole, or a symbol is outside the field.
    pub fn decode_vec(&mut self, words: &[u16]) -> Result<(Vec<u16>, Vec<Outcome>)> {
        decoded_vec(self.code.k(), words.len() / self.code.n(), |messages, outcomes| {
            self.decode(words, messages, outcomes)
        })
    }

    /// Corrects one word in place, parity included. `erasures` are the distinct positions of the
    /// symbols that are not to be trusted.
    ///
    /// # Errors
    /// If the length is not n, a symbol is outside the field, or an erasure is outside the word or
    /// listed twice.
    pub fn correct(&mut self, word: &mut [u16], erasures: &[usize]) -> Result<Outcome> {
        phy_core::Error::check_length("word", word.len(), self.code.n)?;
        self.code.check_symbols(word)?;
        check_erasures(erasures, self.code.n)?;
        Ok(Outcome::correcting(self.repair(word, erasures)))
    }

    fn repair(&mut self, word: &mut [u16], erasures: &[usize]) -> Option<usize> {
        let Self { code, solver, remainder, .. } = self;
        let (message, parity) = word.split_at(code.k());
        // The word's remainder has the same syndromes as the word, and far fewer terms.
        code.divider.divide(message, remainder);
        let remainder = &mut remainder[message.len()..];
        remainder.iter_mut().zip(parity).for_each(|(term, symbol)| *term ^= symbol);
        if erasures.is_empty() && remainder.iter().all(|&term| term == 0) {
            return Some(0);
        }
        for (syndrome, root) in solver.syndromes.iter_mut().zip(code.first_root..) {
            *syndrome = code.field.evaluate(remainder.iter().copied(), code.field.power(root));
        }
        let errors = solver.solve(erasures)?;
        errors.iter().for_each(|error| word[error.position] ^= error.value);
        Some(errors.iter().filter(|error| error.value != 0).count())
    }
}
