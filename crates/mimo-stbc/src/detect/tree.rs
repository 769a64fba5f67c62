//! One word as a tree, for any alphabet and with priors: a level for each part, from the last down.

use std::ops::{Add, Mul, Sub};

use super::alphabet::Alphabet;
use super::qr::Qr;
use super::symbol_metrics::SymbolMetrics;

#[derive(Debug, Clone)]
pub(super) struct Tree {
    /// The part that each level decides.
    pub parts: Vec<usize>,
    /// The unknowns, and those of a part.
    pub width: usize,
    pub dimensions: usize,
    /// The points' first numbers, and their second.
    pub coordinates: [Vec<f32>; 2],
    /// By rank: how far a point's energy lies below the largest.
    slack: Vec<f32>,
    pivots: Vec<f32>,
    /// The columns of u, and then c.
    upper: Vec<f32>,
    /// By level and rank: the prior, and what gives the ridge back. Neither is negative.
    costs: Vec<f32>,
}

/// What the way to one child adds to a node's metric.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    cost: f32,
    /// For the part's first unknown and its last: the pivot, and where the child puts the centre.
    pivots: [f32; 2],
    targets: [f32; 2],
}

impl Branch {
    /// The child's metric, from its parent's and the centres of those unknowns: numbers, or vectors.
    #[inline(always)]
    pub(super) fn metric<V>(self, base: V, first: V, last: V) -> V
    where
        V: Copy + Add<Output = V> + Mul<Output = V>,
        V: Add<f32, Output = V> + Sub<f32, Output = V> + Mul<f32, Output = V>,
    {
        let first = first - self.targets[0];
        let last = last - self.targets[1];
        base + self.cost + first * self.pivots[0] * first + last * self.pivots[1] * last
    }
}

impl Tree {
    pub(super) fn new(alphabet: &Alphabet) -> Self {
        let energies = || alphabet.points.iter().map(|[x, y]| x * x + y * y);
        let most = energies().fold(0.0, f32::max);
        Self {
            slack: energies().map(|energy| most - energy).collect(),
            parts: Vec::new(),
            width: 0,
            dimensions: alphabet.dimensions,
            coordinates: [0, 1].map(|i| alphabet.points.iter().map(|point| point[i]).collect()),
            pivots: Vec::new(),
            upper: Vec::new(),
            costs: Vec::new(),
        }
    }

    /// Takes the word in `lane`, whose `width` unknowns were factored with this ridge.
    pub(super) fn load(
        &mut self,
        qr: &Qr,
        lane: usize,
        width: usize,
        ridge: f32,
        symbols: &SymbolMetrics<'_>,
    ) {
        self.width = width;
        self.parts.clear();
        // A part has one unknown or two.
        let shift = self.dimensions - 1;
        self.parts.extend(
            (0..width >> shift).map(|level| qr.order[level << shift][lane] as usize >> shift),
        );
        self.pivots.clear();
        self.pivots.extend(qr.pivots[..width].iter().map(|row| row[lane]));
        self.upper.clear();
        self.upper.extend(qr.upper[..(width + 1) * width].iter().map(|row| row[lane]));
        let size = self.size();
        self.costs.resize(self.parts.len() * size, 0.0);
        for (level, &part) in self.parts.iter().enumerate() {
            let costs = &mut self.costs[level * size..][..size];
            costs.iter_mut().zip(&self.slack).for_each(|(cost, slack)| *cost = ridge * slack);
            let priors = symbols.priors.get(part * size..).unwrap_or_default();
            costs.iter_mut().zip(priors).for_each(|(cost, prior)| *cost += prior[lane]);
        }
    }

    /// The children of a node.
    pub(super) fn size(&self) -> usize {
        self.coordinates[0].len()
    }

    /// The root's *centres*: where each unknown would lie, given those that are fixed.
    pub(super) fn root(&self) -> &[f32] {
        &self.upper[self.width * self.width..]
    }

    /// The metric of each child of a node, which has these centres and the metric `base`.
    #[inline]
    pub(super) fn children(
        &self,
        level: usize,
        centres: &[f32],
        base: f32,
    ) -> impl Iterator<Item = f32> {
        let first = centres[level * self.dimensions];
        let last = centres[(level + 1) * self.dimensions - 1];
        self.branches(level).map(move |branch| branch.metric(base, first, last))
    }

    /// The branches of a level, by rank.
    #[inline(always)]
    pub(super) fn branches(&self, level: usize) -> impl Iterator<Item = Branch> {
        let k = level * self.dimensions;
        let (second, coupling) = match self.dimensions {
            2 => (self.pivots[k + 1], self.column(k + 1)[k]),
            _ => (0.0, 0.0),
        };
        let pivots = [self.pivots[k], second];
        let points = self.coordinates[0].iter().zip(&self.coordinates[1]);
        points.zip(&self.costs[level * self.size()..]).map(move |((x, &y), &cost)| Branch {
            cost,
            pivots,
            targets: [x + coupling * y, y],
        })
    }

    /// How much an unknown moves the centre of each before it.
    #[inline(always)]
    pub(super) fn column(&self, unknown: usize) -> &[f32] {
        &self.upper[unknown * self.width..][..unknown]
    }

    /// The centres of a node's child.
    #[inline]
    pub(super) fn descend(&self, level: usize, rank: usize, centres: &[f32], below: &mut [f32]) {
        let k = level * self.dimensions;
        below[..k].copy_from_slice(&centres[..k]);
        for (i, values) in self.coordinates[..self.dimensions].iter().enumerate() {
            let column = &self.column(k + i)[..k];
            below.iter_mut().zip(column).for_each(|(centre, u)| *centre -= u * values[rank]);
        }
    }
}
