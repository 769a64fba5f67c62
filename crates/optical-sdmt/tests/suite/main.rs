//! The crate's tests, in one binary so that they link once.

mod channel;
mod design;
mod label;
mod modem;
mod phone;
mod screen;

/// Checks a value against the truth, within a fraction of it.
#[track_caller]
fn assert_near(value: f64, truth: f64, fraction: f64) {
    assert!((value / truth - 1.0).abs() <= fraction, "{value}, not {truth}");
}
