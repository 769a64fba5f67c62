//! The exact rule of a check.
//!
//! A sign is wrong with the odds e^−|L|. The rule follows the weights of an even and of an odd number
//! of wrong signs, which unlike a product of tanh keep their precision as the bits grow certain. A
//! message is the logarithm of their ratio, and is within 10⁻⁵ of the exact one for each input.

use std::f32::consts::{LN_2, LOG2_E};

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{load, store};

use super::rule::Rule;
use crate::number::Format;

/// The largest message.
const LIMIT: f32 = 40.0;
/// e^−[`LIMIT`].
pub(super) const LEAST_ODDS: f32 = 4.248_354e-18;
/// A weight at most doubles with each bit, so it is scaled back after this many.
const RESCALE_EVERY: usize = 32;

// A bit's notes are the weights of the bits before it, and its own odds.
const EVEN: usize = 0;
const ODD: usize = 1;
const ODDS: usize = 2;

#[derive(Clone, Copy)]
pub(super) struct SumProduct;

impl Rule for SumProduct {
    type Number = f32;
    type Summary<S: Simd> = Parity<S>;
    type Long = Self;

    const CHANNEL: Format = Format { unit: 1.0, limit: 30.0 };
    const COST: f64 = 4.0;

    #[inline(always)]
    fn empty<S: Simd>(self, simd: S) -> Parity<S> {
        Parity { even: S::f32s::splat(simd, 1.0), odd: S::f32s::splat(simd, 0.0) }
    }

    #[inline(always)]
    fn variable_to_check<S: Simd>(
        self,
        before: &mut Parity<S>,
        input: S::f32s,
        index: usize,
        notes: &mut [f32],
    ) {
        let odds = odds_of::<S>(input);
        store(before.even, notes, EVEN);
        store(before.odd, notes, ODD);
        store(odds, notes, ODDS);
        *before = before.and_bit(odds, index);
    }

    #[inline(always)]
    fn check_to_variable<S: Simd>(
        self,
        after: &mut Parity<S>,
        input: S::f32s,
        index: usize,
        notes: &[f32],
    ) -> S::f32s {
        let simd = input.token();
        let before = Parity { even: load(simd, notes, EVEN), odd: load(simd, notes, ODD) };
        let magnitude = before.and(*after).log_ratio();
        *after = after.and_bit(load(simd, notes, ODDS), index);
        magnitude
    }
}

/// The weights of an even and of an odd number of wrong signs among some bits.
#[derive(Clone, Copy)]
pub(super) struct Parity<S: Simd> {
    pub even: S::f32s,
    pub odd: S::f32s,
}

impl<S: Simd> Parity<S> {
    /// With the check's bit `index` too.
    #[inline(always)]
    pub(super) fn and_bit(self, odds: S::f32s, index: usize) -> Self {
        let even = self.odd.mul_add(odds, self.even);
        let odd = self.even.mul_add(odds, self.odd);
        if index % RESCALE_EVERY == RESCALE_EVERY - 1 {
            return Self { even: S::f32s::splat(odds.token(), 1.0), odd: odd / even };
        }
        Self { even, odd }
    }

    /// Both products of each sum are rounded, so that an erasure leaves the weights exactly equal.
    #[inline(always)]
    pub(super) fn and(self, other: Self) -> Self {
        Self {
            even: self.even * other.even + self.odd * other.odd,
            odd: self.even * other.odd + self.odd * other.even,
        }
    }

    /// ln(even/odd). A power of two brings the ratio r between 2/3 and 3/2, where
    /// ln r = 2·atanh((r − 1)/(r + 1)) takes three terms, the last a little raised for those left out.
    #[inline(always)]
    fn log_ratio(self) -> S::f32s {
        let odd: S::i32s = self.odd.max(LEAST_ODDS).bitcast();
        let difference = self.even.bitcast::<S::i32s>() - odd + (1 << 22);
        let power: S::f32s = (difference >> 23u32).to_float();
        let odd: S::f32s = (odd + (difference & (-1 << 23))).bitcast();
        let z = (self.even - odd) / (self.even + odd);
        let square = z * z;
        let series = square.mul_add(0.41, 2.0 / 3.0).mul_add(square, 2.0);
        power.mul_add(LN_2, z * series)
    }
}

/// e^−|L|, as a whole power of two and a polynomial for the rest.
#[inline(always)]
fn odds_of<S: Simd>(llrs: S::f32s) -> S::f32s {
    // Adding 1.5·2²³ rounds to an integer, and leaves it in the lowest bits.
    const ROUND: f32 = 12_582_912.0;
    // 2ˣ = 1 + x·series within ±½, by least squares on Chebyshev nodes.
    const SERIES: [f32; 4] = [0.693122, 0.2402372, 0.05591689, 0.009600396];
    let magnitudes = llrs.abs().min(LIMIT);
    let shifted = magnitudes.mul_add(-LOG2_E, ROUND);
    let rest = magnitudes.mul_sub(-LOG2_E, shifted - ROUND);
    let series =
        rest.mul_add(SERIES[3], SERIES[2]).mul_add(rest, SERIES[1]).mul_add(rest, SERIES[0]);
    S::f32s::from_bits(series.mul_add(rest, 1.0).to_bits() + (shifted.to_bits() << 23))
}
