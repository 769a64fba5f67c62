use mimo_stbc::Catalogue::*;
use mimo_stbc::{Algorithm, Variation, analysis};
use phy_core::Modulation;
use phy_core::special::to_db;
use phy_core::theory::{Fading, ber};

use crate::link::{Link, db};

#[test]
fn error_rates_meet_the_reference_and_lie_under_the_union_bound() {
    let table = [
        (Osb2, 2.97e-2, 3.2e-4),
        (Osb3, 2.85e-2, 2.4e-4),
        (Qostbc, 2.39e-2, 2.1e-4),
        (Ciod, 2.38e-2, 2.5e-4),
        (Lcp, 3.69e-2, 4.8e-4),
        (Dast, 3.88e-2, 7.1e-4),
    ];
    for (entry, low, high) in table {
        let code = entry.code().unwrap();
        let mut link = Link::miso(code.clone(), Algorithm::Fast);
        // The reference's tolerances are at least four standard errors of these samples.
        for (snr, expected, tolerance, batches) in [(8.0, low, 0.05, 200), (16.0, high, 0.15, 2000)]
        {
            let found = link.measure(snr, batches);
            println!("{entry} at {snr} dB: {found:?}");
            assert!(4.0 * found.sigma < tolerance * expected);
            assert!((found.ber / expected - 1.0).abs() < tolerance, "{entry}: {found:?}");
            assert!(
                found.ber < analysis::union_bound(&code, Modulation::QPSK, 1, db(snr)).unwrap()
            );
        }
    }
}

#[test]
fn orthogonal_codes_lie_on_the_closed_form() {
    for (entry, modulation, rx, snr) in [
        (Alamouti, Modulation::QPSK, 1, 10.0),
        (Alamouti, Modulation::QPSK, 2, 6.0),
        (Alamouti, Modulation::QAM16, 1, 18.0),
        (Alamouti, Modulation::QAM1024, 3, 25.0),
        (Ostbc, Modulation::QAM64, 1, 18.0),
    ] {
        let code = entry.code().unwrap();
        let branch = db(snr - to_db(code.tx() as f64 * code.rate()));
        let exact = ber(modulation, Fading::Rayleigh { branches: code.tx() * rx }, branch).unwrap();
        for algorithm in [Algorithm::Fast, Algorithm::Combiner] {
            let mut link = Link::new(code.clone(), modulation, rx, Variation::PerWord, algorithm);
            let found = link.measure(snr, 200);
            assert!((found.ber - exact).abs() < 4.0 * found.sigma, "{entry}: {found:?}, {exact}");
        }
    }
}

#[test]
fn zero_forcing_has_diversity_rx_minus_tx_plus_one_and_mmse_and_ml_do_better() {
    let measure = |algorithm| {
        let code = Multiplexing4.code().unwrap();
        Link::new(code, Modulation::QPSK, 5, Variation::PerWord, algorithm).measure(10.0, 100)
    };
    let [zf, mmse, ml] = [Algorithm::ZeroForcing, Algorithm::Mmse, Algorithm::Sphere].map(measure);
    let exact =
        ber(Modulation::QPSK, Fading::Rayleigh { branches: 2 }, db(10.0 - to_db(4.0))).unwrap();
    assert!((zf.ber - exact).abs() < 4.0 * zf.sigma, "{zf:?}, {exact}");
    assert!(mmse.ber < zf.ber - 4.0 * zf.sigma && ml.ber < mmse.ber - 4.0 * mmse.sigma);
}

#[test]
fn across_carriers_the_combiner_has_a_floor_and_joint_ml_has_none() {
    let measure = |algorithm| {
        let code = Alamouti.code().unwrap();
        Link::new(code, Modulation::QPSK, 2, Variation::PerSlot, algorithm).measure(60.0, 20).ber
    };
    assert!(measure(Algorithm::Combiner) > 0.01);
    assert_eq!(measure(Algorithm::Fast), 0.0);
}

#[test]
fn osb3_visits_the_fewest_vectors() {
    let vectors = |entry: mimo_stbc::Catalogue, algorithm| {
        Link::miso(entry.code().unwrap(), algorithm).measure(10.0, 4).effort.vectors
    };
    assert_eq!(vectors(Osb3, Algorithm::Exhaustive), 256 * 2000);
    assert_eq!(vectors(Osb3, Algorithm::Fast), 4 * 2000);
    for rival in [Qostbc, Ciod, Dast] {
        assert!(
            vectors(Osb3, Algorithm::FastSphere) < vectors(rival, Algorithm::Sphere),
            "{rival}"
        );
    }
}
