use phy_bounds::{Bound, CapacityTable, GaussianChannel, Limits, strategies};
use phy_core::special::{ln_binomial, q, to_db};
use phy_core::{Complex32, Constellation};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{assert_within, constellation, db, limits};

#[test]
fn the_normal_approximation_has_its_known_thresholds() {
    for (n, fer, ebn0_db) in [(128, 1e-4, 2.919), (512, 1e-6, 2.144)] {
        let snr = limits("bpsk", n, n / 2).threshold(Bound::Normal, fer).unwrap().unwrap();
        assert!((snr.db() + to_db(2.0) - ebn0_db).abs() < 5e-4, "{snr:?}");
    }
}

#[test]
fn at_a_low_snr_every_constellation_has_the_gaussian_inputs_capacity_and_dispersion() {
    for name in ["bpsk", "8psk", "8qam", "32qam", "1024qam"] {
        let channel = GaussianChannel::new(&constellation(name));
        assert_within(channel.capacity(db(-40.0)), 1e-4 / 2f64.ln(), 1e-3);
        assert_within(channel.dispersion(db(-40.0)), 2e-4 / 2f64.ln().powi(2), 1e-3);
        assert_within(channel.capacity(db(300.0)), channel.bits_per_symbol() as f64, 1e-12);
    }
}

/// Turned and shifted, the points are no grid and have no symmetry, so the plane is integrated.
#[test]
fn turning_a_constellation_changes_no_limit() {
    let grid = constellation("16qam");
    let turn = Complex32::cis(0.3);
    let moved: Vec<_> = grid.points().iter().map(|point| point * turn + 1.0).collect();
    let moved = Limits::new(&Constellation::custom(&moved).unwrap(), 100, 300).unwrap();
    for bound in [Bound::Converse, Bound::Normal, Bound::Rcu] {
        // The shift takes half of the energy.
        let fer = moved.fer(bound, db(12.0 + to_db(2.0))).unwrap();
        assert_within(fer, limits("16qam", 100, 300).fer(bound, db(12.0)).unwrap(), 1e-2);
    }
}

#[test]
fn the_converse_for_two_words_is_the_error_rate_of_repetition() {
    for (n, ebn0_db) in [(1, 0.0), (4, 10.0), (1000, 18.0), (1_000_000, 5.0)] {
        let snr = db(ebn0_db - to_db(n as f64));
        let fer = limits("bpsk", n, 1).fer(Bound::Converse, snr).unwrap();
        assert_within(fer, q((2.0 * db(ebn0_db).linear()).sqrt()), 0.03);
    }
}

#[test]
fn below_the_critical_rate_the_union_bound_is_that_of_the_mean_spectrum() {
    for (n, k, snr_db) in
        [(128, 16, -3.0), (128, 16, 2.0), (128, 64, 4.0), (128, 64, 8.0), (32, 4, 0.0)]
    {
        let at_distance = |d: usize| {
            let pairwise =
                if d == 0 { 1.0 } else { q((2.0 * d as f64 * db(snr_db).linear()).sqrt()) };
            (ln_binomial(n, d) - n as f64 * 2f64.ln()).exp() * pairwise
        };
        let union = (2f64.powi(k as i32) - 1.0) * (0..=n).map(at_distance).sum::<f64>();
        assert_within(limits("bpsk", n, k).fer(Bound::Rcu, db(snr_db)).unwrap(), union, 0.06);
    }
}

#[test]
fn what_does_not_hold_is_refused_or_said() {
    assert!(Limits::new(&constellation("qpsk"), 10, 21).is_err());
    assert!(limits("bpsk", 1000, 4).fer(Bound::Normal, db(0.0)).is_err());
    assert!(limits("bpsk", 128, 64).threshold(Bound::Normal, f64::NAN).is_err());
    assert_eq!(limits("bpsk", 128, 64).threshold(Bound::Rcu, 1e-30), Ok(None));
    assert_eq!(limits("bpsk", 64, 64).threshold(Bound::Capacity, 0.1), Ok(None));
    assert!(limits("bpsk", 7, 4).caveat(Bound::Rcu).is_some());
    assert!(limits("bpsk", 128, 64).caveat(Bound::Rcu).is_none());
    for snr_db in [25.0, 41.0, 300.0] {
        assert_eq!(limits("bpsk", 1, 1).fer(Bound::Converse, db(snr_db)), Ok(0.0));
    }
}

#[test]
fn the_table_follows_the_capacity() {
    let channel = GaussianChannel::new(&constellation("64qam"));
    let table = CapacityTable::new(&channel);
    for snr in (0..100).map(|step| db(-55.0 + 0.97 * f64::from(step))) {
        assert_within(table.capacity(snr.linear()), channel.capacity(snr), 1e-4);
    }
    assert_eq!([table.capacity(0.0), table.capacity(f64::INFINITY)], [0.0, 6.0]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn a_threshold_gives_its_rate_and_the_converse_is_below_the_union_bound(
        limits in strategies::limits(),
        decades in 0.3..30.0f64,
    ) {
        let target = 10f64.powf(-decades);
        for bound in [Bound::Converse, Bound::Rcu] {
            let Some(snr) = limits.threshold(bound, target)? else {
                prop_assert!(bound == Bound::Rcu || limits.bits() == 1);
                continue;
            };
            assert_within(limits.fer(bound, snr)?, target, 1e-2);
            prop_assert!(limits.fer(Bound::Converse, snr)? <= limits.fer(Bound::Rcu, snr)?);
        }
    }
}
