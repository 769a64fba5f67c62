//! A decoder of the user's own, behind one of our encoders.

use phy_core::{AnyError, Bit, Llr, Seed};
use phy_fec::Outcome;

use super::pair::forward;
use super::{Codec, Coding, Traits};
use crate::Result;

/// Turns the LLRs of a batch of frames into messages. Implement it, with `Clone`, to try a decoder
/// of your own on a code of ours, through [`Codec::with_decoder`] or
/// [`Reading::with_decoder`](crate::Reading::with_decoder). Frames go back to back.
pub trait Decode: dyn_clone::DynClone + std::fmt::Debug + Send + Sync {
    /// Writes the best guess and the outcome of each frame.
    ///
    /// # Errors
    /// Whatever the decoder refuses. It ends the run.
    fn decode(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<(), AnyError>;

    /// [`decode`](Self::decode), which also writes each coded bit's a-posteriori LLR less the one
    /// given. Only an iterative receiver calls it.
    ///
    /// # Errors
    /// By default always, as there is no soft output.
    fn decode_soft(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
        extrinsics: &mut [Llr],
    ) -> Result<(), AnyError> {
        let _ = (llrs, messages, outcomes, extrinsics);
        Err("the decoder has no soft output, which an iterative receiver needs".into())
    }

    /// Whether [`decode`](Self::decode) also takes soft buffers, of [`Codec::buffer_length`] LLRs a
    /// frame, as [`Codec::decode_buffers`] does. Hybrid ARQ then sends the code's own redundancy,
    /// and hands those over from the second transmission on. By default it does not, and hybrid ARQ
    /// repeats the codeword.
    fn takes_buffers(&self) -> bool {
        false
    }

    /// [`takes_buffers`](Self::takes_buffers) for a decoder that can only be tried: on a clean
    /// `buffer` of this `message`.
    #[doc(hidden)]
    fn passes_trial(&mut self, buffer: &[Llr], message: &[Bit]) -> bool {
        let _ = (buffer, message);
        self.takes_buffers()
    }
}

dyn_clone::clone_trait_object!(Decode);

impl Codec {
    /// The same code with another decoder, which is given exact LLRs a block of frames at a time.
    /// Unless it [takes buffers](Decode::takes_buffers), hybrid ARQ sends the same codeword again,
    /// and adds its LLRs.
    ///
    /// ```
    /// use phy_core::{AnyError, Bit, Llr};
    /// use phy_fec::Outcome;
    /// use phy_links::{Codec, Decode};
    ///
    /// #[derive(Debug, Clone)]
    /// struct Contrary;
    ///
    /// impl Decode for Contrary {
    ///     fn decode(&mut self, llrs: &[Llr], bits: &mut [Bit], _: &mut [Outcome]) -> Result<(), AnyError> {
    ///         bits.iter_mut().zip(llrs).for_each(|(bit, llr)| *bit = !llr.decide());
    ///         Ok(())
    ///     }
    /// }
    ///
    /// let mut bits = [Bit::Zero; 2];
    /// let mut codec = Codec::uncoded(2)?.with_decoder(Contrary)?;
    /// codec.decode(&[Llr(3.0), Llr(-3.0)], &mut bits, &mut [Outcome::default()])?;
    /// assert_eq!(bits, [Bit::One, Bit::Zero]);
    /// # Ok::<(), phy_links::Error>(())
    /// ```
    ///
    /// # Errors
    /// The code is drawn afresh for each block, so that no other decoder can know it.
    pub fn with_decoder(self, decoder: impl Decode + 'static) -> Result<Self> {
        let input = if decoder.takes_buffers() { HarqInput::Buffer } else { HarqInput::Word };
        self.with_boxed_decoder(Box::new(decoder), input)
    }

    /// Whether this code has a soft buffer, and `decoder` takes it.
    pub(crate) fn suits_buffers(&self, decoder: &mut dyn Decode) -> Result<bool> {
        if self.buffer_length().is_none() {
            return Ok(false);
        }
        let message = Bit::random_vec(self.k(), &mut Seed::new(0).stream(0));
        Ok(decoder.passes_trial(&self.clone().clean_buffers(&message)?, &message))
    }

    pub(crate) fn with_boxed_decoder(
        self,
        decoder: Box<dyn Decode>,
        input: HarqInput,
    ) -> Result<Self> {
        if self.is_redrawn() {
            let allowed = "false, so that a decoder of your own knows the code";
            return Err(phy_core::Error::invalid("redraw", true, allowed).into());
        }
        let traits = Traits::iterative(self.k(), self.n(), 0);
        let structure = self.structure.clone();
        let has_buffers = input == HarqInput::Buffer && self.buffer_length().is_some();
        let own = OwnDecoder { code: self, decoder };
        let codec = if has_buffers {
            Self::new(traits, WithBuffers { pair: own })
        } else {
            Self::new(traits, own)
        };
        Ok(codec.with_structure(structure))
    }
}

/// What a decoder is handed after a retransmission.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum HarqInput {
    /// The sum of the LLRs of one repeated codeword.
    Word,
    /// The soft buffer of the code's own transmissions.
    Buffer,
}

#[derive(Debug, Clone)]
struct OwnDecoder {
    code: Codec,
    decoder: Box<dyn Decode>,
}

impl Coding for OwnDecoder {
    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        self.code.coding().encode(messages, codewords)
    }

    fn decode(&mut self, llrs: &[Llr], bits: &mut [Bit], outcomes: &mut [Outcome]) -> Result<()> {
        Ok(self.decoder.decode(llrs, bits, outcomes)?)
    }

    fn decode_soft(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
        extrinsics: &mut [Llr],
    ) -> Result<()> {
        self.decoder.decode_soft(llrs, messages, outcomes, extrinsics)?;
        Ok(Llr::check(extrinsics)?)
    }
}

#[derive(Debug, Clone)]
struct WithBuffers {
    pair: OwnDecoder,
}

impl Coding for WithBuffers {
    forward!(encode, decode, decode_soft);

    fn encode_transmission(
        &mut self,
        transmission: usize,
        messages: &[Bit],
        codewords: &mut [Bit],
    ) -> Result<()> {
        self.pair.code.encode_transmission(transmission, messages, codewords)
    }

    fn decode_transmissions(
        &mut self,
        transmissions: &[&[Llr]],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let buffers = self.pair.code.buffers(transmissions, outcomes.len())?;
        self.decode(&buffers, messages, outcomes)
    }
}
