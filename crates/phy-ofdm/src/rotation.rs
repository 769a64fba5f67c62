//! Turning many values by different phases, in a loop that vectorises.

use std::f32::consts::PI;

use phy_core::{Complex32, vectorize};

/// Adding and subtracting this rounds a number below 2⁵¹ to the nearest integer.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// Multiplies each value by e^(j2π(`turns` + `slope`·x)), where x is its abscissa.
pub(crate) fn rotate(values: &mut [Complex32], abscissas: &[f64], line: [f64; 2]) {
    let [turns, slope] = line;
    vectorize!(_ => for (value, x) in values.iter_mut().zip(abscissas) {
        *value *= phasor(turns + slope * x);
    });
}

/// The abscissas 0, 1, 2 and so on.
pub(crate) fn instants(count: usize) -> Vec<f64> {
    (0..count).map(|n| n as f64).collect()
}

/// e^(j2π·`turns`) to within 10⁻⁶: the square of Taylor's series at half the angle.
#[inline(always)]
fn phasor(turns: f64) -> Complex32 {
    let whole = (turns + ROUNDER) - ROUNDER;
    let half = PI * (turns - whole) as f32;
    let square = half * half;
    let series = |divisors: [f32; 6]| {
        let mut sum = 1.0;
        for divisor in divisors {
            sum = 1.0 - sum * square * divisor.recip();
        }
        sum
    };
    let cos = series([132.0, 90.0, 56.0, 30.0, 12.0, 2.0]);
    let sin = half * series([156.0, 110.0, 72.0, 42.0, 20.0, 6.0]);
    Complex32::new(cos * cos - sin * sin, 2.0 * sin * cos)
}
