//! The modes in time of Clarke's Gaussian process, whose autocorrelation is J₀.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use phy_core::Complex64;

use super::Mode;
use super::axis::Axis;
use crate::jakes::PERIODS_PER_BANK;

/// The Doppler shifts that give J₀ up to a lag of [`PERIODS_PER_BANK`].
const SHIFTS_PER_BANK: usize = 32;
const MAX_BANKS: f64 = 8.0;
/// A mode with less of the power than this is left out.
const NEGLIGIBLE: f64 = 1e-13;
const MAX_INSTANTS: f64 = 4096.0;

/// The process is a sum of a cosine and a sine at each shift, with Gaussian amplitudes. Within a short
/// time, a few combinations of those have all the power.
#[derive(Debug, Clone)]
pub(super) struct Clarke {
    /// In radians for each unit of time.
    shifts: Vec<f64>,
    /// For each mode, its amplitudes of the cosine and the sine at each shift.
    amplitudes: Vec<Vec<f64>>,
    /// Their nulls are the weights that come closest to the line of sight.
    pub modes: Vec<Mode>,
}

impl Clarke {
    /// `doppler` and the line of sight's `direct` shift are in turns for each unit of `times`.
    pub(super) fn new(doppler: f64, direct: f64, times: &[Range<f64>]) -> Self {
        let first = times.iter().map(|times| times.start).fold(f64::INFINITY, f64::min);
        let last = times.iter().map(|times| times.end).fold(f64::NEG_INFINITY, f64::max);
        let banks = (doppler * (last - first) / PERIODS_PER_BANK).ceil().clamp(1.0, MAX_BANKS);
        let count = SHIFTS_PER_BANK * (banks as usize).max(1);
        let angle = |index: usize| PI / 2.0 * (index as f64 + 0.5) / count as f64;
        let shifts: Vec<f64> = (0..count).map(|index| TAU * doppler * angle(index).cos()).collect();

        let instants = instants(doppler, times);
        let scale = (count as f64).sqrt().recip();
        let mut waves: Vec<Vec<f64>> = Vec::new();
        for shift in &shifts {
            waves.push(instants.iter().map(|time| scale * (shift * time).cos()).collect());
            waves.push(instants.iter().map(|time| scale * (shift * time).sin()).collect());
        }
        let share = (instants.len().max(1) as f64).recip();
        let gram = |a: usize, b: usize| {
            waves[a].iter().zip(&waves[b]).map(|(a, b)| a * b).sum::<f64>() * share
        };
        let axis = Axis::new(waves.len(), &gram);
        let overlap = |wave: &Vec<f64>| {
            let term = |(value, time): (&f64, &f64)| Complex64::cis(TAU * direct * time) * value;
            wave.iter().zip(&instants).map(term).sum::<Complex64>() * share
        };
        let all = axis.fit(&waves.iter().map(overlap).collect::<Vec<_>>());

        let kept = || (0..all.len()).filter(|&mode| all[mode].power > NEGLIGIBLE);
        let amplitudes = |mode| (0..waves.len()).map(|at| scale * axis.entry(at, mode)).collect();
        Self {
            amplitudes: kept().map(amplitudes).collect(),
            modes: kept().map(|mode| all[mode]).collect(),
            shifts,
        }
    }

    /// The first three Taylor coefficients of each mode at a time.
    pub(super) fn expand(&self, time: f64) -> impl Iterator<Item = [f64; 3]> {
        let waves: Vec<_> = self.shifts.iter().map(|shift| (shift * time).sin_cos()).collect();
        self.amplitudes.iter().map(move |amplitudes| {
            let mut terms = [0.0; 3];
            let pairs = amplitudes.as_chunks().0.iter().zip(&waves);
            for (([of_cosine, of_sine], (sin, cos)), shift) in pairs.zip(&self.shifts) {
                let value = of_cosine * cos + of_sine * sin;
                terms[0] += value;
                terms[1] += (of_sine * cos - of_cosine * sin) * shift;
                terms[2] -= value * shift * shift / 2.0;
            }
            terms
        })
    }
}

/// Instants that cover the times so densely that no mode can hide between them.
fn instants(doppler: f64, times: &[Range<f64>]) -> Vec<f64> {
    let most = (MAX_INSTANTS / times.len() as f64).max(1.0);
    let mut instants = Vec::new();
    for times in times {
        let length = times.end - times.start;
        let steps = (8.0 * doppler * length + 12.0).min(most) as usize;
        instants.extend((0..=steps).map(|step| times.start + length * step as f64 / steps as f64));
    }
    instants
}
