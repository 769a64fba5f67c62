//! The codes of 1 to 11 bits of uplink control information (TS 38.212, sections 5.3.3 and 5.4.3).
//!
//! ```
//! use phy_core::Bit::{One, Zero};
//! use phy_standards::nr::small_block::{Code, Encoder};
//! assert_eq!(Encoder::new(&Code::new(3, 32, 2)?).encode_vec(&[One, Zero, Zero])?, [One; 32]);
//! # Ok::<(), phy_standards::Error>(())
//! ```

use std::sync::Arc;

use phy_core::{Bit, Llr};
use phy_fec::{
    ChannelDecoder, ChannelEncoder, Frames, LlrRange, Outcome, RateMatching, SuccessTest,
};

use crate::{Error, Result};

/// The bits in a mother word.
const LENGTH: usize = 32;

/// The basis sequences of the (32, K) Reed-Muller code, with bit i for Mᵢ.
const BASIS: [u32; 11] = [
    0xffff_ffff,
    0x4ba5_a933,
    0x7d91_0e5a,
    0x6d26_339c,
    0x71c7_c3e0,
    0x7e0f_fc00,
    0x731d_8e64,
    0x6b44_f5b0,
    0x7dc2_18ec,
    0x4da1_b746,
    0x42f0_ffff,
];

/// For one and two bits: the words c₀, c₁, c₀ + c₁, and the place of the constant 1 after them.
const SIMPLEX: [u32; 2] = [0b101, 0b110];
const CONSTANT: usize = 3;

/// Repetition for one bit, the simplex code for two, and a Reed-Muller code for more.
///
/// There is no scrambling here, so the standard's placeholder x is sent as 1, and y as the bit
/// before it. Clones share their tables.
#[derive(Debug, Clone)]
pub struct Code {
    /// The mother word of each message, whose first bit is the index's lowest.
    words: Arc<[u32]>,
    matching: RateMatching,
}

impl Code {
    /// The most bits in a message. Longer ones take a [polar code](super::polar).
    pub const MAX_K: usize = 11;

    /// The code that sends `k` bits as `n`. The bits in a symbol, Qm, matter only for one and two.
    ///
    /// # Errors
    /// If `k` is not from 1 to 11, `n` is not from `k` to 2²⁴, or Qm is not from 1 to 16.
    pub fn new(k: usize, n: usize, bits_per_symbol: usize) -> Result<Self> {
        phy_core::Error::check_range("k", k, 1..=Self::MAX_K)?;
        phy_core::Error::check_range("n", n, k..=RateMatching::MAX_LENGTH)?;
        phy_core::Error::check_range("bits in a symbol", bits_per_symbol, 1..=16)?;
        let (basis, constant) =
            if k > 2 { (&BASIS[..k], 0) } else { (&SIMPLEX[..k], 1 << CONSTANT) };
        let word = |message: usize| {
            let terms = basis.iter().enumerate().filter(|(bit, _)| message >> bit & 1 == 1);
            terms.fold(constant, |word, (_, term)| word ^ term)
        };
        let place = |i: usize| {
            let symbol = i / bits_per_symbol;
            match (k, i % bits_per_symbol) {
                (3.., _) => i % LENGTH,
                (_, 2..) => CONSTANT,
                (1, _) => 0,
                (_, bit) => (symbol * bits_per_symbol.min(2) + bit) % 3,
            }
        };
        let matching = RateMatching::new(LENGTH, (0..n).map(place))?;
        Ok(Self { words: (0..1 << k).map(word).collect(), matching })
    }

    /// The bits in a message.
    pub fn k(&self) -> usize {
        self.words.len().ilog2() as usize
    }

    /// The bits that are sent, E.
    pub fn n(&self) -> usize {
        self.matching.n()
    }
}

/// The encoder of a [`Code`].
#[derive(Debug, Clone)]
pub struct Encoder {
    code: Code,
}

impl Encoder {
    /// Plans for a code.
    pub fn new(code: &Code) -> Self {
        Self { code: code.clone() }
    }

    phy_fec::encoder_aliases!(Error);
}

impl ChannelEncoder for Encoder {
    type Error = Error;

    fn k(&self) -> usize {
        self.code.k()
    }

    fn n(&self) -> usize {
        self.code.n()
    }

    fn encode_batch(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        for (message, codeword) in messages.chunks(self.k()).zip(codewords.chunks_mut(self.n())) {
            let index = message.iter().rfold(0, |index, &bit| index << 1 | bit as usize);
            let word = u64::from(self.code.words[index]);
            let mother: [Bit; LENGTH] = std::array::from_fn(|place| Bit::lowest(word >> place));
            self.code.matching.select(&mother, codeword)?;
        }
        Ok(())
    }
}

/// The maximum-likelihood decoder of a [`Code`], which tries every message. It has no test of its own,
/// but fails if two messages are equally likely.
#[derive(Debug, Clone)]
pub struct Decoder {
    code: Code,
}

impl Decoder {
    /// Plans for a code.
    pub fn new(code: &Code) -> Self {
        Self { code: code.clone() }
    }

    phy_fec::decoder_aliases!(Error: decode);

    /// The message whose word has the least sum of LLRs at its ones, and whether no other has it.
    fn likeliest(&self, llrs: &[Llr; LENGTH]) -> (usize, bool) {
        // For each four bits of a word, their sum in each of their 16 patterns.
        let mut sums = [[0.0; 16]; LENGTH / 4];
        for (sums, llrs) in sums.iter_mut().zip(llrs.chunks(4)) {
            for pattern in 1..16usize {
                let lowest = f64::from(llrs[pattern.trailing_zeros() as usize].0);
                sums[pattern] = sums[pattern & (pattern - 1)] + lowest;
            }
        }
        let cost = |word: &u32| -> f64 {
            let varying = (word ^ self.code.words[0]) as usize;
            sums.iter().enumerate().map(|(i, sums)| sums[varying >> (4 * i) & 15]).sum()
        };
        let mut best = (0, true);
        let mut least = f64::INFINITY;
        for (message, cost) in self.code.words.iter().map(cost).enumerate() {
            if cost < least {
                (best, least) = ((message, true), cost);
            } else if cost == least {
                best.1 = false;
            }
        }
        best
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
        let llrs = frames.llrs();
        let outputs = frames.messages.chunks_mut(self.k()).zip(frames.outcomes);
        for (llrs, (message, outcome)) in llrs.chunks(self.n()).zip(outputs) {
            let mut mother = [Llr::ERASURE; LENGTH];
            self.code.matching.combine(llrs, &mut mother)?;
            let (index, is_unique) = self.likeliest(&mother);
            *outcome = Outcome::new(1, is_unique);
            message
                .iter_mut()
                .zip(0..)
                .for_each(|(bit, place)| *bit = Bit::lowest(index as u64 >> place));
        }
        Ok(())
    }

    fn success_test(&self) -> SuccessTest {
        SuccessTest::None
    }

    /// Combining holds each LLR within ±[`Llr::LIMIT`].
    fn range(&self) -> LlrRange {
        LlrRange::of(0.0, 1e10, 0.0)
    }

    fn reencode(&mut self, messages: &[Bit]) -> Result<Option<Vec<Bit>>> {
        Encoder::new(&self.code).encode_vec(messages).map(Some)
    }
}
