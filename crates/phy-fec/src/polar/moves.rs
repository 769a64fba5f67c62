//! Where a list's paths went when they forked. Rows are not copied then: each level of the tree
//! notes the moves, and follows them when it is next read.

use std::ops::Range;

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::fearless_simd::u8x32;
use phy_core::simd::{MAX_LANES, load};

use super::Code;
use super::list::MAX_PATHS;
use crate::number::Number;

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

    /// The swizzle that reorders a row of one vector.
    #[inline(always)]
    pub(super) fn bytes<S: Simd, N: Number>(&self, simd: S) -> S::u8s {
        let size = size_of::<N>() as u8;
        let index: S::u8s = load(simd, &Self::UNMOVED.0, 0);
        let origins: S::u8s = load(simd, &self.0, 0);
        (origins.swizzle_dyn(index >> size.ilog2()) << size.ilog2()) | (index & (size - 1))
    }

    /// Reorders rows of any `width`.
    #[inline(always)]
    pub(super) fn reorder_rows<N: Number>(&self, rows: &mut [N], width: usize) {
        let mut old = [N::zeroed(); MAX_PATHS];
        for row in rows.chunks_exact_mut(width) {
            old[..width].copy_from_slice(row);
            for (value, &origin) in row.iter_mut().zip(&self.0) {
                *value = old[usize::from(origin) % MAX_PATHS];
            }
        }
    }

    /// The reordering of planes whose lanes fill so many vectors of 32 bits.
    #[inline(always)]
    pub(super) fn of_planes<S: Simd>(&self, simd: S, parts: usize) -> PlaneReordering<S> {
        let mut shifts = [S::i32s::splat(simd, 0); MAX_PATHS / 4];
        for (shifts, origins) in shifts[..parts].iter_mut().zip(self.0.chunks_exact(S::i32s::LEN)) {
            *shifts = S::i32s::from_fn(simd, |lane| 31 - i32::from(origins[lane]));
        }
        PlaneReordering { shifts, parts }
    }
}

/// Reorders a row by [`Origins::bytes`].
#[inline(always)]
pub(super) fn reorder_vector<S: Simd, N: Number>(row: N::Vector<S>, bytes: S::u8s) -> N::Vector<S> {
    row.swizzle_dyn(<N::Vector<S> as SimdBase<S>>::ByteVector::from_slice(
        row.token(),
        bytes.as_slice(),
    ))
}

pub(super) struct PlaneReordering<S: Simd> {
    /// For each lane, the shift that makes its origin's bit the sign.
    shifts: [S::i32s; MAX_PATHS / 4],
    parts: usize,
}

impl<S: Simd> PlaneReordering<S> {
    #[inline(always)]
    pub(super) fn apply(&self, plane: u64) -> u64 {
        let mut reordered = 0;
        for (part, &shifts) in self.shifts[..self.parts].iter().enumerate() {
            let signs = S::i32s::splat(shifts.token(), plane as i32) << shifts;
            reordered |= signs.simd_lt(0).to_bitmask() << (part * S::i32s::LEN);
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
        let fork: u8x32<S> = load(simd, &fork.0, 0);
        for level in levels {
            let earlier =
                if self.behind >> level & 1 == 1 { &self.levels[level] } else { &Origins::UNMOVED };
            let origins = load::<S, u8x32<S>>(simd, &earlier.0, 0).swizzle_dyn(fork);
            origins.store_slice(&mut self.levels[level].0[..MAX_PATHS]);
            self.behind |= 1 << level;
        }
    }
}
