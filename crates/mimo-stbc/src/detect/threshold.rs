//! Finding the least of some metrics without sorting them.

use std::ops::Range;

use fearless_simd::prelude::*;
use phy_core::simd::load;

/// Metrics are not negative, so as integers they are in the same order.
#[inline(always)]
pub(super) fn keys(metrics: &[f32]) -> &[i32] {
    bytemuck::cast_slice(metrics)
}

/// The key of a child that does not exist.
pub(super) const ABSENT: i32 = f32::INFINITY.to_bits() as i32;

/// The least and the greatest key of the children that exist.
#[inline(always)]
pub(super) fn extremes<S: Simd>(simd: S, keys: &[i32]) -> [i32; 2] {
    let zero = S::i32s::splat(simd, 0);
    let mut least = S::i32s::splat(simd, ABSENT);
    let mut greatest = zero;
    for i in 0..keys.len() / S::i32s::LEN {
        let keys: S::i32s = load(simd, keys, i);
        least = least.min(keys);
        greatest = greatest.max(keys.simd_lt(ABSENT).select(keys, zero));
    }
    [least.reduce_min(), greatest.reduce_max()]
}

/// A bound in a range with exactly `count` keys below it, or else the key on which the last ties.
#[inline(always)]
pub(super) fn bisect<S: Simd>(simd: S, keys: &[i32], range: Range<i32>, count: usize) -> i32 {
    let mut low = range.start;
    let mut high = range.end;
    while high - low > 1 {
        let middle = low + (high - low) / 2;
        let below = count_below(simd, keys, middle);
        if below == count {
            return middle;
        }
        (low, high) = std::hint::select_unpredictable(below < count, (middle, high), (low, middle));
    }
    low
}

#[inline(always)]
fn count_below<S: Simd>(simd: S, keys: &[i32], bound: i32) -> usize {
    let vectors = keys.chunks_exact(S::i32s::LEN);
    let mut bits = 0;
    let mut lanes = S::i32s::splat(simd, 0);
    for keys in vectors {
        let is_below = S::i32s::from_slice(simd, keys).simd_lt(bound);
        // AVX-512 compares into bits, and the others into lanes.
        if S::i32s::LEN >= 16 {
            bits += is_below.to_bitmask().count_ones() as usize;
        } else {
            lanes -= is_below.to_vector();
        }
    }
    bits + lanes.reduce_sum() as usize
}

/// Those of up to 64 keys that lie in a range, as a bit set.
#[inline(always)]
pub(super) fn within<S: Simd>(simd: S, keys: &[i32], range: &Range<i32>) -> u64 {
    let mut set = 0;
    for i in 0..keys.len() / S::i32s::LEN {
        let keys: S::i32s = load(simd, keys, i);
        let is_within = keys.simd_ge(range.start) & keys.simd_lt(range.end);
        set |= is_within.to_bitmask() << (i * S::i32s::LEN);
    }
    set
}
