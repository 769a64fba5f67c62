//! Add, compare, select and trace back, with a frame in each lane.
//!
//! Butterfly j takes states 2j and 2j + 1 to states j and j + S/2. Its two decisions, 1 where the
//! odd state wins, are numbers 2j and 2j + 1 of a step. They are packed 16 to a word, first highest.

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{load, store};

use super::metric::{Metric, NORMALISE_EVERY};
use crate::Trellis;

/// The butterflies whose decisions fill a word.
const GROUP: usize = 8;

/// The butterflies that are unrolled. With more, their comparisons come last and the operands spill.
const RUN: usize = 4;

/// A trellis as butterflies.
#[derive(Debug, Clone)]
pub(super) struct Butterflies {
    /// At least 1: a code without memory gets a delay that no generator reads.
    pub memory: usize,
    pub outputs: usize,
    /// The outputs on the edges from the even and the odd state to the low one, then to the high.
    pub labels: Vec<[u8; 4]>,
    /// Whether every generator taps both ends, so that a butterfly's metrics are ± one number.
    pub antipodal: bool,
}

impl Butterflies {
    pub(super) fn new(trellis: &Trellis) -> Self {
        let memory = trellis.memory().max(1);
        let outputs: Vec<u8> = trellis.edges().map(|edge| edge.output as u8).collect();
        let label = |register: usize| outputs[register >> (memory - trellis.memory())];
        let states = 1 << memory;
        let all = (1u32 << trellis.outputs()) - 1;
        let labels = (0..states / 2).map(|j| [0, 1, states, states + 1].map(|r| label(2 * j + r)));
        let antipodal = [1, states].iter().all(|&end| u32::from(label(end)) == all);
        Self { memory, outputs: trellis.outputs(), labels: labels.collect(), antipodal }
    }

    pub(super) fn states(&self) -> usize {
        1 << self.memory
    }

    /// The words of decisions in a step.
    pub(super) fn words(&self) -> usize {
        self.labels.len().div_ceil(GROUP)
    }
}

/// Runs all the steps of `soft`. The first half of `metrics` holds those of the states, before and
/// after; what was taken off them is added to each lane's `offsets`.
#[inline(always)]
pub(super) fn forward<S: Simd, M: Metric, const ANTIPODAL: bool>(
    simd: S,
    trellis: &Butterflies,
    soft: &[M],
    metrics: &mut [M],
    decisions: &mut [M::Word],
    offsets: &mut [f64],
) {
    let lanes = M::Vector::<S>::LEN;
    let (mut old, mut new) = metrics.split_at_mut(trellis.states() * lanes);
    let mut branches = [M::Vector::<S>::splat(simd, M::zeroed()); 1 << Trellis::MAX_OUTPUTS];
    let steps = soft
        .chunks_exact(trellis.outputs * lanes)
        .zip(decisions.chunks_exact_mut(trellis.words() * lanes));
    let count = steps.len();
    for (step, (soft, words)) in steps.enumerate() {
        branch_metrics::<S, M>(simd, soft, &mut branches);
        let (low, high) = new.split_at_mut(trellis.labels.len() * lanes);
        let (runs, few) = trellis.labels.as_chunks::<RUN>();
        let mut word = M::Words::<S>::splat(simd, 0.into());
        // Slices of a constant length keep bounds checks, and so spills, out of a run.
        let length = RUN * lanes;
        let all = runs.len() * RUN * lanes;
        let from = &old[..2 * all];
        let to_low = &mut low[..all];
        let to_high = &mut high[..all];
        for (run, labels) in runs.iter().enumerate() {
            let from = &from[2 * run * length..][..2 * length];
            let low = &mut to_low[run * length..][..length];
            let high = &mut to_high[run * length..][..length];
            let place = &mut words[run * RUN / GROUP * lanes..][..lanes];
            // Each run gathers its own decisions, so that it need not wait for those before.
            let fresh = select::<S, M, ANTIPODAL>(simd, labels, &branches, from, low, high);
            word = word << (2 * RUN as u32) | fresh;
            word.store_slice(place);
        }
        if !few.is_empty() {
            select::<S, M, ANTIPODAL>(simd, few, &branches, old, low, high).store_slice(words);
        }
        std::mem::swap(&mut old, &mut new);
        if (step + 1) % NORMALISE_EVERY == 0 {
            let first: M::Vector<S> = load(simd, old, 0);
            offsets
                .iter_mut()
                .zip(&old[..lanes])
                .for_each(|(offset, &metric)| *offset += Into::<f64>::into(metric));
            for state in old.chunks_exact_mut(lanes) {
                (M::Vector::<S>::from_slice(simd, state) - first).store_slice(state);
            }
        }
    }
    if count % 2 == 1 {
        new.copy_from_slice(old);
    }
}

/// The correlation of one step's LLRs with every pattern of outputs.
#[inline(always)]
fn branch_metrics<S: Simd, M: Metric>(simd: S, soft: &[M], branches: &mut [M::Vector<S>; 256]) {
    let (first, outputs): (M::Vector<S>, _) =
        (load(simd, soft, 0), soft.len() / M::Vector::<S>::LEN);
    let negated = M::Vector::<S>::splat(simd, M::zeroed()) - first;
    if outputs == 1 {
        (branches[0], branches[1]) = (first, negated);
        return;
    }
    let second: M::Vector<S> = load(simd, soft, 1);
    branches[..4].copy_from_slice(&[
        first + second,
        negated + second,
        first - second,
        negated - second,
    ]);
    for output in 2..outputs {
        let (llrs, known): (M::Vector<S>, usize) = (load(simd, soft, output), 1 << output);
        for label in 0..known {
            let sum = branches[label % 256];
            (branches[label % 256], branches[(label + known) % 256]) = (sum + llrs, sum - llrs);
        }
    }
}

/// Runs some butterflies, and returns their decisions.
#[inline(always)]
fn select<S: Simd, M: Metric, const ANTIPODAL: bool>(
    simd: S,
    labels: &[[u8; 4]],
    branches: &[M::Vector<S>; 256],
    old: &[M],
    low: &mut [M],
    high: &mut [M],
) -> M::Words<S> {
    let mut word = M::Words::<S>::splat(simd, 0.into());
    for (j, labels) in labels.iter().enumerate() {
        let [to_low, to_high] = compete::<S, M, ANTIPODAL>(
            load(simd, old, 2 * j),
            load(simd, old, 2 * j + 1),
            #[inline(always)]
            |edge| branches[usize::from(labels[edge])],
        );
        store(to_low[0].max(to_low[1]), low, j);
        store(to_high[0].max(to_high[1]), high, j);
        word = M::push::<S>(word, to_low[1], to_low[0]);
        word = M::push::<S>(word, to_high[1], to_high[0]);
    }
    word
}

/// The metrics of a butterfly's paths into its low state and into its high one, each from the
/// `even` state and from the `odd`. `branch` gives the metric of an edge, in the order of the labels.
#[inline(always)]
pub(super) fn compete<S: Simd, M: Metric, const ANTIPODAL: bool>(
    even: M::Vector<S>,
    odd: M::Vector<S>,
    branch: impl Fn(usize) -> M::Vector<S>,
) -> [[M::Vector<S>; 2]; 2] {
    let first = branch(0);
    if ANTIPODAL {
        [[even + first, odd - first], [even - first, odd + first]]
    } else {
        [[even + first, odd + branch(1)], [even + branch(2), odd + branch(3)]]
    }
}

/// Follows each lane back from its entry of `states`, which ends as the state that it started in.
/// In the `chosen` lanes, each plane takes the bit that entered the register at its step.
#[inline(always)]
pub(super) fn trace_back<S: Simd, M: Metric>(
    simd: S,
    trellis: &Butterflies,
    decisions: &[M::Word],
    chosen: u32,
    states: &mut [M::Word],
    planes: &mut [u32],
) {
    let lanes = M::Words::<S>::LEN;
    let top = trellis.memory as u32 - 1;
    let zero = M::Words::<S>::splat(simd, 0.into());
    let one = M::Words::<S>::splat(simd, 1.into());
    let last = M::Words::<S>::splat(simd, ((trellis.states() - 1) as i16).into());
    let last_bit = last.min(M::Words::<S>::splat(simd, 15.into()));
    let mut state: M::Words<S> = load(simd, states, 0);
    for (words, plane) in decisions.chunks_exact(trellis.words() * lanes).zip(planes).rev() {
        let newest = state >> top;
        let older = (state + state) & last;
        *plane = *plane & !chosen | newest.simd_eq(one).to_bitmask() as u32 & chosen;
        let number = older | newest;
        let mut word = zero;
        let mut wanted = number >> 4u32;
        for candidate in words.chunks_exact(lanes) {
            word = wanted.simd_eq(zero).select(M::Words::<S>::from_slice(simd, candidate), word);
            wanted -= one;
        }
        state = older | (word >> (last_bit & !number)) & one;
    }
    store(state, states, 0);
}
