use proptest::prelude::*;

use crate::bch::Code;

/// BCH codes of up to this length, at least 7, whole or shortened and of any rate.
pub fn bch_code(max_length: usize) -> impl Strategy<Value = Code> {
    let longest = max_length.clamp(7, 0xffff);
    let whole = (3..=(longest + 1).ilog2()).prop_map(|bits| (1usize << bits) - 1);
    let sizes = prop_oneof![whole, 7..=longest].prop_flat_map(|n| (Just(n), 1..n));
    // Few dimensions are those of a code, so the next above or else below is taken.
    sizes.prop_filter_map("valid", |(n, k)| (k..n).chain(1..k).find_map(|k| Code::new(n, k).ok()))
}
