//! The numbers that hold an LLR in a SIMD lane. `turbo-hcc` shares them.

use bytemuck::Pod;
use phy_core::RoundedLlr;
use phy_core::simd::fearless_simd::i8x16;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{load, store};

/// Adding 1.5·2²³ rounds to an integer, and leaves it in the lowest bits.
const ROUND: f32 = 12_582_912.0;

/// How LLRs become numbers.
#[derive(Debug, Clone, Copy)]
pub struct Format {
    /// The number that an LLR of 1 becomes.
    pub unit: f32,
    /// The largest magnitude of a number.
    pub limit: f32,
}

impl Format {
    /// The number nearest to an LLR.
    #[inline(always)]
    pub fn import<N: Number>(self, llr: f32) -> N {
        let value = llr * self.unit;
        // Unlike `clamp`, each of these is one instruction.
        let value = if value < self.limit { value } else { self.limit };
        N::nearest(if value > -self.limit { value } else { -self.limit })
    }

    /// The LLR that a number stands for.
    #[inline(always)]
    pub fn export<N: Number>(self, number: N) -> f32 {
        number.into() / self.unit
    }
}

/// `f32`, or saturating fixed point.
pub trait Number: Pod + PartialOrd + SimdElement + Into<f32> {
    /// A native vector of them.
    type Vector<S: Simd>: SimdBase<S, Element = Self>;

    /// The largest, at which sums saturate.
    const LARGEST: Self;

    /// The number nearest to a value in its range.
    fn nearest(value: f32) -> Self;
    /// a + b, held in range.
    fn plus<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    /// a − b, held in range.
    fn minus<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;

    /// [`Format::import`] on each of the `llrs`.
    #[inline(always)]
    fn import<S: Simd>(_: S, format: Format, llrs: &[f32], numbers: &mut [Self]) {
        for (number, &llr) in numbers.iter_mut().zip(llrs) {
            *number = format.import(llr);
        }
    }

    /// [`import`](Self::import) from bytes.
    #[inline(always)]
    fn import_rounded(format: Format, llrs: &[RoundedLlr], numbers: &mut [Self]) {
        for (number, llr) in numbers.iter_mut().zip(llrs) {
            *number = format.import(llr.llr().0);
        }
    }
}

impl Number for f32 {
    type Vector<S: Simd> = S::f32s;

    const LARGEST: f32 = f32::INFINITY;

    #[inline(always)]
    fn nearest(value: f32) -> f32 {
        value
    }

    #[inline(always)]
    fn plus<S: Simd>(a: S::f32s, b: S::f32s) -> S::f32s {
        a + b
    }

    #[inline(always)]
    fn minus<S: Simd>(a: S::f32s, b: S::f32s) -> S::f32s {
        a - b
    }
}

impl Number for i16 {
    type Vector<S: Simd> = S::i16s;

    const LARGEST: i16 = i16::MAX;

    #[inline(always)]
    fn nearest(value: f32) -> i16 {
        (value + ROUND).to_bits() as i16
    }

    #[inline(always)]
    fn plus<S: Simd>(a: S::i16s, b: S::i16s) -> S::i16s {
        a.saturating_add(b)
    }

    #[inline(always)]
    fn minus<S: Simd>(a: S::i16s, b: S::i16s) -> S::i16s {
        a.saturating_sub(b)
    }

    #[inline(always)]
    fn import<S: Simd>(simd: S, format: Format, llrs: &[f32], numbers: &mut [i16]) {
        let limit = format.limit as i16;
        let whole = llrs.len() / S::i16s::LEN;
        for i in 0..whole {
            store(words(simd, format, llrs, i).max(-limit).min(limit), numbers, i);
        }
        import_rest(format, llrs, numbers, whole * S::i16s::LEN);
    }
}

/// The unit of its formats is a whole number.
impl Number for i8 {
    type Vector<S: Simd> = S::i8s;

    const LARGEST: i8 = i8::MAX;

    #[inline(always)]
    fn nearest(value: f32) -> i8 {
        (value + ROUND).to_bits() as i8
    }

    #[inline(always)]
    fn plus<S: Simd>(a: S::i8s, b: S::i8s) -> S::i8s {
        a.saturating_add(b)
    }

    #[inline(always)]
    fn minus<S: Simd>(a: S::i8s, b: S::i8s) -> S::i8s {
        a.saturating_sub(b)
    }

    #[inline(always)]
    fn import<S: Simd>(simd: S, format: Format, llrs: &[f32], numbers: &mut [i8]) {
        let limit = format.limit as i8;
        let mut done = 0;
        let vectors = numbers.chunks_exact_mut(S::i8s::LEN);
        for (llrs, numbers) in llrs.chunks_exact(S::i8s::LEN).zip(vectors) {
            let low = words(simd, format, llrs, 0);
            let high = words(simd, format, llrs, 1);
            let bytes: S::i8s = low.saturating_narrow(high);
            bytes.max(-limit).min(limit).store_slice(numbers);
            done += S::i8s::LEN;
        }
        import_rest(format, llrs, numbers, done);
    }

    #[inline(always)]
    fn import_rounded(format: Format, llrs: &[RoundedLlr], numbers: &mut [i8]) {
        let limit = format.limit as i8;
        let unit = format.unit as i16;
        let pairs = numbers.iter_mut().zip(llrs);
        if format.unit == RoundedLlr::UNIT {
            return pairs.for_each(|(number, llr)| *number = llr.0.max(-limit).min(limit));
        }
        for (number, llr) in pairs {
            let quarters = i16::from(llr.0).wrapping_mul(unit);
            // A tie goes to the even number, as it does from `f32`.
            let nearest = quarters.wrapping_add(1 + (quarters >> 2 & 1)) >> 2;
            *number = nearest.max((-limit).into()).min(limit.into()) as i8;
        }
    }
}

/// Vector `index` of the LLRs in 16 bits, saturated.
#[inline(always)]
fn words<S: Simd>(simd: S, format: Format, llrs: &[f32], index: usize) -> S::i16s {
    let low = integers::<S>(format, load::<S, S::f32s>(simd, llrs, 2 * index));
    let high = integers::<S>(format, load::<S, S::f32s>(simd, llrs, 2 * index + 1));
    S::i32s::saturating_narrow(low, high)
}

/// Exact up to 2²², and beyond that large and of the right sign.
#[inline(always)]
fn integers<S: Simd>(format: Format, llrs: S::f32s) -> S::i32s {
    let shifted: S::f32s = (llrs * format.unit + ROUND).max(0.0);
    shifted.bitcast::<S::i32s>() - ROUND.to_bits() as i32
}

#[inline(always)]
fn import_rest<N: Number>(format: Format, llrs: &[f32], numbers: &mut [N], start: usize) {
    for (number, &llr) in numbers[start..].iter_mut().zip(&llrs[start..]) {
        *number = format.import(llr);
    }
}

/// Multiplication of bytes by a whole number of sixteenths, which no instruction does. It is the
/// sum of two tables, one for each half of the byte.
#[derive(Debug, Clone, Copy)]
pub struct Sixteenths {
    low: [i8; 16],
    high: [i8; 16],
}

impl Sixteenths {
    /// The nearest to a factor that is not negative. Products saturate, and ties go to the even number.
    pub fn new(factor: f32) -> Self {
        Self::rounding(factor, f32::round_ties_even)
    }

    /// The same for magnitudes that are better too small than too large, so that ties go down.
    pub fn for_magnitudes(factor: f32) -> Self {
        Self::rounding(factor, |product| (product - 0.5).ceil())
    }

    fn rounding(factor: f32, round: fn(f32) -> f32) -> Self {
        let factor = (16.0 * factor).round() / 16.0;
        let product = |byte: i8| round(factor * f32::from(byte)) as i8;
        Self {
            low: std::array::from_fn(|i| product(i as i8)),
            high: std::array::from_fn(|i| product((16 * i) as i8)),
        }
    }

    /// The rounded products.
    #[inline(always)]
    pub fn times<S: Simd>(&self, bytes: S::i8s) -> S::i8s {
        let simd = bytes.token();
        let low = S::i8s::block_splat(i8x16::from_slice(simd, &self.low));
        let high = S::i8s::block_splat(i8x16::from_slice(simd, &self.high));
        let bytes: S::u8s = bytes.bitcast();
        let low = low.swizzle_dyn_within_blocks(bytes & 15);
        low.saturating_add(high.swizzle_dyn_within_blocks(bytes >> 4))
    }
}
