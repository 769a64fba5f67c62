//! Products of a complex number and a row of them.

use fearless_simd::prelude::*;

use crate::Complex32;

/// y ← factor·x, as far as both reach.
#[inline(always)]
pub fn set_multiple<S: Simd>(simd: S, y: &mut [Complex32], factor: Complex32, x: &[Complex32]) {
    multiple::<S, false>(simd, y, factor, x);
}

/// y ← y + factor·x, as far as both reach.
#[inline(always)]
pub fn add_multiple<S: Simd>(simd: S, y: &mut [Complex32], factor: Complex32, x: &[Complex32]) {
    multiple::<S, true>(simd, y, factor, x);
}

/// The compiler's own vectors would part the real from the imaginary parts, and join them again.
#[inline(always)]
fn multiple<S: Simd, const ADDS: bool>(
    simd: S,
    y: &mut [Complex32],
    factor: Complex32,
    x: &[Complex32],
) {
    let length = y.len().min(x.len());
    let in_vector = S::f32s::LEN / 2;
    let cross = S::f32s::splat(simd, -factor.im).zip_low(S::f32s::splat(simd, factor.im));
    let mut sums = y[..length].chunks_exact_mut(in_vector);
    let mut terms = x[..length].chunks_exact(in_vector);
    for (sums, terms) in (&mut sums).zip(&mut terms) {
        let sums: &mut [f32] = bytemuck::cast_slice_mut(sums);
        let terms = S::f32s::from_slice(simd, bytemuck::cast_slice(terms));
        let mut sum = terms.mul_add(factor.re, swap_parts::<S>(terms) * cross);
        if ADDS {
            sum += S::f32s::from_slice(simd, sums);
        }
        sum.store_slice(sums);
    }
    for (sum, term) in sums.into_remainder().iter_mut().zip(terms.remainder()) {
        *sum = if ADDS { *sum + factor * term } else { factor * term };
    }
}

#[inline(always)]
fn swap_parts<S: Simd>(values: S::f32s) -> S::f32s {
    let pairs: S::u64s = values.bitcast();
    ((pairs << 32u32) | (pairs >> 32u32)).bitcast()
}
