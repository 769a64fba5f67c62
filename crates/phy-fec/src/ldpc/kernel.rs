//! Belief propagation with a frame in each lane.

use bytemuck::Zeroable;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{Selection, load};

use super::check::{SCRATCH, check, is_wide, with_fixed_degree};
use super::message::{Message, packed};
use super::rule::{Rule, Vector};
use super::{ParityCheck, Schedule};
use crate::received::{Received, Transposer};

/// The longest code whose sums stay in the cache. Those of a longer one are fetched ahead.
const MAX_CACHED: usize = 4096;
/// The edges by which a fetch runs ahead.
const FETCH_AHEAD: usize = 32;

/// Consecutive checks of one degree, for which the kernel chooses its code once.
#[derive(Debug, Clone, Copy)]
struct Run {
    degree: usize,
    checks: usize,
}

fn runs(matrix: &ParityCheck) -> Vec<Run> {
    let degrees: Vec<usize> =
        matrix.rows().map(<[u32]>::len).filter(|&degree| degree > 0).collect();
    degrees.chunk_by(usize::eq).map(|run| Run { degree: run[0], checks: run.len() }).collect()
}

/// The order of the checks, and the lengths of a [`Batch`]'s parts in vectors.
#[derive(Debug, Clone)]
pub(super) struct Layout {
    schedule: Schedule,
    runs: Vec<Run>,
    sums: usize,
    frozen: usize,
    messages: usize,
    scratch: usize,
}

impl Layout {
    pub(super) fn new(matrix: &ParityCheck, schedule: Schedule, packed: usize) -> Self {
        Self {
            schedule,
            runs: runs(matrix),
            sums: matrix.length(),
            frozen: if schedule == Schedule::Flooding { matrix.length() } else { 0 },
            messages: matrix.rows().map(|row| row.len().div_ceil(packed)).sum(),
            scratch: SCRATCH * matrix.max_row_weight(),
        }
    }

    pub(super) fn vectors(&self) -> usize {
        self.sums + self.frozen + self.messages + self.scratch
    }
}

/// The state of as many frames as there are lanes.
pub(super) struct Batch<'a, R: Rule> {
    rule: R,
    schedule: Schedule,
    matrix: &'a ParityCheck,
    runs: &'a [Run],
    /// For each bit, its channel LLR plus the messages of all its checks.
    sums: &'a mut [R::Number],
    /// For flooding, the sums as the iteration found them; otherwise empty.
    frozen: &'a mut [R::Number],
    /// What each check last sent, row by row.
    messages: &'a mut [R::Number],
    scratch: &'a mut [R::Number],
}

impl<'a, R: Rule> Batch<'a, R> {
    pub(super) fn new(
        rule: R,
        matrix: &'a ParityCheck,
        layout: &'a Layout,
        memory: &'a mut [u8],
    ) -> Self {
        let memory: &mut [R::Number] = bytemuck::cast_slice_mut(memory);
        let lanes = memory.len() / layout.vectors();
        let (sums, memory) = memory.split_at_mut(layout.sums * lanes);
        let (frozen, memory) = memory.split_at_mut(layout.frozen * lanes);
        let (messages, scratch) = memory.split_at_mut(layout.messages * lanes);
        let Layout { schedule, ref runs, .. } = *layout;
        Self { rule, schedule, matrix, runs, sums, frozen, messages, scratch }
    }

    /// What the checks have added to each of one lane's `llrs`.
    pub(super) fn extrinsics(&self, lane: usize, llrs: Received, extrinsics: &mut [f32]) {
        let sums = self.sums[lane..].iter().step_by(self.sums.len() / llrs.count());
        for (i, (extrinsic, &sum)) in extrinsics.iter_mut().zip(sums).enumerate() {
            *extrinsic = R::extrinsic(sum, llrs.get(i));
        }
    }

    /// Starts a frame in every lane, which is quicker than keeping some.
    pub(super) fn restart(&mut self, transposer: &mut Transposer, frames: &[Option<Received>]) {
        transposer.fill(frames, R::CHANNEL, self.sums);
        self.messages.fill(Zeroable::zeroed());
    }

    /// Takes the channel's LLRs of the bits from `start` on, in a set of `lanes`.
    #[inline(always)]
    pub(super) fn load<S: Simd>(&mut self, simd: S, lanes: u64, start: usize, tile: &[R::Number]) {
        let lanes = Selection::new::<Vector<R, S>>(simd, lanes);
        for i in 0..tile.len() / Vector::<R, S>::LEN {
            lanes.store::<Vector<R, S>>(load(simd, tile, i), self.sums, start + i);
        }
    }

    /// Forgets the checks' messages in a set of `lanes`.
    #[inline(always)]
    pub(super) fn clear<S: Simd>(&mut self, simd: S, lanes: u64) {
        let lanes = Selection::new::<Vector<R, S>>(simd, lanes);
        let zero = Vector::<R, S>::splat(simd, Zeroable::zeroed());
        for i in 0..self.messages.len() / Vector::<R, S>::LEN {
            lanes.store(zero, self.messages, i);
        }
    }

    /// One pass over the checks.
    #[inline(always)]
    pub(super) fn iterate<S: Simd>(&mut self, simd: S) {
        let rule = self.rule;
        let lanes = Vector::<R, S>::LEN;
        let sums = &mut *self.sums;
        let flooding = self.schedule == Schedule::Flooding;
        if flooding {
            self.frozen.copy_from_slice(sums);
        }
        let mut ones = self.matrix.ones();
        let mut messages = &mut *self.messages;
        let far = if self.matrix.length() > MAX_CACHED { FETCH_AHEAD } else { usize::MAX };
        let mut ahead = ones.get(far..).unwrap_or_default();
        for &Run { degree, checks } in self.runs {
            let scratch = &mut *self.scratch;
            with_fixed_degree!(degree, own, scratch, const { is_wide::<S>() && R::Number::UNROLLED } && !flooding, [6 7 8] => {
                let frozen = flooding.then_some(&*self.frozen);
                let width = degree.div_ceil(packed::<R::Number>(lanes)) * lanes;
                for _ in 0..checks {
                    let row;
                    (row, ones) = ones.split_at(degree);
                    let row = own(row);
                    let stored;
                    (stored, messages) = messages.split_at_mut(width);
                    if let Some(bits) = ahead.split_off(..degree) {
                        bits.iter().for_each(|&bit| fetch(sums, bit as usize * lanes));
                    }
                    match frozen {
                        Some(frozen) => check(simd, rule, row, Some(frozen), sums, stored, scratch),
                        None => check(simd, rule, row, None, sums, stored, scratch),
                    }
                }
            });
        }
    }

    /// Those of the lanes in `asked` whose decisions satisfy every check.
    #[inline(always)]
    pub(super) fn satisfied<S: Simd>(&self, simd: S, asked: u64) -> u64 {
        let mut lanes = asked;
        for row in self.matrix.rows() {
            let mut odd = <Vector<R, S> as SimdBase<S>>::Mask::splat(simd, false);
            for &bit in row {
                odd ^= self.ones(simd, bit);
            }
            lanes &= !odd.to_bitmask();
            if lanes == 0 {
                break;
            }
        }
        lanes
    }

    /// The decisions on these bits, as planes.
    #[inline(always)]
    pub(super) fn decide<S: Simd>(&self, simd: S, bits: &[u32], planes: &mut [u64]) {
        for (plane, &bit) in planes.iter_mut().zip(bits) {
            *plane = self.ones(simd, bit).to_bitmask();
        }
    }

    #[inline(always)]
    fn ones<S: Simd>(&self, simd: S, bit: u32) -> <Vector<R, S> as SimdBase<S>>::Mask {
        let zero = Vector::<R, S>::splat(simd, Zeroable::zeroed());
        load::<S, Vector<R, S>>(simd, self.sums, bit as usize).simd_lt(zero)
    }
}

/// Asks for the cache line of one value. A check is too long for the processor to look past it.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
fn fetch<N>(values: &[N], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch of any address is harmless.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(values.as_ptr().wrapping_add(index).cast());
    }
}
