//! The breadth-first search of a [`Tree`], which keeps the K best paths at each level.

use super::tree::Tree;
use super::verdict::Verdict;
use super::{Effort, Output};

#[derive(Debug, Clone, Default)]
pub(super) struct KBest {
    survivors: Paths,
    next: Paths,
    /// A child's metric as bits, which order as it does, above its parent and its rank.
    children: Vec<u64>,
}

#[derive(Debug, Clone, Default)]
struct Paths {
    metrics: Vec<f32>,
    /// A row of each for every path.
    centres: Vec<f32>,
    ranks: Vec<u16>,
}

impl KBest {
    pub(super) fn search(
        &mut self,
        tree: &Tree,
        lane: usize,
        count: usize,
        output: Output,
        verdict: &mut Verdict<'_>,
    ) -> Effort {
        let depth = tree.parts.len();
        self.survivors.resize(1, tree);
        self.survivors.metrics[0] = 0.0;
        self.survivors.centres.copy_from_slice(tree.root());
        let mut effort = Effort::default();
        for level in (0..depth).rev() {
            // The last level keeps every child, as each may be the only one with some value of a bit.
            self.select(tree, level, if level == 0 { usize::MAX } else { count });
            self.extend(tree, level);
            effort.nodes += self.children.len() as u64;
        }
        effort.vectors = self.children.len() as u64;
        let mut best = f32::INFINITY;
        for (&metric, ranks) in
            self.survivors.metrics.iter().zip(self.survivors.ranks.chunks_exact(depth))
        {
            for (&part, &rank) in tree.parts.iter().zip(ranks) {
                match output {
                    Output::Soft => verdict.record(lane, part, rank.into(), metric),
                    Output::Hard if metric < best => verdict.choose(lane, part, rank.into()),
                    Output::Hard => {}
                }
            }
            best = best.min(metric);
        }
        effort
    }

    fn select(&mut self, tree: &Tree, level: usize, count: usize) {
        self.children.clear();
        let parents =
            self.survivors.metrics.iter().zip(self.survivors.centres.chunks_exact(tree.width));
        for (parent, (&base, centres)) in (0u64..).zip(parents) {
            let key = |(rank, metric): (usize, f32)| {
                u64::from(metric.to_bits()) << 32 | parent << 16 | rank as u64
            };
            self.children.extend(tree.children(level, centres, base).enumerate().map(key));
        }
        if self.children.len() > count {
            self.children.select_nth_unstable(count);
            self.children.truncate(count);
        }
    }

    fn extend(&mut self, tree: &Tree, level: usize) {
        let depth = tree.parts.len();
        self.next.resize(self.children.len(), tree);
        for (index, &child) in self.children.iter().enumerate() {
            let parent = usize::from((child >> 16) as u16);
            let rank = child as u16;
            self.next.metrics[index] = f32::from_bits((child >> 32) as u32);
            let ranks = &mut self.next.ranks[index * depth..][..depth];
            ranks.copy_from_slice(&self.survivors.ranks[parent * depth..][..depth]);
            ranks[level] = rank;
            let centres = &self.survivors.centres[parent * tree.width..];
            tree.descend(level, rank.into(), centres, &mut self.next.centres[index * tree.width..]);
        }
        std::mem::swap(&mut self.survivors, &mut self.next);
    }
}

impl Paths {
    fn resize(&mut self, count: usize, tree: &Tree) {
        self.metrics.resize(count, 0.0);
        self.centres.resize(count * tree.width, 0.0);
        self.ranks.resize(count * tree.parts.len(), 0);
    }
}
