//! From places in the tiles to places in the picture.

use super::homography::Homography;
use crate::screen::frame::layout::{CORE, SAMPLES, tile_centres};

/// The Legendre polynomials along each axis of a tile: up to the cubic.
pub(super) const ORDERS: usize = 4;

/// A displacement along one axis, in frame pixels: Σ cⱼᵢ·Pᵢ(x)·Pⱼ(y), for x and y from −1 to 1 over a core.
pub(super) type Surface = [[f32; ORDERS]; ORDERS];

/// The picture's x and y of each sample of a row.
pub(super) type Places = [[f32; SAMPLES]; 2];

/// A displacement within each tile, which takes up the lens, and then the perspective.
#[derive(Debug, Clone)]
pub(super) struct Warp {
    matrix: [[f32; 3]; 3],
    centres: Vec<[f32; 2]>,
    /// For each tile, along x and along y.
    pub displacements: Vec<[Surface; 2]>,
}

#[inline(always)]
pub(super) fn legendre(x: f32) -> [f32; ORDERS] {
    [1.0, x, 1.5 * x * x - 0.5, (2.5 * x * x - 1.5) * x]
}

/// The place of a sample across its core, from −1 to 1.
#[inline(always)]
fn abscissa(sample: usize) -> f32 {
    (sample as i32 as f32 + 0.5) * (2.0 / SAMPLES as f32) - 1.0
}

#[inline(always)]
fn combine(a: [f32; ORDERS], b: [f32; ORDERS]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]
}

impl Warp {
    pub(super) fn new(homography: &Homography) -> Self {
        let centres: Vec<_> = tile_centres().map(|centre| centre.map(|x| x as f32)).collect();
        Self {
            matrix: homography.matrix().map(|row| row.map(|x| x as f32)),
            displacements: vec![Default::default(); centres.len()],
            centres,
        }
    }

    /// Where a row of a tile's samples lies in the picture.
    #[inline(always)]
    pub(super) fn places(&self, tile: usize, row: usize) -> Places {
        const HALF: f32 = CORE as f32 / 2.0;
        let down = legendre(abscissa(row));
        let along_row = |surface: Surface| {
            std::array::from_fn(|i| combine(surface.map(|coefficients| coefficients[i]), down))
        };
        let [shift_x, shift_y] = self.displacements[tile].map(along_row);
        let [centre_x, centre_y] = self.centres[tile];
        let [to_x, to_y, to_depth] = self.matrix;
        let mut places = [[0.0; SAMPLES]; 2];
        let [xs, ys] = &mut places;
        for (i, (picture_x, picture_y)) in xs.iter_mut().zip(ys).enumerate() {
            let across = legendre(abscissa(i));
            let x = centre_x + HALF * abscissa(i) + combine(shift_x, across);
            let y = centre_y + HALF * abscissa(row) + combine(shift_y, across);
            let nearness = (to_depth[0] * x + to_depth[1] * y + to_depth[2]).recip();
            *picture_x = (to_x[0] * x + to_x[1] * y + to_x[2]) * nearness;
            *picture_y = (to_y[0] * x + to_y[1] * y + to_y[2]) * nearness;
        }
        places
    }
}

/// The rms distance between two displacements of a tile.
pub(super) fn separation(a: &[Surface; 2], b: &[Surface; 2]) -> f32 {
    let mut square = 0.0;
    for (a, b) in a.iter().zip(b) {
        for (i, j) in (0..ORDERS * ORDERS).map(|term| (term % ORDERS, term / ORDERS)) {
            square += (a[j][i] - b[j][i]).powi(2) / ((2 * i + 1) * (2 * j + 1)) as f32;
        }
    }
    square.sqrt()
}
