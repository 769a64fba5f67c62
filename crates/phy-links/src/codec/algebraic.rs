//! The codes that are decoded from hard decisions.

use phy_core::{Bit, Llr};
use phy_fec::reed_solomon::{self, general};
use phy_fec::{Outcome, bch};

use super::{Codec, Coding, Structure, Traits};
use crate::Result;

impl Codec {
    /// A BCH code on hard decisions.
    pub fn bch(code: &bch::Code) -> Self {
        let coding = Bch {
            encoder: bch::Encoder::new(code),
            decoder: bch::Decoder::new(code),
            decided: Vec::new(),
        };
        let distance = Structure::Distance(2 * code.t() + 1);
        Self::new(Traits::hard(code.k(), code.n()), coding).with_structure(distance)
    }

    /// A Reed-Solomon code on hard decisions. Its bytes are sent most significant bit first.
    pub fn reed_solomon(code: &reed_solomon::Code) -> Self {
        let bytes = Bytes {
            encoder: reed_solomon::Encoder::new(code),
            decoder: reed_solomon::Decoder::new(code),
        };
        ReedSolomon::codec(bytes, code.k(), code.n())
    }

    /// A Reed-Solomon code over any field, on hard decisions. Its symbols are sent most significant
    /// bit first.
    pub fn reed_solomon_general(code: &general::Code) -> Self {
        let symbols = Symbols {
            bits: code.field().bits(),
            encoder: general::Encoder::new(code),
            decoder: general::Decoder::new(code),
        };
        ReedSolomon::codec(symbols, code.k(), code.n())
    }
}

#[derive(Debug, Clone)]
struct Bch {
    encoder: bch::Encoder,
    decoder: bch::Decoder,
    decided: Vec<Bit>,
}

impl Coding for Bch {
    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        Ok(self.encoder.encode(messages, codewords)?)
    }

    fn decode(&mut self, llrs: &[Llr], bits: &mut [Bit], outcomes: &mut [Outcome]) -> Result<()> {
        self.decided.resize(llrs.len(), Bit::Zero);
        Llr::decide_all(llrs, &mut self.decided)?;
        Ok(self.decoder.decode(&self.decided, bits, outcomes)?)
    }
}

/// A Reed-Solomon encoder and decoder, and how their symbols are made of bits.
trait SymbolCoding: std::fmt::Debug + Clone + Send + Sync + 'static {
    type Symbol: std::fmt::Debug + Clone + Default + Send + Sync;

    fn bits(&self) -> usize;
    fn pack(&self, bits: &[Bit], symbols: &mut [Self::Symbol]) -> Result<()>;
    fn unpack(&self, symbols: &[Self::Symbol], bits: &mut [Bit]) -> Result<()>;
    fn encode(&mut self, message: &[Self::Symbol], word: &mut [Self::Symbol]) -> Result<()>;
    fn correct(&mut self, word: &mut [Self::Symbol]) -> Result<Outcome>;
}

#[derive(Debug, Clone)]
struct Bytes {
    encoder: reed_solomon::Encoder,
    decoder: reed_solomon::Decoder,
}

impl SymbolCoding for Bytes {
    type Symbol = u8;

    fn bits(&self) -> usize {
        8
    }

    fn pack(&self, bits: &[Bit], bytes: &mut [u8]) -> Result<()> {
        Ok(Bit::pack(bits, bytes)?)
    }

    fn unpack(&self, bytes: &[u8], bits: &mut [Bit]) -> Result<()> {
        Ok(Bit::unpack(bytes, bits)?)
    }

    fn encode(&mut self, message: &[u8], word: &mut [u8]) -> Result<()> {
        Ok(self.encoder.encode(message, word)?)
    }

    fn correct(&mut self, word: &mut [u8]) -> Result<Outcome> {
        Ok(self.decoder.correct(word, &[])?)
    }
}

#[derive(Debug, Clone)]
struct Symbols {
    bits: usize,
    encoder: general::Encoder,
    decoder: general::Decoder,
}

impl SymbolCoding for Symbols {
    type Symbol = u16;

    fn bits(&self) -> usize {
        self.bits
    }

    fn pack(&self, bits: &[Bit], symbols: &mut [u16]) -> Result<()> {
        for (symbol, bits) in symbols.iter_mut().zip(bits.chunks(self.bits)) {
            *symbol = bits.iter().fold(0, |symbol, &bit| symbol << 1 | bit as u16);
        }
        Ok(())
    }

    fn unpack(&self, symbols: &[u16], bits: &mut [Bit]) -> Result<()> {
        for (&symbol, bits) in symbols.iter().zip(bits.chunks_mut(self.bits)) {
            for (power, bit) in bits.iter_mut().rev().enumerate() {
                *bit = Bit::lowest(u64::from(symbol) >> power);
            }
        }
        Ok(())
    }

    fn encode(&mut self, message: &[u16], word: &mut [u16]) -> Result<()> {
        Ok(self.encoder.encode(message, word)?)
    }

    fn correct(&mut self, word: &mut [u16]) -> Result<Outcome> {
        Ok(self.decoder.correct(word, &[])?)
    }
}

#[derive(Debug, Clone)]
struct ReedSolomon<C: SymbolCoding> {
    coding: C,
    message: Vec<C::Symbol>,
    word: Vec<C::Symbol>,
    decided: Vec<Bit>,
}

impl<C: SymbolCoding> ReedSolomon<C> {
    /// `k` and `n` count symbols.
    fn codec(coding: C, k: usize, n: usize) -> Codec {
        let traits = Traits::hard(coding.bits() * k, coding.bits() * n);
        let message = vec![C::Symbol::default(); k];
        let word = vec![C::Symbol::default(); n];
        let decided = vec![Bit::Zero; traits.n];
        Codec::new(traits, Self { coding, message, word, decided })
            .with_structure(Structure::Distance(n - k + 1))
    }
}

impl<C: SymbolCoding> Coding for ReedSolomon<C> {
    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        let messages = messages.chunks(self.coding.bits() * self.message.len());
        for (message, codeword) in messages.zip(codewords.chunks_mut(self.decided.len())) {
            self.coding.pack(message, &mut self.message)?;
            self.coding.encode(&self.message, &mut self.word)?;
            self.coding.unpack(&self.word, codeword)?;
        }
        Ok(())
    }

    fn decode(&mut self, llrs: &[Llr], bits: &mut [Bit], outcomes: &mut [Outcome]) -> Result<()> {
        let outputs = bits.chunks_mut(self.coding.bits() * self.message.len()).zip(outcomes);
        for (llrs, (message, outcome)) in llrs.chunks(self.decided.len()).zip(outputs) {
            Llr::decide_all(llrs, &mut self.decided)?;
            self.coding.pack(&self.decided, &mut self.word)?;
            *outcome = self.coding.correct(&mut self.word)?;
            self.coding.unpack(&self.word[..self.message.len()], message)?;
        }
        Ok(())
    }
}
