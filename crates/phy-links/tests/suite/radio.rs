//! Channels with geometry, precoding, several users, and impairments.

use phy_core::laws::check;
use phy_core::special::{from_db, integrate, q, to_db};
use phy_core::{Complex32, NoiseVariance, Seed};
use phy_links::{Draw, LinkSpec, Reading, Scenario, laws};
use phy_sim::{PointResult, Target};
use proptest::sample::select;

use crate::{assert_ber, refusal};

const SMALL: &str = "kind = 'ofdm', carriers = 12, symbols = 2";

fn scenario(snr_db: f64, frames: u32, keys: &str) -> Scenario {
    let text = format!("snr_db = {snr_db}\nstop.max_frames = {frames}\nlink = {{ {keys} }}");
    text.parse().unwrap_or_else(|error| panic!("{error}"))
}

fn run(snr_db: f64, frames: u32, keys: &str) -> PointResult {
    let scenario = scenario(snr_db, frames, keys);
    scenario.sweep().run(scenario.link()).unwrap().points.remove(0)
}

/// Frames without noise.
fn draws(keys: &str, frames: u64) -> Vec<Draw> {
    let mut link = scenario(0.0, 1, keys).link().chain().unwrap().clone();
    let draw = |frame| link.draw(NoiseVariance::ZERO, &mut Seed::new(1).stream(frame)).unwrap();
    (0..frames).map(draw).collect()
}

/// The bit error rate of QPSK at an SNR that is `snr` times a variable with this density.
fn qpsk_ber(snr: f64, density: impl Fn(f64) -> f64) -> f64 {
    integrate(|root| 2.0 * root * density(root * root) * q(root * snr.sqrt()), 0.0, 8.0, 64)
}

/// That of the sum of so many unit exponentials.
fn gamma(branches: i32) -> impl Fn(f64) -> f64 {
    move |x| x.powi(branches - 1) * (-x).exp() / (1..branches).product::<i32>() as f64
}

#[test]
fn beamforming_has_the_diversity_of_all_its_antennas() {
    let keys = format!("{SMALL}, estimator = 'perfect', precoder = 'svd', layers = 1");
    assert_ber(&run(0.0, 6000, &format!("{keys}, tx = 4")), qpsk_ber(1.0, gamma(4)), 0.0);
    // The larger eigenvalue of a 2 × 2 Wishart matrix.
    let largest = |x: f64| (-x).exp() * (x * x - 2.0 * x + 2.0) - 2.0 * (-2.0 * x).exp();
    let point = run(0.0, 6000, &format!("{keys}, tx = 2, rx = 2, domain = 'frequency'"));
    assert_ber(&point, qpsk_ber(1.0, largest), 0.0);
}

#[test]
fn old_knowledge_keeps_the_share_of_the_gain_that_jakes_gives() {
    const FRAMES: u64 = 1500;
    let keys = "kind = 'ofdm', carriers = 12, symbols = 14, tx = 8, layers = 1, doppler_hz = 100, domain = 'frequency'";
    let gain = |more: &str| {
        let frames = draws(&format!("{keys}, {more}"), FRAMES);
        frames.iter().map(|frame| f64::from(frame.received.response[84].norm_sqr())).sum::<f64>()
            / FRAMES as f64
    };
    let lag = 4.0 * 14.0 * 18.0 / (16.0 * 30e3);
    let correlation = phy_core::special::bessel_j0(std::f64::consts::TAU * 100.0 * lag);
    let tolerance = 4.0 * (8.0 / FRAMES as f64).sqrt();
    assert!(
        (gain("precoder = 'svd', csi_delay_slots = 4") - (1.0 + 7.0 * correlation.powi(2))).abs()
            < tolerance
    );
    assert!((gain("precoder = 'none'") - 1.0).abs() < tolerance);
    assert!((2.7..5.0).contains(&gain("precoder = 'codebook'")));
}

#[test]
fn zero_forcing_leaves_each_user_the_antennas_that_the_others_do_not_take() {
    const FRAMES: u32 = 3 * 5000;
    let keys = "users = 3, rx = 4, user_powers_db = [0, -6, 3], estimator = 'perfect', detector = 'zf-complex'";
    let point = run(3.0, FRAMES, &format!("{SMALL}, {keys}"));
    for (user, db) in [(1, 3.0), (2, -3.0), (3, 6.0)] {
        let truth = qpsk_ber(from_db(db), gamma(2));
        let found = point.measure(&format!("ber_user_{user}")).unwrap();
        // A frame's rate is at most a half, so its variance is at most half its mean.
        assert!(
            (found - truth).abs() < 4.0 * (1.5 * truth / f64::from(FRAMES)).sqrt(),
            "{user}: {found}"
        );
    }
}

#[test]
fn each_user_keeps_its_words_through_packing_interleaving_and_harq() {
    let keys = "kind = 'ofdm', carriers = 24, users = 2, tx = 2, rx = 8, user_powers_db = [0, -40], harq = 2, receiver_iterations = 2, channel = 'epa'";
    for k in [70, 900] {
        let point = run(15.0, 64, &format!("{keys}, code = {{ kind = 'convolutional', k = {k} }}"));
        let of = |name: &str| point.measure(name).unwrap();
        assert_eq!(
            [of("fer_user_1"), of("fer_user_2"), of("throughput_fraction_user_1")],
            [0.0, 1.0, 1.0]
        );
    }
}

#[test]
fn an_estimator_that_is_told_the_powers_states_its_error() {
    for keys in
        ["users = 2, rx = 4, user_powers_db = [15, -15]", "tx = 16, layers = 2, precoder = 'svd'"]
    {
        let point = run(
            5.0,
            256,
            &format!(
                "kind = 'ofdm', carriers = 48, channel = 'tdlb100', domain = 'frequency', {keys}"
            ),
        );
        let [found, stated] =
            ["mse_db", "reported_mse_db"].map(|name| point.measure(name).unwrap());
        assert!((found - stated).abs() < 1.0, "{keys}: {found} and {stated}");
    }
}

#[test]
fn the_two_domains_agree_where_the_prefix_holds_a_slow_channel() {
    let panels = "channel = 'cdl-d', tx_panel = { columns = 2, slants_deg = [-45, 45] }, rx = 2";
    for keys in [
        "channel = 'tdlb100', tx = 2, rx = 3, correlation = 'high'".to_owned(),
        "channel = 'awgn', rx = 2, frequency_offset_hz = 900, iq_imbalance.gain_db = 1".to_owned(),
        format!(
            "{panels}, doppler_hz = 5, precoder = 'codebook', layers = 2, precoder_carriers = 24"
        ),
        format!("{panels}, users = 2, layers = 1, precoder = 'svd'"),
    ] {
        let of = |domain| draws(&format!("kind = 'ofdm', {keys}, domain = '{domain}'"), 2);
        for (time, frequency) in of("time").iter().zip(of("frequency")) {
            let agree = |a: &[Complex32], b: &[Complex32]| {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).norm() < 5e-3)
            };
            assert!(agree(&time.received.cells, &frequency.received.cells), "{keys}");
            assert!(agree(&time.received.response, &frequency.received.response), "{keys}");
        }
    }
}

#[test]
fn the_frequency_domain_says_what_it_hides() {
    let has_note = |keys: &str| {
        let text = format!("link = {{ kind = 'ofdm', domain = 'frequency', {keys} }}");
        LinkSpec::parse_all(&text, &Reading::default()).unwrap()[0]
            .notes()
            .iter()
            .any(|note| note.key == "link.domain")
    };
    assert!(has_note("doppler_hz = 3000") && has_note("channel = 'etu'"));
    assert!(!has_note("doppler_hz = 400") && has_note("doppler_hz = 400, modulation = '256qam'"));
}

#[test]
fn each_impairment_distorts_by_its_closed_form_and_the_receiver_is_told_so() {
    let clipper = 1.0 - (-2f64).exp() + (2.0 * std::f64::consts::PI).sqrt() * q(2.0);
    for (keys, closed_form) in [
        (
            "amplifier = { kind = 'clipper', backoff_db = 3.0103 }",
            (1.0 - (-2f64).exp()) / clipper.powi(2) - 1.0,
        ),
        ("adc_bits = 2", 0.1188 / (1.0 - 0.1188)),
        ("phase_noise.linewidth_hz = 100", std::f64::consts::PI * 100.0 / 30e3 / 3.0),
        ("iq_imbalance.phase_deg = 6", 3f64.to_radians().tan().powi(2)),
    ] {
        for domain in ["time", "frequency"] {
            let frames = draws(
                &format!(
                    "kind = 'ofdm', carriers = 256, channel = 'awgn', domain = '{domain}', {keys}"
                ),
                100,
            );
            let error = |frame: &Draw| {
                let cells =
                    frame.received.cells.iter().zip(&frame.received.response).zip(&frame.sent);
                cells.map(|((y, h), x)| f64::from((y - h * x).norm_sqr())).sum::<f64>()
                    / frame.sent.len() as f64
            };
            let found = frames.iter().map(error).sum::<f64>() / 100.0;
            // Phase noise is the least certain, with 1400 symbols of about two degrees of freedom.
            assert!(to_db(found / closed_form).abs() < 0.45, "{keys}: {found}, not {closed_form}");
            assert!(
                (frames[0].received.noise.unwrap().get() / closed_form - 1.0).abs() < 0.01,
                "{keys}"
            );
        }
    }
}

#[test]
fn tracking_the_common_phase_comes_near_knowing_it() {
    for keys in [
        "modulation = '16qam', rx = 2",
        "modulation = '16qam', rx = 2, estimator = 'adaptive'",
        "modulation = '16qam', space_code = 'alamouti'",
    ] {
        let ber = |more: &str| {
            let keys = format!(
                "kind = 'ofdm', channel = 'tdlb100', phase_noise.linewidth_hz = 100, {keys}, {more}"
            );
            run(17.0, 192, &keys).ber.value
        };
        let (tracked, ignored) = (ber("phase_tracking = true"), ber("phase_tracking = false"));
        assert!(tracked < ignored / 3.0, "{keys}: {tracked} and {ignored}");
    }
    let link =
        "kind = 'ofdm', channel = 'awgn', modulation = '16qam', phase_noise.linewidth_hz = 100";
    let known = run(14.0, 128, &format!("{link}, estimator = 'perfect'")).ber.value;
    assert!(run(14.0, 128, link).ber.value < 1.25 * known);
}

#[test]
fn whitening_costs_a_strong_interferer_one_antenna() {
    let link = "kind = 'ofdm', carriers = 96, symbols = 3, rx = 3, estimator = 'perfect', interferer.inr_db = 30";
    let whitened = run(3.0, 2000, link).ber;
    let two_branches = qpsk_ber(from_db(3.0), gamma(2));
    // The covariance comes from 24 samples, which costs up to 0.4 dB.
    assert!(
        whitened.high > two_branches && whitened.low < qpsk_ber(from_db(2.6), gamma(2)),
        "{whitened:?}"
    );
    assert!(run(3.0, 200, &format!("{link}, whitening = false")).ber.low > 0.4);
}

#[test]
fn harqs_rates_and_throughput_follow_from_a_channel_without_memory() {
    const FRAMES: f64 = 20_000.0;
    let text = "stop.max_frames = 20000\nlink = { kind = 'coded', channel = 'bec', probability = 0.5, harq = 3, code = { kind = 'uncoded', k = 1 } }";
    let point = crate::run(text);
    // An erased bit is guessed, and once it is sent again the guess was wrong.
    for (name, truth) in [("fer_1", 0.25), ("fer_2", 0.125), ("fer_3", 0.0625)] {
        assert!(
            (point.measure(name).unwrap() - truth).abs() < 4.0 * (truth / FRAMES).sqrt(),
            "{name}"
        );
    }
    let [value, low, high] = ["", "_low", "_high"]
        .map(|end| point.measure(&format!("throughput_fraction{end}")).unwrap());
    assert!((value - 0.9375 / 1.375).abs() < high - low && high - low < 0.02 && low < value);
}

#[test]
fn a_search_finds_a_throughput() {
    let text = "snr_db = [5, 9]\nstop.frame_errors = 400\nlink = { kind = 'ofdm', carriers = 12, symbols = 2, channel = 'awgn', estimator = 'perfect', harq = 1 }";
    let study = text.parse::<Scenario>().unwrap().into_study().unwrap();
    let results = study.find("throughput_fraction=0.7".parse::<Target>().unwrap()).run().unwrap();
    let crossing = results.curves[0].threshold.unwrap().snr_db.unwrap();
    let delivered = |db: f64| (1.0 - q(from_db(db).sqrt())).powi(24);
    assert!(delivered(crossing.low.unwrap()) < 0.7 && delivered(crossing.high.unwrap()) > 0.7);
    let point = &results.curves[0].results.points[0];
    let most = 24.0 / (2.0 * 18.0 / (16.0 * 30e3)) / 1e6;
    let mbps = point.measure("throughput_mbps").unwrap();
    assert!((mbps - most * point.measure("throughput_fraction").unwrap()).abs() < 1e-9);
}

#[test]
fn settings_that_do_not_go_together_are_named() {
    for (keys, words) in [
        ("channel = 'cdl-f'", "one of cdl-a"),
        (
            "channel = 'tdl-a', tx_panel.columns = 2",
            "tx_panel is used only with a channel that has geometry",
        ),
        ("channel = 'cdl-a', rx_panel.columns = 2, rx = 3", "link.rx = 3 is not allowed"),
        ("channel = 'cdl-a', velocity_mps = [1, 2]", "three numbers"),
        ("tx = 64", "set layers and a precoder"),
        ("users = 2, direction = 'downlink'", "several users share only an uplink"),
        ("users = 2, user_powers_db = [1]", "each of the 2 user(s)"),
        ("amplifier.kind = 'rapp'", "amplifier.backoff_db is missing"),
        ("adc_bits = 0", "link.adc_bits = 0"),
        ("carriers = 3276, tx = 16, rx = 256", "(4299 MB)"),
    ] {
        let error = refusal(&format!("snr_db = 0\nlink = {{ kind = 'ofdm', {keys} }}"));
        assert!(error.contains(words), "{keys}: {error}");
    }
}

const PATHS: &[&str] = &[
    "channel = 'cdl-a', velocity_mps = [10, 0, 0]",
    "channel = 'cdl-e', delay_spread_ns = 300",
    "channel = 'tdlc300', doppler_hz = 400, correlation = 'medium'",
    "channel = 'eva', domain = 'frequency'",
];
const ARRAYS: &[&str] = &[
    "rx = 2",
    "tx = 4, rx = 2, precoder = 'svd', csi_delay_slots = 2",
    "tx = 4, rx = 2, layers = 1, precoder = 'codebook', detector = 'ml'",
    "tx = 3, space_code = 'alamouti', precoder = 'svd'",
    "users = 2, rx = 4, user_powers_db = [10, -5], detector = 'ep'",
];
const FAULTS: &[&str] = &[
    "amplifier.backoff_db = 3",
    "phase_noise.linewidth_hz = 200, frequency_offset_hz = 100",
    "iq_imbalance = { gain_db = 1, phase_deg = 4 }, adc_bits = 3",
    "interferer.inr_db = 10",
];
const RECEIVERS: &[&str] = &[
    "estimator = 'lmmse', receiver_iterations = 2",
    "estimator = 'adaptive', harq = 2",
    "estimator = 'perfect', harq = 2, receiver_iterations = 2",
    "estimator = 'linear'",
];

#[test]
fn random_links_obey_the_laws() {
    let cases = std::env::var("PROPTEST_CASES").map_or(12, |cases| cases.parse().unwrap());
    let settings = (select(PATHS), select(ARRAYS), select(FAULTS), select(RECEIVERS));
    let outcome = check(
        "every law of a link",
        cases,
        settings,
        |(paths, array, fault, receiver)| {
            let text = format!(
                "snr_db = [2, 15, 60]\nstop.max_frames = 128\nlink = {{ kind = 'ofdm', carriers = 24, symbols = 4, modulation = '16qam', code = {{ kind = 'convolutional', k = 120 }}, {paths}, {array}, {fault}, {receiver} }}"
            );
            Ok(laws::all(&Reading::default(), |reading| Scenario::parse_with(&text, reading))?)
        },
    );
    outcome.unwrap();
}

#[test]
fn the_intervals_of_several_users_are_those_of_their_slots() {
    let point = run(5.0, 128, &format!("{SMALL}, users = 2, rx = 2, estimator = 'perfect'"));
    // At worst both users of each of the 64 slots fail together.
    let worst = phy_sim::Estimate::binomial(point.frame_errors / 2, 64).unwrap();
    assert!(point.fer.high - point.fer.low < worst.high - worst.low + 0.01, "{:?}", point.fer);
}

#[test]
fn an_estimate_that_passes_through_the_pilots_is_not_whitened_by_its_rounding_errors() {
    let keys = "kind = 'ofdm', carriers = 24, rx = 4, modulation = '16qam', interferer.inr_db = 10, estimator = 'linear'";
    let plain = run(16.0, 128, &format!("{keys}, whitening = false"));
    assert_ber(&run(16.0, 128, keys), plain.ber.value, 0.0);
}

#[test]
fn users_never_share_a_listed_channel_and_one_with_doppler_shifts_lasts() {
    let gains = [1.0, 0.0, 0.0, 1.0].map(Complex32::from);
    let read = |keys: &str, shifts: Option<&[f64]>| {
        let paths = channels::ListedPaths::new([2, 1, 1], &gains, &[0.0], shifts).unwrap();
        let text = format!(
            "snr_db = 30\nstop.max_frames = 64\nlink = {{ {SMALL}, channel = 'mine', {keys} }}"
        );
        Scenario::parse_with(&text, &Reading::default().with_model("mine", paths))
    };
    let scenario = read("users = 2", None).unwrap();
    assert_eq!(scenario.sweep().run(scenario.link()).unwrap().points[0].frame_errors, 0);
    assert!(read("users = 3", None).unwrap_err().to_string().contains("at most the 2 channel(s)"));
    let interval = |shifts| {
        read("harq = 2", shifts).unwrap().curves()[0].settings()["link"]["harq_interval"].as_u64()
    };
    assert_eq!([interval(None), interval(Some(&[0.0]))], [None, Some(8)]);
}
