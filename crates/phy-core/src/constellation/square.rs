//! Max-log LLRs of square Gray QAM, in a time that grows with the bits and not with the points.
//!
//! Scale an axis so that its levels are the odd integers. For the sign bit of a value t, the nearest
//! level on its own side is some n, and the nearest on the other side is −1, so the LLR is
//! proportional to (|t| + 1)² − (|t| − n)² = (n + 1)(2|t| + 1 − n). The Gray code is a reflection, so
//! the next bit is the sign bit of |t| − 2ᵐ⁻¹ on an axis of half the levels.

use fearless_simd::prelude::*;

use super::demap::{MAX_AMPLITUDE, TILE};
use crate::Llr;
use crate::simd::{load, store};

/// Writes a row for each bit of an axis. `values` are the symbols' parts, and `unit` is the least level.
#[inline(always)]
pub(super) fn max_log<S: Simd, const BITS: usize>(
    simd: S,
    unit: f32,
    values: &[f32],
    precisions: &[f32; TILE],
    rows: &mut [[f32; 2 * TILE]; BITS],
) {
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
}
