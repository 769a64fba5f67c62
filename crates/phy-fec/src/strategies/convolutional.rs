use phy_core::Bit;
use proptest::collection::vec;
use proptest::prelude::*;

use super::trellis;
use crate::convolutional::{Code, Ending, Puncturing};

/// Patterns for so many generators, with a period of up to 8, that send three bits in four.
pub fn puncturing(outputs: usize) -> impl Strategy<Value = Puncturing> {
    let bit = prop::bool::weighted(0.75).prop_map(Bit::from);
    (1..=8usize)
        .prop_flat_map(move |period| vec(vec(bit.clone(), period), outputs))
        .prop_filter_map("valid", |rows| Puncturing::new(&rows).ok())
}

/// Convolutional codes of any ending, punctured or not. Some are catastrophic.
pub fn convolutional_code(
    max_memory: usize,
    max_outputs: usize,
    max_k: usize,
) -> impl Strategy<Value = Code> {
    let ending =
        prop::sample::select(&[Ending::Terminated, Ending::TailBiting, Ending::Truncated][..]);
    let pattern =
        |trellis: crate::Trellis| (prop::option::of(puncturing(trellis.outputs())), Just(trellis));
    (trellis(max_memory, max_outputs).prop_flat_map(pattern), ending, 1..=max_k.max(1))
        .prop_filter_map("valid", |((puncturing, trellis), ending, k)| match puncturing {
            Some(puncturing) => Code::punctured(trellis, puncturing, ending, k).ok(),
            None => Code::new(trellis, ending, k).ok(),
        })
}
