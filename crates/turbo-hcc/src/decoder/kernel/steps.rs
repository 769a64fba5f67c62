//! One step of the BCJR algorithm (Bahl, Cocke, Jelinek and Raviv, 1974): the recursions of α and β,
//! and the extrinsics that they give.

use std::ops::Range;

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{load, store};
use phy_fec::Termination;

use super::Beliefs;
use crate::decoder::arithmetic::Arithmetic;
use crate::decoder::shape::{MAX_BITS, Shape};

/// One run over a trellis of at most `N` states.
pub(super) struct ForwardBackward<'a, 'b, S: Simd, A: Arithmetic, T, const N: usize> {
    pub simd: S,
    pub arithmetic: A,
    pub shape: T,
    pub beliefs: Beliefs<'a, A::Element>,
    pub metrics: &'b mut [A::Element],
}

/// For each bit of a step, the weights of its being 0 and 1.
type Weights<V> = [[V; 2]; MAX_BITS];

impl<S: Simd, A: Arithmetic, T: Shape, const N: usize> ForwardBackward<'_, '_, S, A, T, N> {
    /// The same run, lent for a while.
    #[inline(always)]
    pub(super) fn reborrow(&mut self) -> ForwardBackward<'_, '_, S, A, T, N> {
        let Self { simd, arithmetic, shape, .. } = *self;
        let Beliefs { inputs, outputs, update_outputs } = &mut self.beliefs;
        let beliefs = Beliefs { inputs, outputs, update_outputs: *update_outputs };
        ForwardBackward { simd, arithmetic, shape, beliefs, metrics: self.metrics }
    }

    /// The metrics at an end of the trellis, which lies in state 0 if it is terminated.
    #[inline(always)]
    pub(super) fn boundary(&self, termination: Termination) -> [A::Vector<S>; N] {
        let others = if termination == Termination::Terminated { A::ZERO } else { A::ONE };
        let mut metrics = [self.splat(others); N];
        metrics[0] = self.splat(A::ONE);
        self.arithmetic.normalise::<S>(&mut metrics[..self.shape.states()]);
        metrics
    }

    /// The states, 0 or 1, whose metric is always one and is not stored.
    #[inline(always)]
    pub(super) fn pinned(&self) -> usize {
        usize::from(A::pins_state_zero(self.shape.states()))
    }

    /// Where the metrics of a step are stored.
    #[inline(always)]
    fn slot(&self, step: usize) -> Range<usize> {
        let width = (self.shape.states() - self.pinned()) * A::Vector::<S>::LEN;
        step * width..(step + 1) * width
    }

    #[inline(always)]
    pub(super) fn keep(&mut self, step: usize, metrics: &[A::Vector<S>; N]) {
        let metrics = &metrics[self.pinned()..self.shape.states()];
        let slot = self.slot(step);
        let slot = &mut self.metrics[slot];
        for (i, &metric) in metrics.iter().enumerate() {
            store(metric, slot, i);
        }
    }

    #[inline(always)]
    pub(super) fn stored(&self, step: usize) -> [A::Vector<S>; N] {
        let slot = &self.metrics[self.slot(step)];
        let mut metrics = [self.splat(A::ONE); N];
        for (i, metric) in metrics[self.pinned()..self.shape.states()].iter_mut().enumerate() {
            *metric = load(self.simd, slot, i);
        }
        metrics
    }

    /// Takes α or β across a step with these weights.
    #[inline(always)]
    pub(super) fn advance<const FORWARD: bool>(
        &self,
        own: &mut [A::Vector<S>; N],
        weights: &Weights<A::Vector<S>>,
    ) {
        let shape = self.shape;
        let states = self.shape.states();
        let one = self.splat(A::ONE);
        let mut gamma = [one; 1 << MAX_BITS];
        for (label, gamma) in gamma[..1 << shape.bits()].iter_mut().enumerate() {
            *gamma = self.product(weights, label, MAX_BITS);
        }
        let mut other = [one; N];
        for (state, next) in other[..states].iter_mut().enumerate() {
            let [a, b] = if FORWARD { [2 * state, 2 * state + 1] } else { [state, state + states] };
            let (far_a, far_b) =
                if FORWARD { (a & (states - 1), b & (states - 1)) } else { (a / 2, b / 2) };
            // With two states the metric of `far_a` is pinned, so this product costs nothing.
            let along_a = A::extend::<S, N>(own[far_a], gamma[shape.label(a)], None);
            *next = A::extend::<S, N>(own[far_b], gamma[shape.label(b)], Some(along_a));
        }
        if let Some(best) = A::BEST
            && T::IS_ANTIPODAL
        {
            let excess = self.excess::<FORWARD>(own, &gamma, best);
            for metric in &mut other {
                *metric = A::over::<S>(*metric, excess);
            }
        } else {
            self.arithmetic.normalise::<S>(&mut other[..states]);
        }
        own[..states].copy_from_slice(&other[..states]);
    }

    /// By how much the largest metric after a step exceeds `best`. Found from the metrics before
    /// the step, it does not wait for those after it, and the recursion is that much shorter.
    #[inline(always)]
    fn excess<const FORWARD: bool>(
        &self,
        before: &[A::Vector<S>; N],
        gamma: &[A::Vector<S>],
        best: A::Element,
    ) -> A::Vector<S> {
        // The edges of a state have the labels 0 and 3, or else 1 and 2.
        let mut largest = [None; 2];
        for (state, &metric) in before.iter().enumerate() {
            let label = self.shape.label(if FORWARD { state } else { 2 * state });
            accumulate::<S, A>(&mut largest[label.min(3 - label)], metric, self.splat(A::ONE));
        }
        let mut excess = None;
        for (label, largest) in largest.into_iter().enumerate() {
            let gain = A::over::<S>(gamma[label].max(gamma[3 - label]), self.splat(best));
            accumulate::<S, A>(&mut excess, largest.unwrap_or(self.splat(A::ZERO)), gain);
        }
        excess.unwrap_or(self.splat(A::ONE))
    }

    #[inline(always)]
    pub(super) fn yield_extrinsics(
        &mut self,
        step: usize,
        alpha: &[A::Vector<S>; N],
        beta: &[A::Vector<S>; N],
        weights: &Weights<A::Vector<S>>,
    ) {
        let shape = self.shape;
        let states = self.shape.states();
        let bits = self.shape.bits();
        // The weight of all the paths through each label, without the step's own weights.
        let mut through = [None; 1 << MAX_BITS];
        for (from, &alpha) in alpha[..states].iter().enumerate() {
            for edge in [from, from + states] {
                accumulate::<S, A>(&mut through[shape.label(edge)], alpha, beta[edge / 2]);
            }
        }
        store(self.extrinsic(&through, weights, 0), self.beliefs.inputs, step);
        if self.beliefs.update_outputs {
            for bit in 1..bits {
                store(
                    self.extrinsic(&through, weights, bit),
                    self.beliefs.outputs,
                    step * (bits - 1) + bit - 1,
                );
            }
        }
    }

    #[inline(always)]
    fn extrinsic(
        &self,
        through: &[Option<A::Vector<S>>],
        weights: &Weights<A::Vector<S>>,
        bit: usize,
    ) -> A::Vector<S> {
        let mut sums = [None; 2];
        for (label, through) in through[..1 << self.shape.bits()].iter().enumerate() {
            if let Some(through) = *through {
                accumulate::<S, A>(
                    &mut sums[label >> bit & 1],
                    through,
                    self.product(weights, label, bit),
                );
            }
        }
        let impossible = self.splat(A::ZERO);
        self.arithmetic.extrinsic::<S>(A::over::<S>(
            sums[1].unwrap_or(impossible),
            sums[0].unwrap_or(impossible),
        ))
    }

    #[inline(always)]
    pub(super) fn weights(&self, step: usize) -> Weights<A::Vector<S>> {
        let one = self.splat(A::ONE);
        let bits = self.shape.bits();
        let mut weights = [[one; 2]; MAX_BITS];
        weights[0][1] = load(self.simd, self.beliefs.inputs, step);
        for (output, weights) in weights[1..bits].iter_mut().enumerate() {
            let belief: A::Vector<S> =
                load(self.simd, self.beliefs.outputs, step * (bits - 1) + output);
            // The range has room for two beliefs above one. Further ones are scaled down.
            *weights = if output == 0 {
                [one, belief]
            } else {
                [A::over::<S>(one, belief).min(one), belief.min(one)]
            };
        }
        weights
    }

    /// The weight of a label, leaving out the bit `except`.
    #[inline(always)]
    fn product(
        &self,
        weights: &Weights<A::Vector<S>>,
        label: usize,
        except: usize,
    ) -> A::Vector<S> {
        let mut product = self.splat(A::ONE);
        for (bit, weights) in weights[..self.shape.bits()].iter().enumerate() {
            if bit != except {
                product = A::times::<S>(product, weights[label >> bit & 1]);
            }
        }
        product
    }

    #[inline(always)]
    pub(super) fn splat(&self, value: A::Element) -> A::Vector<S> {
        A::Vector::<S>::splat(self.simd, value)
    }
}

/// Adds a·b to a sum that may be empty.
#[inline(always)]
fn accumulate<S: Simd, A: Arithmetic>(
    sum: &mut Option<A::Vector<S>>,
    a: A::Vector<S>,
    b: A::Vector<S>,
) {
    *sum = Some(match *sum {
        Some(sum) => A::times_plus::<S>(a, b, sum),
        None => A::times::<S>(a, b),
    });
}
