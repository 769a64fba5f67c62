//! The codes that are decoded from hard decisions and erasures.

use std::fmt::Debug;

use phy_core::{Bit, Llr};
use phy_fec::reed_solomon::{self, general};
use phy_fec::{ChannelDecoder, ChannelEncoder, Outcome, bch};

use super::{Codec, Coding, Lazy, Pair, Structure, Traits};
use crate::{Error, Result};

impl Codec {
    /// A BCH code on hard decisions. An LLR of 0 is an erasure.
    pub fn bch(code: &bch::Code) -> Self {
        let decoder = Lazy::new(code, |code| Ok::<_, Error>(bch::Decoder::new(code)));
        Self::algebraic(bch::Encoder::new(code), decoder, 2 * code.t() + 1)
    }

    /// A Reed-Solomon code on hard decisions. Its bytes are sent most significant bit first, and an
    /// LLR of 0 erases its byte.
    pub fn reed_solomon(code: &reed_solomon::Code) -> Self {
        let decoder = Lazy::new(code, |code| Ok::<_, Error>(reed_solomon::Decoder::new(code)));
        Self::algebraic(reed_solomon::Encoder::new(code), decoder, code.n() - code.k() + 1)
    }

    /// [`reed_solomon`](Self::reed_solomon) over any field.
    pub fn reed_solomon_general(code: &general::Code) -> Self {
        let decoder = Lazy::new(code, |code| Ok::<_, Error>(general::Decoder::new(code)));
        Self::algebraic(general::Encoder::new(code), decoder, code.n() - code.k() + 1)
    }

    /// The same code with a decoder that takes an erasure for a 0.
    pub(crate) fn ignoring_erasures(self) -> Self {
        let structure = self.structure.clone();
        Self::new(self.traits, IgnoringErasures { code: self, llrs: Vec::new() })
            .with_structure(structure)
    }

    fn algebraic<E, D>(encoder: E, decoder: Lazy<D>, distance: usize) -> Self
    where
        E: ChannelEncoder + Debug + Clone + Send + Sync + 'static,
        D: ChannelDecoder + Debug + Clone + Send + Sync + 'static,
    {
        let traits = Traits::hard(encoder.k(), encoder.n());
        Self::new(traits, Pair { encoder, decoder }).with_structure(Structure::Distance(distance))
    }
}

#[derive(Debug, Clone)]
struct IgnoringErasures {
    code: Codec,
    llrs: Vec<Llr>,
}

impl Coding for IgnoringErasures {
    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        self.code.encode(messages, codewords)
    }

    fn decode(&mut self, llrs: &[Llr], bits: &mut [Bit], outcomes: &mut [Outcome]) -> Result<()> {
        self.llrs.clear();
        self.llrs.extend(llrs.iter().map(|&llr| if llr.0 == 0.0 { Llr(1.0) } else { llr }));
        self.code.coding().decode(&self.llrs, bits, outcomes)
    }
}
