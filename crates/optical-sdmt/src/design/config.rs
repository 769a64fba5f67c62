/// A recipe for a [`Design`](crate::Design).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scheme {
    /// The paper's: a clip ratio of 4, up to 256-QAM loaded within 0.2 bit, and an LDPC rate of 1/2,
    /// or less on a channel where b₀b₁ cannot bear that.
    #[default]
    Paper,
    /// Peaks shaped with all the display's unused bins, and up to 1024-QAM. The clip ratio, the
    /// loading and the rates of all the codes are searched together for the highest payload.
    Shaped,
}

phy_core::named!(Scheme, "design", "paper" => Paper, "shaped" => Shaped);

/// The settings of a [`Design`](crate::Design).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct DesignConfig {
    pub(super) scheme: Scheme,
    pub(super) clip_ratio: Option<f64>,
    pub(super) projections: Option<usize>,
    pub(super) training_frames: usize,
    pub(super) target_ber: f64,
    pub(super) word_length: usize,
    pub(super) reed_solomon_k: Option<[usize; 3]>,
}

impl Default for DesignConfig {
    /// The paper's scheme.
    fn default() -> Self {
        Self {
            scheme: Scheme::Paper,
            clip_ratio: None,
            projections: None,
            training_frames: 50,
            target_ber: 1e-9,
            word_length: 100_000,
            reed_solomon_k: None,
        }
    }
}

impl DesignConfig {
    /// Sets the scheme.
    pub fn with_scheme(self, scheme: Scheme) -> Self {
        Self { scheme, ..self }
    }

    /// Fixes the clip ratio, which is otherwise the scheme's choice.
    pub fn with_clip_ratio(self, clip_ratio: f64) -> Self {
        Self { clip_ratio: Some(clip_ratio), ..self }
    }

    /// Sets the projections of peak shaping. The shaped scheme has 12. The paper's has none, as its
    /// clipping is negligible; those given to it clip at 2.5 rms and stay in the camera's band.
    pub fn with_projections(self, projections: usize) -> Self {
        Self { projections: Some(projections), ..self }
    }

    /// Sets the frames of each of the two trainings, flat and poured; by default 50.
    pub fn with_training_frames(self, training_frames: usize) -> Self {
        Self { training_frames, ..self }
    }

    /// Sets the bit error rate that each upper level's code is chosen for. The default, 10⁻⁹, keeps
    /// a margin below the link's 10⁻⁷.
    pub fn with_target_ber(self, target_ber: f64) -> Self {
        Self { target_ber, ..self }
    }

    /// Fixes the k of the (255, k) Reed-Solomon codes of b₂, b₃ and b₄, each odd, and leaves the
    /// higher levels uncoded. The paper's Table I has 133, 237 and 249.
    ///
    /// The target is then not used. [`Level::decoded_error_rate`](crate::Level::decoded_error_rate)
    /// tells what each code reaches.
    pub fn with_reed_solomon_k(self, k: [usize; 3]) -> Self {
        Self { reed_solomon_k: Some(k), ..self }
    }

    /// Sets the bits in an LDPC word, a multiple of 100 from 4000 to 10⁶. The default is
    /// 100,000, and shorter words get lower rates.
    pub fn with_word_length(self, word_length: usize) -> Self {
        Self { word_length, ..self }
    }
}
