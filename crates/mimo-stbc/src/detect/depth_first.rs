//! The exact search of a [`Tree`], best child first. It is the single tree search of Studer and
//! Bölcskei: a node is kept while it could still lower the least metric of some value of some bit.

use super::lanes::UNSEEN;
use super::symbol_metrics::SymbolMetrics;
use super::tree::Tree;
use super::{Detector, Effort, Output};

/// Which nodes a search may leave out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Pruning {
    None,
    Exact,
}

#[derive(Debug, Clone, Default)]
pub(super) struct DepthFirst {
    levels: Vec<Level>,
    /// The centres below each level, and then the root's.
    centres: Vec<f32>,
}

#[derive(Debug, Clone, Default)]
struct Level {
    /// The metrics and ranks of the children that are still to try, worst first.
    waiting: Vec<(f32, usize)>,
    rank: usize,
    /// The least metric with each bit at each value, and the largest of those.
    least: Vec<[f32; 2]>,
    loosest: f32,
}

impl DepthFirst {
    pub(super) fn search(
        &mut self,
        tree: &Tree,
        lane: usize,
        pruning: Pruning,
        output: Output,
        symbols: &mut SymbolMetrics<'_>,
    ) -> Effort {
        let depth = tree.parts.len();
        self.start(tree, symbols.alphabet.bits);
        let mut effort = Effort::default();
        let mut best = UNSEEN;
        let mut radius = UNSEEN;
        let mut level = depth - 1;
        let mut scored = 0;
        self.expand(tree, level, 0.0, radius);
        while level < depth {
            let Some((metric, rank)) =
                self.levels[level].waiting.pop().filter(|child| child.0 < radius)
            else {
                level += 1;
                continue;
            };
            self.levels[level].rank = rank;
            effort.nodes += 1;
            if (pruning, output) == (Pruning::Exact, Output::Soft)
                && metric >= self.bound(level, symbols)
            {
                continue;
            }
            if level > 0 {
                scored += tree.size() as u64;
                if pruning == Pruning::Exact && scored > 4 * Detector::MAX_NODES {
                    effort.abandoned = 1;
                    break;
                }
                let (below, above) = self.centres[level * tree.width..].split_at_mut(tree.width);
                tree.descend(level, rank, above, below);
                level -= 1;
                self.expand(tree, level, metric, radius);
                continue;
            }
            effort.vectors += 1;
            let loosest = match output {
                Output::Soft => self.record(tree, lane, metric, symbols),
                Output::Hard => {
                    if metric < best {
                        best = metric;
                        tree.parts
                            .iter()
                            .zip(&self.levels)
                            .for_each(|(&part, level)| symbols.choose(lane, part, level.rank));
                    }
                    best
                }
            };
            if pruning == Pruning::Exact {
                radius = loosest;
            }
        }
        effort
    }

    fn start(&mut self, tree: &Tree, bits: usize) {
        let depth = tree.parts.len();
        self.levels.resize_with(depth, Level::default);
        for level in &mut self.levels {
            level.least.clear();
            level.least.resize(bits, [UNSEEN; 2]);
            level.loosest = UNSEEN;
        }
        self.centres.resize(depth * tree.width, 0.0);
        self.centres.extend_from_slice(tree.root());
    }

    /// Lines up the children at `level` that lie within the radius.
    fn expand(&mut self, tree: &Tree, level: usize, base: f32, radius: f32) {
        let children = tree.children(level, &self.centres[(level + 1) * tree.width..], base);
        let waiting = &mut self.levels[level].waiting;
        waiting.clear();
        waiting.extend(children.zip(0..).filter(|child| child.0 < radius));
        waiting.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    }

    /// The metric below which a path that is fixed from `level` up can improve some bit.
    fn bound(&self, level: usize, symbols: &SymbolMetrics<'_>) -> f32 {
        let (free, fixed) = self.levels.split_at(level);
        let mut bound = free.iter().fold(0.0, |bound, level| level.loosest.max(bound));
        for level in fixed {
            for (index, least) in level.least.iter().enumerate() {
                bound = bound.max(least[symbols.alphabet.bit(level.rank, index)]);
            }
        }
        bound
    }

    /// Records the path as a vector, and returns the metric beyond which no other matters.
    fn record(
        &mut self,
        tree: &Tree,
        lane: usize,
        metric: f32,
        symbols: &mut SymbolMetrics<'_>,
    ) -> f32 {
        let mut loosest = 0f32;
        for (level, &part) in self.levels.iter_mut().zip(&tree.parts) {
            symbols.record(lane, part, level.rank, metric);
            level.loosest = 0.0;
            for (index, least) in level.least.iter_mut().enumerate() {
                let value = symbols.alphabet.bit(level.rank, index);
                least[value] = least[value].min(metric);
                level.loosest = level.loosest.max(least[0]).max(least[1]);
            }
            loosest = loosest.max(level.loosest);
        }
        loosest
    }
}
