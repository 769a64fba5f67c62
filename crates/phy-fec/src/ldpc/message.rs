//! The number systems that one kernel runs in.

use phy_core::RoundedLlr;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::flip;

use crate::number::{Format, Number};

/// A number as the checks send it.
pub(super) trait Message: Number {
    /// How min-sum takes the channel's LLRs.
    const CHANNEL: Format;
    /// Whether a min-sum check is so cheap that loops of a fixed length pay.
    const UNROLLED: bool;
    /// Whether a lane has room for two messages.
    const HOLDS_TWO: bool = false;
    /// Whether a bit's sum can reach the end of the range.
    const SATURATES: bool = false;

    /// `value`, negated where the sign bit of `signs` is set.
    fn flip<S: Simd>(value: Self::Vector<S>, signs: Self::Vector<S>) -> Self::Vector<S>;
    fn xor<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;

    /// The lesser of two magnitudes.
    #[inline(always)]
    fn lesser<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S> {
        a.min(b)
    }

    /// The greater of two magnitudes.
    #[inline(always)]
    fn greater<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S> {
        a.max(b)
    }

    /// One of the two messages that share a lane, if the number has room for two.
    #[inline(always)]
    fn unpack<S: Simd>(stored: Self::Vector<S>, _half: usize) -> Self::Vector<S> {
        stored
    }

    #[inline(always)]
    fn pack<S: Simd>(first: Self::Vector<S>, _second: Self::Vector<S>) -> Self::Vector<S> {
        first
    }
}

/// The messages that share a lane of the store, for vectors of so many `lanes`. The store's traffic
/// limits min-sum only with the widest vectors. With others, packing costs more than it saves.
pub(super) const fn packed<N: Message>(lanes: usize) -> usize {
    if N::HOLDS_TWO && lanes * size_of::<N>() == 64 { 2 } else { 1 }
}

impl Message for f32 {
    const CHANNEL: Format = Format { unit: 1.0, limit: 1e6 };
    const UNROLLED: bool = false;

    #[inline(always)]
    fn flip<S: Simd>(value: S::f32s, signs: S::f32s) -> S::f32s {
        S::f32s::from_bits(value.to_bits() ^ (signs.to_bits() & (1 << 31)))
    }

    #[inline(always)]
    fn xor<S: Simd>(a: S::f32s, b: S::f32s) -> S::f32s {
        S::f32s::from_bits(a.to_bits() ^ b.to_bits())
    }
}

/// The largest channel LLR and message in 16 bits.
pub(super) const LIMIT_16: i16 = 127;
/// Sums stay within ±this, so that taking a message from one cannot wrap.
const MAX_SUM_16: usize = 32_000;
/// The most checks on a bit for which 16 bits hold the sum.
pub(super) const MAX_DEGREE_16: usize = MAX_SUM_16 / LIMIT_16 as usize - 1;

impl Message for i16 {
    const CHANNEL: Format = Format { unit: 8.0, limit: LIMIT_16 as f32 };
    const UNROLLED: bool = true;
    const HOLDS_TWO: bool = true;

    #[inline(always)]
    fn flip<S: Simd>(value: S::i16s, signs: S::i16s) -> S::i16s {
        flip(value, signs)
    }

    #[inline(always)]
    fn xor<S: Simd>(a: S::i16s, b: S::i16s) -> S::i16s {
        a ^ b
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

/// The largest message in 8 bits. It is above the largest channel LLR, so that one check can
/// overrule the channel.
pub(super) const LIMIT_8: i8 = 63;

impl Message for i8 {
    const CHANNEL: Format = Format { unit: RoundedLlr::UNIT, limit: 55.0 };
    const UNROLLED: bool = true;
    const SATURATES: bool = true;

    #[inline(always)]
    fn flip<S: Simd>(value: S::i8s, signs: S::i8s) -> S::i8s {
        flip(value, signs)
    }

    #[inline(always)]
    fn xor<S: Simd>(a: S::i8s, b: S::i8s) -> S::i8s {
        a ^ b
    }

    /// Unsigned, since the magnitude of −128 wraps.
    #[inline(always)]
    fn lesser<S: Simd>(a: S::i8s, b: S::i8s) -> S::i8s {
        a.cast_unsigned().min(b.cast_unsigned()).cast_signed()
    }

    #[inline(always)]
    fn greater<S: Simd>(a: S::i8s, b: S::i8s) -> S::i8s {
        a.cast_unsigned().max(b.cast_unsigned()).cast_signed()
    }
}
