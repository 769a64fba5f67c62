//! [`proptest`](mod@proptest) strategies for formats, and for the ways to cut a stream into pieces.
//!
//! ```
//! use proptest::prelude::*;
//! proptest!(phy_core::strategies::config(8), |(pieces in phy_iq::strategies::pieces(100))| {
//!     prop_assert_eq!(pieces.iter().map(|piece| piece.len()).sum::<usize>(), 100);
//! });
//! ```

use std::ops::Range;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::{Format, SampleType};

/// Any format.
pub fn format() -> impl Strategy<Value = Format> {
    let of_samples = Format::all().filter(|format| !matches!(format, Format::Symbols(_)));
    select(of_samples.collect::<Vec<_>>())
}

/// Any sample type.
pub fn sample_type() -> impl Strategy<Value = SampleType> {
    select(SampleType::all().collect::<Vec<_>>())
}

/// Ratios of sample rates from 1/8 to 8, whole and not.
pub fn ratio() -> impl Strategy<Value = f64> {
    let fraction = (1..=8u8, 1..=8u8).prop_map(|(up, down)| f64::from(up) / f64::from(down));
    prop_oneof![fraction, (-3f64..=3.0).prop_map(f64::exp2)]
}

/// Up to 12 ranges that cover `0..length` in order. Some may be empty.
pub fn pieces(length: usize) -> impl Strategy<Value = Vec<Range<usize>>> {
    vec(0..=length, 0..12).prop_map(move |mut cuts| {
        cuts.extend([0, length]);
        cuts.sort_unstable();
        cuts.array_windows().map(|&[start, end]| start..end).collect()
    })
}
