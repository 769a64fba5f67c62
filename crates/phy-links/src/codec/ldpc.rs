use phy_core::{Bit, Llr};
use phy_fec::Outcome;
use phy_fec::ldpc::{Code, Decoder, DecoderConfig, Encoder};
use phy_standards::dvb_s2;

use super::{Codec, Coding, Lazy, Traits};
use crate::Result;

impl Codec {
    /// An LDPC code, with belief propagation.
    ///
    /// # Errors
    /// As for [`Decoder::new`].
    pub fn ldpc(code: &Code, config: DecoderConfig) -> Result<Self> {
        let traits = Traits::iterative(code.k(), code.n(), memory(code, config)?);
        let decoder = Lazy::new(code, move |code| Decoder::new(code, config));
        Ok(Self::new(traits, Ldpc { encoder: Encoder::new(code), decoder }))
    }

    /// DVB-S2's BCH and LDPC codes together.
    ///
    /// # Errors
    /// If a setting of the decoder is out of range.
    pub fn dvb_s2(code: &dvb_s2::Code, config: DecoderConfig) -> Result<Self> {
        let outer_words = 2 * 64 * code.bch().n();
        let traits =
            Traits::iterative(code.k(), code.n(), memory(code.ldpc(), config)? + outer_words);
        let decoder = Lazy::new(code, move |code| dvb_s2::Decoder::new(code, config));
        Ok(Self::new(traits, DvbS2 { encoder: dvb_s2::Encoder::new(code), decoder }))
    }
}

/// The bytes of a decoder, and of an encoder's bit planes.
fn memory(code: &Code, config: DecoderConfig) -> Result<usize> {
    Ok(Decoder::memory(code, config)? + 4 * (code.k() + code.n()))
}

#[derive(Debug, Clone)]
struct Ldpc {
    encoder: Encoder,
    decoder: Lazy<Decoder>,
}

impl Coding for Ldpc {
    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        Ok(self.encoder.encode(messages, codewords)?)
    }

    fn decode(&mut self, llrs: &[Llr], bits: &mut [Bit], outcomes: &mut [Outcome]) -> Result<()> {
        Ok(self.decoder.get()?.decode(llrs, bits, outcomes)?)
    }

    fn decode_soft(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
        extrinsics: &mut [Llr],
    ) -> Result<()> {
        Ok(self.decoder.get()?.decode_soft(llrs, messages, extrinsics, outcomes)?)
    }
}

#[derive(Debug, Clone)]
struct DvbS2 {
    encoder: dvb_s2::Encoder,
    decoder: Lazy<dvb_s2::Decoder>,
}

impl Coding for DvbS2 {
    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        Ok(self.encoder.encode(messages, codewords)?)
    }

    fn decode(&mut self, llrs: &[Llr], bits: &mut [Bit], outcomes: &mut [Outcome]) -> Result<()> {
        Ok(self.decoder.get()?.decode(llrs, bits, outcomes)?)
    }

    fn decode_soft(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
        extrinsics: &mut [Llr],
    ) -> Result<()> {
        Ok(self.decoder.get()?.decode_soft(llrs, messages, extrinsics, outcomes)?)
    }
}
