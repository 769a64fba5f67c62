//! Where a list's paths went when they forked. Rows are not copied then: each level of the tree
//! notes the moves, and follows them when it is next read.

use std::ops::Range;

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::fearless_simd::u8x32;
use phy_core::simd::{MAX_LANES, load, members, permute, store};

use super::MAX_PATHS;
use crate::number::Number;
use crate::polar::Code;

const LEVELS: usize = Code::MAX_N.ilog2() as usize + 1;

/// For each lane, the lane that its path came from.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Origins(pub [u8; MAX_LANES]);

impl Origins {
    /// No path has moved.
    pub(super) const UNMOVED: Self = {
        let mut origins = [0; MAX_LANES];
        let mut lane = 0;
        while lane < MAX_LANES {
            origins[lane] = lane as u8;
            lane += 1;
        }
        Self(origins)
    };

    /// The bytes with which [`permute`] reorders a row of one vector.
    #[inline(always)]
    pub(super) fn bytes<S: Simd, N: Number>(&self, simd: S) -> S::u8s {
        let size = size_of::<N>() as u8;
        let index: S::u8s = load(simd, &Self::UNMOVED.0, 0);
        let origins: S::u8s = load(simd, &self.0, 0);
        (origins.swizzle_dyn(index >> size.ilog2()) << size.ilog2()) | (index & (size - 1))
    }

    /// Reorders rows of several vectors, which hold one list.
    #[inline(never)]
    pub(super) fn reorder_wide_rows<N: Number>(&self, rows: &mut [N], width: usize) {
        match width {
            8 => self.gather::<N, 8>(rows),
            16 => self.gather::<N, 16>(rows),
            _ => self.gather::<N, MAX_PATHS>(rows),
        }
    }

    #[inline(always)]
    fn gather<N: Number, const WIDTH: usize>(&self, rows: &mut [N]) {
        for row in rows.as_chunks_mut::<WIDTH>().0 {
            let old = *row;
            for (value, &origin) in row.iter_mut().zip(&self.0) {
                *value = old[usize::from(origin) % WIDTH];
            }
        }
    }

    /// The reordering of planes.
    #[inline(always)]
    pub(super) fn of_planes<S: Simd>(&self, simd: S) -> PlaneReordering<S> {
        let powers = S::u8s::from_fn(simd, |lane| 1 << (lane % 8));
        let mut reordering = PlaneReordering { bytes: [powers; 2], bits: [powers; 2] };
        for i in 0..byte_vectors::<S>() {
            let origins: S::u8s = load(simd, &self.0, i);
            reordering.bytes[i] = origins >> 3;
            reordering.bits[i] = powers.swizzle_dyn_within_blocks(origins & 7);
        }
        reordering
    }
}

/// The vectors that hold a byte for each lane of the widest row.
const fn byte_vectors<S: Simd>() -> usize {
    MAX_PATHS.div_ceil(S::u8s::LEN)
}

/// What a fork did. A path that is copied is never one that is replaced.
pub(super) struct Fork {
    pub origins: Origins,
    /// The lanes that now hold another path, with the decision that this path did not prefer.
    pub replaced: u64,
}

impl Fork {
    /// Gives the lanes that were replaced the values of their origins, in rows of any `width`.
    #[inline(always)]
    pub(super) fn copy_paths<S: Simd, N: Number>(&self, simd: S, rows: &mut [N], width: usize) {
        if width == N::Vector::<S>::LEN {
            let bytes = self.origins.bytes::<S, N>(simd);
            for row in rows.chunks_exact_mut(width) {
                permute::<S, N::Vector<S>>(load(simd, row, 0), bytes).store_slice(row);
            }
            return;
        }
        for to in members(self.replaced) {
            let from = usize::from(self.origins.0[to]);
            rows.chunks_exact_mut(width).for_each(|row| row[to] = row[from]);
        }
    }
}

pub(super) struct PlaneReordering<S: Simd> {
    /// For each lane, the byte of a plane that has its origin's bit, and that bit of the byte.
    bytes: [S::u8s; 2],
    bits: [S::u8s; 2],
}

impl<S: Simd> PlaneReordering<S> {
    #[inline(always)]
    pub(super) fn apply(&self, plane: u64) -> u64 {
        let plane: S::u8s = S::u64s::splat(self.bits[0].token(), plane).bitcast();
        let mut reordered = 0;
        for i in 0..byte_vectors::<S>() {
            let bits = plane.swizzle_dyn_within_blocks(self.bytes[i]) & self.bits[i];
            reordered |= bits.simd_eq(self.bits[i]).to_bitmask() << (i * S::u8s::LEN);
        }
        reordered
    }
}

pub(super) struct Moves {
    levels: [Origins; LEVELS],
    /// The levels whose rows were written before the last fork, as a bit set.
    behind: u32,
}

impl Moves {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self { levels: [Origins::UNMOVED; LEVELS], behind: 0 }
    }

    /// The moves since a level's rows were written, if there were any. It is then up to date.
    #[inline(always)]
    pub(super) fn take(&mut self, level: usize) -> Option<&Origins> {
        let is_behind = self.behind >> level & 1 == 1;
        self.behind &= !(1 << level);
        is_behind.then_some(&self.levels[level])
    }

    /// Notes a fork on these levels.
    #[inline(always)]
    pub(super) fn record<S: Simd>(&mut self, simd: S, fork: &Origins, levels: Range<usize>) {
        for level in levels {
            let earlier =
                if self.behind >> level & 1 == 1 { &self.levels[level] } else { &Origins::UNMOVED };
            if const { S::u8s::LEN >= MAX_PATHS } {
                store(compose::<S, S::u8s>(simd, earlier, fork), &mut self.levels[level].0, 0);
            } else {
                store(compose::<S, u8x32<S>>(simd, earlier, fork), &mut self.levels[level].0, 0);
            }
            self.behind |= 1 << level;
        }
    }
}

/// The origins after two moves, in a vector that has a byte for each lane of a row.
#[inline(always)]
fn compose<S: Simd, V>(simd: S, earlier: &Origins, later: &Origins) -> V
where
    V: SimdBase<S, Element = u8>,
{
    load::<S, V>(simd, &earlier.0, 0).swizzle_dyn(load::<S, V>(simd, &later.0, 0).to_bytes())
}
