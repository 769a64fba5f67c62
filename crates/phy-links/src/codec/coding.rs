//! What a link asks of a code.

use phy_core::{Bit, Llr, Stream};
use phy_fec::{Frames, Outcome};

use crate::Result;

/// An encoder and its decoder. Implement it to put a code of your own into any coded link, through
/// [`Codec::custom`](super::Codec::custom). Frames go back to back, as in the codes' own crates.
pub trait Coding: std::fmt::Debug + Send + Sync {
    /// Starts a block, with the stream that its frames share.
    ///
    /// # Errors
    /// Whatever the code refuses. It ends the run.
    #[doc(hidden)]
    fn start_block(&mut self, _rng: &mut Stream) -> Result<()> {
        Ok(())
    }

    /// Writes the codeword of each message.
    ///
    /// # Errors
    /// Whatever the code refuses. It ends the run.
    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()>;

    /// Writes the best guess and the outcome of each frame.
    ///
    /// # Errors
    /// Whatever the code refuses. It ends the run.
    fn decode(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()>;

    /// [`decode`](Self::decode), which also writes what the code says of each bit of the codeword:
    /// its a-posteriori LLR less the one given. An iterative receiver feeds these back.
    ///
    /// By default, a frame that passed the decoder's test is encoded again and taken as certain, and
    /// any other says nothing.
    ///
    /// # Errors
    /// Whatever the code refuses. It ends the run.
    fn decode_soft(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
        extrinsics: &mut [Llr],
    ) -> Result<()> {
        self.decode(llrs, messages, outcomes)?;
        extrinsics_by_encoding(self, messages, outcomes, extrinsics)
    }

    /// Writes the n bits that hybrid ARQ sends for each message in transmission number
    /// `transmission`, counted from 0. By default they are the codeword again.
    ///
    /// # Errors
    /// Whatever the code refuses. It ends the run.
    fn encode_transmission(
        &mut self,
        transmission: usize,
        messages: &[Bit],
        codewords: &mut [Bit],
    ) -> Result<()> {
        let _ = transmission;
        self.encode(messages, codewords)
    }

    /// Decodes from all transmissions so far. Entry t holds the LLRs of transmission t, for every
    /// frame. By default they are added, which is Chase combining.
    ///
    /// # Errors
    /// Whatever the code refuses. It ends the run.
    fn decode_transmissions(
        &mut self,
        transmissions: &[&[Llr]],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let mut sums = vec![Llr::ERASURE; transmissions.first().map_or(0, |llrs| llrs.len())];
        for llrs in transmissions {
            phy_core::Error::check_length("a transmission", llrs.len(), sums.len())?;
            for (sum, llr) in sums.iter_mut().zip(*llrs) {
                sum.0 += Llr::saturating(llr.0).0;
            }
        }
        self.decode(&sums, messages, outcomes)
    }

    /// [`decode`](Self::decode) or [`decode_soft`](Self::decode_soft) of frames that are known to
    /// hold no NaN.
    ///
    /// # Errors
    /// Whatever the code refuses.
    #[doc(hidden)]
    fn decode_batch(&mut self, frames: Frames) -> Result<()> {
        let llrs = frames.llrs();
        match frames.extrinsics {
            Some(extrinsics) => {
                self.decode_soft(&llrs, frames.messages, frames.outcomes, extrinsics)
            }
            None => self.decode(&llrs, frames.messages, frames.outcomes),
        }
    }

    /// Its soft buffer, if its transmissions differ.
    #[doc(hidden)]
    fn soft_buffer(&mut self) -> Option<&mut dyn SoftBuffer> {
        None
    }
}

/// Where a code whose transmissions differ adds up their LLRs.
pub trait SoftBuffer {
    /// Writes each frame's buffer.
    fn fill(&mut self, transmissions: &[&[Llr]], buffers: &mut [Llr]) -> Result<()>;

    /// Decodes buffers that have been checked.
    fn decode(&mut self, buffers: Frames) -> Result<()>;
}

/// The soft output of a decoder that has none: certainty for a success, and else nothing.
pub(super) fn extrinsics_by_encoding(
    coding: &mut (impl Coding + ?Sized),
    messages: &[Bit],
    outcomes: &[Outcome],
    extrinsics: &mut [Llr],
) -> Result<()> {
    let mut codewords = vec![Bit::Zero; extrinsics.len()];
    coding.encode(messages, &mut codewords)?;
    let n = extrinsics.len() / outcomes.len().max(1);
    for (index, (extrinsic, &bit)) in extrinsics.iter_mut().zip(&codewords).enumerate() {
        let certainty = if outcomes[index / n].success { Llr::LIMIT } else { 0.0 };
        *extrinsic = Llr::from_bit(bit, certainty);
    }
    Ok(())
}
