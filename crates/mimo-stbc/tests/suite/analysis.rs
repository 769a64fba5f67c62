use std::f64::consts::FRAC_PI_4;

use mimo_stbc::Catalogue::{self, *};
use mimo_stbc::analysis::{complexity, diversity, union_bound};
use mimo_stbc::{Algorithm, Code, Structure, Variation};
use phy_core::theory::{Fading, ber};
use phy_core::{Complex64, EsN0, Modulation, Seed};

use crate::link::db;

fn qpsk(entry: Catalogue) -> mimo_stbc::analysis::Diversity {
    diversity(&entry.code().unwrap(), Modulation::QPSK).unwrap()
}

#[test]
fn diversity_products_and_kissing_numbers_meet_the_reference() {
    let best = [Osb1, Osb2, Osb3, Qostbc, Lcp].map(|entry| (entry, 0.3536));
    let others = [(Ciod, 0.3344), (Dast, 0.2812), (Golden, 0.3344), (Silver, 0.3074)];
    for (entry, expected) in best.into_iter().chain(others) {
        assert!(
            (qpsk(entry).diversity_product - expected).abs() < 6e-5,
            "{entry}: {:?}",
            qpsk(entry)
        );
    }
    assert_eq!([Osb2, Osb3].map(|entry| qpsk(entry).kissing_number), [40, 16]);
    assert_eq!([Osb1ThreeTx, Osb2ThreeTx, Osb3ThreeTx].map(|entry| qpsk(entry).rank), [3; 3]);
}

#[test]
fn codes_without_full_diversity_have_a_zero_product() {
    for angle in [0.0, FRAC_PI_4] {
        let found = diversity(&Code::osb([angle; 4]).unwrap(), Modulation::QPSK).unwrap();
        assert!(found.rank < 4 && found.diversity_product == 0.0, "{found:?}");
    }
    let found = qpsk(Multiplexing2);
    assert_eq!((found.rank, found.min_determinant, found.kissing_number), (1, 0.0, 80));
}

#[test]
fn the_golden_determinant_does_not_vanish_with_16qam() {
    // d⁴/5, where d² = 2/5 is the least squared distance of 16-QAM.
    let found = diversity(&Golden.code().unwrap(), Modulation::QAM16).unwrap();
    assert!((found.min_determinant / (0.16 / 5.0) - 1.0).abs() < 1e-9, "{found:?}");
}

#[test]
fn the_union_bound_equals_the_sum_over_all_pairs_for_one_antenna() {
    let code = Code::spatial_multiplexing(1).unwrap();
    let snr = 20.0;
    let points = phy_core::Constellation::new(Modulation::QAM16).points().to_vec();
    let term = |(a, b): (usize, usize)| {
        let gain = f64::from((points[a] - points[b]).norm_sqr()) / 4.0;
        let branch = db(snr + phy_core::special::to_db(gain));
        let pairwise = ber(Modulation::BPSK, Fading::Rayleigh { branches: 2 }, branch).unwrap();
        pairwise * f64::from((a ^ b).count_ones()) / 64.0
    };
    let exact: f64 = (0..256).map(|i| (i / 16, i % 16)).filter(|(a, b)| a != b).map(term).sum();
    let bound = union_bound(&code, Modulation::QAM16, 2, db(snr)).unwrap();
    assert!((bound / exact - 1.0).abs() < 1e-5, "{bound}, {exact}");
}

#[test]
fn structure_follows_from_the_matrices() {
    let shape = |code: Code, variation| -> Vec<_> {
        let structure = Structure::new(&code, variation);
        structure.groups().iter().map(|g| (g.orthogonal().len(), g.searched().len())).collect()
    };
    let block = |entry: Catalogue| shape(entry.code().unwrap(), Variation::PerWord);
    for entry in [Osb1, Osb2, Osb3, Osb1ThreeTx, Osb3ThreeTx, OsbUnion] {
        assert_eq!(block(entry), [(6, 2)], "{entry}");
    }
    assert_eq!(block(Alamouti), [(1, 0); 4]);
    assert_eq!(block(Qostbc), [(2, 2); 2]);
    assert_eq!(block(Ciod), [(1, 1); 4]);
    assert_eq!(block(Dast), [(1, 3); 2]);
    assert_eq!(block(Silver), [(4, 4)]);
    assert_eq!(shape(Alamouti.code().unwrap(), Variation::PerSlot), [(2, 2)]);

    let osb = Osb3.code().unwrap();
    let mut matrices: Vec<&[Complex64]> = osb.matrices().collect();
    matrices.rotate_right(3);
    let shuffled = Code::new("shuffled", 4, 4, &matrices.concat()).unwrap();
    assert_eq!(Structure::new(&shuffled, Variation::PerWord).groups()[0].searched(), [1, 2]);
}

fn work(entry: Catalogue, algorithm: Algorithm, words: usize) -> mimo_stbc::Result<f64> {
    let snr = EsN0::from_db(10.0)?;
    let rng = &mut Seed::new(1).stream(0);
    Ok(complexity(&entry.code()?, Modulation::QPSK, 1, snr, algorithm, words, rng)?.vectors)
}

#[test]
fn the_vectors_that_a_plain_sphere_decoder_tries_meet_the_reference() {
    for (entry, algorithm, expected) in [
        (Osb3, Algorithm::FastSphere, 1.8),
        (Lcp, Algorithm::Sphere, 2.5),
        (Qostbc, Algorithm::Sphere, 4.1),
        (Dast, Algorithm::Sphere, 4.3),
        (Ciod, Algorithm::Sphere, 8.1),
    ] {
        let vectors = work(entry, algorithm, 4000).unwrap();
        // The reference does not give the order of the symbols, which moves a count by several percent.
        assert!((vectors / expected - 1.0).abs() < 0.1, "{entry}: {vectors}");
    }
}

#[test]
fn complexity_refuses_other_detectors_and_no_words() {
    assert!(work(Osb3, Algorithm::Mmse, 1).unwrap_err().to_string().contains("fast-sphere"));
    assert!(work(Osb3, Algorithm::Sphere, 0).unwrap_err().to_string().contains("words"));
}
