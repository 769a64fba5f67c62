//! Tries every value of a group's searched symbols, and decides the orthogonal ones one by one.
//!
//! The metric is xᵀGx − 2zᵀx, with G = AᵀA and z = Aᵀy. Nothing is factored or inverted, so a
//! singular channel is no special case, and all words take the same path. Its terms are as large as
//! ‖y‖², though, so where the best fit is far closer than that, rounding may have chosen it.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use phy_core::pam::Pam;

use super::Effort;
use super::lanes::{LANES, Row, Rows, UNSEEN, cost, dot, get, lower, nearest};
use super::model::Model;
use super::symbol_metrics::SymbolMetrics;
use crate::Group;

/// A residual below this share of the metric's terms is within reach of their rounding.
const BLUR: f32 = 2e-5;

#[derive(Debug, Clone)]
pub(super) struct Enumerator {
    gram: Rows,
    /// Level k: z less the interference of the members from k on; its entry k is their metric.
    stack: Rows,
    trial: Rows,
    ranks: Vec<usize>,
    /// Summed over the groups: the least metric, and the energy of the columns.
    least: Row,
    energy: Row,
}

impl Enumerator {
    pub(super) fn new(n: usize) -> Self {
        Self {
            gram: Rows::zeroed(n * n),
            stack: Rows::zeroed((n + 1) * (n + 1)),
            trial: Rows::zeroed(n),
            ranks: vec![0; n],
            least: [0.0; LANES],
            energy: [0.0; LANES],
        }
    }

    /// Starts a block of words.
    pub(super) fn start(&mut self) {
        self.least = [0.0; LANES];
        self.energy = [0.0; LANES];
    }

    /// After every group has run: the words whose result rounding may have decided.
    #[inline(always)]
    pub(super) fn blurred<S: Simd>(&self, simd: S, model: &Model) -> [bool; LANES] {
        let received = dot(simd, model.received(), model.received());
        let residual = received + get(simd, &self.least);
        let margin = residual - (received + get(simd, &self.energy)) * BLUR;
        margin.to_array().map(|margin| margin < 0.0)
    }

    /// Returns the effort for one word.
    #[inline(always)]
    pub(super) fn run<S: Simd, const SOFT: bool>(
        &mut self,
        simd: S,
        pam: Pam,
        model: &Model,
        group: &Group,
        symbols: &mut SymbolMetrics<'_>,
    ) -> Effort {
        let members = group.members();
        let apart = group.orthogonal;
        let n = members.len();
        let width = n + 1;
        let gram = &mut *self.gram;
        let stack = &mut *self.stack;
        let trial = &mut self.trial[..n];
        let ranks = &mut self.ranks[..n];
        let received = model.received();
        let has_priors = SOFT && !symbols.priors.is_empty();
        for (k, &symbol) in members.iter().enumerate() {
            let column = model.column(symbol);
            for j in if k < apart { k } else { 0 }..=k {
                gram[k * n + j] = dot(simd, column, model.column(members[j])).to_array();
            }
            self.energy = (get(simd, &self.energy) + get(simd, &gram[k * width])).to_array();
            stack[n * width + k] = dot(simd, column, received).to_array();
        }
        stack[n * width + n].fill(0.0);
        ranks.fill(0);
        let mut effort = Effort::default();
        let mut best = f32x16::splat(simd, UNSEEN);
        let mut stale = n;
        loop {
            for k in (apart..stale).rev() {
                let x = f32x16::splat(simd, pam.level(ranks[k]));
                let (here, above) = stack[k * width..].split_at_mut(width);
                let g = &gram[k * n..][..=k];
                for ((r, above), g) in here[..k].iter_mut().zip(&*above).zip(g) {
                    *r = get(simd, g).mul_add(-x, get(simd, above)).to_array();
                }
                let mut own = cost(get(simd, &g[k]), get(simd, &above[k]), x);
                if has_priors {
                    own += symbols.prior(simd, members[k], ranks[k]);
                }
                here[k] = (get(simd, &above[k + 1]) + own).to_array();
                trial[k] = x.to_array();
            }
            let rest = &stack[apart * width..][..=apart];
            let mut total = get(simd, &rest[apart]);
            for k in 0..apart {
                let g = get(simd, &gram[k * width]);
                let r = get(simd, &rest[k]);
                let x = nearest(simd, pam, g, r);
                let mut own = cost(g, r, x);
                if has_priors {
                    own = f32x16::splat(simd, UNSEEN);
                    for rank in 0..pam.levels {
                        let level = f32x16::splat(simd, pam.level(rank));
                        own = own.min(cost(g, r, level) + symbols.prior(simd, members[k], rank));
                    }
                }
                total += own;
                // A soft output needs this symbol's share of the metric, and not its level.
                trial[k] = if SOFT { own } else { x }.to_array();
            }
            if SOFT {
                for k in 0..apart {
                    let g = get(simd, &gram[k * width]);
                    let r = get(simd, &rest[k]);
                    let others = total - get(simd, &trial[k]);
                    symbols.offer(simd, members[k], [g, r, others]);
                }
                for k in apart..n {
                    lower(simd, &mut symbols.metrics[members[k] * pam.levels + ranks[k]], total);
                }
            } else {
                let better = total.simd_lt(best);
                for (&symbol, x) in members.iter().zip(&*trial) {
                    let level = &mut symbols.levels[symbol];
                    *level = better.select(get(simd, x), get(simd, level)).to_array();
                }
            }
            best = best.min(total);
            effort.vectors += 1;
            effort.nodes += stale as u64;
            let Some(k) = (apart..n).find(|&k| ranks[k] + 1 < pam.levels) else { break };
            ranks[k] += 1;
            ranks[apart..k].fill(0);
            stale = k + 1;
        }
        self.least = (get(simd, &self.least) + best).to_array();
        effort
    }
}
