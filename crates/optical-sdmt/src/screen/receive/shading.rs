//! Uneven light: vignetting, glare, local tone mapping, and the bands of a flickering backlight.
//!
//! Every tile has the same bias and nothing in its lowest bins, so the local mean is the light.
//! Bands can be narrower than that mean resolves, but they run along the sensor's rows.

use super::fit::{Mean, limit, smooth};
use super::register::Tiles;
use crate::screen::frame::layout::{CELL, FRAME, SAMPLES, Samples, TILES, tile_origins};

/// The blocks along a tile's side, in which the smooth light is measured, and along the frame's.
const BLOCKS: usize = 8;
const GRID: usize = BLOCKS * FRAME.width / CELL;
const BLOCK: usize = SAMPLES / BLOCKS;
/// The smoothing, in blocks. It lets a tenth of the lowest bin in use through.
const SIGMA: f32 = 1.3;
/// Bands are measured on squares of this many samples a side, in steps of two frame pixels.
const SQUARE: usize = 3;
const STEP: f64 = 2.0;
const STEPS: usize = 1024;
/// The smoothings of the bands that are tried, in steps.
const BAND_SIGMAS: [f32; 4] = [1.0, 2.0, 4.0, 8.0];
/// No light is taken for less than this, where white is about 1.
const DARKEST: f32 = 1e-4;
/// The rms of bands that disturb the pilots.
const DEEP: f32 = 0.04;

pub(super) struct Shading {
    /// What falls on each sample of each tile.
    pub light: Vec<Samples>,
    pub has_deep_bands: bool,
}

impl Shading {
    pub(super) fn new(tiles: &Tiles) -> Self {
        let mut shading = Self { light: smooth_light(tiles), has_deep_bands: false };
        // A picture may have been turned since it was taken, so the sensor's rows can be its columns.
        for bands in Bands::measure(tiles, &shading.light) {
            if let Some(profile) = bands.profile() {
                bands.apply(&profile, tiles, &mut shading.light);
                let middle = &profile[STEPS * 3 / 10..STEPS * 7 / 10];
                let power = middle.iter().map(|gain| (gain - 1.0).powi(2)).sum::<f32>();
                shading.has_deep_bands |= power > DEEP * DEEP * middle.len() as f32;
            }
        }
        shading
    }
}

fn smooth_light(tiles: &Tiles) -> Vec<Samples> {
    let corners: Vec<_> = tile_origins().map(|origin| origin.map(|x| x / CELL * BLOCKS)).collect();
    let mut grid = vec![vec![Mean::default(); GRID]; GRID];
    for (tile, &[left, top]) in corners.iter().enumerate() {
        // What hides a tile says little of the light on its neighbours.
        let weight = if tiles.shifts[tile].is_some() { 1.0 } else { 1e-3 };
        for (j, row) in tiles.samples[tile].iter().enumerate() {
            for (mean, part) in
                grid[top + j / BLOCK][left..].iter_mut().zip(row.as_chunks::<BLOCK>().0)
            {
                mean.add(part.iter().sum::<f32>() / BLOCK as f32, weight);
            }
        }
    }
    for _ in 0..2 {
        let rows: Vec<_> = grid.iter().map(|row| smooth(row, SIGMA)).collect();
        grid = (0..GRID).map(|i| rows.iter().map(|row| row[i]).collect()).collect();
    }
    // A sample lies this far from one block's centre to the next, and the ends are extrapolated.
    let between: [(usize, f32); SAMPLES] = std::array::from_fn(|i| {
        let place = (i as f32 + 0.5) / BLOCK as f32 - 0.5;
        let before = (place as usize).min(BLOCKS - 2);
        (before, place - before as f32)
    });
    let enlarge = |&[left, top]: &[usize; 2]| {
        let wide: [[f32; SAMPLES]; BLOCKS] = std::array::from_fn(|j| {
            let blocks: [f32; BLOCKS] =
                std::array::from_fn(|i| grid[top + j][left + i].value().unwrap_or(0.0));
            between.map(|(i, part)| blocks[i] + (blocks[i + 1] - blocks[i]) * part)
        });
        between.map(|(j, part)| {
            std::array::from_fn(|i| {
                limit(wide[j][i] + (wide[j + 1][i] - wide[j][i]) * part, DARKEST, f32::MAX)
            })
        })
    };
    corners.iter().map(enlarge).collect()
}

/// The excess over the smooth light, along one axis of the picture.
struct Bands {
    axis: usize,
    /// The picture's coordinate of the middle step, and the steps in one of its pixels.
    middle: f32,
    density: f32,
    /// As the black and the white squares of a chessboard of tiles show it.
    halves: [Vec<Mean>; 2],
}

impl Bands {
    fn measure(tiles: &Tiles, light: &[Samples]) -> [Self; 2] {
        let middle = tiles.view.homography.map([FRAME.width as f64 / 2.0; 2]);
        let mut both = [0, 1].map(|axis| Self {
            axis,
            middle: middle[axis] as f32,
            density: (FRAME.width as f64 / tiles.view.span() / STEP) as f32,
            halves: [vec![Mean::default(); STEPS], vec![Mean::default(); STEPS]],
        });
        for (tile, [x, y]) in
            tile_origins().enumerate().filter(|&(tile, _)| tiles.shifts[tile].is_some())
        {
            let half = (x + y) / CELL % 2;
            for (j, rows) in tiles.samples[tile].as_chunks::<SQUARE>().0.iter().enumerate() {
                let row = j * SQUARE + SQUARE / 2;
                let places = phy_core::vectorize!(_ => tiles.warp.places(tile, row));
                for i in (SQUARE / 2..SAMPLES).step_by(SQUARE) {
                    let sum: f32 =
                        rows.iter().flat_map(|row| &row[i - SQUARE / 2..][..SQUARE]).sum();
                    let excess = sum / (SQUARE * SQUARE) as f32 / light[tile][row][i] - 1.0;
                    for bands in &mut both {
                        let step = bands.step(places[bands.axis][i]);
                        bands.halves[half][(step + 0.5) as usize].add(excess, 1.0);
                    }
                }
            }
        }
        both
    }

    #[inline(always)]
    fn step(&self, coordinate: f32) -> f32 {
        let step = (coordinate - self.middle) * self.density + (STEPS / 2) as f32;
        limit(step, 0.0, (STEPS - 2) as f32)
    }

    /// The gain at each step, if there are bands. They are common to the two halves and the data
    /// is not, so the smoothing is the one under which each half best predicts the other.
    fn profile(&self) -> Option<Vec<f32>> {
        let [first, second] = &self.halves;
        let benefit = |known: &[Mean], held_out: &[Mean], sigma: f32| {
            let pairs = smooth(known, sigma).into_iter().zip(held_out);
            let saving = |(fit, truth): (Mean, &Mean)| {
                fit.value().map(|x| x * (2.0 * truth.sum - x * truth.weight))
            };
            pairs.filter_map(saving).sum::<f32>()
        };
        let scored = BAND_SIGMAS
            .map(|sigma| (benefit(first, second, sigma) + benefit(second, first, sigma), sigma));
        let (_, sigma) = scored
            .into_iter()
            .filter(|&(saved, _)| saved > 0.0)
            .max_by(|a, b| a.0.total_cmp(&b.0))?;
        let join =
            |(a, b): (&Mean, &Mean)| Mean { sum: a.sum + b.sum, weight: a.weight + b.weight };
        let whole: Vec<_> = first.iter().zip(second).map(join).collect();
        let gain = |excess: Mean| (1.0 + excess.value().unwrap_or(0.0)).max(0.05);
        Some(smooth(&whole, sigma).into_iter().map(gain).collect())
    }

    fn apply(&self, profile: &[f32], tiles: &Tiles, light: &mut [Samples]) {
        phy_core::vectorize!(_ => for (tile, j) in (0..TILES * SAMPLES).map(|row| (row / SAMPLES, row % SAMPLES)) {
            let places = tiles.warp.places(tile, j);
            for (light, &place) in light[tile][j].iter_mut().zip(&places[self.axis]) {
                let step = self.step(place);
                let before = step as i32 as usize;
                *light *= profile[before] + (profile[before + 1] - profile[before]) * (step - before as f32);
            }
        });
    }
}
