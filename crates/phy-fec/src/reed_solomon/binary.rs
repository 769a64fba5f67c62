//! Reed-Solomon codes as binary ones, with each symbol's highest bit first.
//!
//! A symbol is erased if the LLR of any of its bits is 0.

use phy_core::Bit;

use super::{Decoder, Encoder, general};
use crate::hard_decisions::decide;
use crate::{ChannelDecoder, ChannelEncoder, Error, Frames, Outcome, Result};

/// An element of a field, as a code stores it.
pub(super) trait Symbol: Copy + Default {
    /// Makes symbols of `width` bits.
    fn pack(width: usize, bits: &[Bit], symbols: &mut [Self]) -> Result<()>;
    fn unpack(width: usize, symbols: &[Self], bits: &mut [Bit]) -> Result<()>;
}

impl Symbol for u8 {
    fn pack(_: usize, bits: &[Bit], bytes: &mut [u8]) -> Result<()> {
        Ok(Bit::pack(bits, bytes)?)
    }

    fn unpack(_: usize, bytes: &[u8], bits: &mut [Bit]) -> Result<()> {
        Ok(Bit::unpack(bytes, bits)?)
    }
}

impl Symbol for u16 {
    fn pack(width: usize, bits: &[Bit], symbols: &mut [u16]) -> Result<()> {
        for (symbol, bits) in symbols.iter_mut().zip(bits.chunks(width)) {
            *symbol = bits.iter().fold(0, |symbol, &bit| symbol << 1 | bit as u16);
        }
        Ok(())
    }

    fn unpack(width: usize, symbols: &[u16], bits: &mut [Bit]) -> Result<()> {
        for (&symbol, bits) in symbols.iter().zip(bits.chunks_mut(width)) {
            for (power, bit) in bits.iter_mut().rev().enumerate() {
                *bit = Bit::lowest(u64::from(symbol) >> power);
            }
        }
        Ok(())
    }
}

/// Room for one frame as symbols, which grows when it is first used.
#[derive(Debug, Clone, Default)]
pub(super) struct Scratch<S> {
    message: Vec<S>,
    word: Vec<S>,
    decided: Vec<Bit>,
    erasures: Vec<usize>,
}

/// The symbols of a message and of a word, and the bits of a symbol.
#[derive(Clone, Copy)]
struct Size {
    k: usize,
    n: usize,
    width: usize,
}

impl<S: Symbol> Scratch<S> {
    fn encode(
        &mut self,
        Size { k, n, width }: Size,
        messages: &[Bit],
        codewords: &mut [Bit],
        mut encode: impl FnMut(&[S], &mut [S]) -> Result<()>,
    ) -> Result<()> {
        self.message.resize(k, S::default());
        self.word.resize(n, S::default());
        for (message, codeword) in messages.chunks(k * width).zip(codewords.chunks_mut(n * width)) {
            S::pack(width, message, &mut self.message)?;
            encode(&self.message, &mut self.word)?;
            S::unpack(width, &self.word, codeword)?;
        }
        Ok(())
    }

    fn decode(
        &mut self,
        Size { k, n, width }: Size,
        frames: Frames,
        mut correct: impl FnMut(&mut [S], &[usize]) -> Result<Outcome>,
    ) -> Result<()> {
        self.word.resize(n, S::default());
        self.decided.resize(n * width, Bit::Zero);
        let llrs = frames.llrs();
        let outputs = frames.messages.chunks_mut(k * width).zip(frames.outcomes);
        for (llrs, (message, outcome)) in llrs.chunks(n * width).zip(outputs) {
            self.erasures.clear();
            let has_erasures = decide(llrs, &mut self.decided);
            if has_erasures {
                let is_erased = |&i: &usize| llrs[i * width..][..width].iter().any(|x| x.0 == 0.0);
                // One more than the parity is already a failure.
                self.erasures.extend((0..n).filter(is_erased).take(n - k + 1));
            }
            S::pack(width, &self.decided, &mut self.word)?;
            *outcome = correct(&mut self.word, &self.erasures)?;
            S::unpack(width, &self.word[..k], message)?;
        }
        Ok(())
    }
}

/// The traits of an encoder and a decoder that each have a `code` and a `scratch`.
macro_rules! as_binary {
    ($encoder:ty, $decoder:ty) => {
        impl ChannelEncoder for $encoder {
            as_binary!();

            fn encode_batch(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
                let mut scratch = std::mem::take(&mut self.scratch);
                let size = self.code.size();
                scratch.encode(size, messages, codewords, |from, to| self.encode(from, to))?;
                self.scratch = scratch;
                Ok(())
            }
        }

        impl ChannelDecoder for $decoder {
            as_binary!();

            fn decode_batch(&mut self, frames: Frames) -> Result<()> {
                let mut scratch = std::mem::take(&mut self.scratch);
                let size = self.code.size();
                scratch.decode(size, frames, |word, erasures| self.correct(word, erasures))?;
                self.scratch = scratch;
                Ok(())
            }
        }
    };
    () => {
        type Error = Error;

        fn k(&self) -> usize {
            self.code.k() * self.code.size().width
        }

        fn n(&self) -> usize {
            self.code.n() * self.code.size().width
        }
    };
}

as_binary!(Encoder, Decoder);
as_binary!(general::Encoder, general::Decoder);

impl super::Code {
    fn size(&self) -> Size {
        Size { k: self.k(), n: self.n(), width: 8 }
    }
}

impl general::Code {
    fn size(&self) -> Size {
        Size { k: self.k(), n: self.n(), width: self.field().bits() }
    }
}
