//! How far a tile lies from where it was sampled, and how that changes across it.
//!
//! A constant shift turns the pilots' phases. A shift that grows across the tile leaks each bin
//! into its neighbours. Those were received too, so the leak into the pilots can be predicted
//! without knowing the data, and a regression gives its size.

use std::f32::consts::PI;

use phy_core::Complex32;

use super::equalise::Response;
use super::fit::{dot, least_squares};
use super::pilots::{Pilots, frequency};
use crate::screen::frame::layout::CORE;
use crate::{Bin, Geometry};

/// The neighbours on each side whose leak is predicted. Four have 87% of its power.
const NEIGHBOURS: i32 = 4;
/// The variance of what the linear model leaves out: a part of the measure squared, and a floor.
const RELATIVE_ERROR: f64 = 0.01;
const LEAST_VARIANCE: f64 = 1e-4;

/// A displacement along x and y, in frame pixels.
#[derive(Debug, Clone, Copy)]
pub(super) struct Estimate {
    pub value: [f64; 2],
    pub variance: f64,
}

/// What is left of a tile's displacement.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shift {
    pub mean: Estimate,
    /// Its rise from the middle of the core to the right edge, and to the bottom edge.
    pub slopes: Option<[Estimate; 2]>,
}

impl Shift {
    /// A shift from the search alone, which tells no slopes.
    pub(super) fn rough(offset: [f64; 2], coherence: f32) -> Self {
        let variance = 0.3 * f64::from(1.0 - coherence) + 0.002;
        Self { mean: Estimate { value: offset, variance }, slopes: None }
    }

    /// One step of Gauss–Newton on the pilots' errors, from a shift of `offset`.
    pub(super) fn measure(
        pilots: &Pilots,
        geometry: Geometry,
        tile: usize,
        bins: &[Complex32],
        offset: [f64; 2],
    ) -> Option<Self> {
        let gains = pilots.observe(tile, bins, offset);
        let models = Response::fit(&pilots.slots, &gains).at(pilots.bins());
        let references = pilots.references(tile, offset);
        let mut rows = Vec::with_capacity(2 * gains.len());
        for (i, slot) in pilots.slots.iter().enumerate() {
            let gain = gains[i];
            let reference = references[i];
            let expected = models[i];
            let [turn_x, turn_y] =
                frequency(slot.bin).map(|w| Complex32::new(0.0, -expected * w as f32));
            let [xx, yx] = leak(geometry, bins, slot.bin, [1, 0]).map(|z| z * reference);
            let [xy, yy] = leak(geometry, bins, slot.bin, [0, 1]).map(|z| z * reference);
            let effects = [turn_x, turn_y, xx, yx, xy, yy];
            rows.push((effects.map(|z| f64::from(z.re)), f64::from(gain.re - expected), 1.0));
            rows.push((effects.map(|z| f64::from(z.im)), f64::from(gain.im), 1.0));
        }
        let steps = least_squares(rows.iter().copied(), 1e-12)?;
        let misses = rows.iter().map(|(effects, error, _)| (error - dot(effects, &steps)).powi(2));
        let noise = misses.sum::<f64>() / rows.len() as f64;
        // Slopes that are still large bend the other terms too.
        let nonlinear = RELATIVE_ERROR * steps[2..].iter().map(|x| x * x).sum::<f64>();
        let estimate = |first: usize, start: [f64; 2]| {
            let power = rows
                .iter()
                .map(|(effects, ..)| effects[first].powi(2) + effects[first + 1].powi(2));
            let variance = 2.0 * noise / (power.sum::<f64>() + 1e-30) + nonlinear + LEAST_VARIANCE;
            Estimate { value: [start[0] + steps[first], start[1] + steps[first + 1]], variance }
        };
        let slopes = [estimate(2, [0.0; 2]), estimate(4, [0.0; 2])];
        Some(Self { mean: estimate(0, offset), slopes: Some(slopes) })
    }

    /// The mean, and then any slopes.
    pub(super) fn terms(&self) -> impl Iterator<Item = Estimate> {
        std::iter::once(self.mean).chain(self.slopes.into_iter().flatten())
    }
}

/// What a bin gains when the shift along x, or along y, rises from −1 to 1 in a `direction`.
/// That ramp has the Fourier coefficients j/πd, so it is Σ ω(k − d)·Z(k − d)/πd.
fn leak(geometry: Geometry, bins: &[Complex32], bin: Bin, direction: [i32; 2]) -> [Complex32; 2] {
    let mut sums = [Complex32::ZERO; 2];
    for d in (-NEIGHBOURS..=NEIGHBOURS).filter(|&d| d != 0) {
        let source = Bin { u: bin.u - d * direction[0], v: bin.v - d * direction[1] };
        let Some(index) = geometry.index(source) else { continue };
        let mirrored = (source.u, source.v) < (0, 0);
        let value = if mirrored { bins[index].conj() } else { bins[index] };
        let term = value * (2.0 * PI / CORE as f32 / (PI * d as f32));
        sums[0] += term * source.u as f32;
        sums[1] += term * source.v as f32;
    }
    sums
}
