//! Resampling a picture's light onto the tiles.

use std::sync::LazyLock;

use phy_core::simd::fearless_simd::f32x4;
use phy_core::simd::fearless_simd::prelude::*;

use super::find::View;
use super::fit::limit;
use super::warp::{Places, Warp};
use crate::Size;
use crate::screen::Picture;
use crate::screen::frame::layout::{CORE, FRAME, SAMPLES, Samples};

/// How far a lens may carry the frame past its straight outline, in frame pixels.
const MARGIN: f64 = 64.0;
/// The most values that are kept, whatever the view.
const MAX_VALUES: f64 = 8e6;
/// The entries of the table of light, which the top bits of a picture value index.
const TONES: usize = 4096;

/// The light of each picture value by sRGB's law. The pilots correct it to the camera's own later.
static SRGB: LazyLock<[f32; TONES]> = LazyLock::new(|| {
    std::array::from_fn(|i| ((i as f32 / (TONES - 1) as f32 + 0.055) / 1.055).powf(2.4))
});

/// The part of a picture that holds the frame, in linear light. Where the picture has pixels to
/// spare it is filtered and thinned, so that sampling aliases neither their noise nor the screen's grid.
#[derive(Debug, Clone)]
pub(super) struct Light {
    origin: [usize; 2],
    factor: usize,
    size: Size,
    values: Vec<f32>,
}

impl Light {
    pub(super) fn new(picture: &Picture, view: &View) -> Option<Self> {
        let near = -MARGIN;
        let far = FRAME.width as f64 + MARGIN;
        let outline =
            [[near, near], [far, near], [far, far], [near, far]].map(|p| view.homography.map(p));
        let Size { width, height } = picture.size();
        let bound = |pick: fn(f64, f64) -> f64| {
            [(0, width), (1, height)].map(|(axis, limit)| {
                (outline.iter().map(|p| p[axis]).fold(f64::NAN, pick) as usize).min(limit)
            })
        };
        let origin = bound(f64::min);
        let end = bound(f64::max);
        let crop = Size::new(end[0] - origin[0], end[1] - origin[1]);
        let scale = view.span() / FRAME.width as f64;
        let least = (crop.pixels() as f64 / MAX_VALUES).sqrt().ceil() as usize;
        let factor = ((scale * CORE as f64 / SAMPLES as f64) as usize).max(least).max(1);
        let size = Size::new(crop.width / factor, crop.height / factor);
        if size.width.min(size.height) < 8 {
            return None;
        }
        let mut light = Self { origin, factor, size, values: Vec::with_capacity(size.pixels()) };
        // Up to about a picture pixel to one of the frame, the lens has filtered enough.
        if factor == 1 && scale < 1.2 {
            light.copy(picture);
        } else {
            light.filter(picture, &low_pass(scale, factor));
        }
        Some(light)
    }

    fn copy(&mut self, picture: &Picture) {
        let [left, top] = self.origin;
        let tones = &*SRGB;
        let mut row = Vec::new();
        for y in top..top + self.size.height {
            picture.read_row(y, left..left + self.size.width, &mut row);
            self.values.extend(row.iter().map(|&value| tones[tone(value)]));
        }
    }

    fn filter(&mut self, picture: &Picture, taps: &[f32]) {
        let Size { width, height } = picture.size();
        let tones = &*SRGB;
        let reach = (taps.len() - self.factor) / 2;
        // The line starts `reach` pixels before the origin, and keeps black where the picture ends.
        let mut line = vec![0.0; self.size.width * self.factor + 2 * reach];
        let skipped = reach.saturating_sub(self.origin[0]);
        let left = self.origin[0].saturating_sub(reach);
        let right = width.min(left + line.len() - skipped);
        let mut row = Vec::new();
        for j in 0..self.size.height {
            line.fill(0.0);
            for (y, tap) in (self.origin[1] + j * self.factor..).zip(taps) {
                picture.read_row(y.saturating_sub(reach).min(height - 1), left..right, &mut row);
                for (sum, &value) in line[skipped..].iter_mut().zip(&row) {
                    *sum += tap * tones[tone(value)];
                }
            }
            let weigh = |window: &[f32]| window.iter().zip(taps).map(|(a, b)| a * b).sum::<f32>();
            self.values.extend(line.windows(taps.len()).step_by(self.factor).map(weigh));
        }
    }

    /// A tile's core, as the modem's camera would see it.
    pub(super) fn sample_tile(&self, warp: &Warp, tile: usize, samples: &mut Samples) {
        let mut scratch =
            Scratch { across: Taps::ZERO, down: Taps::ZERO, columns: [[0.0; 4]; SAMPLES] };
        phy_core::vectorize!(simd => for (j, row) in samples.iter_mut().enumerate() {
            self.sample_row(simd, &warp.places(tile, j), &mut scratch, row);
        });
    }

    /// Catmull-Rom interpolation. Places outside the picture take its edge.
    #[inline(always)]
    fn sample_row<S: Simd>(
        &self,
        simd: S,
        places: &Places,
        scratch: &mut Scratch,
        row: &mut [f32; SAMPLES],
    ) {
        let Scratch { across, down, columns } = scratch;
        let width = self.size.width;
        self.fill_taps(&places[0], self.origin[0], width, across);
        self.fill_taps(&places[1], self.origin[1], self.size.height, down);
        for (i, column) in columns.iter_mut().enumerate() {
            let first = down.first[i] as usize * width + across.first[i] as usize;
            let block = &self.values[first..first + 3 * width + 4];
            let mut sum = f32x4::splat(simd, 0.0);
            for (j, weights) in down.weights.iter().enumerate() {
                sum = f32x4::from_slice(simd, &block[j * width..][..4]).mul_add(weights[i], sum);
            }
            *column = sum.into();
        }
        let [a, b, c, d] = &across.weights;
        for (i, (sample, column)) in row.iter_mut().zip(&*columns).enumerate() {
            *sample = column[0] * a[i] + column[1] * b[i] + column[2] * c[i] + column[3] * d[i];
        }
    }

    #[inline(always)]
    fn fill_taps(&self, places: &[f32; SAMPLES], origin: usize, side: usize, taps: &mut Taps) {
        // Adding 2²³ rounds to an integer, and leaves it in the lowest bits.
        const ROUND: f32 = 8_388_608.0;
        let shrink = (self.factor as f32).recip();
        for (i, place) in places.iter().enumerate() {
            let place = limit((place - origin as f32) * shrink - 0.5, 1.5, side as f32 - 3.25);
            let first = place - 1.5 + ROUND;
            let t = place - 1.0 - (first - ROUND);
            taps.first[i] = first.to_bits() - ROUND.to_bits();
            taps.weights[0][i] = ((-0.5 * t + 1.0) * t - 0.5) * t;
            taps.weights[1][i] = (1.5 * t - 2.5) * t * t + 1.0;
            taps.weights[2][i] = ((-1.5 * t + 2.0) * t + 0.5) * t;
            taps.weights[3][i] = (0.5 * t - 0.5) * t * t;
        }
    }
}

/// Along one axis, the first of the four values that make each sample of a row, and their weights.
struct Taps {
    first: [u32; SAMPLES],
    weights: [[f32; SAMPLES]; 4],
}

impl Taps {
    const ZERO: Self = Self { first: [0; SAMPLES], weights: [[0.0; SAMPLES]; 4] };
}

/// The working space of a row, which a tile's rows share so that it is cleared once.
struct Scratch {
    across: Taps,
    down: Taps,
    /// Each sample's four columns, interpolated down.
    columns: [[f32; 4]; SAMPLES],
}

fn tone(value: u16) -> usize {
    usize::from(value) / (65_536 / TONES)
}

/// The filter, at any gain, that is centred on `factor` pixels of a picture with `scale` pixels to
/// one of the frame. It passes 60% at the highest bin, and under 0.1% at a cycle a frame pixel.
fn low_pass(scale: f64, factor: usize) -> Vec<f32> {
    let sigma = 0.6 * scale;
    let count = factor + 2 * (2.5 * sigma).ceil() as usize;
    let tap =
        |i: usize| (-0.5 * ((i as f64 - (count - 1) as f64 / 2.0) / sigma).powi(2)).exp() as f32;
    (0..count).map(tap).collect()
}
