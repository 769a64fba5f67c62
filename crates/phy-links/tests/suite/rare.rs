use phy_core::special::{from_db, ln_binomial, q};
use phy_core::theory::{self, Fading};
use phy_core::{EsN0, Setup};
use phy_links::Scenario;
use phy_sim::Estimate;
use phy_sim::rare::RarePoint;

use crate::run;

fn scenario(ebn0_db: &str, link: &str) -> String {
    format!("ebn0_db = {ebn0_db}\nrare.max_populations = 64\n[link]\nkind = 'coded'\n{link}")
}

fn estimate(text: &str) -> Vec<RarePoint> {
    let study = text.parse::<Scenario>().unwrap().into_rare(&Setup::default()).unwrap();
    study.run().unwrap().curves.remove(0).points
}

/// Checks that the interval is within a factor of 1.5, and the truth within twice the interval.
#[track_caller]
fn assert_near(rate: Estimate, truth: f64) {
    let width = (rate.high / rate.low).ln();
    let is_near = width < 2.0 * 1.5f64.ln() && (rate.value / truth).ln().abs() < width;
    assert!(is_near, "{rate:?}, not {truth:e}");
}

#[test]
fn uncoded_qam_meets_its_closed_form_down_to_1e_minus_18() -> phy_core::Result<()> {
    let points = estimate(&scenario(
        "[14.5, 20]",
        "modulation = '16qam'\ncode = { kind = 'uncoded', k = 16 }",
    ));
    for point in &points {
        assert_near(
            point.ber,
            theory::ber("16qam".parse()?, Fading::None, EsN0::from_db(point.snr_db)?)?,
        );
    }
    assert!(points[1].ber.value < 1e-18);
    Ok(())
}

#[test]
fn a_reed_solomon_code_meets_its_binomial_tail() {
    let point = &estimate(&scenario("11", "code = { kind = 'reed-solomon', n = 15, k = 11 }"))[0];
    let byte = 1.0 - (1.0 - q((2.0 * from_db(point.snr_db)).sqrt())).powi(8);
    let exactly = |wrong: usize| {
        ln_binomial(15, wrong).exp()
            * byte.powi(wrong as i32)
            * (1.0 - byte).powi(15 - wrong as i32)
    };
    // Of the 455 ways to have three wrong bytes, 4 leave the message whole.
    assert_near(point.fer, (3..=15).map(exactly).sum::<f64>() * 451.0 / 455.0);
}

#[test]
fn viterbi_decoding_meets_the_union_bound() {
    let code =
        "code = { kind = 'convolutional', generators = [5, 7], k = 32, ending = 'tail-biting' }";
    let point = &estimate(&scenario("10.5", code))[0];
    // The code's transfer function gives (d − 4)·2^(d − 5) wrong bits at distance d.
    let term = |d: i32| f64::from((d - 4) << (d - 5)) * q((f64::from(d) * from_db(10.5)).sqrt());
    assert_near(point.ber, (5..12).map(term).sum());
    assert!(point.fer_known > 0.8 * point.fer.value, "{point:?}");
}

#[test]
fn a_turbo_code_on_16_qam_agrees_with_its_count() {
    let link = "modulation = '16qam'\ninterleaver = 'random'\ncode = { kind = 'lte-turbo', k = 40, algorithm = 'max-log' }";
    let text = scenario("6.5", link).replace("max_populations = 64", "size = 128");
    let counted = run(&format!("stop.frame_errors = 100\n{text}")).fer;
    let estimated = estimate(&text)[0].fer;
    let margin = |rate: Estimate| rate.high - rate.low;
    let tolerance = margin(counted).hypot(margin(estimated));
    assert!((counted.value - estimated.value).abs() < tolerance, "{counted:?}, {estimated:?}");
    assert!(counted.value < 3e-3 && tolerance < 0.7 * counted.value, "{counted:?}, {estimated:?}");
}

#[test]
fn what_cannot_be_estimated_is_refused_by_name() {
    for (link, cause) in [
        ("kind = 'coded'\ncode = { kind = 'tuned-turbo', k = 64 }", "redraw = false"),
        ("kind = 'ofdm'\nchannel = 'cdl-c'", "CDL"),
        ("kind = 'mimo-ofdm'\npilot_fraction = 'closed-form'", "pilot_fraction"),
    ] {
        let scenario: Scenario = format!("ebn0_db = 5\n[link]\n{link}").parse().unwrap();
        let refusal = scenario.into_rare(&Setup::default()).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
}
