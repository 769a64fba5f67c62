//! Each tile's shift, gain and blur, from its own pilots, and the noise across frequency.

use std::f64::consts::TAU;

use phy_core::{Bit, Complex32, Complex64};

use super::fit::{dot, least_squares};
use super::layout::{CORE, Ring, Slot, TILES};
use super::warp::Shift;

/// The search for a shift covers this many steps of 1.5 pixels each way. The pilots repeat at 40.
const REACH: i32 = 10;
const STEP: f64 = 1.5;
/// The noise is estimated in bands of this many bins of radius.
const BAND: f64 = 3.0;
const BANDS: usize = 16;

/// A profile's pilots, and their conjugates in every tile.
#[derive(Debug, Clone)]
pub(super) struct Pilots {
    slots: Vec<Slot>,
    conjugates: Vec<Vec<Complex32>>,
    /// For each axis and each step of the search, the phasors that undo that shift.
    phasors: [Vec<Vec<Complex32>>; 2],
}

/// The gain of one tile: a shift, and a magnitude whose logarithm is a polynomial in frequency.
#[derive(Debug, Clone, Copy)]
pub(super) struct TileGain {
    offset: [f64; 2],
    shape: [f64; 5],
}

/// A bin's frequency, in radians a frame pixel.
fn frequency(slot: Slot) -> [f64; 2] {
    [slot.bin.u, slot.bin.v].map(|cycles| TAU * f64::from(cycles) / CORE as f64)
}

/// The terms of a Gaussian blur of any axes, and one that bends it into other blurs.
fn shape_terms(slot: Slot) -> [f64; 5] {
    let [u, v] = frequency(slot);
    [1.0, u * u, v * v, u * v, (u * u + v * v).powi(2)]
}

/// What undoes a shift in a bin.
pub(super) fn unshift(offset: [f64; 2], slot: Slot) -> Complex32 {
    Complex32::cis(dot(&frequency(slot), &offset) as f32)
}

fn band(slot: Slot) -> usize {
    ((f64::from(slot.radius_squared()).sqrt() / BAND) as usize).clamp(1, BANDS - 1)
}

impl Pilots {
    pub(super) fn new(ring: &Ring) -> Self {
        let conjugates = |tile| {
            ring.points(tile, &mut std::iter::repeat(Bit::Zero))
                .iter()
                .map(Complex32::conj)
                .collect()
        };
        let phasors = [[STEP, 0.0], [0.0, STEP]].map(|step| {
            let shifted = |i: i32| {
                ring.slots.iter().map(move |&slot| unshift(step.map(|x| x * f64::from(i)), slot))
            };
            (-REACH..=REACH).map(|i| shifted(i).collect()).collect()
        });
        Self {
            slots: ring.slots.clone(),
            conjugates: (0..TILES).map(conjugates).collect(),
            phasors,
        }
    }

    /// The gain that each pilot shows, once this shift is undone.
    fn observe(&self, tile: usize, bins: &[Complex32], offset: [f64; 2]) -> Vec<Complex32> {
        let pilots = self.slots.iter().zip(&self.conjugates[tile]);
        pilots.map(|(&slot, pilot)| bins[slot.index] * pilot * unshift(offset, slot)).collect()
    }

    /// The peak of the correlation with the pilots, to the nearest step.
    pub(super) fn search(&self, tile: usize, bins: &[Complex32]) -> [f64; 2] {
        let gains = self.observe(tile, bins, [0.0; 2]);
        let mut best = (0.0, [0.0; 2]);
        for (i, across) in (-REACH..).zip(&self.phasors[0]) {
            let turned: Vec<Complex32> =
                gains.iter().zip(across).map(|(gain, turn)| gain * turn).collect();
            for (j, down) in (-REACH..).zip(&self.phasors[1]) {
                let sum: f32 = turned.iter().zip(down).map(|(gain, turn)| (gain * turn).re).sum();
                if sum > best.0 {
                    best = (sum, [i, j].map(|steps| f64::from(steps) * STEP));
                }
            }
        }
        best.1
    }

    /// The shift near `offset`, from the slope of the pilots' phases.
    pub(super) fn shift(&self, tile: usize, bins: &[Complex32], mut offset: [f64; 2]) -> Shift {
        let mut weight = 0.0;
        for _ in 0..2 {
            let gains = self.observe(tile, bins, offset);
            let row = |(&slot, gain): (&Slot, &Complex32)| {
                (frequency(slot), f64::from(-gain.arg()), f64::from(gain.norm_sqr()))
            };
            let step =
                least_squares(self.slots.iter().zip(&gains).map(row), 1e-9).unwrap_or_default();
            offset = [offset[0] + step[0], offset[1] + step[1]];
            let (aligned, all) =
                gains.iter().fold((0.0, 1e-20), |(a, b), z| (a + z.re, b + z.norm()));
            // Noise alone aligns to about 0.4 at the best step of the search.
            weight = f64::from((2.0 * aligned / all - 1.0).max(0.0)).powi(2);
        }
        Shift { offset, weight }
    }

    /// Gauss–Newton on the magnitudes, from a line through their logarithms.
    pub(super) fn gain(&self, tile: usize, bins: &[Complex32], offset: [f64; 2]) -> TileGain {
        let offset = self.shift(tile, bins, offset).offset;
        let gains = self.observe(tile, bins, offset);
        let pilots = || {
            self.slots
                .iter()
                .zip(&gains)
                .map(|(&slot, gain)| (shape_terms(slot), f64::from(gain.re)))
        };
        let logarithms = pilots()
            .filter(|(_, gain)| *gain > 0.0)
            .map(|(terms, gain)| (terms, gain.ln(), gain * gain));
        let mut shape = least_squares(logarithms, 1e-9).unwrap_or_default();
        for _ in 0..3 {
            let row = |(terms, gain): ([f64; 5], f64)| {
                let model = magnitude(&shape, &terms);
                (terms, gain / model - 1.0, model * model)
            };
            let step = least_squares(pilots().map(row), 1e-9).unwrap_or_default();
            shape.iter_mut().zip(step).for_each(|(term, step)| *term += step.clamp(-1.0, 1.0));
        }
        TileGain { offset, shape }
    }

    /// The noise that the gains leave in the pilots, as a spectrum times a factor for each tile.
    pub(super) fn noise(&self, tiles: &[Vec<Complex32>], gains: &[TileGain]) -> Noise {
        let residuals = |(tile, (bins, gain)): (usize, (&Vec<Complex32>, &TileGain))| {
            let observed = self.observe(tile, bins, gain.offset);
            let miss = |(&slot, seen): (&Slot, Complex32)| {
                let model = magnitude(&gain.shape, &shape_terms(slot));
                (Complex64::new(seen.re.into(), seen.im.into()) - model).norm_sqr() + 1e-12
            };
            self.slots.iter().zip(observed).map(miss).collect::<Vec<f64>>()
        };
        let residuals: Vec<_> = tiles.iter().zip(gains).enumerate().map(residuals).collect();
        let count = self.slots.len() as f64;
        let mut noise = Noise { spectrum: [1.0; BANDS], factors: [1.0; TILES] };
        for _ in 0..2 {
            for (factor, residuals) in noise.factors.iter_mut().zip(&residuals) {
                let relative = self
                    .slots
                    .iter()
                    .zip(residuals)
                    .map(|(&slot, x)| x / noise.spectrum[band(slot)]);
                // The fit has used up seven real degrees of freedom, and errs by as much again.
                *factor = relative.sum::<f64>() / (count - 7.0);
            }
            let mut sums = [(0.0, 0.0); BANDS];
            for (factor, residuals) in noise.factors.iter().zip(&residuals) {
                for (&slot, x) in self.slots.iter().zip(residuals) {
                    let (sum, terms) = &mut sums[band(slot)];
                    (*sum, *terms) = (*sum + x / factor, *terms + 1.0);
                }
            }
            for (i, &(sum, terms)) in sums.iter().enumerate().skip(1) {
                noise.spectrum[i] = if terms > 0.0 {
                    sum / terms * count / (count - 7.0)
                } else {
                    noise.spectrum[i - 1]
                };
            }
        }
        noise
    }
}

fn magnitude(shape: &[f64; 5], terms: &[f64; 5]) -> f64 {
    f64::from((dot(shape, terms).clamp(-15.0, 15.0) as f32).exp())
}

#[derive(Debug, Clone)]
pub(super) struct Noise {
    spectrum: [f64; BANDS],
    factors: [f64; TILES],
}

impl TileGain {
    /// A bin of this tile after its one tap, and the variance of its noise there.
    pub(super) fn equalise(
        &self,
        tile: usize,
        bins: &[Complex32],
        slot: Slot,
        noise: &Noise,
    ) -> (Complex32, f32) {
        let inverse = magnitude(&self.shape, &shape_terms(slot)).recip();
        let variance = noise.factors[tile] * noise.spectrum[band(slot)] * inverse * inverse;
        (bins[slot.index] * unshift(self.offset, slot) * inverse as f32, variance as f32)
    }
}
