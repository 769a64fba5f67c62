//! Tries every value of a group's searched symbols, and decides the orthogonal ones one by one.
//!
//! The metric is xᵀGx − 2zᵀx, with G = AᵀA and z = Aᵀy. Nothing is factored or inverted, so a
//! singular channel is no special case, and all words take the same path.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::Effort;
use super::lanes::{Rows, UNSEEN, Verdict, cost, dot, get, lower, nearest};
use super::model::Model;
use crate::Group;

#[derive(Debug, Clone)]
pub(super) struct Enumerator {
    gram: Rows,
    /// Level k: z less the interference of the members from k on; its entry k is their metric.
    stack: Rows,
    trial: Rows,
    ranks: Vec<usize>,
}

impl Enumerator {
    pub(super) fn new(n: usize) -> Self {
        let (gram, stack) = (Rows::zeroed(n * n), Rows::zeroed((n + 1) * (n + 1)));
        Self { gram, stack, trial: Rows::zeroed(n), ranks: vec![0; n] }
    }

    /// Returns the effort for one word.
    #[inline(always)]
    pub(super) fn run<S: Simd, const SOFT: bool>(
        &mut self,
        simd: S,
        model: &Model,
        group: &Group,
        verdict: &mut Verdict<'_>,
    ) -> Effort {
        let (members, apart, pam) = (&group.members[..], group.orthogonal, verdict.pam);
        let (n, width) = (members.len(), members.len() + 1);
        let (gram, stack, trial) = (&mut *self.gram, &mut *self.stack, &mut self.trial[..n]);
        let (ranks, received) = (&mut self.ranks[..n], model.received());
        for (k, &symbol) in members.iter().enumerate() {
            let column = model.column(symbol);
            for j in if k < apart { k } else { 0 }..=k {
                gram[k * n + j] = dot(simd, column, model.column(members[j])).to_array();
            }
            stack[n * width + k] = dot(simd, column, received).to_array();
        }
        stack[n * width + n].fill(0.0);
        ranks.fill(0);
        let (mut effort, mut best, mut stale) = (Effort::default(), f32x16::splat(simd, UNSEEN), n);
        loop {
            for k in (apart..stale).rev() {
                let x = f32x16::splat(simd, pam.level(ranks[k]));
                let (here, above) = stack[k * width..].split_at_mut(width);
                let g = &gram[k * n..][..=k];
                for ((r, above), g) in here[..k].iter_mut().zip(&*above).zip(g) {
                    *r = get(simd, g).mul_add(-x, get(simd, above)).to_array();
                }
                let own = cost(get(simd, &g[k]), get(simd, &above[k]), x);
                here[k] = (get(simd, &above[k + 1]) + own).to_array();
                trial[k] = x.to_array();
            }
            let rest = &stack[apart * width..][..=apart];
            let mut total = get(simd, &rest[apart]);
            for k in 0..apart {
                let (g, r) = (get(simd, &gram[k * width]), get(simd, &rest[k]));
                let x = nearest(simd, pam, g, r);
                total += cost(g, r, x);
                trial[k] = x.to_array();
            }
            if SOFT {
                for k in 0..apart {
                    let (g, r) = (get(simd, &gram[k * width]), get(simd, &rest[k]));
                    let others = total - cost(g, r, get(simd, &trial[k]));
                    verdict.offer(simd, members[k], [g, r, others]);
                }
                for k in apart..n {
                    lower(simd, &mut verdict.metrics[members[k] * pam.levels + ranks[k]], total);
                }
            } else {
                let better = total.simd_lt(best);
                best = best.min(total);
                for (&symbol, x) in members.iter().zip(&*trial) {
                    let level = &mut verdict.levels[symbol];
                    *level = better.select(get(simd, x), get(simd, level)).to_array();
                }
            }
            effort.vectors += 1;
            effort.nodes += stale as u64;
            let Some(k) = (apart..n).find(|&k| ranks[k] + 1 < pam.levels) else { return effort };
            ranks[k] += 1;
            ranks[apart..k].fill(0);
            stale = k + 1;
        }
    }
}
