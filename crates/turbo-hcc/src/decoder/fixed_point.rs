//! Max-log arithmetic in saturating fixed point.

use phy_core::simd::fearless_simd::prelude::*;
use phy_fec::number::{Format, Sixteenths};

use super::arithmetic::Arithmetic;

/// 16 bits, with twice the lanes of `f32`.
#[derive(Clone, Copy)]
pub(super) struct MaxLog16 {
    /// The extrinsic scale, in 32nds.
    scale: i16,
}

impl MaxLog16 {
    /// The steps in an LLR of 1.
    const UNIT: f32 = 32.0;
    /// The largest belief: its product with the scale fits, and so do the metrics of 64 states.
    const LIMIT: i16 = 1023;
    /// The most states whose recursions need no saturation, which halves the rate of additions on
    /// some processors. A step moves a metric by at most 4·`LIMIT`, and after three steps every
    /// state is possible, so the lowest sum is `ZERO` − 12·`LIMIT`.
    const FEW_STATES: usize = 8;

    pub(super) fn new(scale: f32) -> Self {
        Self { scale: (scale * 32.0).round() as i16 }
    }
}

impl Arithmetic for MaxLog16 {
    type Element = i16;
    type Vector<S: Simd> = S::i16s;

    const ONE: i16 = 0;
    const ZERO: i16 = -20_000;

    #[inline(always)]
    fn times<S: Simd>(a: S::i16s, b: S::i16s) -> S::i16s {
        a.saturating_add(b)
    }

    #[inline(always)]
    fn over<S: Simd>(a: S::i16s, b: S::i16s) -> S::i16s {
        a.saturating_sub(b)
    }

    #[inline(always)]
    fn extend<S: Simd, const STATES: usize>(
        metric: S::i16s,
        weight: S::i16s,
        other: Option<S::i16s>,
    ) -> S::i16s {
        let sum = if STATES <= Self::FEW_STATES {
            metric + weight
        } else {
            metric.saturating_add(weight)
        };
        match other {
            Some(other) => sum.max(other),
            None => sum,
        }
    }

    #[inline(always)]
    fn normalise<S: Simd>(self, metrics: &mut [S::i16s]) {
        let first = metrics[0];
        let is_few = metrics.len() <= Self::FEW_STATES;
        for metric in &mut metrics[1..] {
            *metric = if is_few { *metric - first } else { metric.saturating_sub(first) };
        }
    }

    #[inline(always)]
    fn clip<S: Simd>(self, belief: S::i16s) -> S::i16s {
        belief.max(-Self::LIMIT).min(Self::LIMIT)
    }

    #[inline(always)]
    fn extrinsic<S: Simd>(self, belief: S::i16s) -> S::i16s {
        (self.clip::<S>(belief) * self.scale + 16) >> 5
    }

    #[inline(always)]
    fn withheld<S: Simd>(self, extrinsic: S::i16s) -> S::i16s {
        (extrinsic * (32 * (32 - self.scale) / self.scale) + 16) >> 5
    }

    fn format(self) -> Format {
        Format { unit: -Self::UNIT, limit: Self::LIMIT.into() }
    }

    fn belief(self, llr: f32) -> i16 {
        (-llr * Self::UNIT).round() as i16
    }

    fn llr(self, belief: i16) -> f32 {
        -f32::from(belief) / Self::UNIT
    }
}

/// 8 bits, with four times the lanes of `f32`.
///
/// The best state's metric is held as high as a step leaves room for. So only those of hopeless states
/// saturate: relative to state 0, the best two could both do so, and tie. A path can still jump to
/// such a state for the price of the range, so too little range would make a floor.
#[derive(Clone, Copy)]
pub(super) struct MaxLog8 {
    scale: Sixteenths,
    withheld: Sixteenths,
    /// The steps in an LLR of 1.
    unit: f32,
}

impl MaxLog8 {
    /// The largest belief that a component is given.
    const LIMIT: i8 = 44;
    /// The best state's metric. A step adds two beliefs to it, and an extrinsic one belief to two of it.
    const TOP: i8 = i8::MAX - 2 * Self::LIMIT;
    /// The largest extrinsic, which still leaves a full prior in a saturated posterior. A lower one
    /// makes a floor: near its tail, one component is now and then wrong by more than `LIMIT`.
    const EXTRINSIC_LIMIT: i8 = i8::MAX - Self::LIMIT;

    /// For a parallel concatenation. With finer steps its priors would be clipped so low as to raise
    /// its floor.
    pub(super) fn parallel(scale: f32) -> Self {
        Self::new(scale, 3.0)
    }

    /// For a code with an inner encoder, whose decoder starts from very small extrinsics.
    pub(super) fn serial(scale: f32) -> Self {
        Self::new(scale, 5.0)
    }

    fn new(scale: f32, unit: f32) -> Self {
        Self { scale: Sixteenths::new(scale), withheld: Sixteenths::new(scale.recip() - 1.0), unit }
    }
}

impl Arithmetic for MaxLog8 {
    type Element = i8;
    type Vector<S: Simd> = S::i8s;

    const ONE: i8 = 0;
    const ZERO: i8 = i8::MIN;
    const SATURATES: bool = true;
    const BEST: Option<i8> = Some(Self::TOP);

    #[inline(always)]
    fn times<S: Simd>(a: S::i8s, b: S::i8s) -> S::i8s {
        a.saturating_add(b)
    }

    #[inline(always)]
    fn over<S: Simd>(a: S::i8s, b: S::i8s) -> S::i8s {
        a.saturating_sub(b)
    }

    #[inline(always)]
    fn clip<S: Simd>(self, belief: S::i8s) -> S::i8s {
        belief.max(-Self::LIMIT).min(Self::LIMIT)
    }

    #[inline(always)]
    fn extrinsic<S: Simd>(self, belief: S::i8s) -> S::i8s {
        self.scale.times::<S>(belief).max(-Self::EXTRINSIC_LIMIT).min(Self::EXTRINSIC_LIMIT)
    }

    #[inline(always)]
    fn withheld<S: Simd>(self, extrinsic: S::i8s) -> S::i8s {
        self.withheld.times::<S>(extrinsic)
    }

    #[inline(always)]
    fn pins_state_zero(_: usize) -> bool {
        false
    }

    #[inline(always)]
    fn normalise<S: Simd>(self, metrics: &mut [S::i8s]) {
        let mut even = metrics[0];
        let mut odd = metrics[metrics.len() - 1];
        for pair in metrics[1..].chunks_exact(2) {
            even = even.max(pair[1]);
            odd = odd.max(pair[0]);
        }
        let excess = even.max(odd).saturating_sub(Self::TOP);
        for metric in metrics {
            *metric = metric.saturating_sub(excess);
        }
    }

    fn format(self) -> Format {
        Format { unit: -self.unit, limit: Self::LIMIT.into() }
    }

    fn belief(self, llr: f32) -> i8 {
        (-llr * self.unit).round() as i8
    }

    fn llr(self, belief: i8) -> f32 {
        -f32::from(belief) / self.unit
    }
}
