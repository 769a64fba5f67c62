//! Max-log LLRs of square Gray QAM, in a time that grows with the bits and not with the points.
//!
//! Scale an axis so that its levels are the odd integers. For the sign bit of a value t, the nearest
//! level on its own side is some n, and the nearest on the other side is −1, so the LLR is
//! proportional to (|t| + 1)² − (|t| − n)² = (n + 1)(2|t| + 1 − n). The Gray code is a reflection, so
//! the next bit is the sign bit of |t| − 2ᵐ⁻¹ on an axis of half the levels.

use fearless_simd::prelude::*;

use super::demap::{MAX_AMPLITUDE, TILE};
use crate::pam::GrayAxes;
use crate::simd::{load, store};
use crate::{Complex32, Llr};

/// A row for each bit of an axis, on a cache line so that no vector straddles two.
#[repr(align(64))]
struct AlignedRows<const BITS: usize>([[f32; 2 * TILE]; BITS]);

/// How a label holds the bits of the two axes.
#[derive(Clone, Copy, PartialEq)]
enum Order {
    /// Those of the real axis come first.
    ByAxis,
    /// The axes take turns, as in 3GPP's labels.
    Alternating,
}

impl Order {
    /// The order of the labels, if it is one of these.
    fn of(axes: &GrayAxes) -> Option<Self> {
        let bits = axes.pam.bits;
        let positions = || axes.places.iter().map(|place| place.position);
        if positions().eq(0..2 * bits) {
            return Some(Self::ByAxis);
        }
        let alternating = (0..2).flat_map(|axis| (0..bits).map(move |bit| 2 * bit + axis));
        positions().eq(alternating).then_some(Self::Alternating)
    }
}

/// Returns whether the LLRs are those of the labels. Otherwise they are those of each axis in turn.
pub(super) fn max_log(
    axes: &GrayAxes,
    symbols: &[Complex32; TILE],
    precisions: &[f32; TILE],
    llrs: &mut [Llr],
) -> bool {
    let order = Order::of(axes);
    let values = bytemuck::cast_slice(symbols);
    crate::vectorize!(simd => match axes.pam.bits {
        1 => kernel::<_, 1>(simd, axes, order, values, precisions, llrs),
        2 => kernel::<_, 2>(simd, axes, order, values, precisions, llrs),
        3 => kernel::<_, 3>(simd, axes, order, values, precisions, llrs),
        4 => kernel::<_, 4>(simd, axes, order, values, precisions, llrs),
        5 => kernel::<_, 5>(simd, axes, order, values, precisions, llrs),
        _ => kernel::<_, 6>(simd, axes, order, values, precisions, llrs),
    });
    order.is_some()
}

#[inline(always)]
fn kernel<S: Simd, const BITS: usize>(
    simd: S,
    axes: &GrayAxes,
    order: Option<Order>,
    values: &[f32],
    precisions: &[f32; TILE],
    llrs: &mut [Llr],
) {
    let unit = axes.unit;
    let mut signs = [S::f32s::splat(simd, 1.0); BITS];
    if order.is_some() {
        for (bit, sign) in signs.iter_mut().enumerate() {
            let real = S::f32s::splat(simd, axes.places[bit].sign());
            *sign = real.zip_low(S::f32s::splat(simd, axes.places[BITS + bit].sign()));
        }
    }
    let AlignedRows(rows) = &mut AlignedRows([[0.0; 2 * TILE]; BITS]);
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
            store(magnitude.min(Llr::LIMIT).copysign(t) * signs[bit], row, i);
            t = size - half;
        }
    }
    let llrs = Llr::as_f32s_mut(&mut llrs[..2 * TILE * BITS]);
    if order == Some(Order::Alternating) {
        // A symbol's two values in a row move as one number, which lets the loop vectorise.
        let pairs = bytemuck::cast_slice_mut(llrs).as_chunks_mut::<BITS>().0;
        for (symbol, pairs) in pairs.iter_mut().enumerate() {
            for (pair, row) in pairs.iter_mut().zip(&*rows) {
                let bits: u64 = bytemuck::cast(row.as_chunks::<2>().0[symbol]);
                *pair = bits.to_ne_bytes();
            }
        }
        return;
    }
    for (i, llrs) in llrs.as_chunks_mut::<BITS>().0.iter_mut().enumerate() {
        for (llr, row) in llrs.iter_mut().zip(&*rows) {
            *llr = row[i];
        }
    }
}
