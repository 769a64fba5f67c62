//! What the kernels share. Each value is a row that holds one word in each lane.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use phy_core::simd::AlignedBuffer;

use phy_core::pam::Pam;

/// The words detected together.
pub(super) const LANES: usize = 16;
pub(super) type Row = [f32; LANES];
pub(super) type Rows = AlignedBuffer<Row>;

#[inline(always)]
pub(super) fn get<S: Simd>(simd: S, row: &Row) -> f32x16<S> {
    f32x16::load_array_ref(simd, row)
}

#[inline(always)]
pub(super) fn dot<S: Simd>(simd: S, a: &[Row], b: &[Row]) -> f32x16<S> {
    let mut sum = f32x16::splat(simd, 0.0);
    for (a, b) in a.iter().zip(b) {
        sum = get(simd, a).mul_add(get(simd, b), sum);
    }
    sum
}

#[inline(always)]
pub(super) fn lower<S: Simd>(simd: S, row: &mut Row, value: f32x16<S>) {
    *row = get(simd, row).min(value).to_array();
}

/// g·x² − 2·r·x: the part of the squared distance that depends on a lone symbol x.
#[inline(always)]
pub(super) fn cost<S: Simd>(g: f32x16<S>, r: f32x16<S>, x: f32x16<S>) -> f32x16<S> {
    g.mul_sub(x, r + r) * x
}

/// The level that minimises [`cost`].
#[inline(always)]
pub(super) fn nearest<S: Simd>(simd: S, pam: Pam, g: f32x16<S>, r: f32x16<S>) -> f32x16<S> {
    if pam.bits == 1 {
        return f32x16::splat(simd, 1.0).copysign(r);
    }
    ((r / (g + g).max(1e-25)).floor() * 2.0 + 1.0).max(-pam.top()).min(pam.top())
}

/// A metric above every real one.
pub(super) const UNSEEN: f32 = f32::MAX;
