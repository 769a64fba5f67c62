use phy_core::special::to_db;
use phy_core::theory::{Fading, ber};
use phy_core::{EsN0, Modulation};
use phy_links::{Codec, MimoOfdmConfig, MimoOfdmLink, Result, Scenario};
use phy_sim::PointResult;

use crate::{assert_ber, refusal, run};

const DESIGNS: [&[usize]; 2] = [&[0, 2], &[0, 2, 4, 6]];

fn scenario(snr_db: f64, frames: u32, keys: &str) -> String {
    format!(
        "snr_db = {snr_db}\nstop.max_frames = {frames}\nlink = {{ kind = 'mimo-ofdm', {keys} }}"
    )
}

fn simulate(snr_db: f64, frames: u32, keys: &str) -> PointResult {
    run(&scenario(snr_db, frames, keys))
}

/// The references are an independent implementation's, good to 6%.
#[test]
fn uncoded_error_rates_are_the_reference_ones() {
    for (design, snr_db, row) in [
        (0, 0.0, [0.287, 0.224, 0.209, 0.213, 0.246]),
        (0, 10.0, [2.40e-2, 8.12e-3, 6.87e-3, 7.83e-3, 1.67e-2]),
        (1, 0.0, [0.275, 0.200, 0.179, 0.179, 0.208]),
        (1, 10.0, [2.05e-2, 5.17e-3, 3.74e-3, 3.93e-3, 7.88e-3]),
    ] {
        for (fraction, reference) in [0.1, 0.25, 0.4, 0.5, 0.7].into_iter().zip(row) {
            let keys = format!("pilot_sets = {:?}, pilot_fraction = {fraction}", DESIGNS[design]);
            let ber = simulate(snr_db, if snr_db > 0.0 { 1500 } else { 128 }, &keys).ber;
            assert!(ber.low < 1.06 * reference && ber.high > 0.94 * reference, "{keys}: {ber:?}");
        }
    }
}

/// The floors are those of a separate frequency-domain model, in which the combiner uses each
/// carrier's own gains. With the mean of the two carriers' gains, they would be nearly twice as high.
#[test]
fn the_combiner_has_a_floor_and_joint_ml_has_none() {
    for (sets, floor) in DESIGNS.into_iter().zip([3.2e-4, 9.4e-4]) {
        let with = |detector| {
            simulate(30.0, 800, &format!("pilot_sets = {sets:?}, detector = '{detector}'"))
        };
        assert_ber(&with("combiner"), floor, 0.1);
        assert!(with("ml").ber.value < floor / 100.0);
    }
}

#[test]
fn a_known_flat_channel_gives_the_diversity_of_the_closed_form() -> Result<()> {
    for (tx, rx, keys) in [(2, 1, ""), (2, 3, ""), (1, 2, ""), (4, 1, ", space_code = 'ostbc'")] {
        let keys = format!("tx = {tx}, rx = {rx}, estimator = 'perfect', channel = 'flat'{keys}");
        // The orthogonal code for four antennas gives each of its 3 symbols the energy of 4/3 slots.
        let snr = EsN0::from_db(4.0 - to_db(if tx == 4 { 3.0 } else { tx as f64 }))?;
        let truth = ber(Modulation::QPSK, Fading::Rayleigh { branches: tx * rx }, snr)?;
        assert_ber(&simulate(4.0, 500, &keys), truth, 0.0);
    }
    Ok(())
}

#[test]
fn the_estimates_error_is_its_closed_form_for_two_and_four_antennas() {
    for tx in [2, 4] {
        let least = 8.0 * f64::from(tx) * 0.1 / (0.4 * 64.0);
        for (name, exact) in [("ls", least), ("lmmse", least / (1.0 + least))] {
            let keys =
                format!("tx = {tx}, estimator = '{name}', pilot_fraction = 0.4, detector = 'mmse'");
            let measured = simulate(10.0, 100, &keys).measure("mse_db").unwrap();
            // Each frame has at least 16·4·8 independent errors.
            assert!(
                (measured - to_db(exact)).abs() < to_db(1.0 + 4.0 / 51_200f64.sqrt()),
                "{keys}"
            );
        }
    }
}

#[test]
fn the_llrs_imply_the_true_error_rate() {
    for name in ["ls", "lmmse", "perfect"] {
        let point = simulate(6.0, 500, &format!("estimator = '{name}'"));
        assert!((point.measure("raw_ber").unwrap() / point.ber.value - 1.0).abs() < 1e-9);
        assert_ber(&point, point.measure("implied_ber").unwrap(), 0.05);
    }
}

#[test]
fn the_search_picks_0_4_and_the_training_nears_the_closed_form() -> Result<()> {
    let snr = EsN0::from_db(10.0)?;
    for (sets, closed_form) in DESIGNS.into_iter().zip([0.366, 0.414]) {
        let keys = format!("pilot_sets = {sets:?}, pilot_fraction = 'optimal'");
        assert_eq!(simulate(10.0, 1, &keys).measure("pilot_fraction"), Some(0.4));
        let config = MimoOfdmConfig::paper()?.with_pilot_sets(sets);
        let link = MimoOfdmLink::new(&config, Codec::uncoded(16 * config.bits_per_block()?)?)?;
        for start in [0.1, 0.9] {
            let path = link.train(snr, start, 500)?;
            assert!(
                path[250..].iter().all(|theta| (theta - closed_form).abs() < 0.07),
                "{}",
                path[500]
            );
        }
    }
    Ok(())
}

/// At these SNRs both are near BER 10⁻⁴.
#[test]
fn the_iterative_receiver_is_better_than_least_squares_given_1_db_more() {
    let with =
        |snr_db, frames, keys| simulate(snr_db, frames, &format!("code.kind = 'rcpc', {keys}")).ber;
    let plain = with(5.0, 4000, "pilot_fraction = 0.4");
    let iterative = with(4.0, 3000, "estimator = 'iterative'");
    // The iterative receiver has too few frame errors here for a tight upper end.
    assert!(2.0 * iterative.value < plain.low, "{iterative:?} against {plain:?}");
}

#[test]
fn only_a_short_prefix_or_doppler_disturbs_a_noiseless_estimate() {
    let mse_db = |keys| simulate(200.0, 8, keys).measure("mse_db").unwrap();
    assert!(mse_db("prefix = 7") < -120.0 && mse_db("prefix = 6, blocks = 1") > -40.0);
    // Interference between carriers grows with the square of the Doppler shift.
    assert!((mse_db("doppler_hz = 1000") - mse_db("doppler_hz = 100") - 20.0).abs() < 1.5);
}

#[test]
fn every_code_and_receiver_is_free_of_errors_without_noise() {
    for estimator in ["ls", "lmmse", "iterative", "perfect"] {
        for keys in [
            "code = { kind = 'rcpc', rate = '1/4', k = 100 }, modulation = '16qam'",
            "code = { kind = 'convolutional', ending = 'tail-biting' }, tx = 4, blocks = 2",
            "code = { kind = 'lte-turbo', k = 40 }, space_code = 'golden', rx = 3, rx_correlation = 0.5",
            "fft_size = 128, taps = 16, prefix = 16, channel = 'hiperlan2-a', pilot_fraction = 'closed-form'",
        ] {
            let keys = format!("estimator = '{estimator}', {keys}");
            assert_eq!(simulate(60.0, 3, &keys).bit_errors, 0, "{keys}");
        }
        for snr_db in [-300.0, 300.0] {
            let errors = simulate(snr_db, 2, &format!("estimator = '{estimator}'")).bit_errors;
            assert_eq!(errors == 0, snr_db > 0.0, "{estimator}");
        }
    }
}

#[test]
fn a_word_fills_16_blocks_and_eb_n0_counts_all_of_them() {
    let point = simulate(0.0, 1, "code = { kind = 'rcpc', rate = '1/2' }");
    assert_eq!(point.bits, 16 * 48 - 4);
    assert!((point.ebn0_db.unwrap() - to_db(16.0 * 75.0 / 764.0)).abs() < 1e-6);
}

#[test]
fn counts_do_not_depend_on_the_threads() -> Result<()> {
    let keys = "estimator = 'iterative', pilot_fraction = 'optimal', search_frames = 8, blocks = 2, code.kind = 'rcpc'";
    let with = |threads| -> Result<_> {
        let scenario: Scenario = scenario(2.0, 300, keys).parse()?;
        Ok(scenario.sweep().with_threads(threads).run(scenario.link())?)
    };
    assert_eq!(with(1)?, with(3)?);
    Ok(())
}

#[test]
fn bad_designs_are_named() {
    for (keys, message) in [
        ("pilot_sets = [2, 2]", "must not overlap"),
        ("tx = 4, pilot_sets = [0, 2]", "2 pilot sets are too few for 4"),
        ("pilot_fraction = 1", "link.pilot_fraction = 1 is not allowed"),
        ("pilot_fraction = 0", "link.pilot_fraction = 0 is not allowed"),
        ("pilot_fraction = 'optimum'", "did you mean optimal?"),
        ("taps = 7", "a divisor of the FFT size, 64"),
        ("pilot_sets = [0, 1, 2, 3, 4, 5, 6, 7]", "these leave 0"),
        ("tx = 4, space_code = 'alamouti'", "link.tx = 4 is not allowed"),
        ("rx = 0", "link.rx = 0 is not allowed"),
        ("rx = 1, space_code = 'golden'", "too few receive dimensions"),
        ("pilot_fraction = 'trained', training_start = 1", "link.training_start = 1"),
        ("code.kind = 'rcpx'", "did you mean rcpc?"),
    ] {
        let found = refusal(&scenario(0.0, 1, keys));
        assert!(found.contains(message), "{found}");
    }
}

/// Fully correlated antennas make every matrix a multiple of [[1, 1], [1, 1]].
#[test]
fn a_sweep_goes_on_through_singular_channels() {
    for detector in ["ml", "fast-sphere", "sphere", "zf", "mmse"] {
        let keys =
            "space_code = 'sm2', estimator = 'perfect', tx_correlation = 1, rx_correlation = 1";
        let point = simulate(40.0, 16, &format!("{keys}, detector = '{detector}'"));
        assert!(point.frames == 16 && (0.1..0.55).contains(&point.ber.value), "{detector}");
    }
}
