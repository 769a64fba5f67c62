use phy_core::{Bit, Llr};
use phy_fec::decoding::{check_decoding, check_encoding, decoded_vec};
use phy_fec::{Outcome, bch, ldpc};

use super::Code;
use crate::Result;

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

    /// Encodes any number of messages, given back to back.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames.
    pub fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        let frames = check_encoding(self.code.k(), self.code.n(), messages, codewords)?;
        self.outer_words.resize(frames * self.code.bch().n(), Bit::Zero);
        self.outer.encode(messages, &mut self.outer_words)?;
        Ok(self.inner.encode(&self.outer_words, codewords)?)
    }

    /// [`encode`](Self::encode) into a new vector.
    ///
    /// # Errors
    /// If the messages are not whole.
    pub fn encode_vec(&mut self, messages: &[Bit]) -> Result<Vec<Bit>> {
        let mut codewords = vec![Bit::Zero; messages.len() / self.code.k() * self.code.n()];
        self.encode(messages, &mut codewords).map(|()| codewords)
    }
}

/// The decoder of a [`Code`]: belief propagation, and then BCH decoding of its decisions.
///
/// An [`Outcome`] has the iterations of the first, and the success and corrections of the second.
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

    /// Decodes any number of frames, given back to back, with one outcome for each.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames, or an LLR is NaN.
    pub fn decode(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        self.prepare(llrs, messages, outcomes)?;
        self.inner.decode(llrs, &mut self.outer_words, &mut self.inner_outcomes)?;
        self.decode_outer(messages, outcomes)
    }

    /// [`decode`](Self::decode) into new vectors.
    ///
    /// # Errors
    /// If the frames are not whole, or an LLR is NaN.
    pub fn decode_vec(&mut self, llrs: &[Llr]) -> Result<(Vec<Bit>, Vec<Outcome>)> {
        decoded_vec(self.code.k(), llrs.len() / self.code.n(), |messages, outcomes| {
            self.decode(llrs, messages, outcomes)
        })
    }

    /// [`decode`](Self::decode) that also writes the LDPC decoder's extrinsic LLRs.
    ///
    /// # Errors
    /// As for [`decode`](Self::decode), and if `extrinsics` is not as long as `llrs`.
    pub fn decode_soft(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        extrinsics: &mut [Llr],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        self.prepare(llrs, messages, outcomes)?;
        self.inner.decode_soft(
            llrs,
            &mut self.outer_words,
            extrinsics,
            &mut self.inner_outcomes,
        )?;
        self.decode_outer(messages, outcomes)
    }

    fn prepare(&mut self, llrs: &[Llr], messages: &[Bit], outcomes: &[Outcome]) -> Result<()> {
        let frames = check_decoding(self.code.k(), self.code.n(), llrs, messages, outcomes)?;
        self.outer_words.resize(frames * self.code.bch().n(), Bit::Zero);
        self.inner_outcomes.resize(frames, Outcome::default());
        Ok(())
    }

    fn decode_outer(&mut self, messages: &mut [Bit], outcomes: &mut [Outcome]) -> Result<()> {
        self.outer.decode(&self.outer_words, messages, outcomes)?;
        for (outcome, inner) in outcomes.iter_mut().zip(&self.inner_outcomes) {
            outcome.iterations = inner.iterations;
        }
        Ok(())
    }
}
