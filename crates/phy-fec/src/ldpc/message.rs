//! The number systems that one kernel runs in.

use phy_core::RoundedLlr;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::flip;

use crate::number::{Format, Number, Sixteenths};

/// A number as the checks send it.
pub(super) trait Message: Number {
    /// Min-sum's scale and offset.
    type Correction: Copy;

    /// How min-sum takes the channel's LLRs.
    const CHANNEL: Format;
    /// The magnitude from which on a check's reply grows no more.
    const CERTAIN: Self;
    /// Whether a min-sum check is so cheap that loops of a fixed length pay.
    const UNROLLED: bool;
    /// The messages that share a lane of the store, 1 or 2, whose traffic is what limits min-sum.
    const PACKED: usize = 1;
    /// Whether a bit's sum can reach the end of the range.
    const SATURATES: bool = false;

    /// `value`, negated where the sign bit of `signs` is set.
    fn flip<S: Simd>(value: Self::Vector<S>, signs: Self::Vector<S>) -> Self::Vector<S>;
    fn xor<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    fn correction(scale: f32, offset: f32) -> Self::Correction;
    /// max(scale·magnitude − offset, 0), held below the largest message.
    fn correct<S: Simd>(magnitude: Self::Vector<S>, by: &Self::Correction) -> Self::Vector<S>;

    /// The lesser and the greater of two magnitudes.
    #[inline(always)]
    fn order<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> [Self::Vector<S>; 2] {
        [a.min(b), a.max(b)]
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

#[derive(Clone, Copy)]
pub(super) struct Linear {
    scale: f32,
    offset: f32,
}

impl Message for f32 {
    type Correction = Linear;

    const CHANNEL: Format = Format { unit: 1.0, limit: 1e6 };
    const CERTAIN: f32 = 1e8;
    const UNROLLED: bool = false;

    #[inline(always)]
    fn flip<S: Simd>(value: S::f32s, signs: S::f32s) -> S::f32s {
        S::f32s::from_bits(value.to_bits() ^ (signs.to_bits() & (1 << 31)))
    }

    #[inline(always)]
    fn xor<S: Simd>(a: S::f32s, b: S::f32s) -> S::f32s {
        S::f32s::from_bits(a.to_bits() ^ b.to_bits())
    }

    fn correction(scale: f32, offset: f32) -> Linear {
        Linear { scale, offset }
    }

    #[inline(always)]
    fn correct<S: Simd>(magnitude: S::f32s, by: &Linear) -> S::f32s {
        (magnitude * by.scale - by.offset).max(0.0).min(Self::CHANNEL.limit)
    }
}

/// The largest channel LLR and message in 16 bits.
const LIMIT_16: i16 = 127;
/// Sums stay within ±this, so that taking a message from one cannot wrap.
const MAX_SUM_16: usize = 32_000;
/// The most checks on a bit for which 16 bits hold the sum.
pub(super) const MAX_DEGREE_16: usize = MAX_SUM_16 / LIMIT_16 as usize - 1;

#[derive(Clone, Copy)]
pub(super) enum WordCorrection {
    /// For a scale of 1, which saves a multiplication that every reply would wait for.
    Offset(u16),
    /// Both are in 64ths, and the offset includes the half that rounds the result.
    Scaled { scale: i16, offset: i16 },
}

impl Message for i16 {
    type Correction = WordCorrection;

    const CHANNEL: Format = Format { unit: 8.0, limit: LIMIT_16 as f32 };
    const CERTAIN: i16 = 511;
    const UNROLLED: bool = true;
    const PACKED: usize = 2;

    #[inline(always)]
    fn flip<S: Simd>(value: S::i16s, signs: S::i16s) -> S::i16s {
        flip(value, signs)
    }

    #[inline(always)]
    fn xor<S: Simd>(a: S::i16s, b: S::i16s) -> S::i16s {
        a ^ b
    }

    fn correction(scale: f32, offset: f32) -> WordCorrection {
        let in_64ths = |x: f32| (64.0 * x).round() as i16;
        let offset = in_64ths(offset * Self::CHANNEL.unit - 0.5);
        match in_64ths(scale) {
            64 => WordCorrection::Offset(((offset + 63) >> 6) as u16),
            scale => WordCorrection::Scaled { scale, offset },
        }
    }

    #[inline(always)]
    fn correct<S: Simd>(magnitude: S::i16s, by: &WordCorrection) -> S::i16s {
        let corrected = match *by {
            WordCorrection::Offset(offset) => {
                magnitude.cast_unsigned().saturating_sub(offset).cast_signed()
            }
            WordCorrection::Scaled { scale, offset } => ((magnitude * scale - offset) >> 6).max(0),
        };
        corrected.min(LIMIT_16)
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
const LIMIT_8: i8 = 63;

#[derive(Clone, Copy)]
pub(super) struct ByteCorrection {
    /// None for a scale of 1.
    scale: Option<Sixteenths>,
    offset: u8,
}

impl Message for i8 {
    type Correction = ByteCorrection;

    const CHANNEL: Format = Format { unit: RoundedLlr::UNIT, limit: 55.0 };
    const CERTAIN: i8 = i8::MAX;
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

    fn correction(scale: f32, offset: f32) -> ByteCorrection {
        let offset = (offset * Self::CHANNEL.unit).round() as u8;
        ByteCorrection { scale: (scale < 1.0).then(|| Sixteenths::for_magnitudes(scale)), offset }
    }

    #[inline(always)]
    fn correct<S: Simd>(mut magnitude: S::i8s, by: &ByteCorrection) -> S::i8s {
        if let Some(scale) = &by.scale {
            magnitude = scale.times::<S>(magnitude);
        }
        magnitude.cast_unsigned().saturating_sub(by.offset).cast_signed().min(LIMIT_8)
    }

    /// Unsigned, since the magnitude of −128 wraps.
    #[inline(always)]
    fn order<S: Simd>(a: S::i8s, b: S::i8s) -> [S::i8s; 2] {
        let a = a.cast_unsigned();
        let b = b.cast_unsigned();
        [a.min(b).cast_signed(), a.max(b).cast_signed()]
    }
}
