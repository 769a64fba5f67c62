//! The camera's geometry: perspective, the lens and the rolling shutter.

use std::f64::consts::PI;

use phy_core::{Rng, RngExt};

use super::{Camera, Wave};
use crate::screen::FRAME;
use crate::screen::receive::homography::Homography;
use crate::{Error, Gamma, Result, Size};

/// The side of the squares of clutter around the screen, in pixels.
const CLUTTER: usize = 36;

impl Camera {
    /// What the lens is pointed at, on the picture's grid, as sRGB codes.
    pub(super) fn scene(
        self,
        before: &[u8],
        after: &[u8],
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<Vec<u8>> {
        let (Size { width, height }, side) = (self.size, FRAME.width as f64);
        let (sin, cos) = self.turn.to_radians().sin_cos();
        let square = [[0.0, 0.0], [side, 0.0], [side, side], [0.0, side]];
        let corners = square.map(|corner| {
            let [x, y] =
                corner.map(|x| (x / side - 0.5 + rng.random_range(-0.04..0.04)) * self.span);
            [x * cos - y * sin + self.offset[0], x * sin + y * cos + self.offset[1]]
        });
        let to_frame = Homography::between(corners, square)
            .ok_or_else(|| Error::invalid("span", self.span, "larger"))?;
        let clutter: Vec<u8> =
            (0..(width / CLUTTER + 1) * (height / CLUTTER + 1)).map(|_| rng.random()).collect();
        let levels: [f64; 256] = std::array::from_fn(|code| Gamma::SRGB.light(code as u8));
        let codes: Vec<u8> =
            (0..=4080).map(|step| Gamma::SRGB.code(f64::from(step) / 16.0)).collect();
        let pixel = |i: usize| {
            let column = i % width;
            let row = i / width;
            let x = column as f64 - width as f64 / 2.0;
            let y = row as f64 - height as f64 / 2.0;
            let stretch = self.stretch(4.0 * (x * x + y * y) / (height * height) as f64);
            let [x, y] = to_frame.map([x * stretch, y * stretch]).map(|x| x - 0.5);
            if !((0.0..side - 1.0).contains(&x) && (0.0..side - 1.0).contains(&y)) {
                return clutter[row / CLUTTER * (width / CLUTTER + 1) + column / CLUTTER];
            }
            let left = x as usize;
            let top = y as usize;
            let blend = |a: f64, b: f64, part: f64| a + (b - a) * part;
            let changed = (row as f64 / height as f64 - self.change.row) / self.change.blend + 0.5;
            let light = |i: usize| {
                blend(
                    levels[usize::from(before[i])],
                    levels[usize::from(after[i])],
                    changed.clamp(0.0, 1.0),
                )
            };
            let [upper, lower] = [top, top + 1].map(|row| {
                let [a, b] = [left, left + 1].map(|column| light(row * FRAME.width + column));
                blend(a, b, x - left as f64)
            });
            codes[(16.0 * blend(upper, lower, y - top as f64) + 0.5) as usize]
        };
        Ok((0..self.size.pixels()).map(pixel).collect())
    }

    /// How much farther out a pixel sees than it lies, at this squared radius in half heights.
    fn stretch(self, square: f64) -> f64 {
        let Wave { depth, period } = self.ripple;
        let ripple =
            if depth == 0.0 { 0.0 } else { depth * (PI * square.sqrt() / period).sin().powi(2) };
        1.0 + self.lens * square + ripple
    }
}
