//! What a check sends to each of its bits.

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{load, store};

use super::message::Message;
use crate::number::{Format, Number};

pub(super) type Vector<R, S> = <<R as Rule>::Number as Number>::Vector<S>;

/// What a check sends to each bit, from what the others sent it.
pub(super) trait Rule: Copy {
    type Number: Message;

    /// How it takes the channel's LLRs.
    const CHANNEL: Format;
    /// About how long a check takes, where min-sum takes 1.
    const COST: f64;

    /// Writes the magnitude of each reply, negated where `signs` is. `spare` is twice as long as `inputs`.
    fn magnitudes<S: Simd>(
        self,
        simd: S,
        signs: Vector<Self, S>,
        inputs: &[Self::Number],
        spare: &mut [Self::Number],
        replies: &mut [Self::Number],
    );

    /// What the checks have added to a bit's `llr`, given its `sum`.
    fn extrinsic(sum: Self::Number, llr: f32) -> f32 {
        Self::CHANNEL.export(sum) - Self::CHANNEL.export::<Self::Number>(Self::CHANNEL.import(llr))
    }
}

#[derive(Clone, Copy)]
pub(super) struct MinSum<N: Message>(N::Correction);

impl<N: Message> MinSum<N> {
    pub(super) fn new(scale: f32, offset: f32) -> Self {
        Self(N::correction(scale, offset))
    }
}

impl<N: Message> Rule for MinSum<N> {
    type Number = N;

    const CHANNEL: Format = N::CHANNEL;
    const COST: f64 = 1.0;

    #[inline(always)]
    fn magnitudes<S: Simd>(
        self,
        simd: S,
        signs: N::Vector<S>,
        inputs: &[N],
        _: &mut [N],
        replies: &mut [N],
    ) {
        let degree = inputs.len() / N::Vector::<S>::LEN;
        let mut least = N::Vector::<S>::splat(simd, N::CERTAIN);
        let mut second = least;
        for i in 0..degree {
            let magnitude = load::<S, N::Vector<S>>(simd, inputs, i).abs();
            let [lesser, greater] = N::order::<S>(least, magnitude);
            least = lesser;
            [second, _] = N::order::<S>(second, greater);
        }
        let to_others = N::flip::<S>(N::correct::<S>(least, &self.0), signs);
        let to_least = N::flip::<S>(N::correct::<S>(second, &self.0), signs);
        // Given a plain choice between the two, the compiler would correct once for every bit.
        let change = N::xor::<S>(to_least, to_others);
        let zero = N::Vector::<S>::splat(simd, N::zeroed());
        for i in 0..degree {
            let is_least = load::<S, N::Vector<S>>(simd, inputs, i).abs().simd_eq(least);
            store::<S, N::Vector<S>>(
                N::xor::<S>(to_others, is_least.select(change, zero)),
                replies,
                i,
            );
        }
    }
}
