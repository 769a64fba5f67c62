use std::f64::consts::PI;

use phy_core::special::{q, to_db};
use phy_core::theory::{Fading, ber};
use phy_core::{EsN0, Modulation};
use phy_links::{Example, Result, Scenario};
use phy_sim::{Blocking, Link, PointResult, Points, StopRule, Sweep};

use crate::{assert_ber, refusal, run};

const TDL: &str = "channel = 'tdl-a', delay_spread_ns = 100";

fn scenario(snr_db: f64, frames: u32, keys: &str) -> String {
    format!("snr_db = {snr_db}\nstop.max_frames = {frames}\nlink = {{ kind = 'ofdm', {keys} }}")
}

fn simulate(snr_db: f64, frames: u32, keys: &str) -> PointResult {
    run(&scenario(snr_db, frames, keys))
}

fn noted(text: &str) -> Vec<String> {
    text.parse::<Scenario>().unwrap().link().notes().into_iter().map(|note| note.key).collect()
}

#[test]
fn a_known_channel_gives_the_closed_forms_with_any_antennas() -> Result<()> {
    for (keys, branches, loss) in [
        (TDL, 1, 1.0),
        (
            "channel = 'tdl-c', delay_spread_ns = 200, doppler_hz = 50, rx = 2, carriers = 128",
            2,
            1.0,
        ),
        ("space_code = 'alamouti', rx = 2", 4, 2.0),
        ("delays_ns = [0, 333], tx = 2, rx = 3, detector = 'zf', dc = 'null'", 2, 2.0),
        ("channel = 'epa', tx = 8, rx = 8, detector = 'zf', carriers = 16, fft_size = 64", 1, 8.0),
    ] {
        let truth = ber(
            Modulation::QAM16,
            Fading::Rayleigh { branches },
            EsN0::from_db(10.0 - to_db(loss))?,
        )?;
        let keys = format!("{keys}, symbols = 2, estimator = 'perfect', modulation = '16qam'");
        assert_ber(&simulate(10.0, 3000, &keys), truth, 0.0);
    }
    Ok(())
}

#[test]
fn the_estimators_report_the_error_that_they_make() {
    for (keys, tolerance_db) in [
        ("tx = 2, doppler_hz = 100", 0.3),
        ("tx = 1, rx = 2, doppler_hz = 1000, pilot_spacing = 4, pilot_boost_db = 3", 0.3),
        (
            "tx = 1, rx = 4, pilots = [[0, 0, -30], [0, 5, 0], [0, 9, 12], [0, 13, 35]], doppler_hz = 30",
            0.3,
        ),
        ("tx = 1, rx = 2, frequency_offset_hz = 300", 0.3),
        ("tx = 2, doppler_hz = 300, estimator = 'linear'", 0.3),
        ("tx = 2, doppler_hz = 300, estimator = 'nearest'", 0.3),
    ] {
        let point = simulate(15.0, 512, &format!("{TDL}, {keys}"));
        let [measured, reported] =
            ["mse_db", "reported_mse_db"].map(|name| point.measure(name).unwrap());
        println!("{keys}: {measured:.2} dB, reported {reported:.2}");
        assert!(
            (measured - reported).abs() < tolerance_db,
            "{keys}: {measured} against {reported}"
        );
    }
}

#[test]
fn a_prefix_is_long_enough_exactly_when_it_covers_the_last_path() {
    // At 3.84 MHz, the second path is 8.45 samples late.
    let keys = |prefix| {
        format!(
            "delays_ns = [0, 2200], estimator = 'perfect', modulation = '256qam', prefix = {prefix}"
        )
    };
    assert_eq!(simulate(100.0, 64, &keys(9)).bit_errors, 0);
    assert!(simulate(100.0, 64, &keys(8)).bit_errors > 0);
    assert_eq!(
        (noted(&scenario(0.0, 1, &keys(9))).len(), noted(&scenario(0.0, 1, &keys(8)))),
        (0, vec!["prefix".into()])
    );
}

/// An offset of ε carriers leaves sinc²(ε) of the power on each, and the rest is nearly Gaussian.
#[test]
fn a_frequency_offset_costs_its_interference() {
    let keys =
        "carriers = 128, estimator = 'perfect', modulation = '64qam', frequency_offset_hz = 3000";
    let kept = ((0.1 * PI).sin() / (0.1 * PI)).powi(2);
    let step = (kept / (1.0 - kept) / 21.0).sqrt();
    assert_ber(&simulate(100.0, 128, keys), (7.0 * q(step) + 6.0 * q(3.0 * step)) / 12.0, 0.1);
}

#[test]
fn words_and_slots_need_not_be_the_same_size() -> Result<()> {
    // A slot has 1728 bits, and the energy of 14·137·72/128 symbols.
    let slot_db = to_db(14.0 * 137.0 * 72.0 / 128.0);
    for (k, bits_a_slot, is_shared) in [
        (1728, 1728.0, false),
        (432, 1728.0, true),
        (500, 1500.0, true),
        (4000, 4000.0 / 3.0, false),
    ] {
        let text = scenario(90.0, 70, &format!("{TDL}, code = {{ kind = 'uncoded', k = {k} }}"));
        let point = run(&text);
        assert_eq!((point.bits, point.bit_errors), (70 * k, 0));
        assert!((point.ebn0_db.unwrap() - 90.0 - slot_db + to_db(bits_a_slot)).abs() < 1e-4, "{k}");
        assert_eq!(
            matches!(text.parse::<Scenario>()?.link().blocking(), Blocking::Shared { .. }),
            is_shared
        );
    }
    Ok(())
}

#[test]
fn an_iterative_receiver_learns_the_channel_from_the_data() {
    let with = |passes| {
        let keys = format!(
            "{TDL}, tx = 2, doppler_hz = 200, pilot_spacing = 4, carriers = 36, fft_size = 64, code.kind = 'convolutional', receiver_iterations = {passes}"
        );
        simulate(9.0, 192, &keys)
    };
    let once = with(1);
    let thrice = with(3);
    assert!(thrice.measure("mse_db").unwrap() < once.measure("mse_db").unwrap() - 3.0);
    assert!(thrice.ber.value < once.ber.value / 2.0, "{:?} against {:?}", thrice.ber, once.ber);
}

/// The counts are Sionna 2.2's, in the frequency domain, with flooding sum-product decoding.
#[test]
fn the_coded_slot_has_sionnas_error_rates() -> Result<()> {
    let decoder = "crc = false, algorithm = 'sum-product', schedule = 'flooding', iterations = 20";
    for (estimator, snr_db, errors, frames) in [
        ("perfect", 12.0, 465.0, 1500.0),
        ("lmmse", 13.0, 228.0, 1000.0),
        ("linear", 15.0, 240.0, 1000.0),
    ] {
        let text = Example::find("ofdm")?
            .text
            .replace("crc = false", decoder)
            .replace("\"lmmse\"", &format!("'{estimator}'"));
        let sweep = Sweep::new(Points::snr_db([snr_db])?).with_stop(StopRule::max_frames(1024)?);
        let fer = sweep.run(text.parse::<Scenario>()?.link())?.points[0].fer.value;
        let theirs: f64 = errors / frames;
        let deviation = (theirs * (1.0 - theirs) * (1.0 / frames + 1.0 / 1024.0)).sqrt();
        println!("{estimator}: {fer:.3} against {theirs:.3}");
        assert!((fer - theirs).abs() < 3.5 * deviation, "{estimator}: {fer}");
    }
    Ok(())
}

#[test]
fn counts_do_not_depend_on_the_threads() -> Result<()> {
    let keys = format!(
        "{TDL}, tx = 2, estimator = 'sparse', detector = 'ep', harq = 2, receiver_iterations = 2, symbols = 4, code = {{ kind = 'rcpc', k = 200 }}"
    );
    let scenario: Scenario = scenario(6.0, 300, &keys).parse()?;
    let with = |threads| scenario.sweep().with_threads(threads).run(scenario.link());
    assert_eq!(with(1)?, with(3)?);
    Ok(())
}

#[test]
fn a_channel_that_outlasts_the_pilots_gets_a_note() {
    let unresolved = "snr_db = 30\nlink = { kind = 'mimo-ofdm', fft_size = 512, sample_rate = 7.68e6, channel = 'tdl-c', delay_spread_ns = 300 }";
    assert_eq!(noted(unresolved), ["prefix", "taps"]);
    assert_eq!(noted("snr_db = 30\nlink.kind = 'mimo-ofdm'"), [""; 0]);
    assert_eq!(noted("snr_db = 30\nlink = { kind = 'wimax', taps = 8 }"), ["taps"]);
    assert_eq!(
        noted(&scenario(0.0, 1, "tx = 4, pilot_spacing = 8, delays_ns = [0, 2000]")),
        ["pilot_spacing"]
    );
    assert_eq!(noted(&scenario(0.0, 1, "estimator = 'dft'")), ["estimator"]);
    assert_eq!(noted(&scenario(0.0, 1, "code = { kind = 'uncoded', k = 1000 }")), ["code"]);
}

#[test]
fn bad_settings_are_named() {
    for (keys, message) in [
        ("carriers = 200, fft_size = 128", "link.fft_size = 128 is not allowed"),
        ("pilot_symbols = [14]", "link.pilot_symbols = [14] is not allowed"),
        ("pilot_symbols = []", "antenna 0's pilots"),
        ("tx = 8, pilot_spacing = 12", "each of 8 antenna(s) on 72 carriers"),
        ("pilots = [[0, 0, 40]]", "pilot 40 is not allowed"),
        ("pilots = [[0, 0]]", "[antenna, symbol, carrier]"),
        ("symbols = 1", "data cells in a slot = 0"),
        ("prefix = 129", "link.prefix = 129"),
        ("frequency_offset_hz = nan", "link.frequency_offset_hz = NaN"),
        ("symbols = 1e9", "link.symbols = 1000000000"),
        ("estimator = 'lmse'", "did you mean lmmse?"),
    ] {
        let found = refusal(&scenario(0.0, 1, keys));
        assert!(found.contains(message), "{found}");
    }
}
