//! The trait of every decoder.

use phy_core::{AnyError, Bit, Llr, RoundedLlr};

use super::survey::survey;
use super::{Frames, LlrRange, Outcome, SuccessTest, decoded_vec, rescaling};

/// The decoder of a binary block code, from LLRs. Frames lie back to back.
///
/// Implement [`decode_batch`](Self::decode_batch), and call [`decode`](Self::decode) or one of its
/// twins, which do the following for every decoder.
///
/// - They refuse buffers of the wrong length, and a NaN.
/// - A frame with fewer than k LLRs that are not 0 is a failure, since no code could tell its
///   message. So is a frame of which nothing was received.
/// - A frame outside the decoder's [`range`](Self::range) may hold soft values of unknown scale.
///   It is decoded at face value first. Unless that result is borne out, it is decoded again at
///   the scale of true LLRs near the code's threshold, and the better result is kept. Only such
///   a frame makes the call allocate.
///
/// ```
/// use phy_core::{AnyError, Llr};
/// use phy_fec::{ChannelDecoder, Frames, Outcome};
///
/// struct Thrice;
///
/// impl ChannelDecoder for Thrice {
///     type Error = AnyError;
///     fn k(&self) -> usize { 1 }
///     fn n(&self) -> usize { 3 }
///     fn decode_batch(&mut self, frames: Frames) -> Result<(), AnyError> {
///         frames.decode_each(|llrs, message| {
///             message[0] = Llr(llrs.iter().map(|llr| llr.0).sum()).decide();
///             Outcome::new(1, true)
///         });
///         Ok(())
///     }
/// }
///
/// let (_, outcomes) = Thrice.decode_vec(Llr::from_f32s(&[1.0, -0.5, 2.0, 0.0, 0.0, 0.0]))?;
/// assert!(outcomes[0].success && !outcomes[1].success);
/// # Ok::<(), AnyError>(())
/// ```
pub trait ChannelDecoder {
    /// What it fails with. [`AnyError`] will do.
    type Error: From<phy_core::Error> + Into<AnyError>;

    /// The bits in a message.
    fn k(&self) -> usize;

    /// The bits in a codeword.
    fn n(&self) -> usize;

    /// Writes the best guess and the outcome of each frame, taking the LLRs at face value. It may
    /// rely on buffers of as many whole frames, without a NaN.
    ///
    /// # Errors
    /// Whatever the decoder refuses.
    fn decode_batch(&mut self, frames: Frames<'_>) -> Result<(), Self::Error>;

    /// What its success rests on. By default that is parity.
    fn success_test(&self) -> SuccessTest {
        SuccessTest::Parity
    }

    /// The LLRs that it can take at face value. By default those are all.
    fn range(&self) -> LlrRange {
        LlrRange::ANY
    }

    /// Whether [`decode_batch`](Self::decode_batch) writes [`Frames::extrinsics`]. By default it
    /// does not.
    fn has_soft_output(&self) -> bool {
        false
    }

    /// The codewords of some messages, if the decoder can tell. One that has a
    /// [`range`](Self::range) and no test of parity gives them, so that its results can be weighed
    /// against the LLRs.
    ///
    /// # Errors
    /// Those of its encoder.
    fn reencode(&mut self, messages: &[Bit]) -> Result<Option<Vec<Bit>>, Self::Error> {
        let _ = messages;
        Ok(None)
    }

    /// Decodes any number of frames, with one outcome for each.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames, or an LLR is NaN.
    fn decode(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<(), Self::Error> {
        decode_within(self, self.range(), Frames::new(llrs, messages, outcomes))
    }

    /// [`decode`](Self::decode) into new vectors.
    ///
    /// # Errors
    /// If the frames are not whole, or an LLR is NaN.
    fn decode_vec(&mut self, llrs: &[Llr]) -> Result<(Vec<Bit>, Vec<Outcome>), Self::Error> {
        let frames = phy_core::Error::check_frames("llrs", llrs.len(), self.n())?;
        decoded_vec(self.k(), frames, |messages, outcomes| self.decode(llrs, messages, outcomes))
    }

    /// [`decode`](Self::decode) from LLRs in bytes.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames.
    fn decode_rounded(
        &mut self,
        llrs: &[RoundedLlr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<(), Self::Error> {
        decode_within(self, self.range(), Frames::new(llrs, messages, outcomes))
    }

    /// [`decode`](Self::decode) that also writes the extrinsic LLR of every codeword bit: what the
    /// other bits say of it, at the scale of `llrs`.
    ///
    /// # Errors
    /// As for [`decode`](Self::decode), if `extrinsics` is not as long as `llrs`, and if the
    /// decoder has no soft output.
    fn decode_soft(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        extrinsics: &mut [Llr],
        outcomes: &mut [Outcome],
    ) -> Result<(), Self::Error> {
        let frames = Frames::new(llrs, messages, outcomes).with_extrinsics(extrinsics);
        decode_within(self, self.range(), frames)
    }
}

/// Decodes LLRs that are known to be true, as a link's are, so that no frame is rescaled.
///
/// # Errors
/// As for [`ChannelDecoder::decode_soft`].
pub fn decode_true<D: ChannelDecoder + ?Sized>(
    decoder: &mut D,
    frames: Frames,
) -> Result<(), D::Error> {
    decode_within(decoder, LlrRange::ANY, frames)
}

fn decode_within<D: ChannelDecoder + ?Sized>(
    decoder: &mut D,
    range: LlrRange,
    mut frames: Frames,
) -> Result<(), D::Error> {
    check(decoder, &frames)?;
    let unusual = survey(frames.received, decoder.k(), decoder.n(), range)?;
    decoder.decode_batch(frames.reborrow())?;
    if unusual.is_empty() { Ok(()) } else { rescaling::review(decoder, frames, unusual) }
}

fn check<D: ChannelDecoder + ?Sized>(decoder: &D, frames: &Frames) -> phy_core::Result<()> {
    let llrs = frames.received.count();
    let count = phy_core::Error::check_frames("llrs", llrs, decoder.n())?;
    phy_core::Error::check_length("messages", frames.messages.len(), count * decoder.k())?;
    phy_core::Error::check_length("outcomes", frames.outcomes.len(), count)?;
    match &frames.extrinsics {
        None => Ok(()),
        Some(_) if !decoder.has_soft_output() => {
            Err(phy_core::Error::invalid("decoder", "this one", "one with soft output"))
        }
        Some(extrinsics) => phy_core::Error::check_length("extrinsics", extrinsics.len(), llrs),
    }
}
