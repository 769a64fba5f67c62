//! The BCJR algorithm, once, for any arithmetic, trellis and SIMD width.
//!
//! The forward and backward recursions start together from the two ends, and store their metrics
//! until they meet. From there each finds the other's metrics waiting, and yields extrinsics. Two
//! independent recursions hide each other's latency, which is what limits a small trellis.
//! That is for a frame in each lane; [`windows`] takes the same steps within one frame.

mod windows;

use std::ops::Range;

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{SimdLevel, load, store};
use phy_core::vectorize;
use phy_fec::Termination;

pub(super) use self::windows::run_in_windows;
use super::arithmetic::Arithmetic;
use super::shape::{Fixed, MAX_BITS, Shape, Table};
use crate::ensemble::Component;

/// The beliefs of one component, in lane order. Priors go in, and extrinsics replace them.
pub(super) struct Beliefs<'a, E> {
    pub inputs: &'a mut [E],
    pub outputs: &'a mut [E],
    /// Whether the outputs' extrinsics are wanted; if not, their priors stay.
    pub update_outputs: bool,
}

/// The vectors of scratch that [`run`] needs.
pub(super) fn scratch_vectors(component: &Component) -> usize {
    component.steps() * component.trellis.states()
}

pub(super) fn run<A: Arithmetic>(
    level: SimdLevel,
    arithmetic: A,
    component: &Component,
    beliefs: Beliefs<A::Element>,
    metrics: &mut [A::Element],
) {
    let trellis = &component.trellis;
    let termination = component.termination;
    macro_rules! fixed {
        ($states:literal, $feedback:literal, $generator:literal) => {
            vectorize!(level, simd => {
                let shape = Fixed::<$feedback, $generator>;
                ForwardBackward::<_, A, _, $states> { simd, arithmetic, shape, beliefs, metrics }.run_if_wide(termination)
            })
        };
    }
    // With constant taps the compiler unrolls the trellis, and keeps the metrics in registers.
    match (is_wide(level.lanes::<f32>()), trellis.feedback_taps(), trellis.generator_taps()) {
        (true, 0o2, [0o3]) => fixed!(2, 0o2, 0o3),
        (true, 0o3, [0o2]) => fixed!(2, 0o3, 0o2),
        (true, 0o4, [0o5]) => fixed!(4, 0o4, 0o5),
        (true, 0o7, [0o4]) => fixed!(4, 0o7, 0o4),
        (true, 0o7, [0o5]) => fixed!(4, 0o7, 0o5),
        (true, 0o13, [0o15]) => fixed!(8, 0o13, 0o15),
        _ => vectorize!(level, simd => {
            let shape = &Table::new(component);
            ForwardBackward::<_, A, _, 64> { simd, arithmetic, shape, beliefs, metrics }.run(termination)
        }),
    }
}

/// Whether a level gets the kernels with constant taps. On x86 before AVX2 they are not worth
/// their compile time.
const fn is_wide(f32_lanes: usize) -> bool {
    f32_lanes >= 8 || cfg!(target_arch = "aarch64")
}

/// One run over a trellis of at most `N` states.
struct ForwardBackward<'a, 'b, S: Simd, A: Arithmetic, T, const N: usize> {
    simd: S,
    arithmetic: A,
    shape: T,
    beliefs: Beliefs<'a, A::Element>,
    metrics: &'b mut [A::Element],
}

/// For each bit of a step, the weights of its being 0 and 1.
type Weights<V> = [[V; 2]; MAX_BITS];

impl<S: Simd, A: Arithmetic, T: Shape, const N: usize> ForwardBackward<'_, '_, S, A, T, N> {
    #[inline(always)]
    fn run_if_wide(self, termination: Termination) {
        if const { is_wide(S::f32s::LEN) } {
            self.run(termination);
        }
    }

    #[inline(always)]
    fn run(mut self, termination: Termination) {
        let steps = self.beliefs.inputs.len() / A::Vector::<S>::LEN;
        let mut alpha = self.boundary(Termination::Terminated);
        let mut beta = self.boundary(termination);
        let middle = steps / 2;
        self.both::<false>(0..middle, middle..steps, &mut alpha, &mut beta);
        self.both::<true>(middle..steps, 0..middle, &mut alpha, &mut beta);
    }

    /// The metrics at an end of the trellis, which lies in state 0 if it is terminated.
    #[inline(always)]
    fn boundary(&self, termination: Termination) -> [A::Vector<S>; N] {
        let others = if termination == Termination::Terminated { A::ZERO } else { A::ONE };
        let mut metrics = [self.splat(others); N];
        metrics[0] = self.splat(A::ONE);
        self.arithmetic.normalise::<S>(&mut metrics[..self.shape.states()]);
        metrics
    }

    /// Takes α up through the `forward` steps, and β down through the `backward` ones.
    #[inline(always)]
    fn both<const MET: bool>(
        &mut self,
        mut forward: Range<usize>,
        mut backward: Range<usize>,
        alpha: &mut [A::Vector<S>; N],
        beta: &mut [A::Vector<S>; N],
    ) {
        // Beyond eight states one recursion fills the pipelines, so the two run one after the other.
        if N <= 8 {
            while !(forward.is_empty() || backward.is_empty()) {
                self.step::<true, MET>(forward.start, alpha);
                self.step::<false, MET>(backward.end - 1, beta);
                forward.start += 1;
                backward.end -= 1;
            }
        }
        for step in forward {
            self.step::<true, MET>(step, alpha);
        }
        for step in backward.rev() {
            self.step::<false, MET>(step, beta);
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

    /// The states, 0 or 1, whose metric is always one and is not stored.
    #[inline(always)]
    fn pinned(&self) -> usize {
        usize::from(A::pins_state_zero(self.shape.states()))
    }

    /// Where the metrics of a step are stored.
    #[inline(always)]
    fn slot(&self, step: usize) -> Range<usize> {
        let width = (self.shape.states() - self.pinned()) * A::Vector::<S>::LEN;
        step * width..(step + 1) * width
    }

    #[inline(always)]
    fn keep(&mut self, step: usize, metrics: &[A::Vector<S>; N]) {
        let metrics = &metrics[self.pinned()..self.shape.states()];
        let slot = self.slot(step);
        let slot = &mut self.metrics[slot];
        for (i, &metric) in metrics.iter().enumerate() {
            store(metric, slot, i);
        }
    }

    #[inline(always)]
    fn stored(&self, step: usize) -> [A::Vector<S>; N] {
        let slot = &self.metrics[self.slot(step)];
        let mut metrics = [self.splat(A::ONE); N];
        for (i, metric) in metrics[self.pinned()..self.shape.states()].iter_mut().enumerate() {
            *metric = load(self.simd, slot, i);
        }
        metrics
    }

    /// Takes α or β across a step with these weights.
    #[inline(always)]
    fn advance<const FORWARD: bool>(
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
            let along_b = A::times::<S>(own[far_b], gamma[shape.label(b)]);
            *next = A::times_plus::<S>(own[far_a], gamma[shape.label(a)], along_b);
        }
        self.arithmetic.normalise::<S>(&mut other[..states]);
        own[..states].copy_from_slice(&other[..states]);
    }

    #[inline(always)]
    fn yield_extrinsics(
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
    fn weights(&self, step: usize) -> Weights<A::Vector<S>> {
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
    fn splat(&self, value: A::Element) -> A::Vector<S> {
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
