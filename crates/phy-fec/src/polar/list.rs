//! Successive cancellation list decoding (Tal and Vardy, 2015), with a path in each lane.
//!
//! A path's metric is the sum of the |LLR| of its decisions that go against their signs. When paths
//! fork, rows are not copied: each level notes where its lanes went, and follows when next read.

use phy_core::Llr;
use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{load, store};

use super::Code;
use super::code::PARITY_PERIOD;
use super::program::{Node, Step};
use super::tree::Tree;

/// The most paths.
pub(super) const MAX_PATHS: usize = 32;
const LEVELS: usize = Code::MAX_N.ilog2() as usize + 1;

/// For each lane, the lane that its path came from.
type Origins = [u8; MAX_PATHS];

/// The paths that survive in one frame.
pub(super) struct Paths {
    count: usize,
    /// Infinite for a lane that has no path yet.
    pub metrics: [f32; MAX_PATHS],
    /// Bit r is the sum of the information bits at places r mod [`PARITY_PERIOD`].
    parities: [u8; MAX_PATHS],
    /// For each level, the moves since its rows were written, if there were any.
    moves: [Option<Origins>; LEVELS],
}

/// Decodes one frame with `count` paths, into bit planes.
#[inline(always)]
pub(super) fn decode<S: Simd>(
    simd: S,
    program: &[(Step, Node)],
    tree: &mut Tree,
    count: usize,
    llrs: &[Llr],
    codewords: &mut [u32],
) -> Paths {
    let width = tree.width;
    for (row, llr) in tree.channel().chunks_exact_mut(width).zip(llrs) {
        let llr = S::f32s::splat(simd, Llr::saturating(llr.0).0);
        (0..width / S::f32s::LEN).for_each(|i| store(llr, row, i));
    }
    // A shortcut would not tell the parity checks after it what its inputs were.
    let last_check = program.iter().rposition(|(step, _)| matches!(step, Step::ParityCheck));
    let mut paths = Paths::new(count);
    let mut next = 0;
    while let Some(&(step, node)) = program.get(next) {
        next += 1;
        match step {
            Step::Left => {
                paths.moves[node.level] = None;
                tree.left(simd, node);
            }
            Step::Right => {
                paths.follow(simd, node, width, tree.rows(node).0);
                tree.right(simd, node);
            }
            Step::Combine => {
                let left_bits = &mut tree.rows(node).1[..node.size() / 2 * width];
                paths.follow(simd, node, width, left_bits);
                tree.combine(simd, node);
            }
            Step::Frozen => paths.freeze(simd, tree, node),
            Step::ParityCheck => paths.check_parity(tree, node),
            Step::RateOne { skip } => {
                let may_skip = last_check.is_none_or(|last| last < next);
                if may_skip && paths.none_can_fork(simd, tree, node) {
                    tree.decide(simd, node);
                    next += skip;
                } else if node.level == 0 {
                    paths.fork(tree, node);
                }
            }
            Step::SingleParity { .. } => {}
        }
    }
    tree.codewords(simd, codewords);
    paths
}

impl Paths {
    #[inline(always)]
    fn new(count: usize) -> Self {
        let mut metrics = [f32::INFINITY; MAX_PATHS];
        metrics[0] = 0.0;
        Self { count, metrics, parities: [0; MAX_PATHS], moves: [None; LEVELS] }
    }

    /// Brings rows of a node's level into the present order of the lanes.
    #[inline(always)]
    fn follow<S: Simd>(&mut self, simd: S, node: Node, width: usize, rows: &mut [f32]) {
        let Some(origins) = self.moves[node.level].take() else { return };
        if width == S::f32s::LEN {
            let bytes = S::u8s::from_fn(simd, |i| 4 * origins[i / 4] + i as u8 % 4);
            for i in 0..rows.len() / width {
                let row: S::u8s = load::<S, S::f32s>(simd, rows, i).bitcast();
                store(row.swizzle_dyn(bytes).bitcast::<S::f32s>(), rows, i);
            }
            return;
        }
        let mut old = [0.0; MAX_PATHS];
        for row in rows.chunks_exact_mut(width) {
            for i in 0..width / S::f32s::LEN {
                store(load::<S, S::f32s>(simd, row, i), &mut old, i);
            }
            for (value, &origin) in row.iter_mut().zip(&origins) {
                *value = old[usize::from(origin) % MAX_PATHS];
            }
        }
    }

    #[inline(always)]
    fn freeze<S: Simd>(&mut self, simd: S, tree: &mut Tree, node: Node) {
        let vectors = tree.width / S::f32s::LEN;
        let (llrs, bits) = tree.rows(node);
        for part in 0..vectors {
            let mut metrics: S::f32s = load(simd, &self.metrics, part);
            for i in (0..node.size()).map(|row| row * vectors + part) {
                metrics -= load::<S, S::f32s>(simd, llrs, i).min(0.0);
                store(S::f32s::splat(simd, 0.0), bits, i);
            }
            store(metrics, &mut self.metrics, part);
        }
    }

    #[inline(always)]
    fn check_parity(&mut self, tree: &mut Tree, node: Node) {
        let (llrs, bits) = tree.rows(node);
        for lane in 0..self.count {
            let is_one = self.parities[lane] >> (node.first % PARITY_PERIOD) & 1 == 1;
            bits[lane] = if is_one { -0.0 } else { 0.0 };
            self.metrics[lane] += if is_one { llrs[lane] } else { -llrs[lane] }.max(0.0);
        }
    }

    /// Whether going against any LLR of the node would make a path worse than the worst.
    #[inline(always)]
    fn none_can_fork<S: Simd>(&self, simd: S, tree: &mut Tree, node: Node) -> bool {
        let vectors = tree.width / S::f32s::LEN;
        let llrs = tree.rows(node).0;
        let mut best_fork = S::f32s::splat(simd, f32::INFINITY);
        for part in 0..vectors {
            let metrics: S::f32s = load(simd, &self.metrics, part);
            for i in (0..node.size()).map(|row| row * vectors + part) {
                best_fork = best_fork.min(metrics + load::<S, S::f32s>(simd, llrs, i).abs());
            }
        }
        let best_fork = best_fork.reduce_min();
        self.metrics[..self.count].iter().fold(true, |all, &metric| all & (metric <= best_fork))
    }

    /// Decides one information bit. Each path follows its LLR, and the best of those that go
    /// against theirs replace the worst.
    #[inline(always)]
    fn fork(&mut self, tree: &mut Tree, node: Node) {
        let (llrs, bits) = tree.rows(node);
        let mut against = [f32::INFINITY; MAX_PATHS];
        for lane in 0..self.count {
            against[lane] = self.metrics[lane] + llrs[lane].abs();
            bits[lane] = 0f32.copysign(llrs[lane]);
        }
        let mut origins: Origins = std::array::from_fn(|lane| lane as u8);
        let parities = self.parities;
        loop {
            // Metrics are not negative, so their bits are in the same order.
            let best = (0..self.count).min_by_key(|&lane| against[lane].to_bits()).unwrap_or(0);
            let worst = (0..self.count).max_by_key(|&lane| self.metrics[lane].to_bits());
            let Some(worst) = worst.filter(|&worst| against[best] < self.metrics[worst]) else {
                break;
            };
            self.metrics[worst] = std::mem::replace(&mut against[best], f32::INFINITY);
            self.parities[worst] = parities[best];
            bits[worst] = 0f32.copysign(-llrs[best]);
            origins[worst] = best as u8;
        }
        for (parities, bit) in self.parities[..self.count].iter_mut().zip(&*bits) {
            *parities ^= u8::from(bit.is_sign_negative()) << (node.first % PARITY_PERIOD);
        }
        self.record(&origins, tree.channel().len() / tree.width);
    }

    #[inline(always)]
    fn record(&mut self, origins: &Origins, n: usize) {
        for moves in &mut self.moves[1..=n.ilog2() as usize] {
            let Some(earlier) = moves else {
                *moves = Some(*origins);
                continue;
            };
            let before = *earlier;
            for (slot, &origin) in earlier[..self.count].iter_mut().zip(origins) {
                *slot = before[usize::from(origin) % MAX_PATHS];
            }
        }
    }
}
