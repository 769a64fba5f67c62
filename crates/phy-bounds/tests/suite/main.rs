//! The crate's tests, in one binary so that they link once.

mod definitions;
mod gaussian;
mod outage;

use phy_bounds::Limits;
use phy_core::{Constellation, EsN0};

fn constellation(name: &str) -> Constellation {
    Constellation::new(name.parse().unwrap())
}

fn limits(name: &str, uses: usize, bits: usize) -> Limits {
    Limits::new(&constellation(name), uses, bits).unwrap()
}

fn db(db: f64) -> EsN0 {
    EsN0::from_db(db).unwrap()
}

#[track_caller]
fn assert_within(value: f64, truth: f64, fraction: f64) {
    assert!((value / truth - 1.0).abs() < fraction, "{value:e}, not {truth:e}");
}
