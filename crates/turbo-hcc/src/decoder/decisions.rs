//! From posteriors to bits, and the test of whether they are sure.

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{load, store};

use super::arithmetic::Arithmetic;

/// The |LLR| that every message bit must pass for a frame to count as decoded.
const CONFIDENT: f32 = 12.0;

#[inline(always)]
pub(super) fn confident_lanes<S: Simd, A: Arithmetic>(
    simd: S,
    arithmetic: A,
    posterior: &[A::Element],
    asked: u64,
) -> u64 {
    let surely_zero = arithmetic.belief(CONFIDENT);
    let surely_one = arithmetic.belief(-CONFIDENT);
    let mut confident = <A::Vector<S> as SimdBase<S>>::Mask::from_bitmask(simd, asked);
    for belief in posterior.chunks_exact(A::Vector::<S>::LEN) {
        let belief = A::Vector::<S>::from_slice(simd, belief);
        confident &= belief.simd_lt(surely_zero) | belief.simd_gt(surely_one);
        if confident.all_false() {
            break;
        }
    }
    confident.to_bitmask()
}

#[inline(always)]
pub(super) fn withhold<S: Simd, A: Arithmetic>(
    simd: S,
    arithmetic: A,
    extrinsics: &[A::Element],
    withheld: &mut [A::Element],
) {
    for i in 0..extrinsics.len() / A::Vector::<S>::LEN {
        store(arithmetic.withheld::<S>(load(simd, extrinsics, i)), withheld, i);
    }
}

/// Decides each message bit from its posterior and what a branch, which reads `sources`, withheld.
#[inline(always)]
pub(super) fn decide<S: Simd, A: Arithmetic>(
    simd: S,
    sources: &[u32],
    posterior: &[A::Element],
    withheld: &[A::Element],
    planes: &mut [u64],
) {
    for (i, &bit) in sources.iter().enumerate() {
        let belief = A::times::<S>(load(simd, posterior, bit as usize), load(simd, withheld, i));
        planes[bit as usize] = belief.simd_gt(A::ONE).to_bitmask();
    }
}
