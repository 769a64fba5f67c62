use proptest::prelude::*;
use proptest::sample::select;

use crate::reed_solomon::{Code, Roots};

/// Reed-Solomon codes of any length and rate, with any of the standard roots.
pub fn reed_solomon_code() -> impl Strategy<Value = Code> {
    let sizes =
        prop_oneof![1..=255usize, 1..=12usize, Just(255)].prop_flat_map(|n| (Just(n), 1..=n));
    (sizes, select(vec![Roots::NARROW_SENSE, Roots::DVB, Roots::CCSDS]))
        .prop_filter_map("valid", |((n, k), roots)| Code::from_roots(n, k, roots).ok())
}
