//! [`proptest`](mod@proptest) strategies for valid inputs.

use proptest::prelude::*;

use crate::{Points, StopRule};

/// Reproducible stop rules, which are those without a time limit, of up to `max_frames` frames.
pub fn stop_rule(max_frames: u64) -> impl Strategy<Value = StopRule> {
    let limits =
        (1..=max_frames.max(1), proptest::option::of(1u64..200), proptest::option::of(0.05..1.0));
    limits.prop_filter_map("valid", |(frames, errors, relative)| {
        let rule = StopRule::max_frames(frames).ok()?;
        let rule = errors.map_or(Ok(rule), |errors| rule.or_frame_errors(errors)).ok()?;
        relative.map_or(Ok(rule), |fraction| rule.or_relative_error(fraction)).ok()
    })
}

/// One to four values of Eb/N0 from −5 to 15 dB.
pub fn points() -> impl Strategy<Value = Points> {
    proptest::collection::vec(-5.0..15.0, 1..=4)
        .prop_filter_map("distinct", |values| Points::ebn0_db(values).ok())
}
