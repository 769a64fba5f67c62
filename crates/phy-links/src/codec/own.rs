//! A decoder of the user's own, behind one of our encoders.

use phy_core::{AnyError, Bit, Llr};
use phy_fec::Outcome;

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
}

dyn_clone::clone_trait_object!(Decode);

impl Codec {
    /// The same code with another decoder, which is given exact LLRs a block of frames at a time.
    /// Hybrid ARQ then sends the same codeword again, and adds its LLRs.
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
        self.with_boxed_decoder(Box::new(decoder))
    }

    pub(crate) fn with_boxed_decoder(self, decoder: Box<dyn Decode>) -> Result<Self> {
        if self.is_redrawn() {
            let allowed = "false, so that a decoder of your own knows the code";
            return Err(phy_core::Error::invalid("redraw", true, allowed).into());
        }
        let traits = Traits::iterative(self.k(), self.n(), 0);
        let structure = self.structure.clone();
        Ok(Self::new(traits, OwnDecoder { code: self, decoder }).with_structure(structure))
    }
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
