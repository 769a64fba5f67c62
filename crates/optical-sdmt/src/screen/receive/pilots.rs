//! The pilots, and the shift that their phases show.

use std::f64::consts::TAU;

use phy_core::{Bit, Complex32};

use super::fit::least_squares;
use crate::Bin;
use crate::screen::frame::layout::{CORE, PILOT_SPACING, Ring, SAMPLES, Slot, TILES};

/// The pilots look the same after a shift of this many frame pixels.
pub(super) const PERIOD: f64 = CORE as f64 / PILOT_SPACING as f64;
/// The steps of the search across one period.
const STEPS: usize = 32;
/// Above every bin's u and |v|.
const HIGHEST: usize = SAMPLES / 2;

/// A profile's pilots, and their conjugates in every tile.
#[derive(Debug, Clone)]
pub(super) struct Pilots {
    pub slots: Vec<Slot>,
    conjugates: Vec<Vec<Complex32>>,
    /// Row k has the phasor of k cycles a period, at each step of the search.
    phasors: Vec<[Complex32; STEPS]>,
}

/// A bin's frequency, in radians a frame pixel.
pub(super) fn frequency(bin: Bin) -> [f64; 2] {
    [bin.u, bin.v].map(|cycles| TAU / CORE as f64 * f64::from(cycles))
}

/// What undoes a shift, in each bin with u ≥ 0.
pub(super) struct Unshift([[Complex32; HIGHEST]; 2]);

impl Unshift {
    pub(super) fn new(offset: [f64; 2]) -> Self {
        Self(offset.map(|offset| {
            let turn = Complex32::cis((TAU / CORE as f64 * offset) as f32);
            let mut powers = [Complex32::ONE; HIGHEST];
            (1..HIGHEST).for_each(|i| powers[i] = powers[i - 1] * turn);
            powers
        }))
    }

    pub(super) fn at(&self, bin: Bin) -> Complex32 {
        let down = self.0[1][bin.v.unsigned_abs() as usize];
        self.0[0][bin.u as usize] * if bin.v < 0 { down.conj() } else { down }
    }
}

impl Pilots {
    pub(super) fn new(ring: &Ring) -> Self {
        let conjugates = |tile| {
            let points = ring.points(tile, &mut std::iter::repeat(Bit::Zero));
            points.iter().map(Complex32::conj).collect()
        };
        let phasors = |cycles: usize| {
            std::array::from_fn(|step| {
                Complex32::cis(TAU as f32 * (cycles * step) as f32 / STEPS as f32)
            })
        };
        Self {
            slots: ring.slots.clone(),
            conjugates: (0..TILES).map(conjugates).collect(),
            phasors: (0..STEPS).map(phasors).collect(),
        }
    }

    pub(super) fn bins(&self) -> impl Iterator<Item = Bin> {
        self.slots.iter().map(|slot| slot.bin)
    }

    /// What turns each pilot's bin of a tile into the gain there, once this shift is undone.
    pub(super) fn references(&self, tile: usize, offset: [f64; 2]) -> Vec<Complex32> {
        let unshift = Unshift::new(offset);
        let pilots = self.slots.iter().zip(&self.conjugates[tile]);
        pilots.map(|(slot, pilot)| pilot * unshift.at(slot.bin)).collect()
    }

    /// The gain that each pilot shows, once this shift is undone.
    pub(super) fn observe(
        &self,
        tile: usize,
        bins: &[Complex32],
        offset: [f64; 2],
    ) -> Vec<Complex32> {
        let mut gains = self.references(tile, offset);
        gains.iter_mut().zip(&self.slots).for_each(|(gain, slot)| *gain *= bins[slot.index]);
        gains
    }

    /// The peak of the correlation with the pilots, to the nearest step, from 0 to [`PERIOD`].
    /// Only phases count, so that light which leaks into a few bins cannot outweigh the rest.
    pub(super) fn search(&self, tile: usize, bins: &[Complex32]) -> [f64; 2] {
        let phasors =
            |cycles: i32| &self.phasors[(cycles / PILOT_SPACING).rem_euclid(STEPS as i32) as usize];
        let highest = self.slots.iter().map(|slot| slot.bin.u).max().unwrap_or(0);
        // The transform is separable: first down each column of pilots, then across them.
        let mut columns = vec![[Complex32::ZERO; STEPS]; (highest / PILOT_SPACING) as usize + 1];
        for (slot, gain) in self.slots.iter().zip(self.observe(tile, bins, [0.0; 2])) {
            let column = &mut columns[(slot.bin.u / PILOT_SPACING) as usize];
            let phase = direction(gain);
            column.iter_mut().zip(phasors(slot.bin.v)).for_each(|(sum, turn)| *sum += phase * turn);
        }
        let mut peak = 0.0;
        let mut best = [0, 0];
        for i in 0..STEPS {
            let mut sums = [0.0; STEPS];
            for (column, turns) in columns.iter().zip(&self.phasors) {
                sums.iter_mut().zip(column).for_each(|(sum, term)| *sum += (term * turns[i]).re);
            }
            for (j, &sum) in sums.iter().enumerate() {
                if sum > peak {
                    peak = sum;
                    best = [i, j];
                }
            }
        }
        best.map(|steps| steps as f64 * PERIOD / STEPS as f64)
    }

    /// The shift near `offset`, from the slope of the pilots' phases.
    pub(super) fn align(&self, tile: usize, bins: &[Complex32], offset: [f64; 2]) -> [f64; 2] {
        let row = |(slot, gain): (&Slot, Complex32)| {
            // 2·tan(φ/2) is close to the phase φ, and a pilot that is far out counts for little.
            let size = gain.norm_sqr().sqrt();
            let weight = (size + gain.re).max(1e-9);
            (frequency(slot.bin), f64::from(-2.0 * gain.im / weight), f64::from(weight * weight))
        };
        let rows = self.slots.iter().zip(self.observe(tile, bins, offset)).map(row);
        let step = least_squares(rows, 1e-12).unwrap_or_default();
        [offset[0] + step[0], offset[1] + step[1]]
    }

    /// The mean cosine of the pilots' phases: 1 without noise, and about 0 for noise alone.
    pub(super) fn coherence(&self, tile: usize, bins: &[Complex32], offset: [f64; 2]) -> f32 {
        let cosines = self.observe(tile, bins, offset).into_iter().map(|gain| direction(gain).re);
        cosines.sum::<f32>() / self.slots.len() as f32
    }
}

fn direction(gain: Complex32) -> Complex32 {
    gain / (gain.norm_sqr().sqrt() + 1e-12)
}
