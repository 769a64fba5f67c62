//! What all encoders and decoders share. The crates of other codes use its checks too.

mod aliases;
mod decoder;
mod frames;
mod properties;
mod rescaling;
mod survey;
mod transmissions;

pub use self::decoder::{ChannelDecoder, decode_true};
pub use self::frames::Frames;
pub use self::properties::{LlrRange, SuccessTest};
pub use self::transmissions::{Combining, decode_combined};
use crate::Result;

/// How the decoding of one frame ended. The decoder's best guess is written in either case.
///
/// Two outcomes are equal if their iterations and success are.
#[derive(Debug, Clone, Copy, Default, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The iterations that the frame took; 1 for a decoder that does not iterate.
    pub iterations: usize,
    /// Whether the decoder's own test of its result passed. It never sees the message sent, so a
    /// frame can pass and be wrong.
    pub success: bool,
    /// The bits or symbols that a BCH or Reed-Solomon decoder changed, parity included. Other
    /// decoders, and a failure, give none.
    pub corrected: Option<usize>,
}

impl Outcome {
    /// The outcome of a decoder that does not count its corrections.
    pub fn new(iterations: usize, success: bool) -> Self {
        Self { iterations, success, corrected: None }
    }

    fn fail(&mut self) {
        *self = Self::new(self.iterations, false);
    }

    pub(crate) fn correcting(corrected: Option<usize>) -> Self {
        Self { iterations: 1, success: corrected.is_some(), corrected }
    }
}

impl PartialEq for Outcome {
    fn eq(&self, other: &Self) -> bool {
        self.iterations == other.iterations && self.success == other.success
    }
}

/// When an iterative decoder stops.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stopping {
    /// For each frame, as soon as the decoder's own test passes.
    #[default]
    Early,
    /// After every iteration allowed.
    Full,
}

/// The numbers in which a decoder that only adds and compares does so.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Precision {
    /// 16-bit fixed point: twice the lanes, for a loss below 0.05 dB on true LLRs. It clips them at
    /// ±16 or more.
    #[default]
    I16,
    /// 32-bit floating point.
    F32,
    /// 8-bit fixed point, for turbo, LDPC and polar decoders: four times the lanes, for a loss below
    /// 0.1 dB on true LLRs. It rounds them to about a quarter.
    /// It was measured down to an Es/N0 of −11 dB for a code's bits, and will lose more below that.
    I8,
}

phy_core::named!(Precision, "precision", "i16" => I16, "f32" => F32, "i8" => I8);

/// Checks the buffers of an encoder of `k` values into `n`, and returns the number of frames.
///
/// # Errors
/// If the buffers do not hold the same number of whole frames.
pub fn check_encoding<T>(
    k: usize,
    n: usize,
    messages: &[T],
    codewords: &[T],
) -> phy_core::Result<usize> {
    let frames = phy_core::Error::check_frames("messages", messages.len(), k)?;
    phy_core::Error::check_length("codewords", codewords.len(), frames * n).map(|()| frames)
}

/// Checks the buffers of a hard decoder of `n` values into `k`, and returns the number of frames.
///
/// # Errors
/// If the buffers do not hold the same number of whole frames.
pub fn check_decoding<T>(
    k: usize,
    n: usize,
    words: &[T],
    messages: &[T],
    outcomes: &[Outcome],
) -> phy_core::Result<usize> {
    let frames = phy_core::Error::check_frames("words", words.len(), n)?;
    phy_core::Error::check_length("messages", messages.len(), frames * k)?;
    phy_core::Error::check_length("outcomes", outcomes.len(), frames).map(|()| frames)
}

/// Runs `decode` on new vectors for so many messages of `k` values.
///
/// # Errors
/// Those of `decode`.
pub fn decoded_vec<T: Clone + Default, E>(
    k: usize,
    frames: usize,
    decode: impl FnOnce(&mut [T], &mut [Outcome]) -> Result<(), E>,
) -> Result<(Vec<T>, Vec<Outcome>), E> {
    let mut messages = vec![T::default(); frames * k];
    let mut outcomes = vec![Outcome::default(); frames];
    decode(&mut messages, &mut outcomes)?;
    Ok((messages, outcomes))
}
