//! The camera's tone curve, from the pilots of the whole frame.
//!
//! A curve that is not undone mixes the data into the pilots. So the samples are corrected by the
//! sum of a few nonlinear terms that leaves the least error there. Some terms look at a sample's
//! neighbours, since a camera sharpens after its curve, and the weight of each varies with a tile's
//! brightness, since it maps tone locally.

use phy_core::Complex32;

use super::equalise::Response;
use super::fit::{dot, limit, solve};
use super::pilots::Pilots;
use super::register::Tiles;
use crate::screen::frame::layout::{CORE, PILOT_SPACING, SAMPLES, Samples};
use crate::{Bin, Drive, Gamma, Geometry, Modem, Result, Size};

/// The contrast itself, and then the terms that correct it.
const TERMS: usize = 9;
/// The weight of a term is a polynomial in the logarithm of the tile's light, with this many powers.
const POWERS: usize = 3;
const UNKNOWNS: usize = (TERMS - 1) * POWERS;
/// The pilots repeat after this many samples, so a tile folded to this side has them alone.
const FOLDED: usize = SAMPLES / PILOT_SPACING as usize;

type Row = [f32; SAMPLES];

/// The transform of folded tiles.
#[derive(Debug, Clone)]
pub(super) struct Tone(Modem);

/// What the terms do to the pilots of one tile.
#[derive(Default)]
struct Effects {
    /// How much of each term is the signal itself. That part is taken out of it.
    gains: [f64; TERMS],
    /// The products of the errors that the terms bring, over the power of the first one's.
    gram: [[f64; TERMS]; TERMS],
}

impl Tone {
    pub(super) fn new() -> Result<Self> {
        let core = Size::square(CORE / PILOT_SPACING as usize);
        let geometry = Geometry::new(core, Size::square(FOLDED), 0)?;
        Ok(Self(Modem::new(geometry, Gamma::SRGB, Drive::new(1.0))?))
    }

    /// Turns the samples into their contrast with the `light`, linear as far as the pilots can tell.
    pub(super) fn correct(
        &mut self,
        tiles: &mut Tiles,
        light: &[Samples],
        pilots: &Pilots,
    ) -> Result<()> {
        let levels: Vec<f32> = light.iter().map(mean).collect();
        let typical = levels.iter().map(|level| level.ln()).sum::<f32>() / levels.len() as f32;
        let powers = |tile: usize| -> [f64; POWERS] {
            std::array::from_fn(|n| f64::from(levels[tile].ln() - typical).powi(n as i32))
        };
        let mut gram = [[0.0; UNKNOWNS]; UNKNOWNS];
        let mut moment = [0.0; UNKNOWNS];
        let mut gains = Vec::new();
        for (tile, samples) in tiles.samples.iter_mut().enumerate() {
            to_amplitudes(samples, &light[tile]);
            let effects = match tiles.shifts[tile] {
                Some(shift) => {
                    let terms =
                        Terms { amplitudes: samples, light: &light[tile], level: levels[tile] };
                    self.effects(&terms, pilots, &pilots.references(tile, shift.mean.value))?
                }
                None => Effects::default(),
            };
            let powers = powers(tile);
            for (i, row) in gram.iter_mut().enumerate() {
                let products = effects.gram[1 + i / POWERS].map(|x| x * powers[i % POWERS]);
                moment[i] -= products[0];
                row.iter_mut()
                    .enumerate()
                    .for_each(|(j, sum)| *sum += products[1 + j / POWERS] * powers[j % POWERS]);
            }
            gains.push(effects.gains);
        }
        let solution = solve(gram, moment, 1e-2).unwrap_or_default();
        for (tile, samples) in tiles.samples.iter_mut().enumerate() {
            let mut weights = [0.0; TERMS];
            for (weight, polynomial) in weights[1..].iter_mut().zip(solution.as_chunks().0) {
                *weight = dot(polynomial, &powers(tile));
            }
            weights[0] = 1.0 - dot(&weights, &gains[tile]);
            *samples = Terms { amplitudes: samples, light: &light[tile], level: levels[tile] }
                .sum(weights.map(|x| x as f32));
        }
        Ok(())
    }

    fn effects(
        &mut self,
        terms: &Terms,
        pilots: &Pilots,
        references: &[Complex32],
    ) -> Result<Effects> {
        let geometry = self.0.geometry();
        let place =
            |bin: Bin| geometry.index(Bin { u: bin.u / PILOT_SPACING, v: bin.v / PILOT_SPACING });
        let places: Vec<_> = pilots.slots.iter().filter_map(|slot| place(slot.bin)).collect();
        let mut seen: Vec<Vec<Complex32>> = Vec::new();
        for folded in terms.folded() {
            let bins = self.0.demodulate_vec(folded.as_flattened())?;
            seen.push(
                places
                    .iter()
                    .zip(references)
                    .map(|(&place, reference)| bins[place] * reference)
                    .collect(),
            );
        }
        let response = Response::fit(&pilots.slots, &seen[0]);
        let expected = response.at(pilots.bins());
        let coherent = |term: usize| {
            seen[term].iter().zip(&expected).map(|(gain, model)| gain.re * model).sum::<f32>()
        };
        let signal = coherent(0).max(1e-12);
        let gains: [f32; TERMS] = std::array::from_fn(|term| coherent(term) / signal);
        let mut gram = [[0.0f32; TERMS]; TERMS];
        for (pilot, &model) in expected.iter().enumerate() {
            let mut errors: [Complex32; TERMS] =
                std::array::from_fn(|term| seen[term][pilot] - seen[0][pilot] * gains[term]);
            errors[0] = seen[0][pilot] - model;
            for (row, a) in gram.iter_mut().zip(errors) {
                row.iter_mut().zip(errors).for_each(|(sum, b)| *sum += a.re * b.re + a.im * b.im);
            }
        }
        let noise = f64::from(gram[0][0]) + 1e-20;
        Ok(Effects {
            gains: gains.map(f64::from),
            gram: gram.map(|row| row.map(|x| f64::from(x) / noise)),
        })
    }
}

fn mean(light: &Samples) -> f32 {
    let mut sums = [0.0; SAMPLES];
    light.iter().for_each(|row| sums.iter_mut().zip(row).for_each(|(sum, x)| *sum += x));
    sums.iter().sum::<f32>() / (SAMPLES * SAMPLES) as f32
}

/// Replaces each sample by √(sample/light) − 1, which is close to the camera's own values.
fn to_amplitudes(samples: &mut Samples, light: &Samples) {
    let pairs = samples.as_flattened_mut().iter_mut().zip(light.as_flattened());
    phy_core::vectorize!(_ => for (sample, light) in pairs {
        *sample = (*sample / light).clamp(0.0, 4.0).sqrt() - 1.0;
    });
}

/// The terms of one tile.
struct Terms<'a> {
    amplitudes: &'a Samples,
    light: &'a Samples,
    /// The mean of the light.
    level: f32,
}

impl Terms<'_> {
    /// Each term along a row. A core is periodic, so its neighbours wrap round.
    #[inline(always)]
    fn fill(&self, j: usize, terms: &mut [Row; TERMS]) {
        let row = &self.amplitudes[j];
        let above = &self.amplitudes[(j + SAMPLES - 1) % SAMPLES];
        let below = &self.amplitudes[(j + 1) % SAMPLES];
        let mut wrapped = [row[SAMPLES - 1]; SAMPLES + 2];
        wrapped[1..=SAMPLES].copy_from_slice(row);
        wrapped[SAMPLES + 1] = row[0];
        let per_level = self.level.recip();
        for i in 0..SAMPLES {
            let a = row[i];
            let (left, right) = (wrapped[i], wrapped[i + 2]);
            let contrast = a * (2.0 + a);
            let brighter = limit(self.light[j][i] * per_level, 0.0, 4.0) - 1.0;
            let laplacian = left + right + above[i] + below[i] - 4.0 * a;
            terms[0][i] = contrast;
            terms[1][i] = a * a;
            terms[2][i] = a * a * a;
            terms[3][i] = a * a * a * a;
            terms[4][i] = contrast * brighter;
            terms[5][i] = a * a * brighter;
            terms[6][i] = a * laplacian;
            terms[7][i] = laplacian * laplacian;
            terms[8][i] = (right - left).powi(2) + (below[i] - above[i]).powi(2);
        }
    }

    fn folded(&self) -> [[[f32; FOLDED]; FOLDED]; TERMS] {
        let mut folded = [[[0.0; FOLDED]; FOLDED]; TERMS];
        let mut terms = [[0.0; SAMPLES]; TERMS];
        phy_core::vectorize!(_ => for j in 0..SAMPLES {
            self.fill(j, &mut terms);
            for (folded, row) in folded.iter_mut().zip(&terms) {
                for part in row.as_chunks::<FOLDED>().0 {
                    folded[j % FOLDED].iter_mut().zip(part).for_each(|(sum, x)| *sum += x);
                }
            }
        });
        folded
    }

    fn sum(&self, weights: [f32; TERMS]) -> Samples {
        let mut samples = [[0.0; SAMPLES]; SAMPLES];
        let mut terms = [[0.0; SAMPLES]; TERMS];
        phy_core::vectorize!(_ => for (j, sums) in samples.iter_mut().enumerate() {
            self.fill(j, &mut terms);
            for (row, weight) in terms.iter().zip(weights) {
                sums.iter_mut().zip(row).for_each(|(sum, x)| *sum += weight * x);
            }
        });
        samples
    }
}
