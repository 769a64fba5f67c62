//! Where a falling function passes through zero.

use std::ops::RangeInclusive;

use phy_core::EsN0;

/// Thresholds are sought among these SNRs, in dB.
const SNRS_DB: RangeInclusive<f64> = -120.0..=200.0;
/// The precision of a threshold, in dB.
const TOLERANCE_DB: f64 = 1e-6;
const MAX_STEPS: usize = 200;

/// The zero of a falling `f`, or else the end of `range` beyond which it lies, as an error.
///
/// It takes doubling steps from `start` until the sign changes. `f` may be infinite.
pub(crate) fn of_falling(
    mut f: impl FnMut(f64) -> f64,
    start: f64,
    range: RangeInclusive<f64>,
    tolerance: f64,
) -> Result<f64, f64> {
    let mut near = (start, f(start));
    let is_above = near.1 > 0.0;
    let mut step = if is_above { 0.5 } else { -0.5 };
    loop {
        let x = (near.0 + step).clamp(*range.start(), *range.end());
        if x == near.0 {
            return Err(x);
        }
        let far = (x, f(x));
        if (far.1 > 0.0) != is_above {
            return Ok(illinois(f, near, far, tolerance));
        }
        near = far;
        step *= 2.0;
    }
}

/// The SNR at which `f` falls through zero, if there is one.
pub(crate) fn snr(mut f: impl FnMut(EsN0) -> f64, start_db: f64) -> Option<EsN0> {
    let at = |db| EsN0::from_db(db).expect("the range is within that of an SNR");
    of_falling(|db| f(at(db)), start_db, SNRS_DB, TOLERANCE_DB).ok().map(at)
}

/// The Illinois form of regula falsi, between two points (x, f(x)) of opposite signs.
fn illinois(
    mut f: impl FnMut(f64) -> f64,
    mut old: (f64, f64),
    mut new: (f64, f64),
    tolerance: f64,
) -> f64 {
    for _ in 0..MAX_STEPS {
        if (new.0 - old.0).abs() <= tolerance || new.1 == 0.0 {
            break;
        }
        let secant = new.1 / (new.1 - old.1);
        let fraction = if secant > 0.0 && secant < 1.0 { secant } else { 0.5 };
        let x = new.0 + fraction * (old.0 - new.0);
        let next = (x, f(x));
        if (next.1 > 0.0) == (new.1 > 0.0) {
            old.1 /= 2.0;
        } else {
            old = new;
        }
        new = next;
    }
    new.0
}
