use phy_core::{Bit, Llr};
use phy_fec::convolutional::{Bcjr, Code, Encoder, Viterbi};
use phy_fec::{Outcome, Precision};

use super::lazy::forward;
use super::{Codec, Coding, Lazy, Structure, Traits};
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
        Ok(Self::new(traits, coding).with_structure(Structure::Trellis(code.clone())))
    }
}

#[derive(Debug, Clone)]
struct Convolutional {
    encoder: Encoder,
    decoder: Lazy<Viterbi>,
    soft_decoder: Lazy<Bcjr>,
}

impl Coding for Convolutional {
    forward!(soft outputs from soft_decoder);
}
