//! The QR decomposition without square roots.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, u32x16};
use phy_core::simd::SimdLevel;

use super::lanes::{LANES, Row, Rows, dot, get};
use super::model::Model;

/// The least ridge. It is below the rounding of the metric, and keeps every pivot positive.
pub(super) const MIN_RIDGE: f32 = 1e-11;

/// ‖y − Ax‖² + ridge·‖x‖² = constant + Σₖ dₖ·(cₖ − xₖ − Σⱼ uₖⱼxⱼ)², where j > k.
#[derive(Debug, Clone)]
pub(super) struct Qr {
    /// The columns of A over √ridge·I, then y, as modified Gram–Schmidt leaves them.
    work: Rows,
    /// Column j of u at `j * n`; column n is c.
    pub(super) upper: Rows,
    /// d.
    pub(super) pivots: Rows,
    /// The real symbol in each column.
    pub(super) order: Rows,
}

impl Qr {
    pub(super) fn new(n: usize, height: usize) -> Self {
        Self {
            work: Rows::zeroed((n + 1) * (height + n)),
            upper: Rows::zeroed((n + 1) * n),
            pivots: Rows::zeroed(n),
            order: Rows::zeroed(n),
        }
    }

    /// Factors the columns of `members`. From column `sorted_from` on, each word takes its weakest
    /// column next, which leaves the strong ones at the root of the tree.
    ///
    /// `ridges` has one row for all columns, or one for each if none is sorted. `target` is y.
    pub(super) fn factor(
        &mut self,
        level: SimdLevel,
        model: &Model,
        members: &[usize],
        sorted_from: usize,
        ridges: &[Row],
        target: &[Row],
    ) {
        phy_core::vectorize!(level, simd => {
            self.orthogonalise(simd, model, members, sorted_from, ridges, target);
        });
    }

    #[inline(always)]
    fn orthogonalise<S: Simd>(
        &mut self,
        simd: S,
        model: &Model,
        members: &[usize],
        sorted_from: usize,
        ridges: &[Row],
        target: &[Row],
    ) {
        let (n, height) = (members.len(), model.height);
        let work = &mut self.work[..(n + 1) * (height + n)];
        let upper = &mut *self.upper;
        let pivots = &mut *self.pivots;
        let order = &mut *self.order;
        for (k, column) in work.chunks_exact_mut(height + n).enumerate() {
            let source = if k < n { model.column(members[k]) } else { target };
            column[..height].copy_from_slice(source);
            if k < n {
                pivots[k] = dot(simd, source, source).to_array();
                order[k] = [members[k] as f32; LANES];
            }
        }
        for k in 0..n {
            let ridge = get(simd, &ridges[k.min(ridges.len() - 1)]);
            let root = ridge.sqrt();
            // The ridge's rows join one a step: until then they are zero in the other columns.
            let live = height + k;
            let (pivot, later) = work[k * (height + n)..].split_at_mut(height + n);
            let pivot = &mut pivot[..live];
            if k >= sorted_from {
                for (j, column) in (k + 1..n).zip(later.chunks_exact_mut(height + n)) {
                    let weaker = get(simd, &pivots[j]).simd_lt(get(simd, &pivots[k]));
                    exchange(simd, weaker, pivot, column);
                    for (rows, stride, count) in
                        [(&mut *upper, n, k), (pivots, 1, 1), (order, 1, 1)]
                    {
                        let (before, after) = rows.split_at_mut(j * stride);
                        exchange(simd, weaker, &mut before[k * stride..][..count], after);
                    }
                }
            }
            let d = dot(simd, pivot, pivot) + ridge;
            let inverse = f32x16::splat(simd, 1.0) / d;
            pivots[k] = d.to_array();
            for (j, column) in (k + 1..).zip(later.chunks_exact_mut(height + n)) {
                let along = dot(simd, pivot, column);
                let u = along * inverse;
                for (entry, p) in column.iter_mut().zip(&*pivot) {
                    *entry = get(simd, p).mul_add(-u, get(simd, entry)).to_array();
                }
                column[live] = (-u * root).to_array();
                upper[j * n + k] = u.to_array();
                if j < n {
                    pivots[j] = (get(simd, &pivots[j]) - u * along).to_array();
                }
            }
        }
    }
}

#[inline(always)]
fn exchange<S: Simd>(simd: S, lanes: fearless_simd::mask32x16<S>, a: &mut [Row], b: &mut [Row]) {
    // If the compiler saw a choice it would use masked stores, which are very slow on AMD.
    let lanes: u32x16<S> = std::hint::black_box(lanes.to_vector()).bitcast();
    for (a, b) in a.iter_mut().zip(b) {
        let x = get(simd, a).to_bits();
        let y = get(simd, b).to_bits();
        let change = (x ^ y) & lanes;
        *a = f32x16::from_bits(x ^ change).to_array();
        *b = f32x16::from_bits(y ^ change).to_array();
    }
}
