//! [`proptest`](mod@proptest) strategies for valid grids, profiles and pilot designs.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::subsequence;

use crate::mimo::PilotDesign;
use crate::{DelayProfile, Grid};

/// Grids of 16 to 80 points, with scattered pilots and carriers in any order.
pub fn grid() -> impl Strategy<Value = Grid> {
    let lists = (16..=80usize).prop_flat_map(|size| {
        let all: Vec<i32> = (0..size as i32).map(|k| k - size as i32 / 2).collect();
        let some = || subsequence(all.clone(), 1..=size).prop_shuffle();
        (Just(size), some(), some())
    });
    lists.prop_filter_map("valid", |(size, pilots, carriers)| {
        Grid::new(size, &pilots, &carriers).ok()
    })
}

/// Profiles of up to 24 paths within 12 samples, on the sample grid or off it.
pub fn delay_profile() -> impl Strategy<Value = DelayProfile> {
    let delay = prop_oneof![0.0..12.0, (0..12).prop_map(f64::from)];
    vec((delay, 0.01..1.0), 1..=24).prop_filter_map("valid", |paths| DelayProfile::new(paths).ok())
}

/// Designs for up to four antennas and eight taps, with some data carriers, at any fraction.
pub fn pilot_design() -> impl Strategy<Value = PilotDesign> {
    let shapes = (1..=8usize, 1..=4usize, 5..=9usize).prop_flat_map(|(taps, antennas, period)| {
        let sets = subsequence((0..period).collect::<Vec<_>>(), antennas..period).prop_shuffle();
        (Just((taps * period, taps, antennas)), sets, 0.05..0.95)
    });
    shapes.prop_filter_map("valid", |((size, taps, antennas), sets, fraction)| {
        PilotDesign::new(size, taps, antennas, &sets).ok()?.with_fraction(fraction).ok()
    })
}
