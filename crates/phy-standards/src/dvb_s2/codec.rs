use phy_core::Bit;
use phy_fec::{ChannelDecoder, ChannelEncoder, Frames, LlrRange, Outcome, bch, ldpc};

use super::Code;
use crate::{Error, Result, is_evidence};

/// The encoder of a [`Code`]. Its buffer grows to the largest batch that it is given.
#[derive(Debug, Clone)]
pub struct Encoder {
    code: Code,
    outer: bch::Encoder,
    inner: ldpc::Encoder,
    outer_words: Vec<Bit>,
}

impl Encoder {
    /// Plans for a code.
    pub fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            outer: bch::Encoder::new(code.bch()),
            inner: ldpc::Encoder::new(code.ldpc()),
            outer_words: Vec::new(),
        }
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
        let frames = messages.len() / self.code.k();
        self.outer_words.resize(frames * self.code.bch().n(), Bit::Zero);
        self.outer.encode(messages, &mut self.outer_words)?;
        Ok(self.inner.encode(&self.outer_words, codewords)?)
    }
}

/// The decoder of a [`Code`]: belief propagation, and then BCH decoding of its decisions.
///
/// An [`Outcome`] has the iterations of the first, and the success and corrections of the second.
/// The extrinsic LLRs are those of the first.
/// Its buffers grow to the largest batch that it is given.
#[derive(Debug, Clone)]
pub struct Decoder {
    code: Code,
    inner: ldpc::Decoder,
    outer: bch::Decoder,
    outer_words: Vec<Bit>,
    inner_outcomes: Vec<Outcome>,
}

impl Decoder {
    /// Plans for a code.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn new(code: &Code, config: ldpc::DecoderConfig) -> Result<Self> {
        Ok(Self {
            code: code.clone(),
            inner: ldpc::Decoder::new(code.ldpc(), config)?,
            outer: bch::Decoder::new(code.bch()),
            outer_words: Vec::new(),
            inner_outcomes: Vec::new(),
        })
    }

    phy_fec::decoder_aliases!(Error: decode, decode_soft);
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
        let Frames { received, messages, extrinsics, outcomes, .. } = frames;
        self.outer_words.resize(outcomes.len() * self.code.bch().n(), Bit::Zero);
        self.inner_outcomes.resize(outcomes.len(), Outcome::default());
        let inner = Frames::new(received, &mut self.outer_words, &mut self.inner_outcomes);
        self.inner.decode_batch(inner.with_extrinsics(extrinsics))?;
        self.outer.decode(&self.outer_words, messages, outcomes)?;
        let frames = outcomes.iter_mut().zip(messages.chunks(self.code.k()));
        for ((outcome, message), inner) in frames.zip(&self.inner_outcomes) {
            outcome.iterations = inner.iterations;
            if !is_evidence(inner.success, message) {
                *outcome = Outcome::new(inner.iterations, false);
            }
        }
        Ok(())
    }

    fn range(&self) -> LlrRange {
        self.inner.range()
    }

    fn has_soft_output(&self) -> bool {
        true
    }
}
