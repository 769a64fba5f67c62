use phy_core::Llr;

use crate::Result;

/// What a decoder's report of success rests on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SuccessTest {
    /// Parity checks or a CRC, which a wrong word seldom passes at any scale of the LLRs.
    #[default]
    Parity,
    /// The size of its posterior LLRs, which says something only if it was given true ones.
    Confidence,
    /// Nothing: every frame that was received is a success.
    None,
    /// A proof that its codeword is likelier than every other, at any scale of the LLRs.
    Optimality,
}

/// The LLRs that a decoder can take at face value.
///
/// ```
/// // A decoder that rounds to quarters, and clips at ±16.
/// let range = phy_fec::LlrRange::new(0.5, 8.0)?.with_step(0.25)?;
/// assert_ne!(range, phy_fec::LlrRange::ANY);
/// # Ok::<(), phy_fec::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LlrRange {
    pub(super) lowest: f32,
    pub(super) highest: f32,
    pub(super) step: f32,
}

impl LlrRange {
    /// That of a decoder whose decisions do not depend on the scale of its input.
    pub const ANY: Self = Self::of(0.0, f32::INFINITY, 0.0);

    /// Frames whose mean |LLR| is from `lowest` to `highest`.
    ///
    /// # Errors
    /// Unless 0 ≤ `lowest` ≤ `highest`.
    pub fn new(lowest: f32, highest: f32) -> Result<Self> {
        phy_core::Error::check_range("highest", highest, 0.0..=f32::INFINITY)?;
        phy_core::Error::check_range("lowest", lowest, 0.0..=highest)?;
        Ok(Self::of(lowest, highest, 0.0))
    }

    /// Says that the decoder rounds LLRs to multiples of `step`, so that smaller ones are lost.
    ///
    /// # Errors
    /// Unless `step` is from 0 to 1.
    pub fn with_step(self, step: f32) -> Result<Self> {
        Ok(Self { step: phy_core::Error::check_range("step", step, 0.0..=1.0)?, ..self })
    }

    /// Whether at least `k` of these LLRs survive rounding.
    pub(crate) fn resolves(self, llrs: &[Llr], k: usize) -> bool {
        llrs.iter().filter(|llr| llr.0.abs() > self.step / 2.0).count() >= k
    }

    /// [`new`](Self::new) and [`with_step`](Self::with_step) for constants.
    #[doc(hidden)]
    pub const fn of(lowest: f32, highest: f32, step: f32) -> Self {
        Self { lowest, highest, step }
    }
}
