//! [`proptest`](mod@proptest) strategies for valid inputs.

use proptest::prelude::*;

use crate::{Point, Series};

/// Series with any label, and one to twenty points of any size above 0.
pub fn series() -> impl Strategy<Value = Series> {
    let point = (-100.0..100.0, -30.0..3.0).prop_map(|(x, power): (f64, f64)| {
        let y = 10f64.powf(power);
        Point::new(x, y).interval(y / 2.0, y * 2.0)
    });
    let label = proptest::collection::vec(any::<char>(), 0..12).prop_map(String::from_iter);
    (label, proptest::collection::vec(point, 1..=20))
        .prop_map(|(label, points)| Series::new(label, points))
}
