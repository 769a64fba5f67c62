use phy_core::{Bit, Llr};
use phy_fec::polar::{Code, Decoder, Encoder};
use phy_fec::{Outcome, Precision};

use super::lazy::forward;
use super::{Codec, Coding, Lazy, Structure, Traits};
use crate::Result;

impl Codec {
    /// A polar code, with successive cancellation of a `list` of paths.
    ///
    /// # Errors
    /// As for [`Decoder::new`].
    pub fn polar(code: &Code, list: usize, precision: Precision) -> Result<Self> {
        let memory = Decoder::memory(code, list)? + 40 * code.n();
        let traits = Traits { iterative: false, ..Traits::iterative(code.k(), code.n(), memory) };
        let decoder = Lazy::new(code, move |code| {
            Decoder::new(code, list).map(|decoder| decoder.with_precision(precision))
        });
        let coding = Polar { encoder: Encoder::new(code), decoder };
        Ok(Self::new(traits, coding).with_structure(Structure::Linear))
    }
}

#[derive(Debug, Clone)]
struct Polar {
    encoder: Encoder,
    decoder: Lazy<Decoder>,
}

impl Coding for Polar {
    forward!();
}
