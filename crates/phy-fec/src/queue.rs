//! The queue that keeps an iterative decoder's SIMD lanes busy. `turbo-hcc` shares it.

use phy_core::Bit;
use phy_core::simd::{PLANE_LANES, from_planes};

use crate::{Outcome, Stopping};

/// The state of as many frames as there are lanes. A set of lanes is a bit mask.
pub trait Lanes {
    /// Loading costs part of an iteration however few lanes it fills, so it waits until one lane in
    /// this many is idle.
    const REFILL: usize;

    /// The number of lanes.
    fn count(&self) -> usize;
    /// Starts a frame, from its LLRs, in each lane that is given one.
    fn load(&mut self, fresh: &[Option<&[f32]>; PLANE_LANES]);
    /// Runs one iteration in every lane.
    fn iterate(&mut self);
    /// Those of the lanes `asked` that pass the decoder's own test.
    fn passed(&self, asked: u32) -> u32;
    /// The decisions of every lane, as bit planes.
    fn decide(&mut self) -> &[u32];
    /// The extrinsic LLR of each codeword bit in one lane, which was loaded with `llrs`.
    fn extrinsics(&self, lane: usize, llrs: &[f32], extrinsics: &mut [f32]);
}

/// The buffers of one call, each with its frames back to back.
pub struct Frames<'a> {
    /// What was received.
    pub llrs: &'a [f32],
    /// Room for the decisions.
    pub bits: &'a mut [Bit],
    /// Room for the soft outputs, if they are wanted.
    pub extrinsics: Option<&'a mut [f32]>,
    /// Room for an outcome for each frame.
    pub outcomes: &'a mut [Outcome],
}

/// Decodes every frame with at most so many iterations.
pub fn decode<L: Lanes>(lanes: &mut L, iterations: usize, stopping: Stopping, frames: Frames) {
    let Frames { llrs, bits, mut extrinsics, outcomes } = frames;
    let count = lanes.count();
    let n = llrs.len() / outcomes.len().max(1);
    let mut waiting = 0..outcomes.len();
    let mut frame_in = [0; PLANE_LANES];
    let mut busy = 0u32;
    outcomes.fill(Outcome::default());
    while busy != 0 || !waiting.is_empty() {
        if L::REFILL * (count - busy.count_ones() as usize) >= count && !waiting.is_empty() {
            let mut fresh = [None; PLANE_LANES];
            for (lane, frame) in members(!busy).take_while(|&i| i < count).zip(&mut waiting) {
                frame_in[lane] = frame;
                fresh[lane] = Some(&llrs[frame * n..][..n]);
                busy |= 1 << lane;
            }
            lanes.load(&fresh);
        }
        lanes.iterate();

        let mut spent = 0;
        for lane in members(busy) {
            outcomes[frame_in[lane]].iterations += 1;
            spent |= u32::from(outcomes[frame_in[lane]].iterations == iterations) << lane;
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
            from_planes(planes, lane, &mut bits[frame_in[lane] * planes.len()..][..planes.len()]);
        }
        if let Some(extrinsics) = &mut extrinsics {
            for lane in members(finished) {
                let start = frame_in[lane] * n;
                lanes.extrinsics(lane, &llrs[start..][..n], &mut extrinsics[start..][..n]);
            }
        }
        busy &= !finished;
    }
}

fn members(mut lanes: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (lanes != 0).then_some(lanes.trailing_zeros() as usize);
        lanes &= lanes.wrapping_sub(1);
        lane
    })
}
