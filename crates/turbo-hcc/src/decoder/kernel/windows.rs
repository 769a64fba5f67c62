//! BCJR within one frame, with a window of its steps in each lane.
//!
//! A window starts from a guess, and is then run again from where its neighbour ended, until its
//! metrics equal those of the first run. A trellis forgets its start, so that takes some tens of
//! steps. The metrics are then exactly those of one run over the whole frame. (This is the rank
//! convergence of Maleki, Musuvathi and Mytkowicz, 2014.)

use std::ops::Range;

use phy_core::simd::fearless_simd::prelude::*;
use phy_fec::Termination;

use super::{ForwardBackward, Traversal};
use crate::decoder::arithmetic::Arithmetic;
use crate::decoder::shape::Shape;

/// The steps between two comparisons with the run before.
const COMPARE_EVERY: usize = 4;

/// Where a run stops.
#[derive(Clone, Copy, PartialEq)]
enum Until {
    /// After its last step.
    End,
    /// Where its metrics equal those of the run before.
    Repeat,
}

pub(super) struct Windows {
    /// The steps in a window.
    pub length: usize,
}

impl Traversal for Windows {
    #[inline(always)]
    fn run<S: Simd, A: Arithmetic, T: Shape, const N: usize>(
        self,
        kernel: ForwardBackward<S, A, T, N>,
        termination: Termination,
    ) {
        kernel.in_windows(self.length, termination);
    }
}

impl<S: Simd, A: Arithmetic, T: Shape, const N: usize> ForwardBackward<'_, '_, S, A, T, N> {
    /// α is stored by its step, and β after all of those.
    #[inline(always)]
    fn in_windows(mut self, length: usize, termination: Termination) {
        let steps = self.beliefs.inputs.len() / A::Vector::<S>::LEN;
        let first = self.boundary(Termination::Terminated);
        let mut last = self.boundary(termination);
        self.reborrow().recur::<false>(length..steps, steps, Until::End, &mut last);
        let guess = self.boundary(Termination::Truncated);
        let mut alpha = self.hand_over::<true>(&guess, &first);
        let mut beta = self.hand_over::<false>(&guess, &last);
        if const { N <= 4 && size_of::<A::Element>() == 4 } {
            // Few floats are bound by latency, which the two first runs hide from each other.
            for step in 0..length {
                self.keep_and_advance::<true>(step, 0, &mut alpha);
                self.keep_and_advance::<false>(length - 1 - step, steps, &mut beta);
            }
        } else {
            self.reborrow().recur::<true>(0..length, 0, Until::End, &mut alpha);
            self.reborrow().recur::<false>(0..length, steps, Until::End, &mut beta);
        }
        self.settle::<true>(length, 0, &first, &mut alpha);
        self.settle::<false>(length, steps, &last, &mut beta);
        self.reborrow().recur::<true>(length..steps, 0, Until::End, &mut alpha);
        for step in 0..steps {
            let alpha = self.stored(step);
            let beta = self.stored(steps + step);
            self.yield_extrinsics(step, &alpha, &beta, &self.weights(step));
        }
    }

    /// Runs a recursion through the windows again, until the metrics that it stores from `offset` on,
    /// and those at the windows' `ends`, all follow from the frame's `start`.
    #[inline(always)]
    fn settle<const FORWARD: bool>(
        &mut self,
        length: usize,
        offset: usize,
        start: &[A::Vector<S>; N],
        ends: &mut [A::Vector<S>; N],
    ) {
        // Each run settles at least one more window, whatever the trellis remembers.
        for _ in 1..A::Vector::<S>::LEN {
            let mut own = self.hand_over::<FORWARD>(ends, start);
            let stop = self.reborrow().recur::<FORWARD>(0..length, offset, Until::Repeat, &mut own);
            if stop == Until::Repeat {
                return;
            }
            *ends = own;
        }
    }

    /// Takes a recursion through some steps, stores its metrics from `offset` on, and says where it
    /// stopped. As a function of its own it is compiled once, and has all the registers.
    #[inline(never)]
    fn recur<const FORWARD: bool>(
        self,
        steps: Range<usize>,
        offset: usize,
        until: Until,
        metrics: &mut [A::Vector<S>; N],
    ) -> Until {
        self.simd.vectorize(
            #[inline(always)]
            move || {
                let mut kernel = self;
                let mut own = *metrics;
                for done in 0..steps.len() {
                    let step = if FORWARD { steps.start + done } else { steps.end - 1 - done };
                    let compares = until == Until::Repeat && done % COMPARE_EVERY == 0;
                    if compares && kernel.is_stored(offset + step, &own) {
                        return Until::Repeat;
                    }
                    kernel.keep_and_advance::<FORWARD>(step, offset, &mut own);
                }
                *metrics = own;
                Until::End
            },
        )
    }

    #[inline(always)]
    fn keep_and_advance<const FORWARD: bool>(
        &mut self,
        step: usize,
        offset: usize,
        own: &mut [A::Vector<S>; N],
    ) {
        own[..self.pinned()].fill(self.splat(A::ONE));
        self.keep(offset + step, own);
        self.advance::<FORWARD>(own, &self.weights(step));
    }

    /// Each window's start: its neighbour's end, and for the first the frame's `start`.
    #[inline(always)]
    fn hand_over<const FORWARD: bool>(
        &self,
        ends: &[A::Vector<S>; N],
        start: &[A::Vector<S>; N],
    ) -> [A::Vector<S>; N] {
        let last = A::Vector::<S>::LEN - 1;
        let mut starts = *ends;
        for (metric, start) in starts[..self.shape.states()].iter_mut().zip(start) {
            *metric = if FORWARD {
                metric.shift_elements_right::<1>(start[0])
            } else {
                metric.shift_elements_left::<1>(start[last])
            };
        }
        starts
    }

    #[inline(always)]
    fn is_stored(&self, slot: usize, metrics: &[A::Vector<S>; N]) -> bool {
        let stored = self.stored(slot);
        let mut same = <A::Vector<S> as SimdBase<S>>::Mask::splat(self.simd, true);
        for state in self.pinned()..self.shape.states() {
            same &= metrics[state].simd_eq(stored[state]);
        }
        same.all_true()
    }
}
