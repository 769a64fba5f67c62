use phy_core::{Bit, Llr};
use phy_fec::Outcome;
use phy_fec::polar::{Code, Decoder, Encoder};

use super::{Codec, Coding, Lazy, Traits};
use crate::Result;

impl Codec {
    /// A polar code, with successive cancellation of a `list` of paths.
    ///
    /// # Errors
    /// As for [`Decoder::new`].
    pub fn polar(code: &Code, list: usize) -> Result<Self> {
        let memory = Decoder::memory(code, list)? + 40 * code.n();
        let traits = Traits { iterative: false, ..Traits::iterative(code.k(), code.n(), memory) };
        let decoder = Lazy::new(code, move |code| Decoder::new(code, list));
        Ok(Self::new(traits, Polar { encoder: Encoder::new(code), decoder }))
    }
}

#[derive(Debug, Clone)]
struct Polar {
    encoder: Encoder,
    decoder: Lazy<Decoder>,
}

impl Coding for Polar {
    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        Ok(self.encoder.encode(messages, codewords)?)
    }

    fn decode(&mut self, llrs: &[Llr], bits: &mut [Bit], outcomes: &mut [Outcome]) -> Result<()> {
        Ok(self.decoder.get()?.decode(llrs, bits, outcomes)?)
    }
}
