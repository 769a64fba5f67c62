//! The path metrics of the lists in a row of lanes, and the choice of the paths that survive.
//!
//! A path's metric is the sum of the |LLR| of its decisions that go against their signs. Metrics are
//! `f32` for any type of LLR, and are handled eight lanes at a time, as an *octet*.

use std::ops::Range;

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::fearless_simd::{f32x8, i32x8};
use phy_core::simd::{MAX_LANES, load};

use super::moves::{Fork, Moves, Origins};
use crate::number::Number;

/// The most paths.
pub(crate) const MAX_PATHS: usize = 32;
pub(crate) const OCTET: usize = 8;

/// A metric for each lane, infinite for one that has no path.
pub(super) type Metrics = [f32; MAX_LANES];

/// The lists of some frames, side by side in the lanes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Lists {
    pub paths: usize,
    pub frames: usize,
}

impl Lists {
    /// The lanes from one list of so many paths to the next.
    #[inline(always)]
    pub(crate) fn stride_of(paths: usize) -> usize {
        paths.next_power_of_two().max(OCTET)
    }

    #[inline(always)]
    pub(super) fn stride(self) -> usize {
        Self::stride_of(self.paths)
    }

    /// The octets that the lists fill.
    #[inline(always)]
    pub(super) fn octets(self) -> usize {
        self.frames * self.stride() / OCTET
    }

    /// The metrics before the first decision, when each list has one path.
    pub(super) fn start(self) -> Metrics {
        let mut metrics = [f32::INFINITY; MAX_LANES];
        metrics.iter_mut().step_by(self.stride()).for_each(|metric| *metric = 0.0);
        metrics
    }

    /// Keeps the best of each list's paths and of their `rivals`, which are the same paths with
    /// the other decision, and no better, and notes the moves on these `levels`. It is compiled
    /// once for all types of LLR.
    #[inline(never)]
    pub(super) fn fork<S: Simd>(
        self,
        simd: S,
        metrics: &mut Metrics,
        rivals: &Metrics,
        moves: &mut Moves,
        levels: Range<usize>,
    ) -> Fork {
        let mut fork = Fork { origins: Origins::UNMOVED, replaced: 0 };
        simd.vectorize(
            #[inline(always)]
            || {
                match self.stride() / OCTET {
                    1 => self.replace_worst::<S, 1>(simd, metrics, rivals, &mut fork),
                    2 => self.replace_worst::<S, 2>(simd, metrics, rivals, &mut fork),
                    _ => self.replace_worst::<S, 4>(simd, metrics, rivals, &mut fork),
                }
                if fork.replaced != 0 {
                    moves.record(simd, &fork.origins, levels);
                }
            },
        );
        fork
    }

    /// In each list, the best rival replaces the worst path for as long as it is better.
    #[inline(always)]
    fn replace_worst<S: Simd, const OCTETS: usize>(
        self,
        simd: S,
        metrics: &mut Metrics,
        rivals: &Metrics,
        fork: &mut Fork,
    ) {
        for first in (0..self.frames).map(|frame| frame * OCTETS * OCTET) {
            // The worst path is the least of the negated metrics.
            let mut negated = [f32x8::splat(simd, f32::INFINITY); OCTETS];
            let mut waiting = negated;
            for i in 0..OCTETS {
                let is_listed = lane_numbers(simd, i).simd_lt(self.paths as i32);
                let own: f32x8<S> = load(simd, &metrics[first..], i);
                negated[i] = is_listed.select(-own, negated[i]);
                waiting[i] = load(simd, &rivals[first..], i);
            }
            loop {
                let best = least(&waiting);
                let worst = -least(&negated);
                if best >= worst {
                    break;
                }
                let from = first + replace_first(&mut waiting, best, f32::INFINITY);
                let to = first + replace_first(&mut negated, -worst, -best);
                fork.origins.0[to] = from as u8;
                fork.replaced |= 1 << to;
            }
            for (i, negated) in negated.into_iter().enumerate() {
                negated.abs().store_slice(&mut metrics[first + i * OCTET..][..OCTET]);
            }
        }
    }
}

/// One octet of a row, in `f32`.
#[inline(always)]
pub(super) fn widen<S: Simd, N: Number>(simd: S, row: &[N], octet: usize) -> f32x8<S> {
    let llrs = &row.as_chunks::<OCTET>().0[octet];
    f32x8::from_fn(simd, |lane| llrs[lane].into())
}

#[inline(always)]
fn lane_numbers<S: Simd>(simd: S, octet: usize) -> i32x8<S> {
    i32x8::from_fn(simd, |lane| (octet * OCTET + lane) as i32)
}

#[inline(always)]
fn least<S: Simd>(octets: &[f32x8<S>]) -> f32 {
    let mut least = octets[0];
    for &octet in &octets[1..] {
        least = least.min(octet);
    }
    least.reduce_min()
}

/// Replaces the first value that is `old`, and returns its lane.
#[inline(always)]
fn replace_first<S: Simd>(octets: &mut [f32x8<S>], old: f32, new: f32) -> usize {
    let simd = octets[0].token();
    let mut equal = 0;
    for (i, octet) in octets.iter().enumerate() {
        equal |= octet.simd_eq(old).to_bitmask() << (i * OCTET);
    }
    let lane = equal.trailing_zeros() as usize;
    for (i, octet) in octets.iter_mut().enumerate() {
        let is_lane = lane_numbers(simd, i).simd_eq(lane as i32);
        *octet = is_lane.select(f32x8::splat(simd, new), *octet);
    }
    lane
}
