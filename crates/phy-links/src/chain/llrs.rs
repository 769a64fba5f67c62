//! How good a frame's LLRs are, before decoding.

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::math;
use phy_core::{Bit, Llr};

/// How often their signs are wrong.
pub(super) fn raw_error_rate(llrs: &[Llr], sent: &[Bit]) -> f64 {
    let wrong: u32 = llrs.iter().zip(sent).map(|(llr, &bit)| u32::from(llr.decide() != bit)).sum();
    f64::from(wrong) / llrs.len() as f64
}

/// The mean of [`Llr::error_probability`]: the error rate that a receiver expects of itself.
pub(crate) fn implied_error_rate(llrs: &[Llr]) -> f64 {
    phy_core::vectorize!(simd => error_sum(simd, Llr::as_f32s(llrs))) / llrs.len() as f64
}

#[inline(always)]
fn error_sum<S: Simd>(simd: S, llrs: &[f32]) -> f64 {
    let vectors = llrs.chunks_exact(S::f32s::LEN);
    let one = S::f32s::splat(simd, 1.0);
    let rest: f64 = vectors.remainder().iter().map(|&llr| Llr(llr).error_probability()).sum();
    let mut sum = S::f32s::splat(simd, 0.0);
    for llrs in vectors {
        sum += one / (one + math::exp(S::f32s::from_slice(simd, llrs).abs()));
    }
    rest + f64::from(sum.reduce_sum())
}
