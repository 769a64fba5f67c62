//! Successive cancellation list decoding (Tal and Vardy, 2015), with a path in each lane. A row
//! holds the lists of as many frames as fit, which share the walk over the tree.

mod flipping;
mod metrics;
mod moves;

use std::convert::identity;

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::fearless_simd::{f32x8, mask32x8};
use phy_core::simd::{MAX_LANES, load, permute, store};

pub(super) use self::metrics::{Lists, MAX_PATHS, OCTET};
use self::metrics::{Metrics, widen};
use self::moves::{Fork, Moves};
use super::code::PARITY_PERIOD;
use super::program::{Node, Step};
use super::tree::Tree;
use crate::number::Number;

/// Decodes the frames in the channel's rows of `llrs`, where each path has a copy of its frame,
/// into a plane for each bit of the codeword.
#[inline(always)]
pub(super) fn decode<S: Simd, N: Number>(
    simd: S,
    program: &[(Step, Node)],
    lists: Lists,
    llrs: &mut [N],
    bits: &mut [u64],
) -> Metrics {
    let vectors = lists.stride().div_ceil(N::Vector::<S>::LEN);
    // With a constant for the usual list, the compiler drops the loops over a row.
    if const { N::Vector::<S>::LEN >= MAX_PATHS } || (const { S::u8s::LEN >= 32 } && vectors == 1) {
        return List::new(Tree { simd, vectors: 1, llrs, bits }, lists).run(program);
    }
    List::new(Tree { simd, vectors, llrs, bits }, lists).run(program)
}

/// The paths that survive.
struct List<'a, S, N> {
    tree: Tree<'a, S, N>,
    lists: Lists,
    metrics: Metrics,
    /// Plane r is the sum of the information bits at places r mod [`PARITY_PERIOD`], for as long as
    /// a parity check is still to come.
    parities: Option<[u64; PARITY_PERIOD]>,
    moves: Moves,
}

impl<'a, S: Simd, N: Number> List<'a, S, N> {
    #[inline(always)]
    fn new(tree: Tree<'a, S, N>, lists: Lists) -> Self {
        Self { tree, lists, metrics: lists.start(), parities: None, moves: Moves::new() }
    }

    #[inline(always)]
    fn run(mut self, program: &[(Step, Node)]) -> Metrics {
        let last_check = program.iter().rposition(|(step, _)| matches!(step, Step::ParityCheck));
        self.parities = last_check.map(|_| [0; PARITY_PERIOD]);
        let mut next = 0;
        while let Some(&(step, node)) = program.get(next) {
            next += 1;
            match step {
                Step::Left => {
                    self.moves.take(node.level);
                    self.tree.left(node);
                }
                Step::Right => self.right(node),
                Step::Combine => self.combine(node),
                Step::Frozen | Step::ParityCheck => {
                    let parities = self.parities.filter(|_| matches!(step, Step::ParityCheck));
                    self.impose(
                        node,
                        parities.map_or(0, |planes| planes[node.first % PARITY_PERIOD]),
                    );
                    self.parities.take_if(|_| last_check < Some(next));
                }
                Step::Repetition => self.repeat(node),
                // A shortcut would not tell the parity checks after it what its inputs were.
                Step::RateOne { .. } | Step::SingleParity { .. } if self.parities.is_some() => {}
                Step::RateOne { skip } | Step::SingleParity { skip } => {
                    self.flip_weakest(node, step);
                    next += skip;
                }
            }
        }
        self.metrics
    }

    #[inline(always)]
    fn right(&mut self, node: Node) {
        let tree = &mut self.tree;
        match self.moves.take(node.level) {
            Some(origins) if tree.vectors == 1 => {
                let bytes = origins.bytes::<S, N>(tree.simd);
                tree.right(
                    node,
                    #[inline(always)]
                    |llrs| permute(llrs, bytes),
                );
            }
            moved => {
                let width = tree.width();
                if let Some(origins) = moved {
                    origins.reorder_wide_rows(tree.rows(node).0, width);
                }
                tree.right(node, identity);
            }
        }
    }

    #[inline(always)]
    fn combine(&mut self, node: Node) {
        let Some(origins) = self.moves.take(node.level) else {
            return self.tree.combine(node, identity);
        };
        let reordering = origins.of_planes(self.tree.simd);
        self.tree.combine(
            node,
            #[inline(always)]
            |plane| reordering.apply(plane),
        );
    }

    /// The metrics of one octet, were the node's bits all 0, and were they all 1.
    #[inline(always)]
    fn extended(&mut self, node: Node, octet: usize) -> [f32x8<S>; 2] {
        let simd = self.tree.simd;
        let width = self.tree.width();
        let mut zeros = f32x8::splat(simd, 0.0);
        let mut ones = zeros;
        for row in self.tree.rows(node).0.chunks_exact(width) {
            let llrs = widen(simd, row, octet);
            zeros -= llrs.min(0.0);
            ones += llrs.max(0.0);
        }
        let metrics: f32x8<S> = load(simd, &self.metrics, octet);
        [metrics + zeros, metrics + ones]
    }

    /// Gives all of a node's bits the value that `plane` has for each path.
    #[inline(always)]
    fn impose(&mut self, node: Node, plane: u64) {
        for octet in 0..self.lists.octets() {
            let [zeros, ones] = self.extended(node, octet);
            let is_one = mask32x8::from_bitmask(self.tree.simd, plane >> (octet * OCTET));
            store(is_one.select(ones, zeros), &mut self.metrics, octet);
        }
        self.tree.rows(node).1.fill(plane);
    }

    /// Decides the bit that a node repeats. Each path takes its better value, and the best of those
    /// that take the other replace the worst.
    #[inline(always)]
    fn repeat(&mut self, node: Node) {
        let mut rivals = [0.0; MAX_LANES];
        let mut plane = 0;
        for octet in 0..self.lists.octets() {
            let [zeros, ones] = self.extended(node, octet);
            plane |= ones.simd_lt(zeros).to_bitmask() << (octet * OCTET);
            store(zeros.min(ones), &mut self.metrics, octet);
            store(zeros.max(ones), &mut rivals, octet);
        }
        let fork = self.fork(&rivals, node.level + 1);
        let reordering = fork.origins.of_planes(self.tree.simd);
        let plane = reordering.apply(plane) ^ fork.replaced;
        if let Some(parities) = &mut self.parities {
            for parity in parities.iter_mut() {
                *parity = reordering.apply(*parity);
            }
            parities[(node.first + node.size() - 1) % PARITY_PERIOD] ^= plane;
        }
        self.tree.rows(node).1.fill(plane);
    }

    /// Lets the best `rivals` into the lists, and notes their moves from the `lowest` level up.
    #[inline(always)]
    fn fork(&mut self, rivals: &Metrics, lowest: usize) -> Fork {
        let levels = lowest..self.tree.bits.len().ilog2() as usize + 1;
        self.lists.fork(self.tree.simd, &mut self.metrics, rivals, &mut self.moves, levels)
    }
}
