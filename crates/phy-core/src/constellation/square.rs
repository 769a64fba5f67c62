//! Max-log LLRs of square Gray QAM, in a time that grows with the bits and not with the points.
//!
//! Scale an axis so that its levels are the odd integers. For the sign bit of a value t, the nearest
//! level on its own side is some n, and the nearest on the other side is −1, so the LLR is
//! proportional to (|t| + 1)² − (|t| − n)² = (n + 1)(2|t| + 1 − n). The Gray code is a reflection, so
//! the next bit is the sign bit of |t| − 2ᵐ⁻¹ on an axis of half the levels.

use fearless_simd::prelude::*;

use super::demap::{MAX_AMPLITUDE, TILE};
use crate::simd::{load, store};
use crate::{Complex32, Llr};

pub(super) fn max_log(
    axis: &[Complex32],
    symbols: &[Complex32; TILE],
    precisions: &[f32; TILE],
    llrs: &mut [Llr],
) {
    let unit = axis[0].re / (axis.len() - 1) as f32;
    let values = bytemuck::cast_slice(symbols);
    crate::vectorize!(simd => match axis.len() {
        2 => kernel::<_, 1>(simd, unit, values, precisions, llrs),
        4 => kernel::<_, 2>(simd, unit, values, precisions, llrs),
        8 => kernel::<_, 3>(simd, unit, values, precisions, llrs),
        16 => kernel::<_, 4>(simd, unit, values, precisions, llrs),
        32 => kernel::<_, 5>(simd, unit, values, precisions, llrs),
        _ => kernel::<_, 6>(simd, unit, values, precisions, llrs),
    });
}

#[inline(always)]
fn kernel<S: Simd, const BITS: usize>(
    simd: S,
    unit: f32,
    values: &[f32],
    precisions: &[f32; TILE],
    llrs: &mut [Llr],
) {
    let mut rows = [[0.0; 2 * TILE]; BITS];
    for i in 0..2 * TILE / S::f32s::LEN {
        let precision: S::f32s = load(simd, precisions, i / 2);
        let scale =
            if i % 2 == 0 { precision.zip_low(precision) } else { precision.zip_high(precision) };
        let scale = scale * (4.0 * unit * unit);
        let value: S::f32s = load(simd, values, i);
        let mut t = value.max(-MAX_AMPLITUDE).min(MAX_AMPLITUDE) * (1.0 / unit);
        for (bit, row) in rows.iter_mut().enumerate() {
            let half = (1 << (BITS - 1 - bit)) as f32;
            let size = t.abs();
            // With n = 2k + 1, the product above is 4(k + 1)(|t| − k).
            let k = (size * 0.5).floor().min(half - 1.0);
            let magnitude = (k + 1.0) * (size - k) * scale;
            store(magnitude.min(Llr::LIMIT).copysign(t), row, i);
            t = size - half;
        }
    }
    let (llrs, _) = llrs[..2 * TILE * BITS].as_chunks_mut::<BITS>();
    for (i, llrs) in llrs.iter_mut().enumerate() {
        for (llr, row) in llrs.iter_mut().zip(&rows) {
            *llr = Llr(row[i]);
        }
    }
}
