//! What the kernels share. Each value is a row that holds one word in each lane.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use phy_core::simd::AlignedBuffer;

use crate::pam::Pam;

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
    ((r / (g + g).max(1e-25)).floor() * 2.0 + 1.0).max(-pam.top).min(pam.top)
}

/// Where a kernel leaves its results.
pub(super) struct Verdict<'a> {
    pub(super) pam: Pam,
    /// Hard output: the level of each real symbol.
    pub(super) levels: &'a mut [Row],
    /// Soft output: for each real symbol and rank, the least metric seen with it. The least over
    /// the ranks that share the value of a bit is exact.
    pub(super) metrics: &'a mut [Row],
}

impl Verdict<'_> {
    /// Offers every level of `symbol`, at its [`cost`] plus `rest`.
    #[inline(always)]
    pub(super) fn offer<S: Simd>(&mut self, simd: S, symbol: usize, [g, r, rest]: [f32x16<S>; 3]) {
        let rows = &mut self.metrics[symbol * self.pam.levels..][..self.pam.levels];
        for (rank, row) in rows.iter_mut().enumerate() {
            lower(simd, row, rest + cost(g, r, f32x16::splat(simd, self.pam.level(rank))));
        }
    }

    /// The least metric with a bit at 1, less the least with it at 0.
    #[inline(always)]
    pub(super) fn margin<S: Simd>(&self, simd: S, symbol: usize, bit: usize) -> f32x16<S> {
        let (mut zero, mut one) = (f32x16::splat(simd, UNSEEN), f32x16::splat(simd, UNSEEN));
        let rows = &self.metrics[symbol * self.pam.levels..][..self.pam.levels];
        for (rank, row) in rows.iter().enumerate() {
            match self.pam.bit(rank, bit) {
                0 => zero = zero.min(get(simd, row)),
                _ => one = one.min(get(simd, row)),
            }
        }
        // An abandoned search may have seen one value only: that is an erasure.
        zero.max(one).simd_lt(UNSEEN).select(one - zero, f32x16::splat(simd, 0.0))
    }
}

/// A metric above every real one.
pub(super) const UNSEEN: f32 = f32::MAX;
