use proptest::collection::{btree_set, vec};
use proptest::prelude::*;

use crate::ldpc::{Code, ParityCheck};

/// Matrices with up to this many columns and fewer rows. They have any rank, and may have empty
/// rows and columns.
pub fn parity_check(max_length: usize) -> impl Strategy<Value = ParityCheck> {
    (2..=max_length.max(2)).prop_flat_map(|length| {
        vec(btree_set(0..length, 0..=length.min(11)), 1..length)
            .prop_filter_map("valid", move |rows| ParityCheck::from_rows(length, rows).ok())
    })
}

/// The codes of [`parity_check`].
pub fn ldpc_code(max_length: usize) -> impl Strategy<Value = Code> {
    parity_check(max_length).prop_filter_map("valid", |matrix| Code::new(matrix).ok())
}
