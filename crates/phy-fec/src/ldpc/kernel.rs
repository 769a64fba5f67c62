//! Belief propagation with a frame in each lane.

use bytemuck::Zeroable;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{PLANE_LANES, gather_lanes, load, store};

use super::arithmetic::{Number, Rule, Vector};
use super::{ParityCheck, Schedule};

/// The LLRs of each frame that are converted and transposed at a time.
const TILE: usize = 128;

/// The longest code whose sums stay in the cache. Those of a longer one are fetched ahead.
const MAX_CACHED: usize = 4096;
/// The edges by which a fetch runs ahead.
const FETCH_AHEAD: usize = 32;

/// The lengths of a [`Batch`]'s parts, in vectors.
#[derive(Debug, Clone, Copy)]
pub(super) struct Layout {
    schedule: Schedule,
    sums: usize,
    frozen: usize,
    messages: usize,
    scratch: usize,
}

impl Layout {
    pub(super) fn new(matrix: &ParityCheck, schedule: Schedule, packed: usize) -> Self {
        Self {
            schedule,
            sums: matrix.length(),
            frozen: if schedule == Schedule::Flooding { matrix.length() } else { 0 },
            messages: matrix.rows().map(|row| row.len().div_ceil(packed)).sum(),
            scratch: TILE.max(3 * matrix.max_row_weight()),
        }
    }

    pub(super) fn vectors(self) -> usize {
        self.sums + self.frozen + self.messages + self.scratch
    }
}

/// The state of as many frames as there are lanes.
pub(super) struct Batch<'a, R: Rule> {
    rule: R,
    schedule: Schedule,
    matrix: &'a ParityCheck,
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
        layout: Layout,
        memory: &'a mut [u8],
    ) -> Self {
        let memory: &mut [R::Number] = bytemuck::cast_slice_mut(memory);
        let lanes = memory.len() / layout.vectors();
        let (sums, memory) = memory.split_at_mut(layout.sums * lanes);
        let (frozen, memory) = memory.split_at_mut(layout.frozen * lanes);
        let (messages, scratch) = memory.split_at_mut(layout.messages * lanes);
        Self { rule, schedule: layout.schedule, matrix, sums, frozen, messages, scratch }
    }

    /// What the checks have added to each of one lane's `llrs`.
    pub(super) fn extrinsics(&self, lane: usize, llrs: &[f32], extrinsics: &mut [f32]) {
        let sums = self.sums[lane..].iter().step_by(self.sums.len() / llrs.len());
        for ((extrinsic, &llr), sum) in extrinsics.iter_mut().zip(llrs).zip(sums) {
            *extrinsic = sum.export() - R::Number::import(llr, R::CLIP).export();
        }
    }

    /// Starts a frame in each lane that has one in `fresh`.
    #[inline(always)]
    pub(super) fn load<S: Simd>(&mut self, simd: S, fresh: &[Option<&[f32]>; PLANE_LANES]) {
        let (lanes, length) = (Vector::<R, S>::LEN, self.matrix.length());
        let bits = (0..lanes).fold(0, |bits, lane| bits | u64::from(fresh[lane].is_some()) << lane);
        let starts = <Vector<R, S> as SimdBase<S>>::Mask::from_bitmask(simd, bits);
        for start in (0..length).step_by(TILE) {
            let count = TILE.min(length - start);
            for (tile, frame) in self.scratch.chunks_mut(TILE).zip(fresh) {
                let llrs = frame.map_or(&[][..], |frame| &frame[start..start + count]);
                for (value, &llr) in tile.iter_mut().zip(llrs) {
                    *value = R::Number::import(llr, R::CLIP);
                }
            }
            let tiles = &*self.scratch;
            let sums = &mut self.sums[start * lanes..];
            gather_lanes::<S, Vector<R, S>>(
                simd,
                #[inline(always)]
                |lane| &tiles[lane * TILE..][..count],
                #[inline(always)]
                |i, llrs| store::<S, _>(starts.select(llrs, load(simd, sums, i)), sums, i),
            );
        }
        let zero = Vector::<R, S>::splat(simd, Zeroable::zeroed());
        for stored in self.messages.chunks_exact_mut(lanes) {
            starts.select(zero, Vector::<R, S>::from_slice(simd, stored)).store_slice(stored);
        }
    }

    /// One pass over the checks.
    #[inline(always)]
    pub(super) fn iterate<S: Simd>(&mut self, simd: S) {
        let (lanes, rule) = (Vector::<R, S>::LEN, self.rule);
        let sums = &mut *self.sums;
        let mut messages = &mut *self.messages;
        let flooding = self.schedule == Schedule::Flooding;
        if flooding {
            self.frozen.copy_from_slice(sums);
        }
        let far = if self.matrix.length() > MAX_CACHED { FETCH_AHEAD } else { usize::MAX };
        let mut ahead = self.matrix.ones().get(far..).unwrap_or_default();
        // Narrow vectors on x86 are a fallback, not worth the code.
        let unrolls = R::Number::UNROLLED && (lanes >= 16 || !cfg!(target_arch = "x86_64"));
        for row in self.matrix.rows() {
            macro_rules! check {
                ($row:expr, $frozen:expr, $scratch:expr) => {{
                    if let Some(bits) = ahead.split_off(..$row.len()) {
                        bits.iter().for_each(|&bit| fetch(sums, bit as usize * lanes));
                    }
                    let stored;
                    (stored, messages) =
                        messages.split_at_mut($row.len().div_ceil(R::Number::PACKED) * lanes);
                    check(simd, rule, $row, $frozen, sums, stored, $scratch)
                }};
            }
            // With a row and scratch of its own, of a fixed length, the check stays in registers.
            macro_rules! unrolled {
                ($degree:literal) => {{
                    let row: [u32; $degree] = std::array::from_fn(|i| row[i]);
                    check!(&row, None, &mut [Zeroable::zeroed(); 3 * $degree * PLANE_LANES])
                }};
            }
            match row.len() {
                _ if flooding => check!(row, Some(self.frozen), self.scratch),
                6 if unrolls => unrolled!(6),
                7 if unrolls => unrolled!(7),
                8 if unrolls => unrolled!(8),
                _ => check!(row, None, self.scratch),
            }
        }
    }

    /// Those of the lanes in `asked` whose decisions satisfy every check.
    #[inline(always)]
    pub(super) fn satisfied<S: Simd>(&self, simd: S, asked: u32) -> u32 {
        let mut lanes = asked;
        for row in self.matrix.rows() {
            let mut odd = <Vector<R, S> as SimdBase<S>>::Mask::splat(simd, false);
            for &bit in row {
                odd ^= self.ones(simd, bit);
            }
            lanes &= !(odd.to_bitmask() as u32);
            if lanes == 0 {
                break;
            }
        }
        lanes
    }

    /// The decisions on these bits, as planes.
    #[inline(always)]
    pub(super) fn decide<S: Simd>(&self, simd: S, bits: &[u32], planes: &mut [u32]) {
        for (plane, &bit) in planes.iter_mut().zip(bits) {
            *plane = self.ones(simd, bit).to_bitmask() as u32;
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

/// Replaces one check's messages, in `stored` and in the sums of its bits.
#[inline(always)]
pub(super) fn check<S: Simd, R: Rule>(
    simd: S,
    rule: R,
    row: &[u32],
    frozen: Option<&[R::Number]>,
    sums: &mut [R::Number],
    stored: &mut [R::Number],
    scratch: &mut [R::Number],
) {
    let (packed, size) = (R::Number::PACKED, row.len() * Vector::<R, S>::LEN);
    let (inputs, scratch) = scratch.split_at_mut(size);
    let (replies, spare) = scratch.split_at_mut(size);
    let zero = Vector::<R, S>::splat(simd, Zeroable::zeroed());
    let mut signs = zero;
    for (i, &bit) in row.iter().enumerate() {
        let mut old = load(simd, stored, i / packed);
        if packed > 1 {
            old = R::Number::unpack::<S>(old, i % packed);
        }
        let mut input = load::<S, Vector<R, S>>(simd, sums, bit as usize) - old;
        if let Some(frozen) = frozen {
            store::<S, _>(input, sums, bit as usize);
            input = load::<S, Vector<R, S>>(simd, frozen, bit as usize) - old;
        }
        signs = R::Number::xor::<S>(signs, input);
        store::<S, _>(input, inputs, i);
    }
    rule.magnitudes(simd, signs, inputs, &mut spare[..size], replies);
    let mut first = zero;
    for (i, &bit) in row.iter().enumerate() {
        let input: Vector<R, S> = load(simd, inputs, i);
        let reply = R::Number::flip::<S>(load(simd, replies, i), input);
        let rest = if frozen.is_some() { load(simd, sums, bit as usize) } else { input };
        store::<S, _>(rest + reply, sums, bit as usize);
        if i % packed == 0 {
            first = reply;
        }
        if packed == 1 {
            store::<S, _>(reply, stored, i);
        } else if i % packed == 1 || i == row.len() - 1 {
            store::<S, _>(R::Number::pack::<S>(first, reply), stored, i / packed);
        }
    }
}
