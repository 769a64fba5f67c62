//! The likeliest phase of one OFDM symbol, from its data alone.
//!
//! The log-likelihood of a phase φ has the slope (2/N0)·Im Σ (H·x̄)ᴴ·y·e^(−jφ), where x̄ is the mean of
//! the data given that phase (Noels and others, "Turbo synchronization", 2003). A detector gives that
//! slope at some phases around the prior's, and its integral tells their peaks apart.

use std::f64::consts::FRAC_PI_4;

use chanest::slot::{Estimate, Slot};
use mimo_stbc::{Algorithm, Detect, MimoChannel, Variation, Words};
use phy_core::{AnyError, Complex32, Llr, NoiseVariance};

use crate::mapping::Mapping;
use crate::slot::measures::mean_power;
use crate::spreading::Spreader;
use crate::{Format, Result};

/// The most space-time words of a symbol that are looked at.
const MAX_WORDS: usize = 96;
/// The most phases that are tried on each side of the prior's.
const MAX_SIDE: usize = 12;

/// A Gaussian belief about a phase, in radians.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Belief {
    pub phase: f64,
    pub variance: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Search {
    format: Format,
    channel: MimoChannel,
    detector: Box<dyn Detect>,
    /// For each symbol, the cells of the words that are looked at.
    cells: Vec<Vec<usize>>,
    spreader: Option<Spreader>,
    /// The antennas of a slot. Behind the spreader's equaliser, `channel` has one.
    rx: usize,
    amplitude: f32,
    /// An angle within which decisions stay right.
    reach: f64,
    /// These hold the words once for each phase that is tried.
    received: Vec<Complex32>,
    gains: Vec<Complex32>,
    llrs: Vec<Llr>,
    means: Vec<Complex32>,
    variances: Vec<f32>,
    words: Vec<Complex32>,
    expected: Vec<Complex32>,
}

impl Search {
    pub(super) fn new(format: &Format, rx: usize) -> Result<Self> {
        let grid = format.needed_grid()?;
        let mapping = Mapping::new(grid, format);
        let spreader = format.spreader()?;
        let is_spread = spreader.is_some();
        let of_symbol = |symbol: usize| {
            let is_within =
                |word: &&[usize]| word.iter().all(|cell| cell / grid.carriers() == symbol);
            let words: Vec<_> =
                mapping.used.chunks(format.code().slots()).filter(is_within).collect();
            let stride = if is_spread { 1 } else { words.len().div_ceil(MAX_WORDS).max(1) };
            words.into_iter().step_by(stride).flatten().copied().collect()
        };
        Ok(Self {
            format: format.clone(),
            channel: MimoChannel::new(
                format.code(),
                if is_spread { 1 } else { rx },
                Variation::PerSlot,
            )?,
            detector: format.detector(rx, Algorithm::Mmse)?,
            cells: (0..grid.symbols()).map(of_symbol).collect(),
            spreader,
            rx,
            amplitude: mapping.amplitude,
            // A square constellation of M points has them about √(6/M) apart.
            reach: 0.6 / (format.constellation().points().len() as f64).sqrt(),
            received: Vec::new(),
            gains: Vec::new(),
            llrs: Vec::new(),
            means: Vec::new(),
            variances: Vec::new(),
            words: Vec::new(),
            expected: Vec::new(),
        })
    }

    /// Checks that a slot has the shape that was planned for.
    pub(super) fn check(&self, slot: &Slot<'_>) -> Result<()> {
        let grid = self.format.needed_grid()?;
        let cells = self.rx * grid.cells().len();
        phy_core::Error::check_length(
            "the grid's pilots",
            slot.grid.pilots().len(),
            grid.pilots().len(),
        )?;
        phy_core::Error::check_length(
            "the grid's carriers",
            slot.grid.carriers(),
            grid.carriers(),
        )?;
        Ok(phy_core::Error::check_length("received", slot.received.len(), cells)?)
    }

    /// What a symbol's data and the `prior` together say of its phase against the estimate's.
    pub(super) fn posterior(
        &mut self,
        slot: &Slot<'_>,
        estimate: &Estimate,
        symbol: usize,
        prior: Belief,
    ) -> Result<Belief, AnyError> {
        let Some(noise) = self.gather(slot, estimate, symbol) else { return Ok(prior) };
        if let Some(spreader) = &mut self.spreader {
            spreader.equalise(&mut self.received, &mut self.gains, self.rx, noise)?;
            self.received.truncate(MAX_WORDS);
            self.gains.truncate(MAX_WORDS);
        }
        // Beyond a quarter turn in all, the data repeat.
        let half_range = (3.0 * prior.variance.sqrt()).min(FRAC_PI_4);
        let side = ((half_range / self.reach).ceil() as usize).clamp(2, MAX_SIDE);
        let spacing = half_range / side as f64;
        let offsets = (0..=2 * side).map(|index| index as f64 * spacing - half_range);
        let length = self.received.len();
        self.repeat_turned(offsets.clone().map(|offset| prior.phase + offset));
        self.expect(NoiseVariance::new(noise)?)?;

        let candidates = self.received.chunks(length).zip(self.expected.chunks(length));
        let slope = |((received, expected), offset): ((&[Complex32], &[Complex32]), f64)| {
            let sum: f32 = received.iter().zip(expected).map(|(y, x)| (y * x.conj()).im).sum();
            2.0 * f64::from(sum) / noise - offset / prior.variance
        };
        let slopes: Vec<f64> = candidates.zip(offsets).map(slope).collect();
        let Some((place, curvature)) = highest_peak(&slopes) else { return Ok(prior) };
        let phase = prior.phase + place * spacing - half_range;
        Ok(Belief { phase, variance: (spacing / curvature).min(prior.variance) })
    }

    /// Takes a symbol's words at unit power, and returns their noise, unless there are none.
    fn gather(&mut self, slot: &Slot<'_>, estimate: &Estimate, symbol: usize) -> Option<f64> {
        let length = slot.grid.cells().len();
        let column = |rows: &[Complex32], into: &mut Vec<Complex32>| {
            into.clear();
            for &cell in &self.cells[symbol] {
                into.extend(rows[cell..].iter().step_by(length));
            }
        };
        column(slot.received, &mut self.received);
        column(&estimate.response, &mut self.gains);
        let power = Some(mean_power(&self.gains)).filter(|&power| power > 1e-60)?;
        let scale = power.sqrt().recip() as f32;
        self.received.iter_mut().for_each(|sample| *sample *= scale);
        self.gains.iter_mut().for_each(|gain| *gain *= scale * self.amplitude);

        let errors = |cell: &usize| estimate.variance[*cell..].iter().step_by(length);
        let error: f64 = self.cells[symbol].iter().flat_map(errors).map(|&e| f64::from(e)).sum();
        let error = f64::from(self.amplitude).powi(2) * error / self.cells[symbol].len() as f64;
        let noise = estimate.noise.unwrap_or(slot.noise).get();
        Some(((noise + error) / power).clamp(1e-6, 1e12))
    }

    /// Repeats the words once for each phase, with that phase taken out.
    fn repeat_turned(&mut self, phases: impl Iterator<Item = f64>) {
        let (samples, gains) = (self.received.len(), self.gains.len());
        for phase in phases {
            let phasor = Complex32::cis(-phase as f32);
            let start = self.received.len();
            self.received.extend_from_within(..samples);
            self.received[start..].iter_mut().for_each(|sample| *sample *= phasor);
            self.gains.extend_from_within(..gains);
        }
        self.received.drain(..samples);
        self.gains.drain(..gains);
    }

    /// Writes H·x̄ for every word.
    fn expect(&mut self, noise: NoiseVariance) -> Result<(), AnyError> {
        let (code, constellation) = (self.format.code(), self.format.constellation());
        let count = self.received.len() / self.channel.received_len();
        self.llrs.resize(count * self.format.bits_per_word(), Llr::ERASURE);
        self.means.resize(count * code.symbols(), Complex32::ZERO);
        self.variances.resize(self.means.len(), 0.0);
        self.words.resize(count * code.word_len(), Complex32::ZERO);
        self.expected.resize(self.received.len(), Complex32::ZERO);
        let words =
            Words::new(code, constellation, self.channel, &self.received, &self.gains, noise);
        self.detector.detect(&words, &mut self.llrs)?;
        constellation.soft_map(&self.llrs, &mut self.means, &mut self.variances)?;
        code.encode(&self.means, &mut self.words)?;
        Ok(self.channel.apply(&self.words, &self.gains, &mut self.expected)?)
    }
}

/// From a function's slopes at even steps: where its highest peak lies, and by how much the slope falls
/// in a step there.
fn highest_peak(slopes: &[f64]) -> Option<(f64, f64)> {
    let mut height = 0.0;
    let mut peaks = Vec::new();
    for (index, &[left, right]) in slopes.array_windows().enumerate() {
        if left >= 0.0 && right < 0.0 {
            let share = left / (left - right);
            peaks.push((height + left * share / 2.0, index as f64 + share, left - right));
        }
        height += (left + right) / 2.0;
    }
    let highest = peaks.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
    highest.map(|(_, place, fall)| (place, fall))
}
