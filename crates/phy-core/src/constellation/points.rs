//! Where the points of the standard constellations lie.

use std::f64::consts::TAU;

use crate::modulation::Geometry;
use crate::pam::Pam;
use crate::{Complex64, Modulation};

/// DVB-S2's 16-APSK by label: the ring, and the angle in 48ths of a turn.
#[rustfmt::skip]
const APSK16: [(usize, i8); 16] = [
    (1, 6), (1, -6), (1, 18), (1, -18), (1, 2), (1, -2), (1, 22), (1, -22),
    (1, 10), (1, -10), (1, 14), (1, -14), (0, 6), (0, -6), (0, 18), (0, -18),
];

/// Its 32-APSK, likewise.
#[rustfmt::skip]
const APSK32: [(usize, i8); 32] = [
    (1, 6), (1, 10), (1, -6), (1, -10), (1, 18), (1, 14), (1, -18), (1, -14),
    (2, 3), (2, 9), (2, -6), (2, -12), (2, 18), (2, 12), (2, -21), (2, -15),
    (1, 2), (0, 6), (1, -2), (0, -6), (1, 22), (0, 18), (1, -22), (0, -18),
    (2, 0), (2, 6), (2, -3), (2, -9), (2, 21), (2, 15), (2, 24), (2, -18),
];

/// The points by label, at any scale.
pub(super) fn of(modulation: Modulation) -> Vec<Complex64> {
    let bits = modulation.bits_per_symbol();
    let labels = 0..modulation.order();
    match modulation.geometry() {
        Geometry::Circle => {
            let angle = |label| TAU * Pam::rank_of_label(label) as f64 / modulation.order() as f64;
            labels.map(angle).map(Complex64::cis).collect()
        }
        Geometry::Grid { real, imaginary } => {
            labels.map(|label| grid(label, real, imaginary)).collect()
        }
        Geometry::Cross => {
            let rectangle = labels.map(|label| grid(label, bits.div_ceil(2), bits / 2));
            rectangle.map(|point| fold_into_cross(point, bits)).collect()
        }
        // DVB-S2's radii for rate 3/4.
        Geometry::Rings if bits == 4 => rings(&[1.0, 2.85]),
        Geometry::Rings => rings(&[1.0, 2.84, 5.27]),
    }
}

/// APSK on two or three rings.
pub(super) fn rings(radii: &[f64]) -> Vec<Complex64> {
    let table = if radii.len() == 2 { &APSK16[..] } else { &APSK32 };
    let point = |&(ring, angle): &(usize, i8)| {
        Complex64::from_polar(radii[ring], TAU * f64::from(angle) / 48.0)
    };
    table.iter().map(point).collect()
}

/// Gray PAM on the odd integers of each axis, with label 0 at the top right.
fn grid(label: usize, real_bits: usize, imaginary_bits: usize) -> Complex64 {
    let level = |label, bits| f64::from(Pam::new(bits).level(Pam::rank_of_label(label)));
    let real = level(label >> imaginary_bits, real_bits);
    let imaginary = level(label % (1 << imaginary_bits), imaginary_bits);
    Complex64::new(real, imaginary)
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
