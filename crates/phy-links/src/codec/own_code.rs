//! A code of the user's own, whose encoder and decoder a scenario names.

use phy_core::{AnyError, Bit, Llr};
use phy_fec::Outcome;

use super::{Codec, Coding, Structure};
use crate::Result;

/// Turns a batch of messages into codewords. Implement it, with `Clone`, to give a scenario a code of
/// your own through [`Reading::with_encoder`](crate::Reading::with_encoder). Frames go back to back.
pub trait Encode: dyn_clone::DynClone + std::fmt::Debug + Send + Sync {
    /// Writes a codeword of `n` bits for each message of `k`. The scenario gives those sizes.
    ///
    /// # Errors
    /// Whatever the encoder refuses. It ends the run.
    fn encode(
        &mut self,
        k: usize,
        n: usize,
        messages: &[Bit],
        codewords: &mut [Bit],
    ) -> Result<(), AnyError>;
}

dyn_clone::clone_trait_object!(Encode);

impl Codec {
    /// A code that must be given a decoder before it runs.
    pub(crate) fn of_encoder(k: usize, n: usize, encoder: Box<dyn Encode>) -> Result<Self> {
        let codec = Self::custom(k, n, EncoderAlone { k, n, encoder })?;
        Ok(codec.with_structure(Structure::MaybeLinear))
    }
}

#[derive(Debug, Clone)]
struct EncoderAlone {
    k: usize,
    n: usize,
    encoder: Box<dyn Encode>,
}

impl Coding for EncoderAlone {
    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        Ok(self.encoder.encode(self.k, self.n, messages, codewords)?)
    }

    fn decode(&mut self, _: &[Llr], _: &mut [Bit], _: &mut [Outcome]) -> Result<()> {
        Err(phy_core::Error::invalid("decoder", "none", "given for a code of your own").into())
    }
}
