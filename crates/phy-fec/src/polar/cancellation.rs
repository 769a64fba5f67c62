//! Fast simplified successive cancellation (Sarkis and others, 2014), with a frame in each lane.

use phy_core::Llr;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{load, store, to_lanes};

use super::program::{Node, Step};
use super::tree::{Tree, flip};

/// Decodes up to a vector of frames of a code without parity-check inputs, into bit planes.
#[inline(always)]
pub(super) fn decode<S: Simd>(
    simd: S,
    program: &[(Step, Node)],
    tree: &mut Tree,
    llrs: &[f32],
    codewords: &mut [u32],
) {
    let channel = tree.channel();
    to_lanes(
        simd,
        llrs,
        codewords.len(),
        #[inline(always)]
        |i, llrs: S::f32s| store(llrs.max(-Llr::LIMIT).min(Llr::LIMIT), channel, i),
    );
    let mut next = 0;
    while let Some(&(step, node)) = program.get(next) {
        next += 1;
        match step {
            // A frozen child needs no LLRs.
            Step::Left if matches!(program[next].0, Step::Frozen) => {}
            Step::Left => tree.left(simd, node),
            Step::Right => tree.right(simd, node),
            Step::Combine => tree.combine(simd, node),
            Step::Frozen | Step::ParityCheck => tree.rows(node).1.fill(0.0),
            Step::RateOne { skip } => {
                tree.decide(simd, node);
                next += skip;
            }
            Step::SingleParity { skip } => {
                single_parity(simd, tree, node);
                next += skip;
            }
        }
    }
    tree.codewords(simd, codewords);
}

/// Wagner's rule: if the signs have odd parity, flip the least reliable.
#[inline(always)]
fn single_parity<S: Simd>(simd: S, tree: &mut Tree, node: Node) {
    let (llrs, bits) = tree.rows(node);
    let zero = S::f32s::splat(simd, 0.0);
    let mut parity = zero;
    let mut least = S::f32s::splat(simd, f32::INFINITY);
    for i in 0..node.size() {
        let llr: S::f32s = load(simd, llrs, i);
        parity = flip::<S>(parity, llr);
        least = least.min(llr.abs());
    }
    for i in 0..node.size() {
        let llr: S::f32s = load(simd, llrs, i);
        let is_least = llr.abs().simd_eq(least);
        store(flip::<S>(is_least.select(parity, zero), llr), bits, i);
        // Of several that tie, only the first is flipped.
        parity = is_least.select(zero, parity);
    }
}
