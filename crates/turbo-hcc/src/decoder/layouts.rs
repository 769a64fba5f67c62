//! The two things that the lanes can hold: frames, or the windows of one frame.

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{MAX_LANES, Selection, load};
use phy_core::vectorize;
use phy_fec::queue::{Lanes, lanes_of};
use phy_fec::received::{Received, Transposer};

use super::arithmetic::{Arithmetic, believe_all};
use super::folding::Folding;
use super::schedule::Batch;

/// A frame in each lane.
pub(super) struct FrameLanes<'a, A: Arithmetic> {
    pub batch: Batch<'a, A>,
    pub transposer: &'a mut Transposer,
    pub planes: &'a mut [u64],
}

impl<A: Arithmetic> Lanes for FrameLanes<'_, A> {
    const REFILL: usize = 2;

    fn count(&self) -> usize {
        self.batch.lanes
    }

    fn load(&mut self, fresh: &[Option<Received>]) {
        let code = self.batch.code;
        transpose_into(&mut self.batch, self.transposer, fresh, code.sent());
        self.batch.start(lanes_of(fresh));
    }

    fn iterate(&mut self) {
        self.batch.iterate();
    }

    fn passed(&self, asked: u64) -> u64 {
        self.batch.confident(0..self.batch.code.k(), asked)
    }

    fn decide(&mut self) -> &[u64] {
        self.batch.decide(self.planes);
        self.planes
    }

    fn extrinsics(&self, lane: usize, _: Received, extrinsics: &mut [f32]) {
        self.batch.extrinsics(lane, extrinsics);
    }
}

/// Gives the channel's beliefs at these `places` each lane's LLRs, if it has any.
fn transpose_into<A: Arithmetic>(
    batch: &mut Batch<A>,
    transposer: &mut Transposer,
    fresh: &[Option<Received>],
    places: &[u32],
) {
    let lanes = lanes_of(fresh);
    for (start, places) in (0..).step_by(Transposer::TILE).zip(places.chunks(Transposer::TILE)) {
        let tile = transposer.tile(fresh, start, places.len(), batch.arithmetic.format());
        vectorize!(batch.level, simd => place::<_, A>(simd, lanes, tile, places, batch.channel));
    }
}

/// Puts a tile of logarithms at its `places` in the channel's beliefs, in a set of `lanes`.
#[inline(always)]
fn place<S: Simd, A: Arithmetic>(
    simd: S,
    lanes: u64,
    tile: &[A::Element],
    places: &[u32],
    channel: &mut [A::Element],
) {
    let lanes = Selection::new::<A::Vector<S>>(simd, lanes);
    for (i, &place) in places.iter().enumerate() {
        lanes.store(A::believe::<S>(load(simd, tile, i)), channel, place as usize);
    }
}

/// One frame, with a window in each lane. It has no soft outputs.
pub(super) struct WindowLanes<'a, A: Arithmetic> {
    pub batch: Batch<'a, A>,
    pub folding: &'a Folding,
    pub transposer: &'a mut Transposer,
    pub planes: &'a mut [u64],
    pub folded_planes: &'a mut [u64],
}

impl<A: Arithmetic> Lanes for WindowLanes<'_, A> {
    const REFILL: usize = 1;

    fn count(&self) -> usize {
        1
    }

    fn load(&mut self, fresh: &[Option<Received>]) {
        let [Some(llrs)] = *fresh else { return };
        let Batch { level, arithmetic, lanes, code, .. } = self.batch;
        let pattern = &self.folding.pattern;
        let window =
            |lane: usize| Some(llrs.part(lane.min(lanes - 1) * pattern.len(), pattern.len()));
        let windows: [_; MAX_LANES] = std::array::from_fn(window);
        transpose_into(&mut self.batch, self.transposer, &windows[..lanes], pattern);

        let done = lanes * pattern.len();
        let llrs = llrs.part(done, llrs.count() - done);
        let beliefs = &mut self.batch.metrics[..llrs.count().next_multiple_of(lanes)];
        beliefs.fill(A::ONE);
        vectorize!(level, simd => llrs.import(simd, arithmetic.format(), beliefs));
        vectorize!(level, simd => believe_all::<_, A>(simd, beliefs));
        let channel = &mut *self.batch.channel;
        for (&belief, &place) in beliefs.iter().zip(&code.sent()[done..]) {
            channel[place as usize] = belief;
        }
        self.batch.start(u64::MAX);
    }

    fn iterate(&mut self) {
        self.batch.iterate();
    }

    fn passed(&self, _: u64) -> u64 {
        let length = self.folding.length;
        let last = 1 << (self.batch.lanes - 1);
        let all = last | (last - 1);
        let windows = self.batch.confident(0..length, all);
        let rest = self.batch.confident(length..self.batch.code.k(), last);
        u64::from(windows == all && rest == last)
    }

    fn decide(&mut self) -> &[u64] {
        self.batch.decide(self.folded_planes);
        let last = self.batch.lanes - 1;
        let (windows, rest) = self.planes.split_at_mut(last * self.folding.length);
        let windows = windows.chunks_mut(self.folding.length).chain([rest]);
        let folded = &*self.folded_planes;
        vectorize!(self.batch.level, _ => for (lane, window) in windows.enumerate() {
            window.iter_mut().zip(folded).for_each(|(plane, folded)| *plane = folded >> lane);
        });
        self.planes
    }

    fn extrinsics(&self, _: usize, _: Received, _: &mut [f32]) {}
}
