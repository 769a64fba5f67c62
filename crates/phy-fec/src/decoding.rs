//! What all decoders share.

/// How the decoding of one frame ended. The decoder's best guess is written in either case.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The iterations that the frame took; 1 for a decoder that does not iterate.
    pub iterations: usize,
    /// Whether the decoder's own test of its result passed. It never sees the message sent, so a
    /// frame can pass and be wrong.
    pub success: bool,
}

impl Outcome {
    /// An outcome.
    pub fn new(iterations: usize, success: bool) -> Self {
        Self { iterations, success }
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
    /// 16-bit fixed point: twice the lanes, for a loss below 0.05 dB. It takes LLRs at face value,
    /// and clips them at ±16 or ±32, so it loses more on soft values that overstate their certainty.
    #[default]
    I16,
    /// 32-bit floating point.
    F32,
}

phy_core::named!(Precision, "precision", "i16" => I16, "f32" => F32);
