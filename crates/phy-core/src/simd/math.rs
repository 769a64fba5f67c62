//! Elementary functions on `f32` vectors, accurate to a few units in the last place.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use fearless_simd::prelude::*;

/// The polynomial with these coefficients, lowest power first.
#[inline(always)]
fn polynomial<S: Simd, V: SimdFloat<S, Element = f32>>(x: V, coefficients: &[f32]) -> V {
    let mut sum = V::splat(x.token(), coefficients[coefficients.len() - 1]);
    for &coefficient in coefficients.iter().rev().skip(1) {
        sum = sum.mul_add(x, coefficient);
    }
    sum
}

/// eˣ, with x first held within ±87 so that the result is a normal number.
#[inline(always)]
pub fn exp<S: Simd, V: SimdFloat<S, Element = f32>>(x: V) -> V {
    // Adding 1.5·2²³ rounds to an integer, and leaves it in the lowest bits.
    const ROUND: f32 = 12_582_912.0;
    // ln 2 in two parts, of which the first multiplies without rounding.
    const LN_2_HIGH: f32 = 355.0 / 512.0;
    const LN_2_LOW: f32 = (std::f64::consts::LN_2 - 355.0 / 512.0) as f32;
    const SERIES: [f32; 8] =
        [1.0, 1.0, 0.5, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0, 1.0 / 5040.0];
    let x = x.max(-87.0).min(87.0);
    let shifted = x.mul_add(LOG2_E, ROUND);
    let power = shifted - ROUND;
    let rest = power.mul_add(-LN_2_LOW, power.mul_add(-LN_2_HIGH, x));
    V::from_bits(polynomial(rest, &SERIES).to_bits() + (shifted.to_bits() << 23))
}

/// ln x, for a positive normal x.
#[inline(always)]
pub fn ln<S: Simd, V: SimdFloat<S, Element = f32>>(x: V) -> V {
    // x = 2ᵉ·m with m in [√½, √2), and ln m = 2·atanh((m − 1)/(m + 1)).
    const ONE: u32 = 1f32.to_bits();
    const LOWEST: u32 = FRAC_1_SQRT_2.to_bits();
    const TWO_23: f32 = 8_388_608.0;
    let bits = x.to_bits() + (ONE - LOWEST);
    let exponent = V::from_bits((bits >> 23) | TWO_23.to_bits()) - (TWO_23 + 127.0);
    let mantissa = V::from_bits((bits & 0x007f_ffff) + LOWEST);
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let series = polynomial(ratio * ratio, &[2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0]);
    exponent.mul_add(LN_2, ratio * series)
}

/// (sin x, cos x), for |x| ≤ π/2, to an absolute error of 3·10⁻⁷.
#[inline(always)]
pub fn sin_cos<S: Simd, V: SimdFloat<S, Element = f32>>(x: V) -> (V, V) {
    // Least-squares fits on Chebyshev nodes.
    const SIN: [f32; 5] = [1.0, -1.6666648e-01, 8.332899e-03, -1.9800865e-04, 2.59043e-06];
    const COS: [f32; 5] =
        [9.9999994e-01, -4.9999905e-01, 4.166358e-02, -1.3853667e-03, 2.3153174e-05];
    let square = x * x;
    (x * polynomial(square, &SIN), polynomial(square, &COS))
}
