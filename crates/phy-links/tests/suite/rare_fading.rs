//! Rare events under fading: against exact integrals, and against counts of the same link.

use phy_core::special::{from_db, integrate, ln_binomial, q};
use phy_core::theory::{self, Fading};
use phy_core::{EsN0, Setup};
use phy_links::Scenario;
use phy_sim::rare::{Doubt, RarePoint};
use phy_sim::{Estimate, Target};

use crate::run;

fn estimate(snr_db: f64, link: &str, populations: usize) -> RarePoint {
    let effort =
        format!("size = 64, min_populations = {populations}, max_populations = {populations}");
    let text = format!("snr_db = {snr_db}\nrare = {{ {effort} }}\n[link]\n{link}");
    let study = text.parse::<Scenario>().unwrap().into_rare(&Setup::default()).unwrap();
    study.run().unwrap().curves.remove(0).points.remove(0)
}

/// Checks that the interval is within a `factor`, and the truth within twice the interval.
#[track_caller]
fn assert_near(rate: Estimate, truth: f64, factor: f64) {
    let width = (rate.high / rate.low).ln();
    let is_near = width < 2.0 * factor.ln() && (rate.value / truth).ln().abs() < width;
    assert!(is_near, "{rate:?}, not {truth:e}");
}

fn combined(modulation: &str, branches: usize, snr_db: f64) -> f64 {
    let snr = EsN0::from_db(snr_db).unwrap();
    theory::ber(modulation.parse().unwrap(), Fading::Rayleigh { branches }, snr).unwrap()
}

const UNCODED: &str =
    "kind = 'coded'\nmodulation = 'qpsk'\ncode = { kind = 'uncoded', k = 4 }\ncoherence = 2";

#[test]
fn branches_and_space_time_words_meet_their_diversity_at_1e_minus_12() {
    // With 8 branches the noise matters as much as the fade, and the ladder does the work.
    for (keys, snr_db, branches, loss_db, factor) in [
        ("", 120.0, 1, 0.0, 1.1),
        ("space_code = 'alamouti'\nrx = 2", 35.0, 4, 3.0103, 1.5),
        ("rx = 8", 17.0, 8, 0.0, 2.5),
    ] {
        let point = estimate(snr_db, &format!("{UNCODED}\nchannel = 'rayleigh'\n{keys}"), 8);
        let truth = combined("qpsk", branches, snr_db - loss_db);
        assert!(truth < 1e-12, "{truth}");
        assert_near(point.ber, truth, factor);
    }
}

#[test]
fn a_line_of_sight_meets_its_integral() {
    let (k, snr_db) = (from_db(7.0), 48.0);
    let point =
        estimate(snr_db, &format!("{UNCODED}\nchannel = 'rician'\nk_factor_db = 7\nrx = 2"), 8);
    // Craig's form of Q, with the moment-generating function of each branch's power.
    let mean_exp = |s: f64| (1.0 + k) / (1.0 + k + s) * (-k * s / (1.0 + k + s)).exp();
    let term = |angle: f64| mean_exp(from_db(snr_db) / 2.0 / angle.sin().powi(2)).powi(2);
    let truth = integrate(term, 0.0, std::f64::consts::FRAC_PI_2, 200) / std::f64::consts::PI;
    assert!(truth < 1e-12);
    assert_near(point.ber, truth, 1.3);
}

#[test]
fn zero_forcing_fails_by_rank_as_its_closed_form_says() {
    let link = format!("{UNCODED}\nchannel = 'rayleigh'\ntx = 2\nrx = 4\ndetector = 'zf'");
    let point = estimate(30.0, &link, 24);
    assert_near(point.ber, combined("qpsk", 3, 30.0 - 3.0103), 1.6);
    // On a square array, the detector must resolve a mode that is 120 dB below the strongest.
    let point = estimate(120.0, &link.replace("rx = 4", "rx = 2"), 48);
    assert_near(point.ber, combined("qpsk", 1, 120.0 - 3.0103), 1.6);
}

#[test]
fn a_fade_too_deep_to_draw_is_reported_and_not_guessed() {
    let point = estimate(200.0, &format!("{UNCODED}\nchannel = 'rician'\nk_factor_db = 3"), 2);
    assert!(point.doubts.contains(&Doubt::Unreached) && point.fer.high < 1e-10, "{point:?}");
}

#[test]
fn an_ofdm_slot_without_fading_has_the_gaussian_rate() {
    let link = "kind = 'ofdm'\nchannel = 'awgn'\ncarriers = 4\nsymbols = 2\nestimator = 'perfect'\ncode = { kind = 'uncoded', k = 2 }";
    assert_near(estimate(14.0, link, 24).ber, q(from_db(14.0).sqrt()), 1.6);
}

#[test]
fn a_row_says_when_the_code_or_the_message_may_hide_a_floor() {
    let doubts = |snr_db, keys: &str| {
        let slot = "kind = 'ofdm'\ncarriers = 8\nsymbols = 2\nestimator = 'perfect'";
        estimate(snr_db, &format!("{slot}\n{keys}"), 2).doubts
    };
    let coded = "code = { kind = 'convolutional', generators = [5, 7], k = 6 }";
    assert!(doubts(9.0, &format!("channel = 'awgn'\n{coded}")).contains(&Doubt::FloorNotSought));
    assert_eq!(doubts(60.0, coded), [Doubt::FewPopulations]);
    assert!(doubts(40.0, "amplifier.backoff_db = 9").contains(&Doubt::MessageNotSought));
}

/// Its points lie between those that the populations measured, where a waterfall bends.
#[test]
fn the_curve_of_a_search_follows_a_waterfall() {
    let text = "snr_db = -5\nrare = { size = 64, max_populations = 24 }\nlink = { kind = 'coded', code = { kind = 'bch', n = 127, k = 64 } }";
    let study = text.parse::<Scenario>().unwrap().into_rare(&Setup::default()).unwrap();
    let curve = study.find(Target::fer(1e-7).unwrap()).run().unwrap().curves.remove(0);
    for point in &curve.points {
        let crossover = q((2.0 * from_db(point.snr_db)).sqrt());
        let term = |errors: usize| {
            let ln_chance =
                errors as f64 * crossover.ln() + (127 - errors) as f64 * (-crossover).ln_1p();
            (ln_binomial(127, errors) + ln_chance).exp()
        };
        let truth: f64 = (11..=127).map(term).sum();
        let margin = (point.fer.high / point.fer.low).ln() + 0.15;
        assert!((point.fer.value / truth).ln().abs() < margin, "{point:?}, not {truth:e}");
    }
}

/// Each has several features at once, at an SNR where both methods reach.
#[test]
fn estimates_agree_with_counts_of_the_same_link() {
    const CODE: &str = "code = { kind = 'convolutional', generators = [5, 7], k = 14 }";
    const SLOT: &str = "kind = 'ofdm'\ncarriers = 8\nfft_size = 16\nprefix = 3\nsymbols = 3\ndelays_ns = [0, 2083, 4166]\ndelay_steps = 1";
    for (snr_db, kind, keys) in [
        (5.0, "kind = 'coded'", "channel = 'rayleigh'\ncoherence = 50\nharq = 3"),
        (
            11.0,
            "kind = 'coded'",
            "channel = 'rician'\nk_factor_db = 3\ncoherence = 5\nmodulation = '16qam'\ntx = 2\nreceiver_iterations = 2\nrx = 3",
        ),
        (8.0, SLOT, "doppler_hz = 900\nharq = 2\nharq_interval = 2\nphase_noise.linewidth_hz = 50"),
        (
            16.0,
            SLOT,
            "rx = 2\nrx_correlation = 0.7\nmodulation = '16qam'\ninterferer.inr_db = 3\ndomain = 'frequency'",
        ),
        (
            9.0,
            SLOT,
            "users = 2\nrx = 3\nuser_powers_db = [0, -3]\nestimator = 'perfect'\ndomain = 'frequency'",
        ),
    ] {
        let link = format!("{kind}\n{keys}\n{CODE}");
        let counted =
            run(&format!("snr_db = {snr_db}\nstop.frame_errors = 150\n[link]\n{link}")).fer;
        let estimated = estimate(snr_db, &link, 8).fer;
        let margin = |rate: Estimate| rate.high - rate.low;
        let tolerance = margin(counted).hypot(margin(estimated));
        let agree = (counted.value - estimated.value).abs() < tolerance;
        let is_telling = counted.value < 0.03 && tolerance < counted.value;
        assert!(agree && is_telling, "{keys}: {counted:?}, {estimated:?}");
    }
}
