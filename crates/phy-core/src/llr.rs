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
        // Without its sign, a NaN has the largest bits. That takes half the steps of comparing floats.
        let bits = |llr: &Llr| llr.0.abs().to_bits();
        if crate::vectorize!(_ => llrs.iter().map(bits).fold(0, u32::max))
            <= f32::INFINITY.to_bits()
        {
            return Ok(());
        }
        match first_refused(Self::as_f32s(llrs), |x| !x.is_nan()) {
            None => Ok(()),
            Some(index) => Err(Error::element("llrs", index, "NaN", "a number or ±∞")),
        }
    }

    /// Views plain numbers as LLRs.
    #[inline]
    pub fn from_f32s(values: &[f32]) -> &[Llr] {
        bytemuck::cast_slice(values)
    }

    /// Views LLRs as plain numbers.
    #[inline]
    pub fn as_f32s(llrs: &[Llr]) -> &[f32] {
        bytemuck::cast_slice(llrs)
    }

    /// Views LLRs as plain numbers that can be written.
    #[inline]
    pub fn as_f32s_mut(llrs: &mut [Llr]) -> &mut [f32] {
        bytemuck::cast_slice_mut(llrs)
    }
}

/// An [`Llr`] in a byte, as a receiver stores it: a whole number of quarters, so from −32 to 31.75.
///
/// Decoders take these through `decode_rounded`, and read a quarter of the memory.
///
/// ```
/// use phy_core::{Llr, RoundedLlr};
/// let rounded = RoundedLlr::round_vec(&[Llr(1.3), Llr(f32::NEG_INFINITY)])?;
/// assert_eq!(rounded, RoundedLlr::from_i8s(&[5, -127]));
/// assert_eq!(rounded[0].llr(), Llr(1.25));
/// # Ok::<(), phy_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct RoundedLlr(pub i8);

impl RoundedLlr {
    /// The steps in an LLR of 1.
    pub const UNIT: f32 = 4.0;

    /// The LLR that this stands for.
    #[inline(always)]
    pub fn llr(self) -> Llr {
        Llr(f32::from(self.0) / Self::UNIT)
    }

    /// Rounds every LLR to the nearest quarter within ±31.75.
    ///
    /// # Errors
    /// The lengths differ, or an LLR is NaN.
    pub fn round(llrs: &[Llr], rounded: &mut [Self]) -> Result<()> {
        Error::check_length("rounded", rounded.len(), llrs.len())?;
        let nearest = |x: f32| {
            // Adding 1.5·2²³ rounds to an integer, and leaves it in the lowest bits.
            let steps = (x * Self::UNIT).clamp(-127.0, 127.0);
            Self((steps + 12_582_912.0).to_bits() as i8)
        };
        let refused = convert_checking(Llr::as_f32s(llrs), rounded, |x| !x.is_nan(), nearest);
        refused.map_or(Ok(()), |_| Llr::check(llrs))
    }

    /// [`round`](Self::round) into a new vector.
    ///
    /// # Errors
    /// An LLR is NaN.
    pub fn round_vec(llrs: &[Llr]) -> Result<Vec<Self>> {
        let mut rounded = vec![Self(0); llrs.len()];
        Self::round(llrs, &mut rounded).map(|()| rounded)
    }

    /// Views plain numbers, in quarters, as LLRs.
    pub fn from_i8s(values: &[i8]) -> &[Self] {
        bytemuck::cast_slice(values)
    }
}
