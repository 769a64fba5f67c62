//! The channel between the transmissions of hybrid ARQ, and its throughput.

use phy_links::Scenario;
use phy_sim::{Estimate, PointResult};

use crate::{refusal, run};

const WIFI: &str = "code = { kind = 'wifi-ldpc', n = 648, algorithm = 'min-sum', iterations = 12 }";

fn simulate(snr_db: f64, frames: u32, keys: &str) -> PointResult {
    run(&format!("snr_db = {snr_db}\nstop.max_frames = {frames}\nlink = {{ {keys} }}"))
}

fn overlap(a: Estimate, b: Estimate) -> bool {
    a.low <= b.high && b.low <= a.high
}

#[test]
fn four_transmissions_through_a_still_channel_are_one_with_four_times_the_power() {
    let ofdm = "kind = 'ofdm', estimator = 'perfect', doppler_hz = 0.001";
    let flat = "kind = 'coded', channel = 'rayleigh', coherence = 1e6";
    for (snr_db, frames, link) in [
        (0.0, 512, format!("{ofdm}, carriers = 27")),
        // Two words share a slot, with padding, and then a word takes two slots.
        (0.0, 1024, format!("{ofdm}, carriers = 60")),
        (0.0, 512, format!("{ofdm}, carriers = 16, delays_ns = [0, 9000]")),
        (-3.0, 512, flat.into()),
        (-5.0, 512, format!("{flat}, space_code = 'alamouti'")),
        (-5.0, 512, "kind = 'coded', channel = 'rician', k_factor_db = 3, coherence = 1e6".into()),
        (0.0, 512, "kind = 'mimo-ofdm', estimator = 'perfect', doppler_hz = 0, tx = 1, rx = 1, channel_taps = 1".into()),
        (0.0, 512, "kind = 'wimax', estimator = 'perfect', doppler_hz = 0, channel = 'flat', fft_size = 256, modulation = 'qpsk'".into()),
    ] {
        let fer = |snr_db, harq| simulate(snr_db, frames, &format!("{link}, {WIFI}, {harq}")).fer;
        let once = fer(snr_db + 6.02, "harq = 1");
        let still = fer(snr_db, "harq = 4");
        assert!(overlap(once, still), "{link}: {still} against {once}");
        let independent = fer(snr_db, "harq = 4, harq_interval = 'independent'");
        assert!(independent.high < still.low, "{link}: {independent} against {still}");
    }
}

#[test]
fn doppler_runs_on_between_the_transmissions() {
    // A slot lasts 0.5 ms, so J₀ at 20 Hz is 0.999 after one, and has its first zero after 38.
    let fer = |interval: &str| {
        let link = "kind = 'ofdm', carriers = 27, estimator = 'perfect', doppler_hz = 20, harq = 2";
        simulate(7.0, 1500, &format!("{link}, {WIFI}, harq_interval = {interval}")).fer
    };
    let [next, uncorrelated, independent] = ["1", "38", "'independent'"].map(fer);
    assert!(overlap(uncorrelated, independent), "{uncorrelated} against {independent}");
    assert!(uncorrelated.high < next.low, "{uncorrelated} against {next}");
    assert_eq!(fer("0"), next);
}

#[test]
fn a_retransmission_meets_the_block_of_fading_that_its_time_falls_in() {
    let fer = |snr_db, keys: &str| {
        simulate(snr_db, 1500, &format!("kind = 'coded', channel = 'rayleigh', {WIFI}, {keys}")).fer
    };
    // Two draws carry two transmissions each, which is two branches of twice the power.
    let in_pairs = fer(-3.0, "coherence = 1296, harq = 4");
    let two_branches = fer(0.01, "coherence = 648, rx = 2");
    assert!(overlap(in_pairs, two_branches), "{in_pairs} against {two_branches}");
    let apart = fer(-3.0, "coherence = 1296, harq = 4, harq_interval = 2");
    let four_branches = fer(-3.0, "coherence = 648, rx = 4");
    assert!(overlap(apart, four_branches) && apart.high < in_pairs.low, "{apart}");
}

#[test]
fn an_interval_is_checked_and_is_noted_where_it_does_nothing() {
    let text = |keys: &str| format!("snr_db = 0\nlink = {{ kind = 'ofdm', harq = 2, {keys} }}");
    let scenario: Scenario = text("harq_interval = 4").parse().unwrap();
    assert_eq!(scenario.curves()[0].notes()[0].key, "link.harq_interval");
    for wrong in ["-1", "'never'", "1e12"] {
        let message = refusal(&text(&format!("doppler_hz = 5, harq_interval = {wrong}")));
        assert!(message.contains("link.harq_interval"), "{message}");
    }
}

#[test]
fn throughput_is_per_time_whatever_the_pilots_power() {
    // Twelve of 14 symbols carry QPSK behind a prefix of 9/128, and one of WiMAX's two behind 1/4.
    let ofdm = 2.0 * 12.0 / 14.0 * 128.0 / 137.0;
    let wimax = 2.0 / 2.0 * 4.0 / 5.0;
    for (link, expected) in
        [("kind = 'ofdm'", ofdm), ("kind = 'wimax', modulation = 'qpsk'", wimax)]
    {
        for boost_db in [-10, 0, 6] {
            let keys =
                format!("{link}, harq = 2, estimator = 'perfect', pilot_boost_db = {boost_db}");
            let throughput = simulate(90.0, 16, &keys).measure("throughput").unwrap();
            assert!((throughput / expected - 1.0).abs() < 1e-6, "{keys}: {throughput}");
        }
    }
}
