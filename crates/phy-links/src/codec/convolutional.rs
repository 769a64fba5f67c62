use phy_core::{Bit, Llr};
use phy_fec::Outcome;
use phy_fec::Precision;
use phy_fec::convolutional::{Code, Encoder, Viterbi};

use super::{Codec, Coding, Traits};
use crate::Result;

impl Codec {
    /// A convolutional or RCPC code, with the Viterbi decoder.
    pub fn convolutional(code: &Code, precision: Precision) -> Result<Self> {
        let traits = Traits {
            k: code.k(),
            n: code.n(),
            batch: 32,
            redrawn: false,
            iterative: false,
            soft: true,
            memory: 0,
        };
        let decoder = Viterbi::new(code, precision)?;
        Ok(Self::new(traits, Convolutional { encoder: Encoder::new(code), decoder }))
    }
}

#[derive(Debug, Clone)]
struct Convolutional {
    encoder: Encoder,
    decoder: Viterbi,
}

impl Coding for Convolutional {
    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        Ok(self.encoder.encode(messages, codewords)?)
    }

    fn decode(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        Ok(self.decoder.decode(llrs, messages, outcomes)?)
    }
}
