use crate::error::{convert_checking, first_refused};
use crate::{Bit, Error, Result};

/// A log-likelihood ratio, ln P(0)/P(1). Zero is an erasure, and ±∞ is certainty.
///
/// ```
/// use phy_core::{Bit, Llr};
/// assert_eq!(Llr(-0.3).decide(), Bit::One);
/// assert_eq!(Llr::from_f32s(&[1.5, -2.0]), [Llr(1.5), Llr(-2.0)]);
/// ```
///
/// Bits are not LLRs, so they cannot reach a soft decoder by mistake:
///
/// ```compile_fail,E0308
/// use phy_core::{Bit, Llr};
/// Llr::check(&[Bit::One, Bit::Zero]);
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Llr(pub f32);

impl Llr {
    /// No knowledge of the bit.
    pub const ERASURE: Self = Self(0.0);

    /// The magnitude at which demappers saturate, so that sums of LLRs stay finite.
    pub const LIMIT: f32 = 1e12;

    /// The likelier bit; 0 for an erasure.
    #[inline(always)]
    pub fn decide(self) -> Bit {
        Bit::from(self.0 < 0.0)
    }

    /// The LLR of a hard decision that is trusted with the given `magnitude`.
    #[inline(always)]
    pub fn from_bit(bit: Bit, magnitude: f32) -> Self {
        Self(bit.sign() * magnitude)
    }

    /// `value`, held within ±[`Llr::LIMIT`].
    #[inline(always)]
    pub fn saturating(value: f32) -> Self {
        Self(value.clamp(-Self::LIMIT, Self::LIMIT))
    }

    /// The probability that [`Llr::decide`] is wrong, 1/(1 + e^|L|).
    pub fn error_probability(self) -> f64 {
        1.0 / (1.0 + f64::from(self.0.abs()).exp())
    }

    /// Decides every bit. A NaN is an error.
    ///
    /// # Errors
    /// The lengths differ, or an LLR is NaN.
    pub fn decide_all(llrs: &[Llr], bits: &mut [Bit]) -> Result<()> {
        Error::check_length("bits", bits.len(), llrs.len())?;
        let refused =
            convert_checking(Self::as_f32s(llrs), bits, |x| !x.is_nan(), |x| Self(x).decide());
        refused.map_or(Ok(()), |_| Self::check(llrs))
    }

    /// Checks that no LLR is NaN.
    ///
    /// # Errors
    /// [`Error::Element`], with the position of the first NaN.
    pub fn check(llrs: &[Llr]) -> Result<()> {
        match first_refused(Self::as_f32s(llrs), |x| !x.is_nan()) {
            None => Ok(()),
            Some(index) => Err(Error::element("llrs", index, "NaN", "a number or ±∞")),
        }
    }

    /// Views plain numbers as LLRs.
    pub fn from_f32s(values: &[f32]) -> &[Llr] {
        bytemuck::cast_slice(values)
    }

    /// Views LLRs as plain numbers.
    pub fn as_f32s(llrs: &[Llr]) -> &[f32] {
        bytemuck::cast_slice(llrs)
    }

    /// Views LLRs as plain numbers that can be written.
    pub fn as_f32s_mut(llrs: &mut [Llr]) -> &mut [f32] {
        bytemuck::cast_slice_mut(llrs)
    }
}
