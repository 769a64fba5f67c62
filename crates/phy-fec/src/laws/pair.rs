use phy_core::laws::Violation;
use phy_core::{AnyError, Bit, Llr};

use crate::{ChannelDecoder, ChannelEncoder, Outcome, SuccessTest};

/// The calls that the laws make of a decoder. With its type erased, each law is compiled once.
pub(super) trait AnyDecoder {
    fn size(&self) -> (usize, usize);
    fn test(&self) -> SuccessTest;
    fn run(&mut self, llrs: &[Llr]) -> Result<(Vec<Bit>, Vec<Outcome>), AnyError>;
}

impl<D: ChannelDecoder> AnyDecoder for D {
    fn size(&self) -> (usize, usize) {
        (self.k(), self.n())
    }

    fn test(&self) -> SuccessTest {
        self.success_test()
    }

    fn run(&mut self, llrs: &[Llr]) -> Result<(Vec<Bit>, Vec<Outcome>), AnyError> {
        self.decode_vec(llrs).map_err(Into::into)
    }
}

/// The same of an encoder.
pub(super) trait AnyEncoder {
    fn size(&self) -> (usize, usize);
    fn run(&mut self, messages: &[Bit]) -> Result<Vec<Bit>, AnyError>;
}

impl<E: ChannelEncoder> AnyEncoder for E {
    fn size(&self) -> (usize, usize) {
        (self.k(), self.n())
    }

    fn run(&mut self, messages: &[Bit]) -> Result<Vec<Bit>, AnyError> {
        self.encode_vec(messages).map_err(Into::into)
    }
}

/// An encoder and a decoder of the same size.
pub(super) struct Pair<'a> {
    encoder: &'a mut dyn AnyEncoder,
    decoder: &'a mut dyn AnyDecoder,
    pub k: usize,
    pub n: usize,
}

/// What a decoder made of one frame.
#[derive(Debug, PartialEq)]
pub(super) struct Decoded {
    pub message: Vec<Bit>,
    /// Results are compared by this, since a punctured code may give two messages the same word.
    pub codeword: Vec<Bit>,
    pub outcome: Outcome,
}

impl<'a> Pair<'a> {
    pub(super) fn new(
        encoder: &'a mut dyn AnyEncoder,
        decoder: &'a mut dyn AnyDecoder,
    ) -> Result<Self, Violation> {
        let (k, n) = encoder.size();
        if decoder.size() != (k, n) || k == 0 || n == 0 {
            let reason =
                format_args!("(k, n) is ({k}, {n}) to encode, and {:?} to decode", decoder.size());
            return Err(Violation::new("one size", "none", reason));
        }
        Ok(Self { encoder, decoder, k, n })
    }

    pub(super) fn test(&self) -> SuccessTest {
        self.decoder.test()
    }

    pub(super) fn encode(&mut self, messages: &[Bit]) -> Result<Vec<Bit>, AnyError> {
        self.encoder.run(messages)
    }

    pub(super) fn decode(&mut self, llrs: &[Llr]) -> Result<Vec<Decoded>, AnyError> {
        let (messages, outcomes) = self.decoder.run(llrs)?;
        let codewords = self.encode(&messages)?;
        let frames = messages.chunks(self.k).zip(codewords.chunks(self.n));
        let decoded = |((message, codeword), outcome): ((&[Bit], &[Bit]), Outcome)| Decoded {
            message: message.to_vec(),
            codeword: codeword.to_vec(),
            outcome,
        };
        Ok(frames.zip(outcomes).map(decoded).collect())
    }
}

/// The first bits as digits.
pub(super) fn digits(bits: &[Bit]) -> String {
    const SHOWN: usize = 48;
    let shown: String = bits.iter().take(SHOWN).map(|&bit| char::from(b'0' + bit as u8)).collect();
    if bits.len() > SHOWN { format!("{shown}… ({} bits)", bits.len()) } else { shown }
}
