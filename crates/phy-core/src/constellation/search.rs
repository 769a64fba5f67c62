//! LLRs of any labelled points, by visiting them all, with a received value in each lane.

use fearless_simd::prelude::*;

use super::demap::{Demapper, MAX_AMPLITUDE, TILE};
use crate::simd::{math, store};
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
    let bits = points.len().ilog2() as usize;
    let inputs = [&real[..], &imaginary, precisions];
    crate::vectorize!(simd => kernel(simd, points, demapper, inputs, #[inline(always)] |i, bit, values| {
        let words = llrs[i * bits * values.as_slice().len()..].chunks_exact_mut(bits);
        words.zip(values.as_slice()).for_each(|(llrs, &llr)| llrs[bit] = Llr(llr));
    }));
}

/// Writes a row for each bit of an axis, with the exact LLRs of each symbol's two parts.
pub(super) fn by_axis(
    axis: &[Complex32],
    symbols: &[Complex32; TILE],
    precisions: &[f32; TILE],
    rows: &mut [[f32; 2 * TILE]],
) {
    let precisions = precisions.map(|precision| [precision; 2]);
    let inputs = [bytemuck::cast_slice(symbols), &[0.0; 2 * TILE][..], precisions.as_flattened()];
    crate::vectorize!(simd => kernel(simd, axis, Demapper::Exact, inputs, #[inline(always)] |i, bit, values| {
        store(values, &mut rows[bit], i);
    }));
}

#[inline(always)]
fn kernel<S: Simd>(
    simd: S,
    points: &[Complex32],
    demapper: Demapper,
    [real, imaginary, precisions]: [&[f32]; 3],
    mut emit: impl FnMut(usize, usize, S::f32s),
) {
    let bits = points.len().ilog2() as usize;
    for i in 0..real.len() / S::f32s::LEN {
        let part = |values| crate::simd::load::<S, S::f32s>(simd, values, i);
        let x = part(real).max(-MAX_AMPLITUDE).min(MAX_AMPLITUDE);
        let y = part(imaginary).max(-MAX_AMPLITUDE).min(MAX_AMPLITUDE);
        let precision = part(precisions);
        for bit in 0..bits {
            let run = points.len() >> (bit + 1);
            let mut best = [S::f32s::splat(simd, f32::MIN); 2];
            let mut sums = [S::f32s::splat(simd, 0.0); 2];
            for value in 0..2 {
                // The points whose bit has this value, in the order of their labels.
                let point = |index: usize| &points[2 * index - (index & (run - 1)) + value * run];
                for index in 0..points.len() / 2 {
                    best[value] = best[value].max(closeness(x, y, point(index)));
                }
                if demapper == Demapper::Exact {
                    for index in 0..points.len() / 2 {
                        let excess = closeness(x, y, point(index)) - best[value];
                        sums[value] += math::exp(excess * precision);
                    }
                }
            }
            let mut llr = (best[0] - best[1]) * precision;
            if demapper == Demapper::Exact {
                llr += math::ln(sums[0] / sums[1]);
            }
            emit(i, bit, llr.max(-Llr::LIMIT).min(Llr::LIMIT));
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
