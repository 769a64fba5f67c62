//! NR's slots as settings of the open link.

use phy_core::laws::check;
use phy_core::{Bit, Complex32, NoiseVariance, Seed};
use phy_links::{LinkSpec, Reading, Scenario, laws};
use phy_nr::Transmitter;
use phy_sim::PointResult;
use proptest::prelude::*;
use proptest::sample::select;

use crate::refusal;

const FAST: &str = "code.algorithm = 'min-sum', code.iterations = 20";

fn text(snr_db: f64, frames: u32, keys: &str) -> String {
    format!("snr_db = {snr_db}\nstop.max_frames = {frames}\nlink = {{ {FAST}, {keys} }}")
}

fn run(snr_db: f64, frames: u32, keys: &str) -> PointResult {
    crate::run(&text(snr_db, frames, keys))
}

#[test]
fn the_link_sends_the_cells_of_the_standards_transmitter() {
    let slots = [
        "kind = 'nr-pusch', layers = 2, mcs = 12, rnti = 999, slot = 7",
        "kind = 'nr-pusch', transform_precoding = true, pi2_bpsk = true",
        "kind = 'nr-pdsch', layers = 4, dmrs_type = 2, mapping_type = 'B', start_symbol = 3, symbols = 7, rv = 3",
    ];
    for keys in slots {
        let text = text(0.0, 1, &format!("prbs = 3, {keys}"));
        let spec = LinkSpec::parse_all(&text, &Reading::default()).unwrap().remove(0);
        let mut chain = spec.link().chain().unwrap().clone();
        let frame = chain.draw(NoiseVariance::ZERO, &mut Seed::new(1).stream(0)).unwrap();
        let slot = spec.nr_slot().unwrap();
        let cells = Transmitter::new(slot).unwrap().cells(&Bit::pack_vec(&frame.messages)).unwrap();
        let scale = (slot.config().layers as f32).sqrt();
        assert_eq!(cells.len(), frame.sent.len());
        let is_close = |(sent, cell): (&Complex32, &Complex32)| (sent * scale - cell).norm() < 1e-5;
        assert!(frame.sent.iter().zip(&cells).all(is_close), "{keys}");
    }
}

#[test]
fn on_awgn_a_slot_needs_what_its_code_alone_does_with_or_without_spreading() {
    const FRAMES: u32 = 1500;
    let code = "kind = 'nr-ldpc', k = 336, n = 576, target_rate = 0.588, algorithm = 'min-sum', iterations = 20";
    let alone = crate::run(&format!(
        "snr_db = 2.7\nstop.max_frames = {FRAMES}\nlink = {{ kind = 'coded', modulation = 'qpsk', code = {{ {code} }} }}"
    ));
    let expected = alone.fer.value;
    assert!((0.1..0.9).contains(&expected), "{expected}");
    // Two receive antennas gain 3 dB.
    let keys =
        "kind = 'nr-pusch', prbs = 2, mcs = 8, rx = 2, channel = 'awgn', estimator = 'perfect'";
    for more in ["", ", transform_precoding = true"] {
        let text = text(2.7 - 10.0 * 2f64.log10(), FRAMES, &format!("{keys}{more}"));
        assert_eq!(text.parse::<Scenario>().unwrap().curves()[0].info()["tbs"], 336);
        let found = crate::run(&text).fer.value;
        let deviation = (2.0 * expected * (1.0 - expected) / f64::from(FRAMES)).sqrt();
        assert!((found - expected).abs() < 4.0 * deviation, "{found}, not {expected}");
    }
}

#[test]
fn the_receiver_that_is_told_nothing_meets_a_requirement_of_3gpp_with_a_decibel_to_spare() {
    // G-FR1-A3-22 asks for 70% at 1.0 dB, from two layers that share their pilots' cells.
    let keys = "kind = 'nr-pusch', spacing_hz = 15e3, prbs = 25, mcs = 2, layers = 2, channel = 'tdlb100', doppler_hz = 400, harq = 4";
    let share = |snr_db, end| run(snr_db, 128, keys).measure(end).unwrap();
    assert!(share(0.0, "throughput_fraction_low") > 0.7);
    assert!(share(-4.0, "throughput_fraction_high") < 0.7);
}

#[test]
fn several_users_have_their_own_ports_and_scrambling() {
    let keys = "kind = 'nr-pusch', prbs = 4, mcs = 4, users = 4, rx = 8, channel = 'tdla30'";
    let point = run(15.0, 64, &format!("{keys}, user_powers_db = [0, 0, 0, -40]"));
    let rates = ["fer_user_1", "fer_user_2", "fer_user_3", "fer_user_4"];
    assert_eq!(rates.map(|name| point.measure(name).unwrap()), [0.0, 0.0, 0.0, 1.0]);
}

#[test]
fn a_precoder_of_the_codebook_adds_or_cancels_as_its_weights_say() {
    // On awgn each antenna reaches one receiver, so every entry keeps its whole power.
    let keys = "kind = 'nr-pusch', prbs = 1, tx = 2, rx = 2, layers = 1, channel = 'awgn'";
    let scenario: Scenario = text(0.0, 1, &format!("{keys}, tpmi = 5")).parse().unwrap();
    let mut chain = scenario.link().chain().unwrap().clone();
    let frame = chain.draw(NoiseVariance::ZERO, &mut Seed::new(1).stream(0)).unwrap();
    let (first, second) = frame.received.cells.split_at(14 * 12);
    assert!(first.iter().zip(second).all(|(a, b)| (a * -Complex32::I - b).norm() < 1e-4));
    assert!(first[0].norm() > 0.5);

    let fading =
        "kind = 'nr-pusch', prbs = 1, mcs = 4, tx = 4, rx = 1, layers = 1, estimator = 'perfect'";
    let fixed = run(3.0, 600, &format!("{fading}, tpmi = 12"));
    let chosen = run(3.0, 600, &format!("{fading}, precoder = 'codebook'"));
    assert!(3.0 * chosen.fer.high < fixed.fer.low, "{:?} {:?}", chosen.fer, fixed.fer);
}

#[test]
fn a_forbidden_setting_is_refused_at_its_key_with_its_rule() {
    let cases = [
        ("kind = 'nr-pusch', symbols = 3", "link.symbols = 3", "6.1.2.1-1"),
        ("kind = 'nr-pusch', layers = 5", "link.layers = 5", "7.3.1.3"),
        ("kind = 'nr-pusch', pi2_bpsk = true", "link.pi2_bpsk", "6.3.1.2"),
        ("kind = 'nr-pdsch', transform_precoding = true", "link.transform_precoding", "6.3.1.4"),
        ("kind = 'nr-pdsch', mcs = 29", "link.mcs = 29", "28"),
        ("kind = 'nr-pusch', modulation = 'qpsk'", "link.modulation", "mcs"),
        ("kind = 'nr-pusch', code.k = 100", "link.code.k", "decoder"),
    ];
    for (keys, key, rule) in cases {
        let message = refusal(&text(0.0, 1, keys));
        assert!(message.contains(key) && message.contains(rule), "{message}");
    }
}

#[test]
fn random_slots_with_any_radio_obey_the_links_law() {
    let slots = select(
        &[
            "kind = 'nr-pusch', layers = 2",
            "kind = 'nr-pusch', transform_precoding = true, rx = 2",
            "kind = 'nr-pusch', users = 2, rx = 4, dmrs_type = 2",
            "kind = 'nr-pdsch', tx = 4, rx = 2, layers = 2, precoder = 'svd', dmrs_length = 2",
            "kind = 'nr-pdsch', rx = 2, mapping_type = 'B', start_symbol = 5, symbols = 4",
        ][..],
    );
    let channels = select(
        &["channel = 'tdlb100', doppler_hz = 200", "channel = 'cdl-c', delay_spread_ns = 100"][..],
    );
    let receivers = select(
        &[
            "estimator = 'lmmse'",
            "estimator = 'linear'",
            "receiver_iterations = 2",
            "detector = 'ml'",
        ][..],
    );
    let radios = select(
        &["phase_noise.linewidth_hz = 30", "adc_bits = 6", "interferer.inr_db = 3", "harq = 2"][..],
    );
    let keys = (slots, channels, receivers, radios)
        .prop_map(|(a, b, c, d)| format!("prbs = 3, mcs = 3, {a}, {b}, {c}, {d}"));
    let cases = std::env::var("PROPTEST_CASES").map_or(12, |cases| cases.parse().unwrap());
    let outcome = check("every law of a link", cases, keys, |keys| {
        let text =
            format!("snr_db = [0, 12, 60]\nstop.max_frames = 64\nlink = {{ {FAST}, {keys} }}");
        Ok(laws::all(&Reading::default(), |reading| Scenario::parse_with(&text, reading))?)
    });
    outcome.unwrap();
}

#[test]
fn an_amplifier_and_a_converter_work_alike_in_a_short_allocation_and_beside_silent_antennas() {
    let slot = "kind = 'nr-pusch', prbs = 24, mcs = 20, mapping_type = 'B', channel = 'awgn', estimator = 'perfect'";
    let distortion = |keys: &str| {
        let scenario: Scenario = text(0.0, 1, &format!("{slot}, {keys}")).parse().unwrap();
        let mut chain = scenario.link().chain().unwrap().clone();
        let frame = chain.draw(NoiseVariance::ZERO, &mut Seed::new(1).stream(0)).unwrap();
        let cells = frame.received.cells.iter().zip(&frame.received.response).zip(&frame.sent);
        let errors = cells.take(4 * 288).map(|((y, h), x)| (y / h - x).norm_sqr());
        errors.sum::<f32>()
    };
    for fault in ["amplifier.backoff_db = 3", "adc_bits = 3"] {
        let whole = distortion(fault);
        for change in ["symbols = 4", "tx = 4, layers = 1, rx = 1"] {
            let ratio = distortion(&format!("{fault}, {change}")) / whole;
            assert!((0.7..1.4).contains(&ratio), "{fault}, {change}: {ratio}");
        }
    }
}

#[test]
fn estimators_state_their_error_on_pilots_that_share_their_cells() {
    for estimator in ["nearest", "linear", "lmmse", "adaptive"] {
        let point = run(
            20.0,
            256,
            &format!("kind = 'nr-pusch', prbs = 4, layers = 2, estimator = '{estimator}'"),
        );
        let [made, stated] = ["mse_db", "reported_mse_db"].map(|name| point.measure(name).unwrap());
        assert!(made < stated + 1.0 && made < -22.5, "{estimator}: {made}, {stated}");
    }
}

#[test]
fn pilots_at_one_time_in_a_moving_channel_get_a_note() {
    let notes = |positions| {
        let keys = format!(
            "kind = 'nr-pusch', mcs = 20, doppler_hz = 150, dmrs_additional_position = {positions}"
        );
        LinkSpec::parse_all(&text(0.0, 1, &keys), &Reading::default()).unwrap()[0].notes().len()
    };
    assert_eq!([notes(0), notes(1)], [1, 0]);
}

#[test]
fn an_amplifier_has_a_gain_of_one_on_a_spread_waveform_too() {
    for waveform in ["mcs = 10", "pi2_bpsk = true"] {
        let keys = format!(
            "kind = 'nr-pusch', channel = 'awgn', transform_precoding = true, amplifier.backoff_db = 0, {waveform}"
        );
        let scenario: Scenario = text(0.0, 1, &keys).parse().unwrap();
        let mut chain = scenario.link().chain().unwrap().clone();
        let frame = chain.draw(NoiseVariance::ZERO, &mut Seed::new(1).stream(0)).unwrap();
        let products = frame.received.cells.iter().zip(&frame.sent).map(|(y, x)| (y * x.conj()).re);
        let gain = products.sum::<f32>() / frame.sent.iter().map(|x| x.norm_sqr()).sum::<f32>();
        assert!((gain - 1.0).abs() < 0.015, "{waveform}: {gain}");
    }
}

#[test]
fn phase_noise_on_a_spread_slot_makes_no_more_errors_with_more_snr() {
    let keys = "kind = 'nr-pusch', prbs = 6, mcs = 20, rx = 2, channel = 'tdlb100', doppler_hz = 50, domain = 'frequency', transform_precoding = true, phase_noise.linewidth_hz = 300";
    let text = format!("snr_db = [25, 50]\nstop.max_frames = 256\nlink = {{ {FAST}, {keys} }}");
    laws::all(&Reading::default(), |reading| Scenario::parse_with(&text, reading)).unwrap();
}
