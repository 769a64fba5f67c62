use phy_core::{Bit, Llr};
use phy_fec::{Outcome, ldpc, reed_solomon};

use super::{Codec, Coding, Traits};
use crate::Result;

impl Codec {
    /// An LDPC code.
    pub fn ldpc(code: &ldpc::Code, config: ldpc::DecoderConfig) -> Result<Self> {
        let (k, n) = (code.k(), code.n());
        Ok(Self::new(
            Traits { k, n, batch: 64, redrawn: false, iterative: true, soft: true, memory: 0 },
            Ldpc(ldpc::Encoder::new(code), ldpc::Decoder::new(code, config)?),
        ))
    }

    /// A Reed-Solomon code on hard decisions. Its bytes are sent most significant bit first.
    pub fn reed_solomon(code: &reed_solomon::Code) -> Self {
        let (k, n) = (8 * code.k(), 8 * code.n());
        Self::new(
            Traits { k, n, batch: 1, redrawn: false, iterative: false, soft: false, memory: 0 },
            ReedSolomon {
                encoder: reed_solomon::Encoder::new(code),
                decoder: reed_solomon::Decoder::new(code),
                message: vec![0; code.k()],
                word: vec![0; code.n()],
                decided: vec![Bit::Zero; n],
            },
        )
    }
}

#[derive(Debug, Clone)]
struct Ldpc(ldpc::Encoder, ldpc::Decoder);

impl Coding for Ldpc {
    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        Ok(self.0.encode(messages, codewords)?)
    }

    fn decode(&mut self, llrs: &[Llr], bits: &mut [Bit], outcomes: &mut [Outcome]) -> Result<()> {
        Ok(self.1.decode(llrs, bits, outcomes)?)
    }
}

#[derive(Debug, Clone)]
struct ReedSolomon {
    encoder: reed_solomon::Encoder,
    decoder: reed_solomon::Decoder,
    message: Vec<u8>,
    word: Vec<u8>,
    decided: Vec<Bit>,
}

impl Coding for ReedSolomon {
    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        let (k, n) = (8 * self.message.len(), 8 * self.word.len());
        for (message, codeword) in messages.chunks(k).zip(codewords.chunks_mut(n)) {
            Bit::pack(message, &mut self.message)?;
            self.encoder.encode(&self.message, &mut self.word)?;
            Bit::unpack(&self.word, codeword)?;
        }
        Ok(())
    }

    fn decode(&mut self, llrs: &[Llr], bits: &mut [Bit], outcomes: &mut [Outcome]) -> Result<()> {
        let (k, n) = (8 * self.message.len(), 8 * self.word.len());
        for ((llrs, message), outcome) in llrs.chunks(n).zip(bits.chunks_mut(k)).zip(outcomes) {
            Llr::decide_all(llrs, &mut self.decided)?;
            Bit::pack(&self.decided, &mut self.word)?;
            *outcome = self.decoder.correct(&mut self.word, &[])?;
            Bit::unpack(&self.word[..k / 8], message)?;
        }
        Ok(())
    }
}
