//! The number systems and check rules that one kernel runs with.

use bytemuck::Pod;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{load, math, store};

/// An LLR in a lane.
pub(super) trait Number: Pod + PartialOrd + SimdElement {
    type Vector<S: Simd>: SimdBase<S, Element = Self>;

    /// The largest channel LLR and message of min-sum.
    const LIMIT: Self;
    /// The magnitude from which on a check's reply grows no more.
    const CERTAIN: Self;
    /// Whether a min-sum check is so cheap that loops of a fixed length pay.
    const UNROLLED: bool;
    /// The messages that share a lane of the store, 1 or 2, whose traffic is what limits min-sum.
    const PACKED: usize;

    /// An LLR, held within ±`limit`.
    fn import(llr: f32, limit: Self) -> Self;
    /// The LLR that this number stands for.
    fn export(self) -> f32;
    /// `value`, negated where the sign bit of `signs` is set.
    fn flip<S: Simd>(value: Self::Vector<S>, signs: Self::Vector<S>) -> Self::Vector<S>;
    fn xor<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    /// max(scale·magnitude − offset, 0), held below the limit.
    fn correct<S: Simd>(magnitude: Self::Vector<S>, scale: Self, offset: Self) -> Self::Vector<S>;
    /// One of the two messages that share a lane, if the number has room for two.
    fn unpack<S: Simd>(stored: Self::Vector<S>, half: usize) -> Self::Vector<S>;
    fn pack<S: Simd>(first: Self::Vector<S>, second: Self::Vector<S>) -> Self::Vector<S>;
}

impl Number for f32 {
    type Vector<S: Simd> = S::f32s;

    const LIMIT: f32 = 1e6;
    const CERTAIN: f32 = 1e8;
    const UNROLLED: bool = false;
    const PACKED: usize = 1;

    #[inline(always)]
    fn import(llr: f32, limit: f32) -> f32 {
        llr.max(-limit).min(limit)
    }

    #[inline(always)]
    fn export(self) -> f32 {
        self
    }

    #[inline(always)]
    fn flip<S: Simd>(value: S::f32s, signs: S::f32s) -> S::f32s {
        S::f32s::from_bits(value.to_bits() ^ (signs.to_bits() & (1 << 31)))
    }

    #[inline(always)]
    fn xor<S: Simd>(a: S::f32s, b: S::f32s) -> S::f32s {
        S::f32s::from_bits(a.to_bits() ^ b.to_bits())
    }

    #[inline(always)]
    fn correct<S: Simd>(magnitude: S::f32s, scale: f32, offset: f32) -> S::f32s {
        (magnitude * scale - offset).max(0.0).min(Self::LIMIT)
    }

    #[inline(always)]
    fn unpack<S: Simd>(stored: S::f32s, _: usize) -> S::f32s {
        stored
    }

    #[inline(always)]
    fn pack<S: Simd>(first: S::f32s, _: S::f32s) -> S::f32s {
        first
    }
}

/// The steps in an LLR of 1.
const UNIT: f32 = 8.0;
/// Sums stay within ±this, so that taking a message from one cannot wrap.
const MAX_SUM: usize = 32_000;
/// The most checks on a bit for which 16 bits hold the sum.
pub(super) const MAX_DEGREE_16: usize = MAX_SUM / <i16 as Number>::LIMIT as usize - 1;

impl Number for i16 {
    type Vector<S: Simd> = S::i16s;

    const LIMIT: i16 = 127;
    const CERTAIN: i16 = 511;
    const UNROLLED: bool = true;
    const PACKED: usize = 2;

    #[inline(always)]
    fn import(llr: f32, limit: i16) -> i16 {
        // Adding 1.5·2²³ rounds to an integer, and leaves it in the lowest bits.
        (f32::import(llr * UNIT, limit.into()) + 12_582_912.0).to_bits() as i16
    }

    #[inline(always)]
    fn export(self) -> f32 {
        f32::from(self) / UNIT
    }

    #[inline(always)]
    fn flip<S: Simd>(value: S::i16s, signs: S::i16s) -> S::i16s {
        signs.simd_lt(0).select(-value, value)
    }

    #[inline(always)]
    fn xor<S: Simd>(a: S::i16s, b: S::i16s) -> S::i16s {
        a ^ b
    }

    #[inline(always)]
    fn correct<S: Simd>(magnitude: S::i16s, scale: i16, offset: i16) -> S::i16s {
        ((magnitude * scale - offset) >> 6).max(0).min(Self::LIMIT)
    }

    #[inline(always)]
    fn unpack<S: Simd>(stored: S::i16s, half: usize) -> S::i16s {
        if half == 0 { stored >> 8 } else { (stored << 8) >> 8 }
    }

    #[inline(always)]
    fn pack<S: Simd>(first: S::i16s, second: S::i16s) -> S::i16s {
        (first << 8) | (second & 0xff)
    }
}

pub(super) type Vector<R, S> = <<R as Rule>::Number as Number>::Vector<S>;

/// What a check sends to each bit, from what the others sent it.
pub(super) trait Rule: Copy {
    type Number: Number;

    /// The largest channel LLR.
    const CLIP: Self::Number;

    /// Writes the magnitude of each reply, negated where `signs` is. `spare` is as long as `inputs`.
    fn magnitudes<S: Simd>(
        self,
        simd: S,
        signs: Vector<Self, S>,
        inputs: &[Self::Number],
        spare: &mut [Self::Number],
        replies: &mut [Self::Number],
    );
}

#[derive(Clone, Copy)]
pub(super) struct MinSum<N> {
    scale: N,
    offset: N,
}

impl MinSum<f32> {
    pub(super) fn float(scale: f32, offset: f32) -> Self {
        Self { scale, offset }
    }
}

impl MinSum<i16> {
    /// Both are in 64ths, and the offset includes the half that rounds the result.
    pub(super) fn fixed(scale: f32, offset: f32) -> Self {
        let [scale, offset] = [scale, offset * UNIT - 0.5].map(|x| (64.0 * x).round() as i16);
        Self { scale, offset }
    }
}

impl<N: Number> Rule for MinSum<N> {
    type Number = N;

    const CLIP: N = N::LIMIT;

    #[inline(always)]
    fn magnitudes<S: Simd>(
        self,
        simd: S,
        signs: N::Vector<S>,
        inputs: &[N],
        _: &mut [N],
        replies: &mut [N],
    ) {
        let degree = inputs.len() / N::Vector::<S>::LEN;
        let mut least = N::Vector::<S>::splat(simd, N::CERTAIN);
        let mut second = least;
        for i in 0..degree {
            let magnitude = load::<S, N::Vector<S>>(simd, inputs, i).abs();
            (least, second) = (least.min(magnitude), second.min(least.max(magnitude)));
        }
        let to_others = N::flip::<S>(N::correct::<S>(least, self.scale, self.offset), signs);
        let to_least = N::flip::<S>(N::correct::<S>(second, self.scale, self.offset), signs);
        // Given a plain choice between the two, the compiler would correct once for every bit.
        let change = N::xor::<S>(to_least, to_others);
        let zero = N::Vector::<S>::splat(simd, N::zeroed());
        for i in 0..degree {
            let is_least = load::<S, N::Vector<S>>(simd, inputs, i).abs().simd_eq(least);
            store::<S, N::Vector<S>>(
                N::xor::<S>(to_others, is_least.select(change, zero)),
                replies,
                i,
            );
        }
    }
}

/// The exact rule, on the probability p that a sign is wrong. For the sum of two bits it is
/// p + q − 2pq, which unlike a product of tanh keeps its precision as the bits grow certain.
#[derive(Clone, Copy)]
pub(super) struct SumProduct;

impl Rule for SumProduct {
    type Number = f32;

    const CLIP: f32 = 30.0;

    #[inline(always)]
    fn magnitudes<S: Simd>(
        self,
        simd: S,
        signs: S::f32s,
        inputs: &[f32],
        spare: &mut [f32],
        replies: &mut [f32],
    ) {
        /// e⁻⁴⁰.
        const LEAST: f32 = 4.248_354e-18;
        #[inline(always)]
        fn either<S: Simd>(p: S::f32s, q: S::f32s) -> S::f32s {
            p.mul_add(q.mul_add(-2.0, 1.0), q)
        }
        let degree = inputs.len() / S::f32s::LEN;
        let zero = S::f32s::splat(simd, 0.0);
        let mut before = zero;
        let mut after = zero;
        for i in 0..degree {
            let odds = math::exp::<S, _>(-load::<S, S::f32s>(simd, inputs, i).abs().min(40.0));
            let wrong = odds / (odds + 1.0);
            store(wrong, spare, i);
            store(before, replies, i);
            before = either::<S>(before, wrong);
        }
        for i in (0..degree).rev() {
            let wrong = either::<S>(load(simd, replies, i), after).max(LEAST);
            let magnitude = math::ln::<S, _>((-wrong + 1.0) / wrong).max(0.0);
            store(f32::flip::<S>(magnitude, signs), replies, i);
            after = either::<S>(after, load(simd, spare, i));
        }
    }
}
