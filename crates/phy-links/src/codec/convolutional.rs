use phy_core::{Bit, Llr};
use phy_fec::convolutional::{Bcjr, Code, Encoder, Viterbi};
use phy_fec::{Outcome, Precision};

use super::{Codec, Coding, Lazy, Traits};
use crate::Result;

impl Codec {
    /// A convolutional or RCPC code, with the Viterbi decoder, and with BCJR for soft outputs.
    ///
    /// # Errors
    /// As for [`Viterbi::new`].
    pub fn convolutional(code: &Code, precision: Precision) -> Result<Self> {
        let memory = Viterbi::memory(code)? + 4 * (code.k() + 3 * code.n());
        let traits =
            Traits { batch: 32, iterative: false, ..Traits::iterative(code.k(), code.n(), memory) };
        let coding = Convolutional {
            encoder: Encoder::new(code),
            decoder: Lazy::new(code, move |code| Viterbi::new(code, precision)),
            soft_decoder: Lazy::new(code, Bcjr::new),
        };
        Ok(Self::new(traits, coding))
    }
}

#[derive(Debug, Clone)]
struct Convolutional {
    encoder: Encoder,
    decoder: Lazy<Viterbi>,
    soft_decoder: Lazy<Bcjr>,
}

impl Coding for Convolutional {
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
        Ok(self.soft_decoder.get()?.decode_soft(llrs, messages, extrinsics, outcomes)?)
    }
}
