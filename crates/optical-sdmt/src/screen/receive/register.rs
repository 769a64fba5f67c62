//! Registration: sampling the tiles, and bending the warp until they lie still.

use phy_core::Complex32;

use super::find::View;
use super::homography::distance;
use super::lens::Lens;
use super::light::Light;
use super::pilots::{PERIOD, Pilots};
use super::shift::Shift;
use super::warp::{Warp, separation};
use crate::screen::frame::layout::{CELL, SAMPLES, Samples, TILES, tile_centres, tile_origins};
use crate::screen::frame::marks;
use crate::{Modem, Result};

/// A tile is sampled again if the warp has moved it by more than this rms, in frame pixels.
const SETTLED: f32 = 0.05;
const MAX_PASSES: usize = 8;
/// The coherence of a tile that is recognised. Noise reaches about 0.3 at the search's best step.
const RECOGNISED: f32 = 0.42;

/// The tiles of one view.
#[derive(Debug, Clone)]
pub(super) struct Tiles {
    pub view: View,
    pub warp: Warp,
    pub samples: Vec<Samples>,
    pub bins: Vec<Vec<Complex32>>,
    /// What is left in each tile whose pilots were recognised.
    pub shifts: Vec<Option<Shift>>,
    /// The tiles that are still to be sampled.
    pending: Vec<usize>,
    /// The light that the next registration divides the samples by, to measure their shifts.
    shading: Option<Vec<Samples>>,
}

impl Tiles {
    /// Every other tile, as on a chessboard, under the perspective alone. That is most often enough
    /// for the header, and for a first fit of the lens.
    pub(super) fn new(
        light: &Light,
        view: View,
        modem: &mut Modem,
        pilots: &Pilots,
    ) -> Result<Self> {
        let squares: Vec<_> = tile_origins().map(|[x, y]| (x + y) / CELL % 2).collect();
        let (first, pending): (Vec<_>, _) =
            outwards(&view).into_iter().partition(|&tile| squares[tile] == 1);
        let mut tiles = Self {
            view,
            warp: Warp::new(&view.homography),
            samples: vec![[[0.0; SAMPLES]; SAMPLES]; TILES],
            bins: vec![Vec::new(); TILES],
            shifts: vec![None; TILES],
            pending,
            shading: None,
        };
        tiles.survey(&first, light, modem, pilots)?;
        Ok(tiles)
    }

    /// The other tiles, in the same way.
    pub(super) fn complete(
        &mut self,
        light: &Light,
        modem: &mut Modem,
        pilots: &Pilots,
    ) -> Result<()> {
        let pending = std::mem::take(&mut self.pending);
        self.survey(&pending, light, modem, pilots)
    }

    fn survey(
        &mut self,
        tiles: &[usize],
        light: &Light,
        modem: &mut Modem,
        pilots: &Pilots,
    ) -> Result<()> {
        for &tile in tiles {
            light.sample_tile(&self.warp, tile, &mut self.samples[tile]);
            self.transform(modem, tile)?;
            self.shifts[tile] = self.search(pilots, tile, self.neighbours_offset(tile));
        }
        Ok(())
    }

    /// Fits the lens, and samples again the tiles that it moves, until it moves none.
    /// The search needs `common`, which every profile has, and `pilots` are all that this frame has.
    pub(super) fn register(
        &mut self,
        light: &Light,
        lens: &Lens,
        modem: &mut Modem,
        common: &Pilots,
        pilots: &Pilots,
    ) -> Result<()> {
        let shading = self.shading.take();
        for _ in 0..MAX_PASSES {
            let fitted = lens
                .fit(&self.warp, &self.shifts)
                .unwrap_or_else(|| self.warp.displacements.clone());
            let pending = std::mem::take(&mut self.pending);
            let mut moved = false;
            for (tile, displacement) in fitted.iter().enumerate() {
                let is_due = pending.contains(&tile)
                    || self.shifts[tile].is_some_and(|shift| shift.slopes.is_none());
                // A tile that was not recognised needs more than a nudge.
                let least = if self.shifts[tile].is_some() { SETTLED } else { 0.5 };
                if !is_due && separation(displacement, &self.warp.displacements[tile]) < least {
                    continue;
                }
                moved = true;
                self.warp.displacements[tile] = *displacement;
                light.sample_tile(&self.warp, tile, &mut self.samples[tile]);
                match &shading {
                    Some(shading) => self.transform_evened(modem, tile, &shading[tile])?,
                    None => self.transform(modem, tile)?,
                }
                let bins = &self.bins[tile];
                let rough = recognise(common, tile, bins, [0.0; 2])
                    .or_else(|| self.search(common, tile, [0.0; 2]));
                self.shifts[tile] = rough.and_then(|rough| {
                    Shift::measure(pilots, modem.geometry(), tile, bins, rough.mean.value)
                });
            }
            if !moved {
                break;
            }
        }
        Ok(())
    }

    /// Brings a tile's bins up to date with its samples.
    pub(super) fn transform(&mut self, modem: &mut Modem, tile: usize) -> Result<()> {
        self.bins[tile].resize(modem.geometry().bins().len(), Complex32::ZERO);
        modem.demodulate(self.samples[tile].as_flattened(), &mut self.bins[tile])
    }

    fn transform_evened(&mut self, modem: &mut Modem, tile: usize, light: &Samples) -> Result<()> {
        let pairs = self.samples[tile].as_flattened().iter().zip(light.as_flattened());
        let evened: Vec<f32> = pairs.map(|(sample, light)| sample / light).collect();
        modem.demodulate(&evened, &mut self.bins[tile])
    }

    /// Makes the next registration measure every tile again, with this light taken out.
    pub(super) fn start_again_under(&mut self, shading: Vec<Samples>) {
        self.pending = (0..TILES).collect();
        self.shading = Some(shading);
    }

    /// The shift that is left in each tile, or 0 if it was not recognised.
    pub(super) fn offsets(&self) -> Vec<[f64; 2]> {
        self.shifts.iter().map(|shift| shift.map_or([0.0; 2], |shift| shift.mean.value)).collect()
    }

    /// The shift at which a tile's pilots appear. They repeat, so it is the one nearest `expected`.
    fn search(&self, pilots: &Pilots, tile: usize, expected: [f64; 2]) -> Option<Shift> {
        let peak = pilots.search(tile, &self.bins[tile]);
        let unwrap =
            |axis: usize| peak[axis] + PERIOD * ((expected[axis] - peak[axis]) / PERIOD).round();
        recognise(pilots, tile, &self.bins[tile], [unwrap(0), unwrap(1)])
    }

    /// The mean shift of the recognised tiles around one.
    fn neighbours_offset(&self, tile: usize) -> [f64; 2] {
        let centre = tile_centres().nth(tile).unwrap_or_default();
        let around = tile_centres()
            .zip(&self.shifts)
            .filter(|(other, _)| distance(centre, *other) < 1.5 * CELL as f64);
        let offsets: Vec<_> =
            around.filter_map(|(_, shift)| Some(shift.as_ref()?.mean.value)).collect();
        [0, 1]
            .map(|axis| offsets.iter().map(|x| x[axis]).sum::<f64>() / offsets.len().max(1) as f64)
    }
}

/// The shift near `start`, if the pilots are there.
fn recognise(pilots: &Pilots, tile: usize, bins: &[Complex32], start: [f64; 2]) -> Option<Shift> {
    let offset = pilots.align(tile, bins, pilots.align(tile, bins, start));
    let coherence = pilots.coherence(tile, bins, offset);
    (coherence > RECOGNISED).then(|| Shift::rough(offset, coherence))
}

/// The tiles by their distance from a bullseye that was seen, where the perspective is right.
fn outwards(view: &View) -> Vec<usize> {
    let remoteness = |centre: [f64; 2]| {
        let seen = marks::centres().into_iter().zip(view.corners).filter(|(_, corner)| corner.seen);
        seen.map(|(mark, _)| distance(mark, centre) as usize).min()
    };
    let remoteness: Vec<_> = tile_centres().map(remoteness).collect();
    let mut order: Vec<usize> = (0..TILES).collect();
    order.sort_by_key(|&tile| remoteness[tile]);
    order
}
