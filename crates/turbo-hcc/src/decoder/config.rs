use phy_fec::{LlrRange, Precision, Stopping};

use crate::Result;

/// How a component decoder sums over paths.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// Exact BCJR, computed on probabilities. LLRs are clipped to ±16, or to ±85/(b + 1) for a code
    /// of b > 4 branches.
    #[default]
    LogMap,
    /// The best path only, with scaled extrinsics. In 16 bits, LLRs are rounded to 32nds and clipped
    /// to ±32, and the scale is rounded to 32nds. In 8 bits, LLRs are rounded to thirds and clipped
    /// to ±14.7, or with an inner encoder to fifths and ±8.8, and the scale is rounded to 16ths. `f32`
    /// clips at ±4096.
    MaxLog(Precision),
}

/// The settings of a [`Decoder`](crate::Decoder).
///
/// ```
/// use turbo_hcc::{Algorithm, DecoderConfig, Precision};
/// let max_log = Algorithm::MaxLog(Precision::I16);
/// let lte = DecoderConfig::default().with_algorithm(max_log).with_iterations(6);
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct DecoderConfig {
    pub(super) algorithm: Algorithm,
    pub(super) iterations: usize,
    pub(super) extrinsic_scale: f32,
    pub(super) stopping: Stopping,
}

impl Default for DecoderConfig {
    /// Exact BCJR, at most 20 iterations, and early stopping.
    fn default() -> Self {
        Self {
            algorithm: Algorithm::LogMap,
            iterations: 20,
            extrinsic_scale: 0.75,
            stopping: Stopping::Early,
        }
    }
}

impl DecoderConfig {
    /// The most iterations.
    pub const MAX_ITERATIONS: usize = 10_000;

    /// Sets the algorithm.
    pub fn with_algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Sets the most iterations.
    pub fn with_iterations(self, iterations: usize) -> Self {
        Self { iterations, ..self }
    }

    /// Sets the factor on max-log extrinsics, from 0.1 to 1; by default 0.75. Exact BCJR has none.
    pub fn with_extrinsic_scale(self, extrinsic_scale: f32) -> Self {
        Self { extrinsic_scale, ..self }
    }

    /// Sets when to stop. The early test passes once every message bit has an |LLR| above 12.
    pub fn with_stopping(self, stopping: Stopping) -> Self {
        Self { stopping, ..self }
    }

    /// The LLRs that the decoder takes at face value. Stronger ones that are not true can pass the
    /// test of confidence with a wrong word.
    #[doc(hidden)]
    pub fn range(self) -> LlrRange {
        let step = match self.algorithm {
            Algorithm::LogMap => 1e-3,
            Algorithm::MaxLog(Precision::I8) => 1.0 / 3.0,
            Algorithm::MaxLog(Precision::I16) => 1.0 / 32.0,
            Algorithm::MaxLog(_) => 0.0,
        };
        LlrRange::of(0.5, 3.0, step)
    }

    pub(super) fn check(self) -> Result<Self> {
        phy_core::Error::check_range("iterations", self.iterations, 1..=Self::MAX_ITERATIONS)?;
        phy_core::Error::check_range("extrinsic_scale", self.extrinsic_scale, 0.1..=1.0)?;
        Ok(self)
    }
}
