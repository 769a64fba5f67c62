use phy_core::{Bit, Llr};
use phy_fec::convolutional::{Bcjr, Code, Encoder, Viterbi};
use phy_fec::decoding::decode_true;
use phy_fec::{ChannelDecoder, Frames, Outcome, Precision, SuccessTest};

use super::pair::forward;
use super::{Codec, Coding, Lazy, Pair, Structure, Traits};
use crate::Result;

impl Codec {
    /// A convolutional or RCPC code, with the Viterbi decoder, and with BCJR for soft outputs.
    ///
    /// # Errors
    /// As for [`Viterbi::new`].
    pub fn convolutional(code: &Code, precision: Precision) -> Result<Self> {
        let memory = Viterbi::memory(code)? + 4 * (code.k() + 3 * code.n());
        let traits = Traits {
            batch: 32,
            iterative: false,
            test: SuccessTest::None,
            range: Bcjr::RANGE,
            ..Traits::iterative(code.k(), code.n(), memory)
        };
        let decoder = Lazy::new(code, move |code| Viterbi::new(code, precision));
        let pair = Pair { encoder: Encoder::new(code), decoder };
        let coding = Convolutional { pair, soft_decoder: Lazy::new(code, Bcjr::new) };
        Ok(Self::new(traits, coding).with_structure(Structure::Trellis(code.clone())))
    }
}

#[derive(Debug, Clone)]
struct Convolutional {
    pair: Pair<Encoder, Viterbi>,
    soft_decoder: Lazy<Bcjr>,
}

impl Coding for Convolutional {
    forward!(encode, decode);

    fn decode_soft(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
        extrinsics: &mut [Llr],
    ) -> Result<()> {
        let frames = Frames::new(llrs, messages, outcomes).with_extrinsics(extrinsics);
        Ok(decode_true(self.soft_decoder.get()?, frames)?)
    }

    fn decode_batch(&mut self, frames: Frames) -> Result<()> {
        match frames.extrinsics {
            Some(_) => Ok(self.soft_decoder.get()?.decode_batch(frames)?),
            None => self.pair.decode_batch(frames),
        }
    }
}
