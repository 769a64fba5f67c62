//! Fast simplified successive cancellation (Sarkis and others, 2014), with a frame in each lane.

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{load, store};

use super::program::{Node, Step, with_constant_level};
use super::tree::{Tree, magnitude, ones};
use crate::number::Number;

/// Decodes the frames in the channel's rows of `llrs`, into a plane for each bit of the codeword.
/// The code has no parity-check inputs.
#[inline(always)]
pub(super) fn decode<S: Simd, N: Number>(
    simd: S,
    program: &[(Step, Node)],
    llrs: &mut [N],
    bits: &mut [u64],
) {
    let mut tree = Tree { simd, vectors: 1, llrs, bits };
    let mut next = 0;
    while let Some(&(step, node)) = program.get(next) {
        next += 1;
        with_constant_level!(S, node => match step {
            // A frozen child needs no LLRs.
            Step::Left if matches!(program[next].0, Step::Frozen) => {}
            Step::Left => tree.left(node),
            Step::Right => tree.right(node, std::convert::identity),
            Step::Combine => tree.combine(node, std::convert::identity),
            Step::Frozen | Step::ParityCheck => tree.rows(node).1.fill(0),
            Step::Repetition => repetition(&mut tree, node),
            Step::RateOne { skip } => {
                tree.decide(node);
                next += skip;
            }
            Step::SingleParity { skip } => {
                single_parity(&mut tree, node);
                next += skip;
            }
        });
    }
}

/// Adds the LLRs in pairs, as the tree would, so that a sum that saturates does so last.
#[inline(always)]
fn repetition<S: Simd, N: Number>(tree: &mut Tree<S, N>, node: Node) {
    let simd = tree.simd;
    let (llrs, planes) = tree.rows(node);
    for half in (0..node.level).rev().map(|level| 1 << level) {
        for i in 0..half {
            store(N::plus::<S>(load(simd, llrs, i), load(simd, llrs, half + i)), llrs, i);
        }
    }
    planes.fill(ones(simd, &llrs[..N::Vector::<S>::LEN]));
}

/// Wagner's rule: if the signs have odd parity, flip the least reliable.
#[inline(always)]
fn single_parity<S: Simd, N: Number>(tree: &mut Tree<S, N>, node: Node) {
    let simd = tree.simd;
    let (llrs, planes) = tree.rows(node);
    let mut odd = 0;
    let mut least = magnitude::<S, N>(load(simd, llrs, 0));
    for (plane, row) in planes.iter_mut().zip(llrs.chunks_exact(N::Vector::<S>::LEN)) {
        *plane = ones(simd, row);
        odd ^= *plane;
        least = least.min(magnitude::<S, N>(load(simd, row, 0)));
    }
    for (i, plane) in planes.iter_mut().enumerate() {
        let flipped = odd & magnitude::<S, N>(load(simd, llrs, i)).simd_eq(least).to_bitmask();
        *plane ^= flipped;
        // Of several that tie, only the first is flipped.
        odd ^= flipped;
    }
}
