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
