//! LLRs of any labelled points, by visiting them all, with a received value in each lane.

use fearless_simd::prelude::*;

use super::demap::{Demapper, MAX_AMPLITUDE, TILE};
use crate::simd::math;
use crate::{Complex32, Llr};

/// Demaps whole symbols.
pub(super) fn by_symbol(
    points: &[Complex32],
    demapper: Demapper,
    symbols: &[Complex32; TILE],
    precisions: &[f32; TILE],
    llrs: &mut [Llr],
) {
    let real = symbols.map(|y| y.re);
    let imaginary = symbols.map(|y| y.im);
    crate::vectorize!(simd => kernel(simd, points, demapper, [&real, &imaginary, precisions], llrs));
}

/// Demaps the two axes of square QAM apart, exactly.
pub(super) fn by_axis(
    axis: &[Complex32],
    symbols: &[Complex32; TILE],
    precisions: &[f32; TILE],
    llrs: &mut [Llr],
) {
    let precisions = precisions.map(|precision| [precision; 2]);
    let inputs = [bytemuck::cast_slice(symbols), &[0.0; 2 * TILE][..], precisions.as_flattened()];
    crate::vectorize!(simd => kernel(simd, axis, Demapper::Exact, inputs, llrs));
}

#[inline(always)]
fn kernel<S: Simd>(
    simd: S,
    points: &[Complex32],
    demapper: Demapper,
    [real, imaginary, precisions]: [&[f32]; 3],
    llrs: &mut [Llr],
) {
    let bits = points.len().ilog2() as usize;
    for (i, llrs) in llrs.chunks_exact_mut(bits * S::f32s::LEN).enumerate() {
        let part = |values| crate::simd::load::<S, S::f32s>(simd, values, i);
        let x = part(real).max(-MAX_AMPLITUDE).min(MAX_AMPLITUDE);
        let y = part(imaginary).max(-MAX_AMPLITUDE).min(MAX_AMPLITUDE);
        let precision = part(precisions);
        for bit in 0..bits {
            let run = points.len() >> (bit + 1);
            let mut best = [S::f32s::splat(simd, f32::MIN); 2];
            let mut sums = [S::f32s::splat(simd, 0.0); 2];
            for value in 0..2 {
                let runs = points.chunks_exact(run).skip(value).step_by(2);
                for point in runs.clone().flatten() {
                    best[value] = best[value].max(closeness(x, y, point));
                }
                if demapper == Demapper::Exact {
                    for point in runs.flatten() {
                        sums[value] +=
                            math::exp((closeness(x, y, point) - best[value]) * precision);
                    }
                }
            }
            let mut llr = (best[0] - best[1]) * precision;
            if demapper == Demapper::Exact {
                llr += math::ln(sums[0] / sums[1]);
            }
            for (llrs, &llr) in llrs.chunks_exact_mut(bits).zip(llr.as_slice()) {
                llrs[bit] = Llr::saturating(llr);
            }
        }
    }
}

/// |r|² − |r − point|² for r = x + jy. Leaving out |r|² keeps far values from cancelling.
#[inline(always)]
pub(super) fn closeness<S: Simd, V: SimdFloat<S, Element = f32>>(
    x: V,
    y: V,
    point: &Complex32,
) -> V {
    x.mul_add(2.0 * point.re, y.mul_add(2.0 * point.im, -point.norm_sqr()))
}
