//! [`proptest`](mod@proptest) strategies for valid layouts.

use proptest::prelude::*;
use proptest::sample::subsequence;

use crate::{Dc, Layout};

/// Layouts of up to 96 points: full, guarded or scattered, with a comb of pilots.
pub fn layout() -> impl Strategy<Value = Layout> {
    let guarded = (8..=96usize, 0..3usize, 0..3usize, prop_oneof![Just(Dc::Null), Just(Dc::Used)])
        .prop_map(|(size, lower, upper, dc)| Layout::guarded(size, lower, upper, dc));
    let scattered = (4..=96usize).prop_flat_map(|size| {
        let carriers = subsequence((0..size as i32).collect::<Vec<_>>(), 1..=size).prop_shuffle();
        carriers.prop_map(move |carriers| Layout::new(size, &carriers))
    });
    (prop_oneof![(4..=96usize).prop_map(Layout::full), guarded, scattered], 0..4, 1..=4usize)
        .prop_filter_map("valid", |(layout, first, spacing)| {
            layout.ok()?.with_comb(first, spacing).ok()
        })
}
