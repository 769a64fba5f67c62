//! What a link asks of a detector.

use phy_core::{AnyError, Complex32, Constellation, Llr, NoiseVariance};

use super::{Effort, Linear};
use crate::{Code, MimoChannel};

/// Turns received words into LLRs. Implement it, with `Clone`, to put a detector of your own into a
/// link.
pub trait Detect: dyn_clone::DynClone + std::fmt::Debug + Send + Sync {
    /// Writes an LLR for each bit of each word, in the order of [`Constellation::map`]. With priors
    /// they are extrinsic: a bit's own prior is left out. What it writes must depend on `words` alone.
    ///
    /// # Errors
    /// The buffers do not fit each other, or the system that the detector was planned for.
    fn detect(&mut self, words: &Words<'_>, llrs: &mut [Llr]) -> Result<Effort, AnyError>;

    /// Whether a call costs much whatever its size, as that of a neural network does. A link then
    /// passes the words of a whole batch of frames in one call, and otherwise those of one frame.
    fn prefers_batches(&self) -> bool {
        false
    }

    /// If an equaliser and a demapper can stand in for it on such words, which have no priors.
    #[doc(hidden)]
    fn linear(&self, words: &Words<'_>) -> Option<Linear> {
        let _ = words;
        None
    }
}

dyn_clone::clone_trait_object!(Detect);

/// A batch of words Y = HX + V, laid out as for [`MimoChannel`].
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Words<'a> {
    /// What made X from the symbols.
    pub code: &'a Code,
    /// The symbols' points.
    pub constellation: &'a Constellation,
    /// The receive antennas, and how often H changes.
    pub channel: MimoChannel,
    /// Y.
    pub received: &'a [Complex32],
    /// H, as the receiver believes it.
    pub gains: &'a [Complex32],
    /// The variance of V. A link scales Y and H so that this covers the error of its estimate too.
    pub noise: NoiseVariance,
    /// What a decoder says of each bit.
    pub priors: Option<&'a [Llr]>,
    /// What the LLRs are needed for.
    pub output: Output,
}

impl<'a> Words<'a> {
    /// Words without priors, for a soft output.
    pub fn new(
        code: &'a Code,
        constellation: &'a Constellation,
        channel: MimoChannel,
        received: &'a [Complex32],
        gains: &'a [Complex32],
        noise: NoiseVariance,
    ) -> Self {
        Self {
            code,
            constellation,
            channel,
            received,
            gains,
            noise,
            priors: None,
            output: Output::Soft,
        }
    }
}

/// How much of an LLR is read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Output {
    /// Its sign alone, which a detector may find faster.
    Hard,
    /// All of it.
    Soft,
}
