//! Perspective.

use super::fit::least_squares;

/// A perspective map.
#[derive(Debug, Clone, Copy)]
pub(in crate::screen) struct Homography([f64; 8]);

/// Coordinates are divided by this, to keep the equations well conditioned.
const UNIT: f64 = 1024.0;

impl Homography {
    pub(in crate::screen) fn between(from: [[f64; 2]; 4], to: [[f64; 2]; 4]) -> Option<Self> {
        let rows = from.iter().zip(to).flat_map(|(from, to)| {
            let ([x, y], [u, v]) = (from.map(|x| x / UNIT), to.map(|x| x / UNIT));
            [
                ([x, y, 1.0, 0.0, 0.0, 0.0, -u * x, -u * y], u, 1.0),
                ([0.0, 0.0, 0.0, x, y, 1.0, -v * x, -v * y], v, 1.0),
            ]
        });
        least_squares(rows, 0.0).map(Self)
    }

    pub(in crate::screen) fn map(&self, place: [f64; 2]) -> [f64; 2] {
        let ([x, y], h) = (place.map(|x| x / UNIT), &self.0);
        let scale = UNIT / (h[6] * x + h[7] * y + 1.0);
        [(h[0] * x + h[1] * y + h[2]) * scale, (h[3] * x + h[4] * y + h[5]) * scale]
    }

    /// The rows of its matrix, for places in pixels.
    pub(in crate::screen) fn matrix(&self) -> [[f64; 3]; 3] {
        let h = &self.0;
        [[h[0], h[1], h[2] * UNIT], [h[3], h[4], h[5] * UNIT], [h[6] / UNIT, h[7] / UNIT, 1.0]]
    }
}

pub(in crate::screen) fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}
