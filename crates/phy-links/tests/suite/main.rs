//! The crate's tests, in one binary so that they link once.

mod block_codes;
mod bound;
mod cases;
mod chain;
mod coded;
mod codes;
mod combinations;
mod convolutional;
mod edges;
mod harq;
mod laws;
mod media;
mod mimo_ofdm;
mod nr;
mod ofdm;
mod osd;
mod own;
mod radio;
mod rare;
mod rare_fading;
mod scenario;
mod sdmt;
mod stbc;
mod stored;
mod stored_c06b386;
mod studies;
mod wifi;
mod wimax;

use phy_links::Scenario;
use phy_sim::PointResult;

/// Runs a scenario of one point.
fn run(text: &str) -> PointResult {
    let scenario: Scenario = text.parse().unwrap();
    scenario.sweep().run(scenario.link()).unwrap().points.remove(0)
}

/// The message that a scenario is refused with.
fn refusal(text: &str) -> String {
    text.parse::<Scenario>().unwrap_err().to_string()
}

/// Checks a BER against the truth, within four of the run's own standard errors and `slack`, a fraction.
fn assert_ber(point: &PointResult, truth: f64, slack: f64) {
    let tolerance = (point.ber.high - point.ber.low) + slack * truth;
    assert!(
        tolerance < truth && (point.ber.value - truth).abs() < tolerance,
        "{:?}, not {truth}",
        point.ber
    );
}
