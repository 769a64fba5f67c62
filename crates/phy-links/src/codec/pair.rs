//! Any encoder and decoder of `phy-fec`'s traits, as a link's coding.

use std::fmt::Debug;

use phy_core::{Bit, Llr};
use phy_fec::decoding::decode_true;
use phy_fec::{ChannelDecoder, ChannelEncoder, Frames, Outcome};

use super::coding::{Coding, extrinsics_by_encoding};
use super::{Codec, Lazy, Traits};
use crate::Result;

impl Codec {
    /// The code of any encoder and decoder, with codewords of up to 2²⁴ bits.
    ///
    /// ```
    /// use phy_fec::bch::{Code, Decoder, Encoder};
    /// let code = Code::new(23, 12)?;
    /// let codec = phy_links::Codec::from_parts(Encoder::new(&code), Decoder::new(&code))?;
    /// assert_eq!((codec.k(), codec.n()), (12, 23));
    /// # Ok::<(), phy_links::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless both have the same k and n, and 1 ≤ k ≤ n ≤ 2²⁴.
    pub fn from_parts<E, D>(encoder: E, decoder: D) -> Result<Self>
    where
        E: ChannelEncoder + Debug + Clone + Send + Sync + 'static,
        D: ChannelDecoder + Debug + Clone + Send + Sync + 'static,
    {
        phy_core::Error::check_length("the decoder's message", decoder.k(), encoder.k())?;
        phy_core::Error::check_length("the decoder's codeword", decoder.n(), encoder.n())?;
        let traits = Traits::checked(encoder.k(), encoder.n())?;
        let traits = Traits { test: decoder.success_test(), range: decoder.range(), ..traits };
        Ok(Self::new(traits, Pair { encoder, decoder: Lazy::ready(decoder) }))
    }
}

/// An encoder, and a decoder that is planned when it is first used.
#[derive(Debug, Clone)]
pub(super) struct Pair<E, D> {
    pub encoder: E,
    pub decoder: Lazy<D>,
}

impl<E, D> Coding for Pair<E, D>
where
    E: ChannelEncoder + Debug + Send + Sync,
    D: ChannelDecoder + Debug + Send + Sync,
{
    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        Ok(self.encoder.encode(messages, codewords).map_err(Into::into)?)
    }

    fn decode(&mut self, llrs: &[Llr], bits: &mut [Bit], outcomes: &mut [Outcome]) -> Result<()> {
        let frames = Frames::new(llrs, bits, outcomes);
        Ok(decode_true(self.decoder.get()?, frames).map_err(Into::into)?)
    }

    fn decode_soft(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
        extrinsics: &mut [Llr],
    ) -> Result<()> {
        if !self.decoder.get()?.has_soft_output() {
            self.decode(llrs, messages, outcomes)?;
            return extrinsics_by_encoding(self, messages, outcomes, extrinsics);
        }
        let frames = Frames::new(llrs, messages, outcomes).with_extrinsics(extrinsics);
        Ok(decode_true(self.decoder.get()?, frames).map_err(Into::into)?)
    }

    fn decode_batch(&mut self, mut frames: Frames) -> Result<()> {
        let decoder = self.decoder.get()?;
        let by_encoding = frames.extrinsics.take_if(|_| !decoder.has_soft_output());
        decoder.decode_batch(frames.reborrow()).map_err(Into::into)?;
        let Some(extrinsics) = by_encoding else { return Ok(()) };
        extrinsics_by_encoding(self, frames.messages, frames.outcomes, extrinsics)
    }
}

/// The methods of a [`Coding`] that only pass their call to its field `pair`.
macro_rules! forward {
    ($($method:ident),+) => {$(forward!(@$method);)+};
    (@encode) => {
        fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
            self.pair.encode(messages, codewords)
        }
    };
    (@decode) => {
        fn decode(&mut self, llrs: &[Llr], bits: &mut [Bit], ends: &mut [Outcome]) -> Result<()> {
            self.pair.decode(llrs, bits, ends)
        }
    };
    (@decode_soft) => {
        fn decode_soft(
            &mut self,
            llrs: &[Llr],
            messages: &mut [Bit],
            outcomes: &mut [Outcome],
            extrinsics: &mut [Llr],
        ) -> Result<()> {
            self.pair.decode_soft(llrs, messages, outcomes, extrinsics)
        }

        fn decode_batch(&mut self, frames: phy_fec::Frames) -> Result<()> {
            self.pair.decode_batch(frames)
        }
    };
}

pub(super) use forward;
