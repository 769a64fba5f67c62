//! Wi-Fi's packets as a kind of link.

use crate::refusal;

fn text(snr_db: f64, keys: &str) -> String {
    format!(
        "snr_db = {snr_db}\nstop.max_frames = 16\nlink = {{ kind = 'wifi', bytes = 100, {keys} }}"
    )
}

#[test]
fn packets_pass_through_paths_and_impairments() {
    for keys in [
        "mbps = 24, channel = 'awgn', frequency_offset_hz = -200e3, adc_bits = 6",
        "mcs = 9, rx = 3, channel = 'tdl-a', delay_spread_ns = 30, phase_noise.linewidth_hz = 100",
        "mcs = 1, stbc = true, channel = 'cdl-c', delay_spread_ns = 30, amplifier.backoff_db = 6",
        "mcs = 9, rx = 3, channel = 'tdl-a', delay_spread_ns = 30, estimator = 'perfect'",
    ] {
        assert_eq!(crate::run(&text(30.0, keys)).bit_errors, 0, "{keys}");
    }
}

#[test]
fn a_packet_that_is_missed_has_half_its_bits_wrong() {
    let point = crate::run(&text(-20.0, "channel = 'awgn'"));
    assert_eq!((point.measure("missed"), point.ber.value), (Some(1.0), 0.5));
}

#[test]
fn what_the_standard_forbids_is_refused_by_its_key() {
    for (keys, key) in [
        ("mcs = 16", "mcs"),
        ("mbps = 11", "mbps"),
        ("mbps = 6, mcs = 0", "mcs"),
        ("mbps = 6, coding = 'ldpc'", "coding"),
        ("mcs = 8, stbc = true", "stbc"),
        ("estimator = 'lmmse'", "estimator"),
    ] {
        let message = refusal(&text(10.0, keys));
        assert!(message.contains(key), "{message}");
    }
}
