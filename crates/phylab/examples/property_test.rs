//! Holds two channel estimators of a user's own to one property: a flat channel is estimated
//! exactly. The first has a fault, which proptest shrinks to a small grid.
//!
//! `cargo run -p phylab --features proptest --example property_test`

use phylab::chanest::{Grid, strategies::grid};
use phylab::phy_core::Complex32;
use phylab::phy_core::strategies::{config, samples};
use proptest::prelude::*;
use proptest::test_runner::{TestError, TestRunner};

type Estimator = fn(&Grid, &[Complex32], i32) -> Complex32;

/// The sum of the observations within two carriers of `k`, and their number.
fn nearby(grid: &Grid, observed: &[Complex32], k: i32) -> (Complex32, usize) {
    let near = grid.pilots().iter().zip(observed).filter(|(pilot, _)| pilot.abs_diff(k) <= 2);
    near.fold((Complex32::ZERO, 0), |(sum, count), (_, value)| (sum + value, count + 1))
}

/// Forgets that a carrier may have no pilot nearby.
fn faulty(grid: &Grid, observed: &[Complex32], k: i32) -> Complex32 {
    let (sum, count) = nearby(grid, observed, k);
    sum / count as f32
}

fn mended(grid: &Grid, observed: &[Complex32], k: i32) -> Complex32 {
    match nearby(grid, observed, k) {
        (_, 0) => observed.iter().sum::<Complex32>() / observed.len() as f32,
        (sum, count) => sum / count as f32,
    }
}

/// The smallest grid found on which the estimator misses a flat channel.
fn counterexample(estimate: Estimator) -> Option<Grid> {
    let outcome = TestRunner::new(config(200)).run(&(grid(), samples(1, 2.0)), |(grid, gain)| {
        let observed = vec![gain[0]; grid.pilots().len()];
        for &k in grid.carriers() {
            prop_assert!((estimate(&grid, &observed, k) - gain[0]).norm() < 1e-4);
        }
        Ok(())
    });
    match outcome {
        Err(TestError::Fail(_, (grid, _))) => Some(grid),
        _ => None,
    }
}

fn main() {
    let grid = counterexample(faulty).expect("the fault is found");
    println!("faulty: fails with pilots {:?} and carriers {:?}", grid.pilots(), grid.carriers());
    assert!(counterexample(mended).is_none());
    println!("mended: passes");
}

#[test]
fn the_fault_is_found_and_the_mend_passes() {
    main();
}
