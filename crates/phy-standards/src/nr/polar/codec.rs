use phy_core::{Bit, Llr};
use phy_fec::{ChannelDecoder, ChannelEncoder, Frames, LlrRange, Outcome, polar};

use super::Code;
use crate::{Error, Result};

/// The encoder of a [`Code`]. Its buffers grow to the largest batch that it is given.
#[derive(Debug, Clone)]
pub struct Encoder {
    code: Code,
    encoder: polar::Encoder,
    /// One message among its zeros of padding.
    padded: Vec<Bit>,
    information: Vec<Bit>,
    mothers: Vec<Bit>,
}

impl Encoder {
    /// Plans for a code.
    pub fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            encoder: polar::Encoder::new(code.mother()),
            padded: vec![Bit::Zero; code.segments() * code.0.payload],
            information: Vec::new(),
            mothers: Vec::new(),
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
        let parts = &*self.code.0;
        let (k, n) = (self.code.k(), self.code.n());
        let count = messages.len() / k * parts.segments;
        self.information.resize(count * parts.mother.k(), Bit::Zero);
        self.mothers.resize(count * parts.mother.n(), Bit::Zero);

        let mut segments = self.information.chunks_mut(parts.mother.k());
        for message in messages.chunks(k) {
            self.padded[parts.leading_zeros..][..k].copy_from_slice(message);
            for (payload, information) in self.padded.chunks(parts.payload).zip(&mut segments) {
                parts.protect(payload, information);
            }
        }
        self.encoder.encode(&self.information, &mut self.mothers)?;
        let mothers = self.mothers.chunks(parts.segments * parts.mother.n());
        for (mothers, word) in mothers.zip(codewords.chunks_mut(n)) {
            let (sent, odd_bit) = word.split_at_mut(n - n % parts.segments);
            parts.matching.select(mothers, sent)?;
            odd_bit.fill(Bit::Zero);
        }
        Ok(())
    }
}

/// The CRC-aided list decoder of a [`Code`]. A frame succeeds if a path of each segment passes its
/// CRC. Every path is tested, so a longer list also passes more noise. Its buffers grow to the
/// largest batch that it is given.
#[derive(Debug, Clone)]
pub struct Decoder {
    code: Code,
    decoder: polar::Decoder,
    padded: Vec<Bit>,
    combined: Vec<Llr>,
    information: Vec<Bit>,
    outcomes: Vec<Outcome>,
}

impl Decoder {
    /// Plans for a list of so many paths. A list of 1 is plain successive cancellation.
    ///
    /// # Errors
    /// If `list` is not from 1 to 32.
    pub fn new(code: &Code, list: usize) -> Result<Self> {
        Ok(Self {
            code: code.clone(),
            decoder: polar::Decoder::new(code.mother(), list)?,
            padded: vec![Bit::Zero; code.segments() * code.0.payload],
            combined: Vec::new(),
            information: Vec::new(),
            outcomes: Vec::new(),
        })
    }

    /// Sets the numbers, as [`polar::Decoder::with_precision`] does.
    #[must_use]
    pub fn with_precision(self, precision: phy_fec::Precision) -> Self {
        Self { decoder: self.decoder.with_precision(precision), ..self }
    }

    /// Sets which segments get the whole list, as [`polar::Decoder::with_list_size`] does. Every
    /// chain has a CRC.
    #[must_use]
    pub fn with_list_size(self, list_size: polar::ListSize) -> Self {
        Self { decoder: self.decoder.with_checked_list_size(list_size), ..self }
    }

    phy_fec::decoder_aliases!(Error: decode);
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
        let Self { code, decoder, padded, combined, information, outcomes: ends } = self;
        let parts = &*code.0;
        let (k, n) = (code.k(), code.n());
        let llrs = frames.llrs();
        let count = frames.outcomes.len() * parts.segments;
        information.resize(count * parts.mother.k(), Bit::Zero);
        ends.resize(count, Outcome::default());
        combined.clear();
        combined.resize(count * parts.mother.n(), Llr::ERASURE);

        let mothers = combined.chunks_mut(parts.segments * parts.mother.n());
        for (llrs, mothers) in llrs.chunks(n).zip(mothers) {
            parts.matching.combine(&llrs[..n - n % parts.segments], mothers)?;
        }
        let passes = |candidate: &[Bit]| parts.recover(candidate, &mut padded[..parts.payload]);
        decoder.checked(passes).decode_batch(Frames::new(&combined[..], information, ends))?;
        let mut segments = information.chunks(parts.mother.k());
        for (message, outcome) in frames.messages.chunks_mut(k).zip(frames.outcomes) {
            let mut passed = true;
            for (payload, information) in padded.chunks_mut(parts.payload).zip(&mut segments) {
                passed &= parts.recover(information, payload);
            }
            message.copy_from_slice(&padded[parts.leading_zeros..][..k]);
            *outcome = Outcome::new(1, passed);
        }
        Ok(())
    }

    fn range(&self) -> LlrRange {
        self.decoder.range()
    }
}
