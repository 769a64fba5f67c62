use phy_fec::polar::{Code, Decoder, Encoder, ListSize};
use phy_fec::{Precision, SuccessTest};

use super::{Codec, Lazy, Pair, Structure, Traits};
use crate::Result;

impl Codec {
    /// A polar code, with successive cancellation of a `list` of paths.
    ///
    /// # Errors
    /// As for [`Decoder::new`].
    pub fn polar(code: &Code, list: usize, precision: Precision) -> Result<Self> {
        Self::polar_with_list_size(code, list, precision, ListSize::Fixed)
    }

    /// [`polar`](Self::polar) with a list that may be adaptive.
    ///
    /// # Errors
    /// As for [`Decoder::new`] and [`Decoder::with_list_size`].
    pub fn polar_with_list_size(
        code: &Code,
        list: usize,
        precision: Precision,
        list_size: ListSize,
    ) -> Result<Self> {
        list_size.check(code)?;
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
            Decoder::new(code, list)?.with_precision(precision).with_list_size(list_size)
        });
        let coding = Pair { encoder: Encoder::new(code), decoder };
        Ok(Self::new(traits, coding).with_structure(Structure::Linear))
    }
}
