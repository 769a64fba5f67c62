//! One word as a tree, for any alphabet and with priors: a level for each part, from the last down.

use super::alphabet::Alphabet;
use super::qr::Qr;
use super::verdict::Verdict;

#[derive(Debug, Clone)]
pub(super) struct Tree {
    /// The part that each level decides.
    pub parts: Vec<usize>,
    /// The unknowns, and those of a part.
    pub width: usize,
    dimensions: usize,
    /// The points' first numbers, and their second.
    coordinates: [Vec<f32>; 2],
    pivots: Vec<f32>,
    /// The columns of u, and then c.
    upper: Vec<f32>,
    /// By level and rank: the prior, and what gives the ridge back. Neither is negative.
    costs: Vec<f32>,
}

impl Tree {
    pub(super) fn new(alphabet: &Alphabet) -> Self {
        Self {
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
        verdict: &Verdict<'_>,
    ) {
        self.width = width;
        self.parts.clear();
        let unknowns = qr.order[..width].iter().step_by(self.dimensions);
        self.parts.extend(unknowns.map(|row| row[lane] as usize / self.dimensions));
        self.pivots.clear();
        self.pivots.extend(qr.pivots[..width].iter().map(|row| row[lane]));
        self.upper.clear();
        self.upper.extend(qr.upper[..(width + 1) * width].iter().map(|row| row[lane]));
        let energies = || verdict.alphabet.points.iter().map(|[x, y]| x * x + y * y);
        let most = energies().fold(0.0, f32::max);
        self.costs.clear();
        for &part in &self.parts {
            let prior = |rank: usize| {
                verdict
                    .priors
                    .get(part * self.coordinates[0].len() + rank)
                    .map_or(0.0, |row| row[lane])
            };
            self.costs.extend(
                energies().enumerate().map(|(rank, energy)| ridge * (most - energy) + prior(rank)),
            );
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
        let k = level * self.dimensions;
        let first = (self.pivots[k], centres[k]);
        let (second, coupling) = match self.dimensions {
            2 => ((self.pivots[k + 1], centres[k + 1]), self.upper[(k + 1) * self.width + k]),
            _ => ((0.0, 0.0), 0.0),
        };
        let points = self.coordinates[0].iter().zip(&self.coordinates[1]);
        points.zip(&self.costs[level * self.size()..]).map(move |((x, y), cost)| {
            base + cost
                + first.0 * (first.1 - x - coupling * y).powi(2)
                + second.0 * (second.1 - y).powi(2)
        })
    }

    /// The centres of a node's child.
    #[inline]
    pub(super) fn descend(&self, level: usize, rank: usize, centres: &[f32], below: &mut [f32]) {
        let k = level * self.dimensions;
        below[..k].copy_from_slice(&centres[..k]);
        for (i, values) in self.coordinates[..self.dimensions].iter().enumerate() {
            let column = &self.upper[(k + i) * self.width..][..k];
            below.iter_mut().zip(column).for_each(|(centre, u)| *centre -= u * values[rank]);
        }
    }
}
