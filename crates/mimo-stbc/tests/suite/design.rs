use std::f64::consts::{FRAC_PI_3, FRAC_PI_6};

use mimo_stbc::{Algorithm, Catalogue, Code, analysis, design};
use phy_core::{Modulation, Seed};

use crate::link::{Link, db};

fn assert_is(found: &Code, entry: Catalogue) {
    for (a, b) in found.matrices().flatten().zip(entry.code().unwrap().matrices().flatten()) {
        assert!((a - b).norm() < 1e-9, "{entry} is not what its seed gives:\n{found}");
    }
}

#[test]
fn the_best_single_rotations_start_at_a_sixth_and_end_at_a_third_of_pi() {
    let found = design::single_rotation().unwrap();
    assert_eq!(found.len(), 2);
    let first = &found[0].angles;
    let second = &found[1].angles;
    println!("{first:?} and {second:?}");
    assert!((first.start() - FRAC_PI_6).abs() < 1e-8, "{first:?}");
    assert!((second.end() - FRAC_PI_3).abs() < 1e-8, "{second:?}");
    for plateau in &found {
        assert!((plateau.middle.diversity.diversity_product - 0.125f64.sqrt()).abs() < 1e-12);
        assert_eq!(plateau.middle.diversity.kissing_number, 16);
    }
}

#[test]
fn four_rotations_reach_the_ceiling_with_a_kissing_number_of_16() {
    for seed in 1..=2 {
        let found = design::four_rotations(&mut Seed::new(seed).stream(0)).unwrap().diversity;
        assert!((found.diversity_product - 0.125f64.sqrt()).abs() < 1e-9, "{found:?}");
        assert_eq!(found.kissing_number, 16);
    }
}

#[test]
fn the_givens_search_regenerates_osb1_with_orthonormal_columns() {
    let found = design::givens(&mut Seed::new(Catalogue::OSB1_SEED).stream(0)).unwrap();
    assert!(found.diversity.diversity_product > 0.35);
    assert_is(&found.code, Catalogue::Osb1);
    for (i, a) in found.code.matrices().enumerate() {
        for (j, b) in found.code.matrices().enumerate() {
            let inner: f64 = a.iter().zip(b).map(|(a, b)| (a * b.conj()).re).sum();
            assert!((inner - 4.0 * f64::from(i == j)).abs() < 1e-9);
        }
    }
}

#[test]
fn the_union_bound_search_regenerates_a_code_with_a_lower_bound_than_osb3() {
    let rng = &mut Seed::new(Catalogue::OSB_UNION_SEED).stream(0);
    let found = design::union_bound(1, db(16.0), rng).unwrap().code;
    assert_is(&found, Catalogue::OsbUnion);
    let bound = |code| analysis::union_bound(code, Modulation::QPSK, 1, db(16.0)).unwrap();
    assert!(bound(&found) < 0.96 * bound(&Catalogue::Osb3.code().unwrap()));
}

#[test]
fn the_union_bound_code_makes_fewer_errors_than_osb3() {
    let [ours, theirs] = [Catalogue::OsbUnion, Catalogue::Osb3]
        .map(|entry| Link::miso(entry.code().unwrap(), Algorithm::Fast).measure(12.0, 10_000));
    assert!(theirs.ber - ours.ber > 3.0 * ours.sigma.hypot(theirs.sigma), "{ours:?}, {theirs:?}");
}
