//! A picture in which the frame changes.
//!
//! A rolling shutter sees one frame on one side and the next on the other, with a ramp between.
//! The first tiles have the same header in both frames and show no blend, so the ramp fills those in.

use std::f32::consts::TAU;

use super::blend::Evidence;
use super::fit::Mean;
use crate::screen::FrameId;
use crate::screen::frame::layout::{CELL, FRAME, TILES, tile_centres};

/// The ramps that are tried. Lengths are in tiles.
const DIRECTIONS: usize = 48;
const WIDTHS: [f32; 8] = [0.1, 1.0, 2.0, 3.5, 5.5, 8.0, 12.0, 20.0];
const STEP: f32 = 0.25;
const REACH: i32 = 32;
/// The χ² by which a ramp counts as less likely if it is not along the frame's sides.
const OBLIQUE: f32 = 8.0;
/// The fall in χ² that shows a tear.
const SIGNIFICANT: f32 = 40.0;

/// The part of a tile's light that is one frame's.
#[derive(Debug, Clone, Copy)]
pub(super) struct Share {
    pub mean: f32,
    /// The doubt in that mean. What varies within the tile leaks into its pilots, and counts as noise.
    pub variance: f32,
}

impl Share {
    pub(super) const WHOLE: Self = Self { mean: 1.0, variance: 0.0 };
    pub(super) const NONE: Self = Self { mean: 0.0, variance: 0.0 };

    /// That of the other frame.
    pub(super) fn rest(self) -> Self {
        Self { mean: 1.0 - self.mean, ..self }
    }
}

/// A second frame in a picture, and the first one's share of each tile.
#[derive(Debug, Clone)]
pub(super) struct Tear {
    /// If it could be named.
    pub other: Option<FrameId>,
    pub shares: Vec<Share>,
}

/// The χ² of a ramp. A tile's mean is taken as the value of a ramp that is a tile wider.
#[inline(always)]
fn misfit(evidence: &Evidence, depths: &[f32; TILES], middle: f32, width: f32) -> f32 {
    let steepness = (width * width + 1.0).sqrt().recip();
    let misses: [f32; TILES] = std::array::from_fn(|tile| {
        evidence.weights[tile]
            * (evidence.shares[tile] - ramp(depths[tile] - middle, steepness)).powi(2)
    });
    let mut sums = [0.0; 4];
    for part in misses.as_chunks::<4>().0 {
        sums.iter_mut().zip(part).for_each(|(sum, miss)| *sum += miss);
    }
    sums.iter().sum()
}

#[inline(always)]
fn ramp(depth: f32, steepness: f32) -> f32 {
    (depth * steepness + 0.5).clamp(0.0, 1.0)
}

/// One way in which the frame may change.
struct Ramp {
    direction: usize,
    middle: f32,
    width: f32,
    misfit: f32,
}

impl Ramp {
    /// Its mean over the tile at this depth.
    fn mean(&self, depth: f32) -> f32 {
        let at = |within: f32| ramp(depth + within - self.middle, self.width.recip());
        [-0.375, -0.125, 0.125, 0.375].map(at).iter().sum::<f32>() / 4.0
    }
}

impl Tear {
    /// The mean over all ramps, each by its likelihood, if a tear explains the evidence.
    pub(super) fn fit(other: Option<FrameId>, evidence: &Evidence) -> Option<Self> {
        let untorn = evidence.strength();
        if untorn < SIGNIFICANT {
            return None;
        }
        let depths: Vec<_> = (0..DIRECTIONS).map(depths).collect();
        let mut ramps = Vec::new();
        phy_core::vectorize!(_ => for (direction, depths) in depths.iter().enumerate() {
            let unusual = if direction % (DIRECTIONS / 4) == 0 { 0.0 } else { OBLIQUE };
            for width in WIDTHS {
                for middle in (-REACH..=REACH).map(|steps| steps as f32 * STEP) {
                    let misfit = misfit(evidence, depths, middle, width) + unusual;
                    ramps.push(Ramp { direction, middle, width, misfit });
                }
            }
        });
        let least = ramps.iter().map(|ramp| ramp.misfit).fold(f32::INFINITY, f32::min);
        if untorn - least < SIGNIFICANT {
            return None;
        }
        // A best fit that is worse than the noise explains widens the doubt.
        let temperature = 2.0 * (least / TILES as f32).max(1.0);
        let likely = ramps.iter().filter(|ramp| ramp.misfit < least + 6.0 * temperature);
        let mut means = [Mean::default(); TILES];
        let mut squares = [Mean::default(); TILES];
        for ramp in likely {
            let likelihood = ((least - ramp.misfit) / temperature).exp();
            for (tile, &depth) in depths[ramp.direction].iter().enumerate() {
                let share = ramp.mean(depth);
                means[tile].add(share, likelihood);
                squares[tile].add(share * share, likelihood);
            }
        }
        let share = |(mean, square): (Mean, Mean)| {
            let mean = mean.value()?;
            Some(Share { mean, variance: (square.value()? - mean * mean).max(0.0) })
        };
        let shares = means.into_iter().zip(squares).map(share).collect::<Option<_>>()?;
        Some(Self { other, shares })
    }

    /// The first frame's share of the whole picture.
    pub(super) fn share(&self) -> f32 {
        self.shares.iter().map(|share| share.mean).sum::<f32>() / TILES as f32
    }

    /// The same tear with the frames' roles exchanged.
    pub(super) fn seen_from_other(&self, first: FrameId) -> Self {
        Self { other: Some(first), shares: self.shares.iter().map(|share| share.rest()).collect() }
    }
}

/// How far each tile lies from the frame's centre, along one of the directions.
fn depths(direction: usize) -> [f32; TILES] {
    let (sin, cos) = (TAU * direction as f32 / DIRECTIONS as f32).sin_cos();
    let mut depths = [0.0; TILES];
    for (depth, centre) in depths.iter_mut().zip(tile_centres()) {
        let [x, y] = centre.map(|x| (x as f32 - FRAME.width as f32 / 2.0) / CELL as f32);
        *depth = x * cos + y * sin;
    }
    depths
}
