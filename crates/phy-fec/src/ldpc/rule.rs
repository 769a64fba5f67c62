//! What a check sends to each of its bits.

use phy_core::simd::fearless_simd::prelude::*;

use super::message::Message;
use crate::number::{Format, Number};

pub(super) type Vector<R, S> = <<R as Rule>::Number as Number>::Vector<S>;

/// The vectors that a rule may note down for each bit.
pub(super) const NOTES: usize = 3;

/// The magnitude that a check sends to each bit, from what the others sent it.
///
/// A check takes its inputs from first to last, and sends from last to first. A message thus joins
/// what was noted of the bits before it with a summary of those after it.
pub(super) trait Rule: Copy {
    type Number: Message;
    /// What some bits say together.
    type Summary<S: Simd>;
    /// The same rule, for a check with too many bits to stay in registers.
    type Long: Rule<Number = Self::Number>;

    /// How it takes the channel's LLRs.
    const CHANNEL: Format;
    /// About how long a check takes, where min-sum takes 1.
    const COST: f64;
    /// Whether it notes anything. If not, a check does not keep its inputs either.
    const TAKES_NOTES: bool = true;

    /// Its form for long checks, if that is another.
    fn long(self) -> Option<Self::Long> {
        None
    }

    /// The summary of no bits.
    fn empty<S: Simd>(self, simd: S) -> Self::Summary<S>;

    /// The summary with which a check starts to send, given that of `all` its bits.
    #[inline(always)]
    fn turn<S: Simd>(self, simd: S, _all: Self::Summary<S>) -> Self::Summary<S> {
        self.empty(simd)
    }

    /// Notes what the bits `before` bit `index` say, and then adds its `input` to them.
    fn variable_to_check<S: Simd>(
        self,
        before: &mut Self::Summary<S>,
        input: Vector<Self, S>,
        index: usize,
        notes: &mut [Self::Number],
    );

    /// Gives the magnitude for bit `index`, and then adds its `input` to the bits `after` it.
    fn check_to_variable<S: Simd>(
        self,
        after: &mut Self::Summary<S>,
        input: Vector<Self, S>,
        index: usize,
        notes: &[Self::Number],
    ) -> Vector<Self, S>;

    /// What the checks have added to a bit's `llr`, given its `sum`.
    fn extrinsic(sum: Self::Number, llr: f32) -> f32 {
        Self::CHANNEL.export(sum) - Self::CHANNEL.export::<Self::Number>(Self::CHANNEL.import(llr))
    }
}
