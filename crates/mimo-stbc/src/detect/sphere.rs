//! The Schnorr–Euchner search of one word on PAM axes: depth first, nearest level first, in a shrinking sphere.
//!
//! Soft output takes a single pass too. A node is kept while it could still lower the least metric
//! of some value of some bit.
//!
//! The order is that of Schnorr and Euchner (1994), and the soft output is the single tree search of
//! Studer, Burg and Bölcskei, "Soft-output sphere decoding" (2008).

use phy_core::pam::Pam;

use super::lanes::UNSEEN;
use super::qr::Qr;
use super::symbol_metrics::SymbolMetrics;
use super::{Detector, Effort};

/// Centres are updated in runs of this length, whose constant size vectorises.
const RUN: usize = 8;

#[derive(Debug, Clone, Copy, Default)]
struct Level {
    symbol: usize,
    pivot: f32,
    centre: f32,
    /// The metric of the path above.
    base: f32,
    /// The level being tried.
    x: f32,
    /// The range of the levels tried.
    low: f32,
    high: f32,
    /// The nearest level not yet tried, and its metric.
    next: f32,
    next_metric: f32,
    /// For soft output, the least metric with each bit at each value, and the largest of those.
    least: [[f32; 2]; Pam::MAX_BITS],
    loosest: f32,
}

impl Level {
    #[inline(always)]
    fn metric(&self, x: f32) -> f32 {
        self.base + self.pivot * (self.centre - x) * (self.centre - x)
    }

    /// Moves to `x`, and lines up the level after it.
    #[inline(always)]
    fn enter(&mut self, pam: Pam, x: f32) {
        use std::hint::select_unpredictable as pick;
        self.x = x;
        (self.low, self.high) =
            (pick(x < self.low, x, self.low), pick(x > self.high, x, self.high));
        let below = self.low > -pam.top();
        let above = self.high < pam.top();
        let down = below & (!above | (2.0 * self.centre < self.low + self.high));
        self.next = pick(down, self.low - 2.0, self.high + 2.0);
        self.next_metric = pick(below | above, self.metric(self.next), UNSEEN);
    }

    /// The metric below which a vector with the level `x` here improves one of its bits.
    #[inline(always)]
    fn bound(&self, pam: Pam, x: f32) -> f32 {
        (0..pam.bits).fold(0.0, |bound, bit| bound.max(self.least[bit][pam.bit(pam.rank(x), bit)]))
    }

    #[inline(always)]
    fn record(
        &mut self,
        pam: Pam,
        rank: usize,
        metric: f32,
        lane: usize,
        symbols: &mut SymbolMetrics<'_>,
    ) {
        let seen = &mut symbols.metrics[self.symbol * pam.levels + rank][lane];
        if metric < *seen {
            *seen = metric;
            self.loosest = 0.0;
            for (bit, least) in self.least[..pam.bits].iter_mut().enumerate() {
                least[pam.bit(rank, bit)] = least[pam.bit(rank, bit)].min(metric);
                self.loosest = self.loosest.max(least[0]).max(least[1]);
            }
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Sphere {
    levels: Vec<Level>,
    /// The columns of u.
    columns: Vec<[f32; RUN]>,
    /// Row k: c less the interference of the symbols from k on.
    centres: Vec<[f32; RUN]>,
}

impl Sphere {
    pub(super) fn new(n: usize) -> Self {
        let runs = vec![[0.0; RUN]; (n + 1) * n.div_ceil(RUN)];
        Self { levels: vec![Level::default(); n], columns: runs.clone(), centres: runs }
    }

    /// Searches the word in `lane`, whose first `apart` of `n` columns are orthogonal.
    ///
    /// 1. At a leaf, slice the orthogonal symbols, record the vector, and shrink the radius.
    /// 2. At any other node, go down to the level nearest its centre, if that is within the radius.
    /// 3. Otherwise go up until a symbol has an untried level within the radius, and take that.
    #[inline(always)]
    pub(super) fn search<const SOFT: bool>(
        &mut self,
        pam: Pam,
        qr: &Qr,
        lane: usize,
        (apart, n): (usize, usize),
        symbols: &mut SymbolMetrics<'_>,
    ) -> Effort {
        let runs = n.div_ceil(RUN);
        self.load::<SOFT>(qr, lane, n);
        let levels = &mut self.levels[..n];
        let columns = &*self.columns;
        let centres = &mut *self.centres;
        let mut effort = Effort::default();
        let mut radius = UNSEEN;
        // The symbols from k on are fixed, at the cost `metric`.
        let (mut k, mut metric) = (n, 0.0);
        loop {
            let row = centres[k * runs..][..runs].as_flattened();
            let mut descended = false;
            if k == apart {
                for (level, &centre) in levels[..apart].iter_mut().zip(row) {
                    (level.centre, level.base, level.x) = (centre, 0.0, pam.nearest(centre));
                    metric += level.metric(level.x);
                }
                effort.vectors += 1;
                effort.nodes += apart as u64;
                if SOFT {
                    radius = record(pam, levels, apart, metric, lane, symbols);
                } else if metric < radius {
                    radius = metric;
                    levels.iter().for_each(|level| symbols.levels[level.symbol][lane] = level.x);
                }
            } else if !SOFT || metric < bound(levels, k, pam) {
                let level = &mut levels[k - 1];
                let x = pam.nearest(row[k - 1]);
                (level.centre, level.base, level.low, level.high) = (row[k - 1], metric, x, x);
                metric = level.metric(x);
                if metric < radius {
                    level.enter(pam, x);
                    (k, descended) = (k - 1, true);
                }
            }
            if !descended {
                while k < n && levels[k].next_metric >= radius {
                    k += 1;
                }
                if k == n || effort.nodes >= Detector::MAX_NODES {
                    effort.abandoned = u64::from(k < n);
                    return effort;
                }
                let level = &mut levels[k];
                metric = level.next_metric;
                level.enter(pam, level.next);
            }
            effort.nodes += 1;
            let x = levels[k].x;
            for run in k * runs..(k + 1) * runs {
                let above = centres[run + runs];
                let column = columns[run];
                centres[run] = std::array::from_fn(|i| above[i] - column[i] * x);
            }
        }
    }

    #[inline(always)]
    fn load<const SOFT: bool>(&mut self, qr: &Qr, lane: usize, n: usize) {
        let width = n.next_multiple_of(RUN);
        let upper = &*qr.upper;
        let order = &*qr.order;
        let pivots = &*qr.pivots;
        for (k, level) in self.levels[..n].iter_mut().enumerate() {
            (level.symbol, level.pivot) = (order[k][lane] as u8 as usize, pivots[k][lane]);
            if SOFT {
                (level.least, level.loosest) = ([[UNSEEN; 2]; Pam::MAX_BITS], UNSEEN);
            }
            let column = &mut self.columns.as_flattened_mut()[k * width..][..k];
            column.iter_mut().zip(&upper[k * n..]).for_each(|(u, row)| *u = row[lane]);
        }
        let centres = &mut self.centres.as_flattened_mut()[n * width..][..n];
        centres.iter_mut().zip(&upper[n * n..]).for_each(|(c, row)| *c = row[lane]);
    }
}

/// The metric below which a path that fixes the symbols from `k` on can improve some bit.
#[inline(always)]
fn bound(levels: &[Level], k: usize, pam: Pam) -> f32 {
    let free = levels[..k].iter().fold(0.0, |bound, level| level.loosest.max(bound));
    levels[k..].iter().fold(free, |bound, level| bound.max(level.bound(pam, level.x)))
}

/// Records a vector, and those that differ from it in one orthogonal symbol. Returns the new radius.
#[inline(always)]
fn record(
    pam: Pam,
    levels: &mut [Level],
    apart: usize,
    total: f32,
    lane: usize,
    out: &mut SymbolMetrics<'_>,
) -> f32 {
    let mut radius = 0f32;
    for (k, level) in levels.iter_mut().enumerate() {
        if k < apart {
            for rank in 0..pam.levels {
                let extra = level.metric(pam.level(rank)) - level.metric(level.x);
                level.record(pam, rank, total + extra, lane, out);
            }
        } else {
            level.record(pam, pam.rank(level.x), total, lane, out);
        }
        radius = radius.max(level.loosest);
    }
    radius
}
