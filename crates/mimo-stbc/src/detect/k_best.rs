//! The breadth-first search of a [`Tree`], which keeps the K best paths at each level.
//!
//! A word's paths lie in the lanes. They are never sorted: bisection finds the metric that K of them
//! are below.
//!
//! A short list often lacks the best path with a bit's other value, and so overstates the bit. The
//! paths that were dropped therefore count too, each as if its end had cost what lies between the
//! best path of its level and the best at the end.

use fearless_simd::prelude::*;
use phy_core::simd::{load, members, store};

use super::lanes::LANES;
use super::symbol_metrics::SymbolMetrics;
use super::threshold::{ABSENT, bisect, extremes, keys, within};
use super::tree::Tree;
use super::{Effort, Output};

#[derive(Debug, Clone, Default)]
pub(super) struct KBest {
    /// The places in a row of paths: K, in whole vectors.
    stride: usize,
    /// The survivors of each level, by their parents and their ranks.
    steps: Vec<Step>,
    counts: Vec<usize>,
    /// The least metric on each level.
    leaders: Vec<f32>,
    metrics: Vec<f32>,
    /// A row for each unknown, and as many for the next level.
    centres: [Vec<f32>; 2],
    /// The metrics of the children: a row for each rank, as long as the survivors need.
    children: Vec<f32>,
    /// The survivors' points: a row for each number.
    points: Vec<f32>,
    dropped: Dropped,
}

/// The least metrics of the children that each level dropped.
#[derive(Debug, Clone, Default)]
struct Dropped {
    by_parent: Vec<f32>,
    by_rank: Vec<f32>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Step {
    parent: u16,
    rank: u16,
}

impl KBest {
    #[inline(always)]
    pub(super) fn search<S: Simd>(
        &mut self,
        simd: S,
        tree: &Tree,
        lane: usize,
        most: usize,
        output: Output,
        symbols: &mut SymbolMetrics<'_>,
    ) -> Effort {
        self.start(tree, most);
        let mut effort = Effort::default();
        let mut count = 1;
        for level in (1..tree.parts.len()).rev() {
            let row = self.expand(simd, tree, level, count);
            let children = count * tree.size();
            count = most.min(children);
            let keys = keys(&self.children[..tree.size() * row]);
            let [least, greatest] = extremes(simd, keys);
            let bound = if count == children {
                ABSENT
            } else {
                bisect(simd, keys, least..greatest + 1, count)
            };
            self.leaders[level] = f32::from_bits(least as u32);
            self.select(simd, tree, level, row, bound, count);
            if output == Output::Soft {
                self.note_dropped(simd, tree, level, row, f32::from_bits(bound as u32));
            }
            self.descend(simd, tree, level, count);
            effort.nodes += count as u64;
        }
        // The last level keeps every child, as each may be the only one with some value of a bit.
        let row = self.expand(simd, tree, 0, count);
        effort.vectors = (count * tree.size()) as u64;
        effort.nodes += effort.vectors;
        match output {
            Output::Soft => self.record(simd, tree, lane, row, symbols),
            Output::Hard => self.choose(tree, lane, row, symbols),
        }
        effort
    }

    fn start(&mut self, tree: &Tree, most: usize) {
        let stride = most.next_multiple_of(LANES);
        self.stride = stride;
        self.steps.resize(tree.parts.len() * stride, Step::default());
        self.counts.resize(tree.parts.len(), 0);
        self.leaders.resize(tree.parts.len(), 0.0);
        self.dropped.by_parent.resize(tree.parts.len() * stride, 0.0);
        self.dropped.by_rank.resize(tree.parts.len() * tree.size(), 0.0);
        self.children.resize(tree.size() * stride, 0.0);
        self.points.resize(2 * stride, 0.0);
        self.metrics.resize(stride, 0.0);
        self.metrics[0] = 0.0;
        self.centres.iter_mut().for_each(|rows| rows.resize(tree.width * stride, 0.0));
        for (row, &centre) in self.centres[0].chunks_exact_mut(stride).zip(tree.root()) {
            row[0] = centre;
        }
    }

    /// Finds the children of `count` survivors, and returns the length of their rows.
    #[inline(always)]
    fn expand<S: Simd>(&mut self, simd: S, tree: &Tree, level: usize, count: usize) -> usize {
        let row = count.next_multiple_of(S::f32s::LEN);
        let first = &self.centres[0][level * tree.dimensions * self.stride..];
        let last = &first[(tree.dimensions - 1) * self.stride..];
        let vectors = row / S::f32s::LEN;
        let absent = S::f32s::splat(simd, f32::INFINITY);
        for i in 0..vectors {
            let paths = S::i32s::from_fn(simd, |lane| lane as i32) + (i * S::f32s::LEN) as i32;
            let is_path = paths.simd_lt(count as i32);
            let base: S::f32s = load(simd, &self.metrics, i);
            let first = load(simd, first, i);
            let last = load(simd, last, i);
            for (rank, branch) in tree.branches(level).enumerate() {
                let metric = is_path.select(branch.metric(base, first, last), absent);
                store(metric, &mut self.children, rank * vectors + i);
            }
        }
        row
    }

    /// Keeps `count` children: those whose keys are below the `bound`, and then those on it.
    #[inline(always)]
    fn select<S: Simd>(
        &mut self,
        simd: S,
        tree: &Tree,
        level: usize,
        row: usize,
        bound: i32,
        count: usize,
    ) {
        let keys = keys(&self.children[..tree.size() * row]);
        let steps = &mut self.steps[level * self.stride..][..count];
        let metrics = &mut self.metrics[..count];
        // Dividing by the length of a row, for less than a division costs.
        let reciprocal = (1u64 << 40).div_ceil(row as u64);
        let mut kept = 0;
        for range in [0..bound, bound..bound + 1] {
            for (first, some) in (0..).step_by(64).zip(keys.chunks(64)) {
                for lane in members(within(simd, some, &range)).take(count - kept) {
                    let rank = (((first + lane) as u64 * reciprocal) >> 40) as usize;
                    steps[kept] =
                        Step { parent: (first + lane - rank * row) as u16, rank: rank as u16 };
                    metrics[kept] = f32::from_bits(some[lane] as u32);
                    kept += 1;
                }
            }
            if kept == count {
                break;
            }
        }
        self.counts[level] = count;
    }

    #[inline(always)]
    fn note_dropped<S: Simd>(
        &mut self,
        simd: S,
        tree: &Tree,
        level: usize,
        row: usize,
        bound: f32,
    ) {
        let absent = S::f32s::splat(simd, f32::INFINITY);
        let by_parent = &mut self.dropped.by_parent[level * self.stride..][..self.stride];
        let by_rank = &mut self.dropped.by_rank[level * tree.size()..][..tree.size()];
        by_parent.fill(f32::INFINITY);
        for (rank, least) in by_rank.iter_mut().enumerate() {
            let children = &self.children[rank * row..][..row];
            let mut of_rank = absent;
            for i in 0..row / S::f32s::LEN {
                let metrics: S::f32s = load(simd, children, i);
                let dropped = metrics.simd_lt(bound).select(absent, metrics);
                of_rank = of_rank.min(dropped);
                store(dropped.min(load::<S, S::f32s>(simd, by_parent, i)), by_parent, i);
            }
            *least = of_rank.reduce_min();
        }
    }

    /// Finds the centres of the new survivors.
    #[inline(always)]
    fn descend<S: Simd>(&mut self, simd: S, tree: &Tree, level: usize, count: usize) {
        let steps = &self.steps[level * self.stride..][..count];
        let [above, below] = &mut self.centres;
        let open = level * tree.dimensions;
        let rows = above.chunks_exact(self.stride).zip(below.chunks_exact_mut(self.stride));
        for (above, below) in rows.take(open) {
            for (centre, step) in below.iter_mut().zip(steps) {
                *centre = above[usize::from(step.parent)];
            }
        }
        let points = self.points.chunks_exact_mut(self.stride).take(tree.dimensions);
        for (dimension, points) in points.enumerate() {
            let values = &tree.coordinates[dimension];
            for (point, step) in points.iter_mut().zip(steps) {
                *point = values[usize::from(step.rank)];
            }
            let column = tree.column(open + dimension);
            for (centres, &u) in below.chunks_exact_mut(self.stride).zip(&column[..open]) {
                for i in 0..self.stride / S::f32s::LEN {
                    let centre: S::f32s = load(simd, centres, i);
                    store(centre - load::<S, S::f32s>(simd, points, i) * u, centres, i);
                }
            }
        }
        std::mem::swap(above, below);
    }

    /// Hands the least metric below each node up the tree, and records it with the node's rank.
    #[inline(always)]
    fn record<S: Simd>(
        &mut self,
        simd: S,
        tree: &Tree,
        lane: usize,
        row: usize,
        symbols: &mut SymbolMetrics<'_>,
    ) {
        let mut least = &mut self.metrics[..];
        let mut best = f32::INFINITY;
        least.fill(f32::INFINITY);
        for rank in 0..tree.size() {
            let children = &self.children[rank * row..][..row];
            let mut of_rank = S::f32s::splat(simd, f32::INFINITY);
            for i in 0..row / S::f32s::LEN {
                let metrics: S::f32s = load(simd, children, i);
                of_rank = of_rank.min(metrics);
                store(metrics.min(load::<S, S::f32s>(simd, least, i)), least, i);
            }
            best = best.min(of_rank.reduce_min());
            symbols.record(lane, tree.parts[0], rank, of_rank.reduce_min());
        }
        let mut rows = &mut self.dropped.by_parent[self.stride..];
        for level in 1..tree.parts.len() {
            let rest = best - self.leaders[level];
            let above;
            (above, rows) = rows.split_at_mut(self.stride);
            let of_ranks = &mut self.dropped.by_rank[level * tree.size()..][..tree.size()];
            above.iter_mut().for_each(|metric| *metric += rest);
            of_ranks.iter_mut().for_each(|metric| *metric += rest);
            let steps = &self.steps[level * self.stride..][..self.counts[level]];
            for (step, &metric) in steps.iter().zip(&*least) {
                lower(&mut of_ranks[usize::from(step.rank)], metric);
                lower(&mut above[usize::from(step.parent)], metric);
            }
            for (rank, &metric) in of_ranks.iter().enumerate() {
                symbols.record(lane, tree.parts[level], rank, metric);
            }
            least = above;
        }
    }

    /// Follows the best child of the last level back to the root.
    fn choose(&self, tree: &Tree, lane: usize, row: usize, symbols: &mut SymbolMetrics<'_>) {
        let children = self.children[..tree.size() * row].iter().enumerate();
        let best = children.min_by_key(|(_, metric)| metric.to_bits()).map_or(0, |(i, _)| i);
        symbols.choose(lane, tree.parts[0], best / row);
        let mut path = best % row;
        for (level, &part) in tree.parts.iter().enumerate().skip(1) {
            let step = self.steps[level * self.stride + path];
            symbols.choose(lane, part, step.rank.into());
            path = step.parent.into();
        }
    }
}

/// Lowers one metric to another. As integers, that takes no branch and no care for NaN.
#[inline(always)]
fn lower(least: &mut f32, metric: f32) {
    *least = f32::from_bits(least.to_bits().min(metric.to_bits()));
}
