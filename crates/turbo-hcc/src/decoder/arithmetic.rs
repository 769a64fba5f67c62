//! The number systems that one BCJR kernel runs in.
//!
//! A *belief* is the weight of a bit being 1 over that of its being 0: e⁻ᴸ as a probability, and
//! −L as a logarithm. Weights multiply along a path and add across paths.

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::math;
use phy_fec::number::{Format, Number};

pub(super) trait Arithmetic: Copy {
    type Element: Number;
    type Vector<S: Simd>: SimdBase<S, Element = Self::Element>;

    /// The neutral weight, which as a belief is an erasure.
    const ONE: Self::Element;
    /// The weight of what is impossible.
    const ZERO: Self::Element;
    /// Whether a posterior can reach the end of the range.
    const SATURATES: bool = false;
    /// The metric that [`normalise`](Self::normalise) gives the best state, if it is a max-log
    /// arithmetic that works so.
    const BEST: Option<Self::Element> = None;

    fn times<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    fn over<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;

    /// a·b + c.
    #[inline(always)]
    fn times_plus<S: Simd>(
        a: Self::Vector<S>,
        b: Self::Vector<S>,
        c: Self::Vector<S>,
    ) -> Self::Vector<S> {
        Self::times::<S>(a, b).max(c)
    }

    /// A state's metric times the weight of an edge, plus any `other` path, on a trellis of at most
    /// `STATES` states.
    #[inline(always)]
    fn extend<S: Simd, const STATES: usize>(
        metric: Self::Vector<S>,
        weight: Self::Vector<S>,
        other: Option<Self::Vector<S>>,
    ) -> Self::Vector<S> {
        match other {
            Some(other) => Self::times_plus::<S>(metric, weight, other),
            None => Self::times::<S>(metric, weight),
        }
    }

    /// Holds a belief within the range for which the kernel cannot overflow.
    fn clip<S: Simd>(self, belief: Self::Vector<S>) -> Self::Vector<S>;

    /// The clipped belief that a component passes on.
    fn extrinsic<S: Simd>(self, belief: Self::Vector<S>) -> Self::Vector<S>;

    /// The part of a belief that [`extrinsic`](Self::extrinsic) left out, from the part passed on.
    fn withheld<S: Simd>(self, extrinsic: Self::Vector<S>) -> Self::Vector<S>;

    /// Whether state metrics are kept relative to that of state 0, which then needs no storage.
    #[inline(always)]
    fn pins_state_zero(_states: usize) -> bool {
        true
    }

    /// Brings the state metrics of one step back into range.
    #[inline(always)]
    fn normalise<S: Simd>(self, metrics: &mut [Self::Vector<S>]) {
        pin_state_zero::<S, Self>(metrics);
    }

    /// How the channel's LLRs become the logarithms of beliefs.
    fn format(self) -> Format;

    /// The beliefs that have these logarithms.
    #[inline(always)]
    fn believe<S: Simd>(logarithms: Self::Vector<S>) -> Self::Vector<S> {
        logarithms
    }

    /// The belief of one LLR, not clipped.
    fn belief(self, llr: f32) -> Self::Element;

    fn llr(self, belief: Self::Element) -> f32;
}

/// Turns a buffer of logarithms into beliefs.
#[inline(always)]
pub(super) fn believe_all<S: Simd, A: Arithmetic>(simd: S, values: &mut [A::Element]) {
    for values in values.chunks_exact_mut(A::Vector::<S>::LEN) {
        A::believe::<S>(A::Vector::<S>::from_slice(simd, values)).store_slice(values);
    }
}

#[inline(always)]
fn pin_state_zero<S: Simd, A: Arithmetic>(metrics: &mut [A::Vector<S>]) {
    let first = metrics[0];
    for metric in &mut metrics[1..] {
        *metric = A::over::<S>(*metric, first);
    }
}

/// Probabilities: exact BCJR with no logarithm or exponential in the loop.
#[derive(Clone, Copy)]
pub(super) struct Probability {
    limit: f32,
    low: f32,
    high: f32,
}

impl Probability {
    /// The largest LLR. With metrics from 10⁻¹⁵ to 2⁴⁷, no product leaves the normal `f32` range.
    const LIMIT: f32 = 16.0;

    /// The arithmetic in which the product of `factors` beliefs is still an `f32`.
    pub(super) fn new(factors: usize) -> Self {
        let limit = Self::LIMIT.min(85.0 / factors as f32);
        Self { limit, low: (-limit).exp(), high: limit.exp() }
    }
}

impl Arithmetic for Probability {
    type Element = f32;
    type Vector<S: Simd> = S::f32s;

    const ONE: f32 = 1.0;
    const ZERO: f32 = 0.0;

    #[inline(always)]
    fn times<S: Simd>(a: S::f32s, b: S::f32s) -> S::f32s {
        a * b
    }

    #[inline(always)]
    fn over<S: Simd>(a: S::f32s, b: S::f32s) -> S::f32s {
        a / b
    }

    #[inline(always)]
    fn times_plus<S: Simd>(a: S::f32s, b: S::f32s, c: S::f32s) -> S::f32s {
        a.mul_add(b, c)
    }

    #[inline(always)]
    fn clip<S: Simd>(self, belief: S::f32s) -> S::f32s {
        belief.max(self.low).min(self.high)
    }

    #[inline(always)]
    fn extrinsic<S: Simd>(self, belief: S::f32s) -> S::f32s {
        self.clip::<S>(belief)
    }

    #[inline(always)]
    fn withheld<S: Simd>(self, extrinsic: S::f32s) -> S::f32s {
        S::f32s::splat(extrinsic.token(), Self::ONE)
    }

    /// The ratio of two states is bounded by one step's weights; that of more states is not.
    #[inline(always)]
    fn pins_state_zero(states: usize) -> bool {
        states <= 2
    }

    /// Scales the largest metric to 2⁴⁴, and adds a floor 28 orders of magnitude below it, which keeps
    /// subnormal numbers out. A power of two would do for the range, but a common factor would then
    /// never be forgotten, and windows would not settle.
    #[inline(always)]
    fn normalise<S: Simd>(self, metrics: &mut [S::f32s]) {
        if Self::pins_state_zero(metrics.len()) {
            return pin_state_zero::<S, Self>(metrics);
        }
        let mut even = metrics[0];
        let mut odd = metrics[1];
        for pair in metrics[2..].chunks_exact(2) {
            (even, odd) = (even.max(pair[0]), odd.max(pair[1]));
        }
        let scale = S::f32s::splat(even.token(), (1u64 << 44) as f32) / even.max(odd);
        for metric in metrics {
            *metric = metric.mul_add(scale, 1e-15);
        }
    }

    fn format(self) -> Format {
        Format { unit: -1.0, limit: self.limit }
    }

    #[inline(always)]
    fn believe<S: Simd>(logarithms: S::f32s) -> S::f32s {
        math::exp(logarithms)
    }

    fn belief(self, llr: f32) -> f32 {
        (-llr).exp()
    }

    fn llr(self, belief: f32) -> f32 {
        -belief.ln()
    }
}

/// Logarithms, in which a sum is its largest term.
#[derive(Clone, Copy)]
pub(super) struct MaxLog {
    scale: f32,
    /// −1, hidden from the compiler.
    minus_one: f32,
}

impl MaxLog {
    /// The largest LLR: small enough that taking one from a sum of them leaves three digits.
    const LIMIT: f32 = 4096.0;

    pub(super) fn new(scale: f32) -> Self {
        Self { scale, minus_one: std::hint::black_box(-1.0) }
    }
}

impl Arithmetic for MaxLog {
    type Element = f32;
    type Vector<S: Simd> = S::f32s;

    // Adding −0 changes no number, so the compiler drops the addition.
    const ONE: f32 = -0.0;
    const ZERO: f32 = -1e9;

    #[inline(always)]
    fn times<S: Simd>(a: S::f32s, b: S::f32s) -> S::f32s {
        a + b
    }

    #[inline(always)]
    fn over<S: Simd>(a: S::f32s, b: S::f32s) -> S::f32s {
        a - b
    }

    #[inline(always)]
    fn clip<S: Simd>(self, belief: S::f32s) -> S::f32s {
        belief.max(-Self::LIMIT).min(Self::LIMIT)
    }

    #[inline(always)]
    fn extrinsic<S: Simd>(self, belief: S::f32s) -> S::f32s {
        self.clip::<S>(belief) * self.scale
    }

    #[inline(always)]
    fn withheld<S: Simd>(self, extrinsic: S::f32s) -> S::f32s {
        extrinsic * (self.scale.recip() - 1.0)
    }

    /// Subtracts by multiplying and adding. The kernel is bound by the adders, and this is done by
    /// the multipliers, with the same result.
    #[inline(always)]
    fn normalise<S: Simd>(self, metrics: &mut [S::f32s]) {
        let first = metrics[0];
        for metric in &mut metrics[1..] {
            *metric = first.mul_add(self.minus_one, *metric);
        }
    }

    fn format(self) -> Format {
        Format { unit: -1.0, limit: Self::LIMIT }
    }

    fn belief(self, llr: f32) -> f32 {
        -llr
    }

    fn llr(self, belief: f32) -> f32 {
        -belief
    }
}
