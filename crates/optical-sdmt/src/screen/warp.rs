//! From places in the frame to places in the picture.

use super::find::distance;
use super::fit::{dot, least_squares};
use super::layout::{CELL, FRAME, tile_origins};

/// A perspective map.
#[derive(Debug, Clone, Copy)]
pub(super) struct Homography([f64; 8]);

/// Coordinates are divided by this, to keep the equations well conditioned.
const UNIT: f64 = 1024.0;

impl Homography {
    pub(super) fn between(from: [[f64; 2]; 4], to: [[f64; 2]; 4]) -> Option<Self> {
        let rows = from.iter().zip(to).flat_map(|(from, to)| {
            let ([x, y], [u, v]) = (from.map(|x| x / UNIT), to.map(|x| x / UNIT));
            [
                ([x, y, 1.0, 0.0, 0.0, 0.0, -u * x, -u * y], u, 1.0),
                ([0.0, 0.0, 0.0, x, y, 1.0, -v * x, -v * y], v, 1.0),
            ]
        });
        least_squares(rows, 0.0).map(Self)
    }

    pub(super) fn map(&self, place: [f64; 2]) -> [f64; 2] {
        let ([x, y], h) = (place.map(|x| x / UNIT), &self.0);
        let scale = UNIT / (h[6] * x + h[7] * y + 1.0);
        [(h[0] * x + h[1] * y + h[2]) * scale, (h[3] * x + h[4] * y + h[5]) * scale]
    }
}

/// The monomials of degree up to 4.
pub(super) const TERMS: usize = 15;

/// A smooth displacement within the frame, which takes up the lens, and then the perspective.
#[derive(Debug, Clone, Copy)]
pub(super) struct Warp {
    homography: Homography,
    displacement: [[f64; TERMS]; 2],
}

/// How far a tile's contents lie from where the warp expects them, in frame pixels.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shift {
    pub offset: [f64; 2],
    /// From 0 for a tile that was not recognised to 1.
    pub weight: f64,
}

pub(super) fn monomials(place: [f64; 2]) -> [f64; TERMS] {
    let [x, y] = place.map(|x| 2.0 * x / FRAME.width as f64 - 1.0);
    let xx = x * x;
    let xy = x * y;
    let yy = y * y;
    [
        1.0,
        x,
        y,
        xx,
        xy,
        yy,
        xx * x,
        xx * y,
        x * yy,
        y * yy,
        xx * xx,
        xx * xy,
        xx * yy,
        xy * yy,
        yy * yy,
    ]
}

pub(super) fn centre(origin: [usize; 2]) -> [f64; 2] {
    origin.map(|x| (x + CELL / 2) as f64)
}

impl Warp {
    pub(super) fn new(homography: Homography) -> Self {
        Self { homography, displacement: [[0.0; TERMS]; 2] }
    }

    pub(super) fn map(&self, place: [f64; 2]) -> [f64; 2] {
        let terms = monomials(place);
        self.homography.map([0, 1].map(|axis| place[axis] + dot(&self.displacement[axis], &terms)))
    }

    /// Fits the tiles' shifts, discounting those far from the fit. Returns the rms of the change.
    pub(super) fn refine(&mut self, shifts: &[Shift]) -> Option<f64> {
        let terms: Vec<_> = tile_origins().map(|origin| monomials(centre(origin))).collect();
        let mut change = [[0.0; TERMS]; 2];
        let mut trust = vec![1.0; shifts.len()];
        for tolerance in [2.0, 1.0, 0.5, 0.25] {
            for (axis, change) in change.iter_mut().enumerate() {
                let row =
                    |i: usize| (terms[i], shifts[i].offset[axis], shifts[i].weight * trust[i]);
                *change = least_squares((0..shifts.len()).map(row), 1e-4)?;
            }
            for ((trust, terms), shift) in trust.iter_mut().zip(&terms).zip(shifts) {
                let miss =
                    distance(change.map(|change| dot(&change, terms)), shift.offset) / tolerance;
                *trust = 1.0 / (1.0 + miss * miss);
            }
        }
        let steps = self.displacement.as_flattened_mut().iter_mut().zip(change.as_flattened());
        steps.for_each(|(coefficient, step)| *coefficient += step);
        let squares =
            terms.iter().flat_map(|terms| change.map(|change| dot(&change, terms).powi(2)));
        Some((squares.sum::<f64>() / terms.len() as f64).sqrt())
    }
}
