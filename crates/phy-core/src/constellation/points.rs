//! Where the points of the standard constellations lie.

use std::f64::consts::TAU;

use crate::modulation::Geometry;
use crate::{Complex32, Complex64, Modulation};

/// The points by label, at any scale.
pub(super) fn of(modulation: Modulation) -> Vec<Complex64> {
    let (bits, order) = (modulation.bits_per_symbol(), modulation.order());
    let point = |label| match modulation.geometry() {
        Geometry::Circle => Complex64::cis(TAU * gray_rank(label) as f64 / order as f64),
        Geometry::Grid { real, imaginary } => grid(label, real, imaginary),
        Geometry::Cross => fold_into_cross(grid(label, bits.div_ceil(2), bits / 2), bits),
    };
    (0..order).map(point).collect()
}

/// The points at unit mean energy.
pub(super) fn normalise(points: &[Complex64]) -> Vec<Complex32> {
    let rms = (points.iter().map(Complex64::norm_sqr).sum::<f64>() / points.len() as f64).sqrt();
    points.iter().map(|p| Complex32::new((p.re / rms) as f32, (p.im / rms) as f32)).collect()
}

/// The position of a label in the reflected Gray code.
fn gray_rank(label: usize) -> usize {
    (0..Modulation::MAX_BITS).fold(0, |rank, shift| rank ^ (label >> shift))
}

/// Gray PAM on the odd integers of each axis, with label 0 at the top right.
fn grid(label: usize, real_bits: usize, imaginary_bits: usize) -> Complex64 {
    let level = |label, bits| ((1 << bits) - 1) as f64 - 2.0 * gray_rank(label) as f64;
    let (real, imaginary) = (label >> imaginary_bits, label % (1 << imaginary_bits));
    Complex64::new(level(real, real_bits), level(imaginary, imaginary_bits))
}

/// Moves the outer columns of an 8s × 4s rectangle to the top and bottom of a 6s × 6s cross, in
/// blocks that keep their Gray labelling inside.
fn fold_into_cross(point: Complex64, bits: usize) -> Complex64 {
    let s = f64::from(1 << ((bits - 3) / 2));
    let (x, y) = (point.re.abs(), point.im.abs());
    let (x, y) = match (x > 3.0 * s, y > s) {
        (false, _) => (x, y),
        (true, true) => (x - 2.0 * s, 4.0 * s - y),
        (true, false) => (4.0 * s - x, 2.0 * s + y),
    };
    Complex64::new(x.copysign(point.re), y.copysign(point.im))
}
