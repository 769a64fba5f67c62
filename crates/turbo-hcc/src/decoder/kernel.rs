//! The BCJR algorithm, once, for any arithmetic, trellis and SIMD width, with a frame in each lane.
//!
//! The forward and backward recursions start together from the two ends, and store their metrics
//! until they meet. From there each finds the other's metrics waiting, and yields extrinsics. Two
//! independent recursions hide each other's latency, which is what limits a small trellis.

use std::ops::Range;

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{SimdLevel, load, store};
use phy_core::vectorize;
use phy_fec::Termination;

use super::arithmetic::Arithmetic;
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

/// The bits of a step: the input, then the outputs.
const MAX_BITS: usize = 1 + Component::MAX_OUTPUTS;

/// A trellis as the kernel sees it. Edge r runs from state r mod `states` to state r/2.
trait Shape: Copy {
    fn states(self) -> usize;
    fn bits(self) -> usize;
    /// The bits on an edge, with the input lowest.
    fn label(self, edge: usize) -> usize;
}

#[derive(Clone, Copy)]
struct Fixed<const FEEDBACK: usize, const GENERATOR: usize>;

impl<const FEEDBACK: usize, const GENERATOR: usize> Shape for Fixed<FEEDBACK, GENERATOR> {
    #[inline(always)]
    fn states(self) -> usize {
        1 << FEEDBACK.ilog2()
    }

    #[inline(always)]
    fn bits(self) -> usize {
        2
    }

    #[inline(always)]
    fn label(self, edge: usize) -> usize {
        ((edge & FEEDBACK).count_ones() % 2 + (edge & GENERATOR).count_ones() % 2 * 2) as usize
    }
}

struct Table {
    states: usize,
    bits: usize,
    labels: [u8; 2 << Component::MAX_MEMORY],
}

impl Table {
    fn new(Component { trellis, .. }: &Component) -> Self {
        let mut labels = [0; _];
        labels
            .iter_mut()
            .zip(trellis.edges())
            .for_each(|(label, e)| *label = e.input as u8 | (e.output as u8) << 1);
        Self { states: trellis.states(), bits: 1 + trellis.outputs(), labels }
    }
}

impl Shape for &Table {
    #[inline(always)]
    fn states(self) -> usize {
        self.states
    }

    #[inline(always)]
    fn bits(self) -> usize {
        self.bits
    }

    #[inline(always)]
    fn label(self, edge: usize) -> usize {
        usize::from(self.labels[edge]) % (1 << MAX_BITS)
    }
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
        let one = self.splat(A::ONE);
        let zero = self.splat(A::ZERO);
        let mut alpha = [zero; N];
        let mut beta = [if termination == Termination::Terminated { zero } else { one }; N];
        (alpha[0], beta[0]) = (one, one);
        self.arithmetic.normalise::<S>(&mut alpha[..self.shape.states()]);
        self.arithmetic.normalise::<S>(&mut beta[..self.shape.states()]);

        let middle = steps / 2;
        self.both::<false>(0..middle, middle..steps, &mut alpha, &mut beta);
        self.both::<true>(middle..steps, 0..middle, &mut alpha, &mut beta);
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
        // Beyond four states one recursion fills both the registers and the pipelines, so the
        // two run one after the other.
        let turn = if N <= 4 { 1 } else { usize::MAX };
        while !(forward.is_empty() && backward.is_empty()) {
            for step in forward.by_ref().take(turn) {
                self.step::<true, MET>(step, alpha);
            }
            for step in backward.by_ref().rev().take(turn) {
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
        let shape = self.shape;
        let states = self.shape.states();
        let one = self.splat(A::ONE);
        let pinned = usize::from(A::pins_state_zero(states));
        own[..pinned].fill(one);
        let weights = self.weights(step);
        let width = (states - pinned) * A::Vector::<S>::LEN;
        let stored = &mut self.metrics[step * width..][..width];
        let mut other = [one; N];
        for state in pinned..states {
            if MET {
                other[state] = load(self.simd, stored, state - pinned);
            } else {
                store(own[state], stored, state - pinned);
            }
        }
        if MET {
            let (alpha, beta) = if FORWARD { (&*own, &other) } else { (&other, &*own) };
            self.yield_extrinsics(step, alpha, beta, &weights);
        }

        let mut gamma = [one; 1 << MAX_BITS];
        for (label, gamma) in gamma[..1 << shape.bits()].iter_mut().enumerate() {
            *gamma = self.product(&weights, label, MAX_BITS);
        }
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
