//! Resampling a picture's light onto the tiles.

use phy_core::simd::fearless_simd::f32x4;
use phy_core::simd::fearless_simd::prelude::*;

use super::find::distance;
use super::layout::{CORE, FRAME, SAMPLES};
use super::tone::TONES;
use super::warp::{Homography, Warp, centre};
use super::{Picture, marks};
use crate::Size;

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
    pub(super) fn new(
        picture: &Picture,
        homography: &Homography,
        tones: &[f32; TONES],
    ) -> Option<Self> {
        let [a, b, c, d] = marks::centres().map(|centre| homography.map(centre));
        let scale = distance(a, c).min(distance(b, d)) / (marks::SPAN as f64 * 2f64.sqrt());
        let factor = ((scale * CORE as f64 / SAMPLES as f64) as usize).max(1);
        let near = -32.0;
        let far = FRAME.width as f64 + 32.0;
        let outline =
            [[near, near], [far, near], [far, far], [near, far]].map(|p| homography.map(p));
        let width = picture.size().width;
        let height = picture.size().height;
        let bound = |pick: fn(f64, f64) -> f64| {
            [(0, width), (1, height)].map(|(axis, limit)| {
                (outline.iter().map(|p| p[axis]).fold(f64::NAN, pick) as usize).min(limit)
            })
        };
        let origin = bound(f64::min);
        let end = bound(f64::max);
        let size = Size::new((end[0] - origin[0]) / factor, (end[1] - origin[1]) / factor);
        if size.width.min(size.height) < 8 {
            return None;
        }
        let taps = low_pass(scale, factor);
        let reach = (taps.len() - factor) / 2;
        // The line starts `reach` pixels before the origin, and keeps black where the picture ends.
        let skipped = reach.saturating_sub(origin[0]);
        let left = origin[0].saturating_sub(reach);
        let mut line = vec![0.0; size.width * factor + 2 * reach];
        let mut values = vec![0.0; size.pixels()];
        for (j, sums) in values.chunks_mut(size.width).enumerate() {
            line.fill(0.0);
            for (y, tap) in (origin[1] + j * factor..).zip(&taps) {
                let row = &picture.values()[y.saturating_sub(reach).min(height - 1) * width..];
                for (sum, &value) in line[skipped..].iter_mut().zip(&row[left..width]) {
                    *sum += tap * tones[usize::from(value) / (65_536 / TONES)];
                }
            }
            for (sum, window) in sums.iter_mut().zip(line.windows(taps.len()).step_by(factor)) {
                *sum = window.iter().zip(&taps).map(|(light, tap)| light * tap).sum();
            }
        }
        Some(Self { origin, factor, size, values })
    }

    /// The core of the tile at `origin`, as the modem's camera would see it.
    pub(super) fn sample_tile(&self, warp: &Warp, origin: [usize; 2], tile: &mut [f32]) {
        // The warp is exact at 3 × 3 nodes, and quadratic between them.
        let [x, y] = centre(origin);
        let node = |i: f64, j: f64| {
            let place = warp.map([x + i * CORE as f64 / 2.0, y + j * CORE as f64 / 2.0]);
            [0, 1].map(|axis| {
                ((place[axis] - self.origin[axis] as f64) / self.factor as f64 - 0.5) as f32
            })
        };
        let nodes = [-1.0, 0.0, 1.0].map(|i| [-1.0, 0.0, 1.0].map(|j| node(i, j)));
        phy_core::vectorize!(simd => for (j, row) in tile.chunks_exact_mut(SAMPLES).enumerate() {
            let across = nodes.map(|column| [0, 1].map(|axis| parabola(column.map(|node| node[axis]), j)));
            self.sample_row(simd, across, row);
        });
    }

    /// Catmull-Rom interpolation. Places outside the picture take its edge.
    #[inline(always)]
    fn sample_row<S: Simd>(&self, simd: S, nodes: [[f32; 2]; 3], row: &mut [f32]) {
        let mut places = [[0.0; SAMPLES]; 2];
        for (axis, side) in [self.size.width, self.size.height].into_iter().enumerate() {
            let nodes = [nodes[0][axis], nodes[1][axis], nodes[2][axis]];
            for (i, place) in places[axis].iter_mut().enumerate() {
                *place = parabola(nodes, i).max(1.0).min(side as f32 - 3.0);
            }
        }
        for ((sample, &x), &y) in row.iter_mut().zip(&places[0]).zip(&places[1]) {
            let left = x as i32;
            let top = y as i32;
            let across = weights(simd, x - left as f32);
            let down = weights(simd, y - top as f32);
            let block = &self.values[(top - 1) as usize * self.size.width + (left - 1) as usize..];
            let mut sum = f32x4::splat(simd, 0.0);
            for i in 0..4 {
                sum = f32x4::from_slice(simd, &block[i * self.size.width..][..4])
                    .mul_add(down[i], sum);
            }
            *sample = (sum * across).reduce_sum();
        }
    }
}

/// The filter, at any gain, that is centred on `factor` pixels of a picture with `scale` pixels to
/// one of the frame. It passes 60% at the highest bin, and under 0.1% at a cycle a frame pixel.
fn low_pass(scale: f64, factor: usize) -> Vec<f32> {
    let sigma = 0.6 * scale;
    let count = if factor == 1 { 1 } else { factor + 2 * (2.5 * sigma).ceil() as usize };
    let tap =
        |i: usize| (-0.5 * ((i as f64 - (count - 1) as f64 / 2.0) / sigma).powi(2)).exp() as f32;
    (0..count).map(tap).collect()
}

/// The parabola through values at the start, the middle and the end of a core, at one of its samples.
#[inline(always)]
fn parabola([start, middle, end]: [f32; 3], sample: usize) -> f32 {
    let t = (sample as i32 as f32 + 0.5) * (2.0 / SAMPLES as f32) - 1.0;
    middle + t * ((end - start) / 2.0 + t * ((start + end) / 2.0 - middle))
}

#[inline(always)]
fn weights<S: Simd>(simd: S, t: f32) -> f32x4<S> {
    let cubic = f32x4::from_slice(simd, &[-0.5, 1.5, -1.5, 0.5]);
    let sum = cubic.mul_add(t, f32x4::from_slice(simd, &[1.0, -2.5, 2.0, -0.5]));
    let sum = sum.mul_add(t, f32x4::from_slice(simd, &[-0.5, 0.0, 0.5, 0.0]));
    sum.mul_add(t, f32x4::from_slice(simd, &[0.0, 1.0, 0.0, 0.0]))
}
