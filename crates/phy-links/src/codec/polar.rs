use phy_fec::polar::{Code, Decoder, Encoder};
use phy_fec::{Precision, SuccessTest};

use super::{Codec, Lazy, Pair, Structure, Traits};
use crate::Result;

impl Codec {
    /// A polar code, with successive cancellation of a `list` of paths.
    ///
    /// # Errors
    /// As for [`Decoder::new`].
    pub fn polar(code: &Code, list: usize, precision: Precision) -> Result<Self> {
        let memory = Decoder::memory(code, list)? + 40 * code.n();
        let test = if code.crc().is_some() { SuccessTest::Parity } else { SuccessTest::None };
        let range = Decoder::range_of(precision);
        let traits = Traits {
            iterative: false,
            test,
            range,
            ..Traits::iterative(code.k(), code.n(), memory)
        };
        let decoder = Lazy::new(code, move |code| {
            Decoder::new(code, list).map(|decoder| decoder.with_precision(precision))
        });
        let coding = Pair { encoder: Encoder::new(code), decoder };
        Ok(Self::new(traits, coding).with_structure(Structure::Linear))
    }
}
