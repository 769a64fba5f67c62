//! Successive cancellation list decoding (Tal and Vardy, 2015), with a path in each lane.
//!
//! A path's metric is the sum of the |LLR| of its decisions that go against their signs.

use std::convert::identity;

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{load, store};

use super::code::PARITY_PERIOD;
use super::moves::{Moves, Origins, reorder_vector};
use super::program::{Node, Step};
use super::tree::Tree;
use crate::number::Number;

/// The most paths.
pub(super) const MAX_PATHS: usize = 32;

/// A metric for each lane, infinite for one that has no path.
pub(super) type Metrics = [f32; MAX_PATHS];

/// Decodes one frame of `channel` LLRs with so many `paths`, into a plane for each bit of the
/// codeword. `llrs` has room for the tree's rows.
#[inline(always)]
pub(super) fn decode<S: Simd, N: Number>(
    simd: S,
    program: &[(Step, Node)],
    paths: usize,
    channel: &[N],
    llrs: &mut [N],
    bits: &mut [u64],
) -> Metrics {
    let parts = paths.div_ceil(S::f32s::LEN);
    // With constants for the usual list, the compiler drops the loops over a row.
    if const { S::f32s::LEN >= 8 } && parts == 1 {
        return List::new(Tree { simd, vectors: 1, llrs, bits }, paths, 1).run(program, channel);
    }
    let vectors = paths.div_ceil(N::Vector::<S>::LEN);
    List::new(Tree { simd, vectors, llrs, bits }, paths, parts).run(program, channel)
}

/// The paths that survive in one frame.
struct List<'a, S, N> {
    tree: Tree<'a, S, N>,
    paths: usize,
    /// The vectors that hold the metrics.
    parts: usize,
    metrics: Metrics,
    /// Plane r is the sum of the information bits at places r mod [`PARITY_PERIOD`], for as long as
    /// a parity check is still to come.
    parities: Option<[u64; PARITY_PERIOD]>,
    moves: Moves,
}

impl<'a, S: Simd, N: Number> List<'a, S, N> {
    #[inline(always)]
    fn new(tree: Tree<'a, S, N>, paths: usize, parts: usize) -> Self {
        let mut metrics = [f32::INFINITY; MAX_PATHS];
        metrics[0] = 0.0;
        Self { tree, paths, parts, metrics, parities: None, moves: Moves::new() }
    }

    #[inline(always)]
    fn run(mut self, program: &[(Step, Node)], channel: &[N]) -> Metrics {
        let Tree { simd, vectors, .. } = self.tree;
        let width = self.tree.width();
        for (row, &llr) in
            self.tree.llrs[channel.len() * width..].chunks_exact_mut(width).zip(channel)
        {
            (0..vectors).for_each(|i| store(N::Vector::<S>::splat(simd, llr), row, i));
        }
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
                Step::Frozen => self.impose(node, 0),
                Step::ParityCheck => {
                    let sums = self.parities.map_or(0, |planes| planes[node.first % PARITY_PERIOD]);
                    self.impose(node, sums);
                    self.parities.take_if(|_| last_check < Some(next));
                }
                Step::Repetition => self.fork(node),
                // A shortcut would not tell the parity checks after it what its inputs were.
                Step::RateOne { skip } if self.parities.is_none() && self.none_can_fork(node) => {
                    self.tree.decide(node);
                    next += skip;
                }
                Step::RateOne { .. } | Step::SingleParity { .. } => {}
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
                    |llrs| reorder_vector::<S, N>(llrs, bytes),
                );
            }
            moved => {
                let width = tree.width();
                if let Some(origins) = moved {
                    origins.reorder_rows(tree.rows(node).0, width);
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
        let reordering = origins.of_planes(self.tree.simd, self.parts);
        self.tree.combine(
            node,
            #[inline(always)]
            |plane| reordering.apply(plane),
        );
    }

    /// The metrics of one part, were the node's bits all 0, and were they all 1.
    #[inline(always)]
    fn extended(&mut self, node: Node, part: usize) -> [S::f32s; 2] {
        let simd = self.tree.simd;
        let width = self.tree.width();
        let mut zeros = S::f32s::splat(simd, 0.0);
        let mut ones = zeros;
        for row in self.tree.rows(node).0.chunks_exact(width) {
            let llrs = widen(simd, row, part);
            zeros -= llrs.min(0.0);
            ones += llrs.max(0.0);
        }
        let metrics: S::f32s = load(simd, &self.metrics, part);
        [metrics + zeros, metrics + ones]
    }

    /// Gives all of a node's bits the value that `plane` has for each path.
    #[inline(always)]
    fn impose(&mut self, node: Node, plane: u64) {
        for part in 0..self.parts {
            let [zeros, ones] = self.extended(node, part);
            let is_one = S::mask32s::from_bitmask(self.tree.simd, plane >> (part * S::f32s::LEN));
            store(is_one.select(ones, zeros), &mut self.metrics, part);
        }
        self.tree.rows(node).1.fill(plane);
    }

    /// Whether going against any LLR of the node would make a path worse than the worst.
    #[inline(always)]
    fn none_can_fork(&mut self, node: Node) -> bool {
        let simd = self.tree.simd;
        let width = self.tree.width();
        let mut best = S::f32s::splat(simd, f32::INFINITY);
        for part in 0..self.parts {
            let mut least = S::f32s::splat(simd, f32::INFINITY);
            for row in self.tree.rows(node).0.chunks_exact(width) {
                least = least.min(widen(simd, row, part).abs());
            }
            best = best.min(least + load::<S, S::f32s>(simd, &self.metrics, part));
        }
        best.simd_lt(self.worst()).all_false()
    }

    /// Decides the bit that a node repeats. Each path takes its better value, and the best of those
    /// that take the other replace the worst.
    #[inline(always)]
    fn fork(&mut self, node: Node) {
        let simd = self.tree.simd;
        let mut against = [f32::INFINITY; MAX_PATHS];
        let mut preferred = 0;
        for part in 0..self.parts {
            let [zeros, ones] = self.extended(node, part);
            preferred |= ones.simd_lt(zeros).to_bitmask() << (part * S::f32s::LEN);
            store(zeros.min(ones), &mut self.metrics, part);
            store(zeros.max(ones), &mut against, part);
        }
        let mut plane = preferred;
        let mut origins = Origins::UNMOVED;
        let mut has_forked = false;
        loop {
            let best = least(simd, &against, self.parts);
            let worst = self.worst();
            if best >= worst {
                break;
            }
            let from = replace_first(simd, &mut against, self.parts, best, f32::INFINITY);
            let to = replace_first(simd, &mut self.metrics, self.parts, worst, best);
            origins.0[to] = from as u8;
            plane = plane & !(1 << to) | (!preferred >> from & 1) << to;
            has_forked = true;
        }
        if has_forked {
            let top = self.tree.bits.len().ilog2() as usize;
            self.moves.record(simd, &origins, node.level + 1..top + 1);
        }
        if let Some(parities) = &mut self.parities {
            let reordering = origins.of_planes(simd, self.parts);
            for parity in parities.iter_mut() {
                *parity = reordering.apply(*parity);
            }
            parities[(node.first + node.size() - 1) % PARITY_PERIOD] ^= plane;
        }
        self.tree.rows(node).1.fill(plane);
    }

    /// The largest metric in the list.
    #[inline(always)]
    fn worst(&self) -> f32 {
        let simd = self.tree.simd;
        let mut worst = S::f32s::splat(simd, 0.0);
        for part in 0..self.parts {
            let is_listed = lane_numbers(simd, part).simd_lt(self.paths as i32);
            worst =
                is_listed.select(worst.max(load::<S, S::f32s>(simd, &self.metrics, part)), worst);
        }
        worst.reduce_max()
    }
}

/// One part of a row, in `f32`.
#[inline(always)]
fn widen<S: Simd, N: Number>(simd: S, row: &[N], part: usize) -> S::f32s {
    let llrs = &row[part * S::f32s::LEN..][..S::f32s::LEN];
    S::f32s::from_fn(simd, |lane| llrs[lane].into())
}

#[inline(always)]
fn lane_numbers<S: Simd>(simd: S, part: usize) -> S::i32s {
    S::i32s::from_fn(simd, |lane| lane as i32) + (part * S::i32s::LEN) as i32
}

#[inline(always)]
fn least<S: Simd>(simd: S, metrics: &Metrics, parts: usize) -> f32 {
    let mut least: S::f32s = load(simd, metrics, 0);
    for part in 1..parts {
        least = least.min(load::<S, S::f32s>(simd, metrics, part));
    }
    least.reduce_min()
}

/// Replaces the first metric that is `old`, and returns its lane.
#[inline(always)]
fn replace_first<S: Simd>(
    simd: S,
    metrics: &mut Metrics,
    parts: usize,
    old: f32,
    new: f32,
) -> usize {
    let mut equal = 0;
    for part in 0..parts {
        let metrics: S::f32s = load(simd, metrics, part);
        equal |= metrics.simd_eq(old).to_bitmask() << (part * S::f32s::LEN);
    }
    let lane = equal.trailing_zeros() as usize % MAX_PATHS;
    // Storing one number would stall the next load of its vector.
    for part in 0..parts {
        let is_lane = lane_numbers(simd, part).simd_eq(lane as i32);
        let replaced = is_lane.select(S::f32s::splat(simd, new), load(simd, metrics, part));
        store(replaced, metrics, part);
    }
    lane
}
