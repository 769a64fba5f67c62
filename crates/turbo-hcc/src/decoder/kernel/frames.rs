//! BCJR with a frame in each lane.
//!
//! The forward and backward recursions start together from the two ends, and store their metrics
//! until they meet. From there each finds the other's metrics waiting, and yields extrinsics. Two
//! independent recursions hide each other's latency, which is what limits a small trellis. On a
//! large one, α goes all the way first, and β meets it at the end.

use std::ops::Range;

use phy_core::simd::fearless_simd::prelude::*;
use phy_fec::Termination;

use super::{ForwardBackward, Traversal};
use crate::decoder::arithmetic::Arithmetic;
use crate::decoder::shape::Shape;

pub(super) struct WholeFrames;

impl Traversal for WholeFrames {
    #[inline(always)]
    fn run<S: Simd, A: Arithmetic, T: Shape, const N: usize>(
        self,
        mut kernel: ForwardBackward<S, A, T, N>,
        termination: Termination,
    ) {
        let steps = kernel.beliefs.inputs.len() / A::Vector::<S>::LEN;
        let mut alpha = kernel.boundary(Termination::Terminated);
        let mut beta = kernel.boundary(termination);
        // Beyond eight states one recursion fills the pipelines. So do eight in integers, of which
        // two sets would not fit in AVX2's 16 registers.
        if const { N > 8 || N == 8 && size_of::<A::Element>() < 4 && S::u8s::LEN == 32 } {
            kernel.reborrow().sweep::<true, false>(alpha);
            kernel.sweep::<false, true>(beta);
        } else {
            let middle = steps / 2;
            kernel.both::<false>(0..middle, middle..steps, &mut alpha, &mut beta);
            kernel.both::<true>(middle..steps, 0..middle, &mut alpha, &mut beta);
        }
    }
}

impl<S: Simd, A: Arithmetic, T: Shape, const N: usize> ForwardBackward<'_, '_, S, A, T, N> {
    /// Takes one recursion through all the steps. As a function of its own it has all the registers.
    #[inline(never)]
    fn sweep<const FORWARD: bool, const MET: bool>(self, start: [A::Vector<S>; N]) {
        self.simd.vectorize(
            #[inline(always)]
            move || {
                let mut kernel = self;
                let mut own = start;
                let steps = kernel.beliefs.inputs.len() / A::Vector::<S>::LEN;
                for done in 0..steps {
                    let step = if FORWARD { done } else { steps - 1 - done };
                    kernel.step::<FORWARD, MET>(step, &mut own);
                }
            },
        );
    }

    /// Takes α up through the `forward` steps, and β down through the `backward` ones, in turn.
    #[inline(always)]
    fn both<const MET: bool>(
        &mut self,
        mut forward: Range<usize>,
        mut backward: Range<usize>,
        alpha: &mut [A::Vector<S>; N],
        beta: &mut [A::Vector<S>; N],
    ) {
        for _ in 0..forward.len().max(backward.len()) {
            if let Some(step) = forward.next() {
                self.step::<true, MET>(step, alpha);
            }
            if let Some(step) = backward.next_back() {
                self.step::<false, MET>(step, beta);
            }
        }
    }

    /// Moves one recursion across a step. Before the two have `MET` it stores its metrics, and
    /// after that it reads the other's and yields the step's extrinsics.
    #[inline(always)]
    fn step<const FORWARD: bool, const MET: bool>(
        &mut self,
        step: usize,
        own: &mut [A::Vector<S>; N],
    ) {
        let one = self.splat(A::ONE);
        own[..self.pinned()].fill(one);
        let weights = self.weights(step);
        if MET {
            let other = self.stored(step);
            let (alpha, beta) = if FORWARD { (&*own, &other) } else { (&other, &*own) };
            self.yield_extrinsics(step, alpha, beta, &weights);
        } else {
            self.keep(step, own);
        }
        self.advance::<FORWARD>(own, &weights);
    }
}
