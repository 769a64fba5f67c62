//! Anything that fits a socket works with everything in the others.

use std::cell::Cell;

use phy_core::strategies::config;
use phy_links::Scenario;
use proptest::prelude::*;
use proptest::sample::select;

const CODES: &[&str] = &[
    "kind = 'uncoded', k = 50",
    "kind = 'convolutional', k = 60",
    "kind = 'rcpc', k = 64, rate = '2/3'",
    "kind = 'lte-turbo', k = 40",
    "kind = 'tuned-turbo', k = 64",
    "kind = 'ldpc', length = 200, algorithm = 'min-sum'",
    "kind = 'reed-solomon', n = 15, k = 11, m = 4",
    "kind = 'bch', n = 63, k = 45",
    "kind = 'polar', n = 128, k = 40",
    "kind = 'nr-polar', n = 120, k = 30",
    "kind = 'nr-ldpc', n = 720, k = 100",
    "kind = 'wifi-ldpc', n = 648, rate = '3/4'",
];
const MODULATIONS: &[&str] = &[
    "'bpsk'",
    "'qpsk'",
    "'4pam'",
    "'8psk'",
    "'8qam'",
    "'16qam', labelling = '3gpp'",
    "'16apsk'",
    "'32qam'",
    "'64qam', labelling = 'wifi'",
    "'4096qam'",
];
const ANTENNAS: &[&str] = &[
    "tx = 1",
    "tx = 1, rx = 3",
    "tx = 2, rx = 2",
    "tx = 3, rx = 5",
    "tx = 4, rx = 4",
    "tx = 8, rx = 8",
    "space_code = 'alamouti'",
    "space_code = 'golden'",
    "space_code = 'osb3', rx = 2",
];
const DETECTORS: &[&str] = &["zf", "mmse", "ml", "sphere", "k-best", "ep"];
/// Each estimator with a channel that it can represent exactly.
const TRANSPORTS: &[&str] = &[
    "kind = 'coded', channel = 'rayleigh'",
    "kind = 'coded', channel = 'rician', k_factor_db = 3, coherence = 3",
    "kind = 'ofdm', estimator = 'perfect', delays_ns = [0, 700]",
    "kind = 'ofdm', estimator = 'lmmse', delays_ns = [0, 700]",
    "kind = 'ofdm', estimator = 'nearest'",
    "kind = 'ofdm', estimator = 'linear'",
    "kind = 'ofdm', estimator = 'dft', delays_ns = [0, 1041.667]",
    "kind = 'ofdm', estimator = 'sparse', delay_offset_ns = 1041.667",
];
const EXTRAS: &[&str] = &["", "receiver_iterations = 2,", "harq = 2, interleaver = 'random',"];

/// The refusals that the manual lists, which these settings can meet.
const REASONS: &[&str] = &["bits_per_symbol", "a multiple of"];

#[test]
fn every_combination_runs_without_errors_or_is_refused_with_the_reason() {
    const CASES: u32 = 300;
    let refused = Cell::new(0);
    proptest!(config(CASES), |(code in select(CODES), modulation in select(MODULATIONS), antennas in select(ANTENNAS), detector in select(DETECTORS), transport in select(TRANSPORTS), extra in select(EXTRAS))| {
        // An exact search of the largest words runs, but takes far too long for a test.
        let is_large = antennas.contains("tx = 8") || (modulation.contains("4096") && !antennas.contains("tx = 1") && !antennas.contains("tx = 2"));
        let detector = if is_large && ["ml", "sphere"].contains(&detector) { "k-best" } else { detector };
        let grid = if transport.contains("ofdm") { "carriers = 32, symbols = 2, prefix = 2," } else { "" };
        let keys = format!("{transport}, {grid} {extra} {antennas}, detector = '{detector}', modulation = {modulation}, code = {{ {code} }}");
        match format!("snr_db = 110\nstop.max_frames = 2\nlink = {{ {keys} }}").parse::<Scenario>() {
            Ok(scenario) => {
                let point = scenario.sweep().with_threads(1).run(scenario.link())?.points.remove(0);
                prop_assert_eq!(point.bit_errors, 0, "{}", keys);
            }
            Err(error) => {
                prop_assert!(REASONS.iter().any(|reason| error.to_string().contains(reason)), "{keys}: {error}");
                refused.set(refused.get() + 1);
            }
        }
    });
    println!("{} of {CASES} were refused", refused.get());
    assert!(refused.get() < CASES / 20);
}
