//! [`proptest`](mod@proptest) strategies for valid inputs.

mod bch;
mod convolutional;
mod ldpc;
mod polar;
mod reed_solomon;

use phy_core::strategies::seed;
use proptest::collection::vec;
use proptest::prelude::*;

pub use self::bch::bch_code;
pub use self::convolutional::{convolutional_code, puncturing};
pub use self::ldpc::{ldpc_code, parity_check};
pub use self::polar::polar_code;
pub use self::reed_solomon::reed_solomon_code;
use crate::{Interleaver, Octal, Precision, Termination, Trellis};

/// Feedforward and recursive trellises with up to this memory and this number of outputs.
pub fn trellis(max_memory: usize, max_outputs: usize) -> impl Strategy<Value = Trellis> {
    let octal =
        |value: u32| Octal((0..5).map(|digit| (value >> (3 * digit) & 7) * 10u32.pow(digit)).sum());
    let polynomials = (0..=max_memory.min(Trellis::MAX_MEMORY)).prop_flat_map(move |memory| {
        let feedback = prop_oneof![Just(1u32 << memory), 1u32 << memory..2 << memory];
        (feedback.prop_map(octal), vec((1..2u32 << memory).prop_map(octal), 1..=max_outputs.max(1)))
    });
    polynomials.prop_filter_map("valid", |(feedback, generators)| {
        Trellis::recursive(feedback, &generators).ok()
    })
}

/// Any number format.
pub fn precision() -> impl Strategy<Value = Precision> {
    prop_oneof![Just(Precision::F32), Just(Precision::I16), Just(Precision::I8)]
}

/// Either way to end a block.
pub fn termination() -> impl Strategy<Value = Termination> {
    prop_oneof![Just(Termination::Truncated), Just(Termination::Terminated)]
}

/// Random interleavers of this length.
pub fn interleaver(length: usize) -> impl Strategy<Value = Interleaver> {
    seed()
        .prop_filter_map("valid", move |seed| Interleaver::random(length, &mut seed.stream(0)).ok())
}
