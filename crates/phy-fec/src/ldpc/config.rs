use phy_core::RoundedLlr;

use crate::{Error, LlrRange, Precision, Result, Stopping};

/// How a check combines what its bits tell it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// Exact belief propagation. LLRs are clipped to ±30, and messages to ±40.
    #[default]
    SumProduct,
    /// The smallest magnitude, scaled and offset. In 16 bits, LLRs and messages are rounded to
    /// eighths and clipped to ±15.875, and the scale is rounded to 64ths. In 8 bits, the offset must
    /// be a multiple of 0.25. LLRs are rounded to quarters and the scale to 16ths; LLRs are clipped
    /// to ±13.75, messages to ±15.75 and their sums to ±32. `f32` clips at ±10⁶.
    MinSum(Precision),
}

/// When a bit hears from its checks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Schedule {
    /// At once, row by row. This takes about half the iterations of flooding.
    #[default]
    Layered,
    /// At the end of each iteration.
    Flooding,
}

phy_core::named!(Schedule, "schedule", "layered" => Layered, "flooding" => Flooding);

/// The settings of a [`Decoder`](super::Decoder).
///
/// ```
/// use phy_fec::Precision;
/// use phy_fec::ldpc::{Algorithm, DecoderConfig};
/// let fast = DecoderConfig::default().with_algorithm(Algorithm::MinSum(Precision::I16));
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct DecoderConfig {
    pub(super) algorithm: Algorithm,
    pub(super) schedule: Schedule,
    pub(super) iterations: usize,
    pub(super) scale: f32,
    pub(super) offset: f32,
    pub(super) stopping: Stopping,
}

impl Default for DecoderConfig {
    /// Layered sum-product, at most 50 iterations, and early stopping.
    fn default() -> Self {
        Self {
            algorithm: Algorithm::SumProduct,
            schedule: Schedule::Layered,
            iterations: 50,
            scale: 1.0,
            offset: 0.5,
            stopping: Stopping::Early,
        }
    }
}

impl DecoderConfig {
    /// The most iterations.
    pub const MAX_ITERATIONS: usize = 10_000;

    /// Sets the rule of the checks.
    pub fn with_algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Sets the schedule.
    pub fn with_schedule(self, schedule: Schedule) -> Self {
        Self { schedule, ..self }
    }

    /// Sets the most passes over the checks.
    pub fn with_iterations(self, iterations: usize) -> Self {
        Self { iterations, ..self }
    }

    /// Sets min-sum's correction: a check sends max(`scale`·min − `offset`, 0). The scale is from 0.1
    /// to 1, by default 1; the offset is an LLR from 0 to 4, by default 0.5.
    pub fn with_correction(self, scale: f32, offset: f32) -> Self {
        Self { scale, offset, ..self }
    }

    /// Sets when to stop. The early test passes once the decisions satisfy every check.
    pub fn with_stopping(self, stopping: Stopping) -> Self {
        Self { stopping, ..self }
    }

    /// The LLRs that the decoder takes at face value. Weaker ones vanish in min-sum's offset, or in
    /// sum-product's products.
    #[doc(hidden)]
    pub fn range(self) -> LlrRange {
        match self.algorithm {
            Algorithm::SumProduct => LlrRange::of(0.5, 14.0, 1e-3),
            Algorithm::MinSum(Precision::F32) => LlrRange::of(0.5, 1e5, 0.0),
            Algorithm::MinSum(Precision::I16) => LlrRange::of(0.5, 14.0, 0.125),
            Algorithm::MinSum(Precision::I8) => LlrRange::of(0.5, 14.0, 0.25),
        }
    }

    pub(super) fn check(self) -> Result<Self> {
        phy_core::Error::check_range("scale", self.scale, 0.1..=1.0)?;
        phy_core::Error::check_range("offset", self.offset, 0.0..=4.0)?;
        phy_core::Error::check_range("iterations", self.iterations, 1..=Self::MAX_ITERATIONS)?;
        let steps = self.offset * RoundedLlr::UNIT;
        if self.algorithm == Algorithm::MinSum(Precision::I8) && steps.fract() != 0.0 {
            let below = steps.floor() / RoundedLlr::UNIT;
            let above = steps.ceil() / RoundedLlr::UNIT;
            let allowed = format_args!("a multiple of 0.25 in 8 bits, such as {below} or {above}");
            return Err(Error::invalid("offset", self.offset, allowed));
        }
        Ok(self)
    }
}
