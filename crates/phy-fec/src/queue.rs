//! The queue that keeps an iterative decoder's SIMD lanes busy. `turbo-hcc` shares it.

use phy_core::Llr;
use phy_core::simd::{MAX_LANES, members, scatter_planes};

use crate::received::Received;
use crate::{Frames, Outcome, Stopping};

/// The state of as many frames as there are lanes. A set of lanes is a bit mask.
pub trait Lanes {
    /// Loading costs part of an iteration however few lanes it fills, so it waits until one lane in
    /// this many is idle.
    const REFILL: usize;

    /// The number of lanes.
    fn count(&self) -> usize;
    /// Starts a frame, from its LLRs, in each lane that is given one.
    fn load(&mut self, fresh: &[Option<Received>]);
    /// Runs one iteration in every lane.
    fn iterate(&mut self);
    /// Those of the lanes `asked` that pass the decoder's own test.
    fn passed(&self, asked: u64) -> u64;
    /// The decisions of every lane, as bit planes.
    fn decide(&mut self) -> &[u64];
    /// The extrinsic LLR of each codeword bit in one lane, which was loaded with `llrs`.
    fn extrinsics(&self, lane: usize, llrs: Received, extrinsics: &mut [f32]);
}

/// Decodes every frame with at most so many iterations.
pub fn decode<L: Lanes>(lanes: &mut L, iterations: usize, stopping: Stopping, frames: Frames) {
    let Frames { received: llrs, messages: bits, extrinsics, outcomes } = frames;
    let mut extrinsics = extrinsics.map(Llr::as_f32s_mut);
    let count = lanes.count();
    let n = llrs.count() / outcomes.len().max(1);
    let mut waiting = 0..outcomes.len();
    let mut frame_in = [0; MAX_LANES];
    let mut busy = 0u64;
    outcomes.fill(Outcome::default());
    while busy != 0 || !waiting.is_empty() {
        if L::REFILL * (count - busy.count_ones() as usize) >= count && !waiting.is_empty() {
            let mut fresh = [None; MAX_LANES];
            for (lane, frame) in members(!busy).take_while(|&i| i < count).zip(&mut waiting) {
                frame_in[lane] = frame;
                fresh[lane] = Some(llrs.part(frame * n, n));
                busy |= 1 << lane;
            }
            lanes.load(&fresh[..count]);
        }
        lanes.iterate();

        let mut spent = 0;
        for lane in members(busy) {
            outcomes[frame_in[lane]].iterations += 1;
            spent |= u64::from(outcomes[frame_in[lane]].iterations == iterations) << lane;
        }
        let asked = if stopping == Stopping::Early { busy } else { spent };
        let passed = if asked == 0 { 0 } else { lanes.passed(asked) };
        let finished = spent | passed;
        if finished == 0 {
            continue;
        }
        let planes = lanes.decide();
        for lane in members(finished) {
            outcomes[frame_in[lane]].success = passed >> lane & 1 == 1;
        }
        scatter_planes(planes, finished, bits, |lane| frame_in[lane] * planes.len());
        if let Some(extrinsics) = &mut extrinsics {
            for lane in members(finished) {
                let start = frame_in[lane] * n;
                lanes.extrinsics(lane, llrs.part(start, n), &mut extrinsics[start..][..n]);
            }
        }
        busy &= !finished;
    }
}

/// The set of the lanes that are given a frame.
pub fn lanes_of(fresh: &[Option<Received>]) -> u64 {
    fresh.iter().rfold(0, |lanes, frame| lanes << 1 | u64::from(frame.is_some()))
}
