use channels::StandardProfile;
use phy_core::special::to_db;
use phy_core::theory::{Fading, ber};
use phy_core::{EsN0, Modulation};
use phy_links::{Result, WimaxConfig, WimaxLink};
use phy_sim::PointResult;

use crate::{assert_ber, refusal, run};

fn scenario(snr_db: f64, frames: u32, keys: &str) -> String {
    format!("snr_db = {snr_db}\nstop.max_frames = {frames}\nlink = {{ kind = 'wimax', {keys} }}")
}

fn simulate(snr_db: f64, frames: u32, keys: &str) -> PointResult {
    run(&scenario(snr_db, frames, keys))
}

fn mse_db(snr_db: f64, frames: u32, keys: &str) -> f64 {
    simulate(snr_db, frames, keys).measure("mse_db").unwrap()
}

/// Four standard errors in dB, for frames whose error is at worst exponentially distributed.
fn tolerance_db(frames: u32) -> f64 {
    to_db(1.0 + 4.0 / f64::from(frames).sqrt())
}

#[test]
fn perfect_knowledge_lies_on_the_rayleigh_closed_form() -> Result<()> {
    for (modulation, snr_db, keys) in [
        (Modulation::QAM64, 20.0, "channel = 'flat', fft_size = 256"),
        (Modulation::QAM64, 30.0, "channel = 'itu-veh-b'"),
        (Modulation::QPSK, 10.0, "layout = 'standard', segment = 1"),
        (Modulation::QAM16, 20.0, "fft_size = 512, fractional_delays = true"),
        (Modulation::QAM16, 15.0, "fft_size = 256, doppler_hz = 50, data_symbols = 3"),
    ] {
        let keys = format!("estimator = 'perfect', modulation = '{modulation}', {keys}");
        let truth = ber(modulation, Fading::RAYLEIGH, EsN0::from_db(snr_db)?)?;
        assert_ber(&simulate(snr_db, 3000, &keys), truth, 0.0);
    }
    Ok(())
}

#[test]
fn the_time_domain_chain_meets_the_reference_errors_on_vehicular_b() {
    for (estimator, reference) in
        [("linear", -14.76), ("dft", -15.77), ("mmse", -36.71), ("mmse-fixed", -21.02)]
    {
        let keys = format!("channel = 'itu-veh-b', pilot_boost_db = 6, estimator = '{estimator}'");
        let measured = mse_db(14.0, 3000, &keys);
        assert!((measured - reference).abs() < tolerance_db(3000), "{estimator}: {measured}");
    }
}

#[test]
fn every_linear_estimator_meets_its_exact_error() -> Result<()> {
    let config = WimaxConfig::paper(256, StandardProfile::ItuVehicularB.profile())?;
    for name in [
        "constant",
        "linear",
        "dft",
        "dft-eq6",
        "dft-pilots",
        "mmse",
        "mmse-fixed",
        "mmse-low-rank",
        "mmse-sliding",
    ] {
        let mut link = WimaxLink::new(&config.clone().with_estimator(name.parse()?))?;
        let exact = to_db(link.mse(EsN0::from_db(12.0)?)?);
        let noises = if name == "mmse-sliding" { &["known"][..] } else { &["known", "estimated"] };
        for noise in noises {
            let keys = format!(
                "channel = 'itu-veh-b', fft_size = 256, estimator = '{name}', noise = '{noise}'"
            );
            let measured = mse_db(12.0, 2000, &keys);
            assert!(
                (measured - exact).abs() < tolerance_db(2000),
                "{name}: {measured}, not {exact}"
            );
        }
    }
    Ok(())
}

#[test]
fn fractional_delays_add_no_latency() {
    let keys =
        "channel = 'flat', estimator = 'linear', pilot_boost_db = 0, fractional_delays = true";
    assert!((mse_db(40.0, 300, keys) + 41.52).abs() < 0.1);
}

#[test]
fn a_fractional_delay_spares_the_edge_of_a_full_band() -> Result<()> {
    let keys = "layout = 'comb', fft_size = 256, fractional_delays = true, channel = 'flat', \
        delay_offset_ns = 50, modulation = 'qpsk', estimator = 'perfect'";
    // At 40 dB errors come from one frame in a thousand, so 30 dB shows more in the same time.
    assert_ber(
        &simulate(30.0, 60_000, keys),
        ber(Modulation::QPSK, Fading::RAYLEIGH, EsN0::from_db(30.0)?)?,
        0.0,
    );
    assert_eq!(simulate(100.0, 256, keys).bit_errors, 0);
    Ok(())
}

#[test]
fn sparse_gains_11_db_off_the_sample_grid() {
    let keys =
        |name| format!("fractional_delays = true, delay_offset_ns = 837, estimator = '{name}'");
    assert!(mse_db(11.0, 200, &keys("mmse-fixed")) - mse_db(11.0, 400, &keys("sparse")) > 11.0);
}

#[test]
fn an_estimate_ages_as_the_jakes_correlation_says() {
    let keys = "channel = 'flat', fft_size = 256, estimator = 'mmse', doppler_hz = 200";
    let aged = 2.0 * (1.0 - phy_core::special::bessel_j0(std::f64::consts::TAU * 200.0 * 128e-6));
    assert!((mse_db(60.0, 2000, keys) - to_db(aged)).abs() < tolerance_db(2000));
}

#[test]
fn only_a_prefix_shorter_than_the_channel_causes_errors_without_noise() {
    let errors = |prefix| {
        let keys = format!("estimator = 'perfect', channel = 'itu-veh-b', prefix = {prefix}");
        simulate(200.0, 64, &keys).bit_errors
    };
    assert!(errors(200) == 0 && errors(100) > 0);
}

#[test]
fn eb_n0_counts_the_preamble_and_the_prefix() {
    let point = simulate(10.0, 1, "estimator = 'linear', data_symbols = 2");
    let energy_per_bit = (280.0 * 8.0 + 2.0 * 840.0) * 1.25 / (2.0 * 840.0 * 6.0);
    assert!((point.ebn0_db.unwrap() - 10.0 - to_db(energy_per_bit)).abs() < 1e-5);
}

#[test]
fn least_squares_on_a_full_comb_has_the_error_of_the_noise() {
    let keys = "layout = 'comb', fft_size = 64, pilot_spacing = 1, pilot_boost_db = 0, estimator = 'ls', \
        channel = 'tdl-a', delay_spread_ns = 100, series = '0123456789abcdef'";
    assert!((mse_db(20.0, 1000, keys) + 20.0).abs() < tolerance_db(64_000));
}

#[test]
fn the_default_taps_stay_within_what_the_pilots_resolve() {
    for keys in ["prefix = 512", "layout = 'comb', fft_size = 64, pilot_spacing = 8"] {
        assert!(mse_db(20.0, 64, &format!("channel = 'flat', {keys}")) < -25.0, "{keys}");
    }
}

#[test]
fn extreme_snrs_run() {
    for name in ["linear", "dft", "mmse", "mmse-fixed", "mmse-sliding", "sparse", "perfect"] {
        let keys = format!("fft_size = 256, estimator = '{name}', channel = 'flat'");
        assert!(simulate(-200.0, 4, &keys).ber.value > 0.4, "{name}");
        assert!(simulate(300.0, 4, &keys).ber.value < 0.1, "{name}");
    }
}

#[test]
fn bad_settings_are_named() {
    for (keys, message) in [
        ("fft_size = 1000", "link.fft_size = 1000 is not allowed"),
        ("series = 'ABC'", "70 hex digits, for 280 pilots"),
        ("estimator = 'mmse-fxed'", "did you mean mmse-fixed?"),
        ("estimator = 'ls'", "has no pilot"),
        ("data_symbols = 0", "link.data_symbols = 0 is not allowed"),
        ("taps = 1e9", "link.taps = 1000000000 is not allowed"),
        ("taps = 400", "from 1 to 342"),
        (
            "estimator = 'mmse-sliding', noise = 'estimated'",
            "link.noise = estimated is not allowed",
        ),
        ("rank = 3", "link.rank is used only with estimator = \"mmse-low-rank\""),
        ("prefix = 2000", "link.prefix = 2000 is not allowed"),
        ("pilot_boost_db = nan", "link.pilot_boost_db = NaN is not allowed"),
        ("delays_ns = [0, 10], powers_db = [0]", "as long as delays_ns"),
        ("layout = 'comb', pilot_spacing = 0", "link.pilot_spacing = 0 is not allowed"),
        ("layout = 'comb', guards = [600, 600]", "link"),
    ] {
        let found = refusal(&scenario(0.0, 1, keys));
        assert!(found.contains(message), "{found}");
    }
}
