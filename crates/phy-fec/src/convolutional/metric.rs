//! The number systems that the Viterbi kernel runs in, and how LLRs are brought into them.

use bytemuck::Pod;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::{Llr, RoundedLlr};

use crate::number::{Format, Number};
use crate::received::Received;

/// The steps between two subtractions of state 0's metric. Every state is reached by the first.
pub(super) const NORMALISE_EVERY: usize = 32;

/// Brings every subnormal LLR into the range where exponents tell magnitudes apart.
const LIFT: f32 = (1u64 << 40) as f32;

/// A path metric: the correlation of a path's signs with the LLRs.
pub(super) trait Metric: Number + Into<f64> {
    /// An integer of the same width, which holds a state or 16 decisions.
    type Word: Pod + SimdIntElement + From<i16> + Into<i32> + std::fmt::Debug;
    type Words<S: Simd>: SimdInt<S, Element = Self::Word>;

    /// The largest LLR, in multiples of a frame's typical one.
    const HEADROOM: f32;
    /// The most that counts as a frame's typical LLR.
    const MAX_TYPICAL: f32;

    /// The largest LLR as a metric, for a trellis of this memory and these outputs.
    fn limit(memory: usize, outputs: usize) -> f32;

    /// The lanes of two vectors that are below 0, as a bit set.
    fn negatives<S: Simd>(low: Self::Vector<S>, high: Self::Vector<S>) -> u64;

    /// Shifts a bit into `word` from below: 1 in the lanes where a > b.
    fn push<S: Simd>(
        word: Self::Words<S>,
        a: Self::Vector<S>,
        b: Self::Vector<S>,
    ) -> Self::Words<S>;
}

impl Metric for i16 {
    type Word = i16;
    type Words<S: Simd> = S::i16s;

    const HEADROOM: f32 = 16.0;
    /// On a fading channel the faded bits decide, and must not round to 0 however strong the rest are.
    const MAX_TYPICAL: f32 = 2.0;

    /// In branch metrics, states lie within 2m of each other (3m + 1 at the start), and they drift
    /// by at most one a step. So no sum overflows, and none needs to saturate.
    fn limit(memory: usize, outputs: usize) -> f32 {
        (i16::MAX as usize / (outputs * (3 * memory + NORMALISE_EVERY + 2))) as f32
    }

    #[inline(always)]
    fn negatives<S: Simd>(low: S::i16s, high: S::i16s) -> u64 {
        let bytes: S::i8s = low.saturating_narrow(high);
        bytes.simd_lt(0).to_bitmask()
    }

    #[inline(always)]
    fn push<S: Simd>(word: S::i16s, a: S::i16s, b: S::i16s) -> S::i16s {
        if S::i16s::LEN < 32 {
            return word + word - a.simd_gt(b).to_vector();
        }
        // AVX-512 compares into mask registers, but shifts a sign in with one instruction.
        word << 1u32 | ((b - a).cast_unsigned() >> 15u32).cast_signed()
    }
}

impl Metric for f32 {
    type Word = i32;
    type Words<S: Simd> = S::i32s;

    /// Any more, and a certain bit would round the typical ones out of a sum.
    const HEADROOM: f32 = 4096.0;
    const MAX_TYPICAL: f32 = f32::INFINITY;

    fn limit(_: usize, _: usize) -> f32 {
        Self::HEADROOM
    }

    #[inline(always)]
    fn negatives<S: Simd>(low: S::f32s, high: S::f32s) -> u64 {
        low.simd_lt(0.0).to_bitmask() | high.simd_lt(0.0).to_bitmask() << S::f32s::LEN
    }

    #[inline(always)]
    fn push<S: Simd>(word: S::i32s, a: S::f32s, b: S::f32s) -> S::i32s {
        word + word - a.simd_gt(b).to_vector()
    }
}

/// Scales one frame so that its typical LLR is `limit`/[`Metric::HEADROOM`], and clips it.
/// Rounded LLRs keep their steps, and all of their range if there is room for it.
#[inline(always)]
pub(super) fn quantise<M: Metric>(llrs: Received, limit: f32, metrics: &mut [M]) {
    let llrs = match llrs {
        Received::Exact(llrs) => Llr::as_f32s(llrs),
        Received::Rounded(llrs) => {
            M::import_rounded(Format { unit: RoundedLlr::UNIT, limit }, llrs, metrics);
            return;
        }
    };
    let scale = limit / M::HEADROOM / typical(llrs).min(M::MAX_TYPICAL * LIFT);
    for (metric, llr) in metrics.iter_mut().zip(llrs) {
        let value = llr * LIFT * scale;
        let value = if value < limit { value } else { limit };
        *metric = M::nearest(if value > -limit { value } else { -limit });
    }
}

/// About the geometric mean of the lifted magnitudes, from the mean of their exponents. Unlike the plain
/// mean, a few huge values cannot drag it. Erasures and certain bits are left out.
#[inline(always)]
fn typical(llrs: &[f32]) -> f32 {
    let mut exponents = 0u32;
    let mut count = 0u32;
    for llr in llrs {
        let magnitude = (llr * LIFT).abs().to_bits() as i32;
        let counted =
            u32::from((magnitude > 0) & (magnitude < (Llr::LIMIT * LIFT).to_bits() as i32));
        exponents = exponents.wrapping_add((magnitude as u32 >> 23) & counted.wrapping_neg());
        count = count.wrapping_add(counted);
    }
    if count == 0 { 1.0 } else { (exponents as f32 / count as f32 - 126.5).exp2() }
}
