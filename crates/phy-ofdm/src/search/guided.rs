//! Finding the preamble that follows a short training field.
//!
//! The short field's repetition has given the frequency and about the time, so one matched filter
//! over a few lags is enough. It is matched to a single symbol, and a lag scores by the weaker of its
//! first two repeats. A lag that is a whole symbol early, where only the prefix matches, then loses.

use std::f64::consts::TAU;
use std::ops::Range;

use phy_core::{Complex32, Complex64, vectorize};

use super::evidence::Evidence;
use super::{Detection, History, normalise};
use crate::papr::power;
use crate::rotation::{instants, rotate};
use crate::timing::Timing;
use crate::{Preamble, Result};

/// Each antenna after the first adds its evidence less this, which noise alone would show.
const EVIDENCE_OF_NOISE: f64 = 2.0;
/// Less energy than this under the filter is rounding, in a capture of unit power.
const LEAST_ENERGY: f32 = 1e-6;
/// The outputs of the matched filter that are summed side by side.
const LANES: usize = 32;

/// A field of a short symbol that is sent many times, ahead of a preamble.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ShortTraining {
    /// The samples after which it repeats.
    pub period: usize,
    /// All its samples.
    pub length: usize,
}

#[derive(Debug, Clone)]
pub(super) struct Guide {
    pub short: ShortTraining,
    size: usize,
    prefix: usize,
    /// The preamble's samples at unit energy.
    template: Vec<Complex32>,
    timing: Timing,
    instants: Vec<f32>,
    /// By antenna: its samples without the short field's frequency, and the filter's outputs.
    captures: Vec<Vec<Complex32>>,
    outputs: Vec<Vec<Complex32>>,
    /// By antenna, the share of the energy under the filter that each output explains.
    shares: Vec<Vec<f32>>,
    /// The real and the imaginary parts of a capture.
    parts: [Vec<f32>; 2],
}

impl Guide {
    pub(super) fn new(
        short: ShortTraining,
        preamble: &Preamble,
        prefix: usize,
        repeats: usize,
        antennas: usize,
    ) -> Result<Self> {
        let size = preamble.layout().fft_size();
        let mut template = preamble.samples(prefix, repeats)?;
        let norm = template.iter().map(power).sum::<f64>().sqrt();
        template.iter_mut().for_each(|sample| *sample /= norm as f32);
        Ok(Self {
            short,
            size,
            prefix,
            timing: Timing::new(&template, prefix.min(size / 4)),
            instants: instants(2 * short.length + template.len()),
            template,
            captures: vec![Vec::new(); antennas],
            outputs: vec![Vec::new(); antennas],
            shares: vec![Vec::new(); antennas],
            parts: Default::default(),
        })
    }

    /// The samples in which the preamble lies, if the short field seems to start at a position. While
    /// a receiver's gain control settles, it may seem late by half its length, or early by most of it.
    pub(super) fn capture_after(&self, position: u64) -> Range<u64> {
        let start = position.saturating_add(self.short.length as u64 / 2);
        start..start.saturating_add((self.short.length * 13 / 10 + self.template.len()) as u64)
    }

    /// The best match in a range of the stream, or in its mirror image. `correlation` is that of
    /// the short field with itself, one period on.
    pub(super) fn examine(
        &mut self,
        history: &History,
        range: Range<u64>,
        correlation: Complex64,
        is_mirrored: bool,
        evidence: &mut Evidence,
    ) -> Result<Option<Detection>> {
        let sign = if is_mirrored { -1.0 } else { 1.0 };
        let coarse = sign * correlation.arg() / (TAU * self.short.period as f64);
        for antenna in 0..self.captures.len() {
            let Some(samples) = history.get(antenna, range.clone()) else { return Ok(None) };
            let capture = &mut self.captures[antenna];
            samples.clone_into(capture);
            normalise(capture);
            capture.iter_mut().for_each(|sample| sample.im *= sign as f32);
            rotate(capture, &self.instants, 0.0, -coarse);
            self.filter(antenna);
            self.weigh(antenna);
        }
        let Some((lag, antenna)) = self.strongest() else { return Ok(None) };
        let turn = |outputs: &Vec<Complex32>| outputs[lag + self.size] * outputs[lag].conj();
        let fine = f64::from(self.outputs.iter().map(turn).sum::<Complex32>().arg()) / TAU;
        let per_sample = fine / self.size as f64;
        let start = self.timing.start(&self.captures[antenna], &self.template, lag, per_sample);

        let mut total = EVIDENCE_OF_NOISE;
        for capture in &self.captures {
            total += (evidence.weigh(capture, start, fine)? - EVIDENCE_OF_NOISE).max(0.0);
        }
        Ok(Some(Detection {
            start: range.start + start as u64,
            frequency_offset: coarse * self.size as f64 + fine,
            evidence: total,
        }))
    }

    /// Correlates a capture with one symbol. Output n is that of a preamble which starts at n.
    fn filter(&mut self, antenna: usize) {
        let samples = &self.captures[antenna][self.prefix..];
        let [re, im] = &mut self.parts;
        re.clear();
        re.extend(samples.iter().map(|sample| sample.re).chain([0.0; LANES]));
        im.clear();
        im.extend(samples.iter().map(|sample| sample.im).chain([0.0; LANES]));
        let symbol = &self.template[self.prefix..][..self.size];
        let outputs = &mut self.outputs[antenna];
        outputs.resize(samples.len() + 1 - self.size, Complex32::ZERO);
        vectorize!(_ => for (block, outputs) in outputs.chunks_mut(LANES).enumerate() {
            let mut sums = [[0.0; LANES]; 2];
            for (tap, known) in symbol.iter().enumerate() {
                let re = &re[block * LANES + tap..][..LANES];
                let im = &im[block * LANES + tap..][..LANES];
                for lane in 0..LANES {
                    sums[0][lane] += re[lane] * known.re + im[lane] * known.im;
                    sums[1][lane] += im[lane] * known.re - re[lane] * known.im;
                }
            }
            for (lane, output) in outputs.iter_mut().enumerate() {
                *output = Complex32::new(sums[0][lane], sums[1][lane]);
            }
        });
    }

    /// Divides the outputs by the energy under them, so that a loud stretch does not pass for a match.
    fn weigh(&mut self, antenna: usize) {
        let samples = &self.captures[antenna][self.prefix..];
        let mut energy: f64 = samples[..self.size - 1].iter().map(power).sum();
        self.shares[antenna].clear();
        for (output, window) in self.outputs[antenna].iter().zip(samples.windows(self.size)) {
            energy += power(&window[self.size - 1]);
            self.shares[antenna].push(output.norm_sqr() / (energy as f32).max(LEAST_ENERGY));
            energy -= power(&window[0]);
        }
    }

    /// The lag of the strongest path, and the antenna that shows it best.
    fn strongest(&self) -> Option<(usize, usize)> {
        let score = |antenna: usize, lag: usize| {
            let shares = &self.shares[antenna];
            shares[lag].min(shares[lag + self.size])
        };
        let antennas = 0..self.outputs.len();
        let lags = 0..=self.captures[0].len() - self.template.len();
        let totals = lags.map(|lag| (lag, antennas.clone().map(|a| score(a, lag)).sum::<f32>()));
        let (lag, total) = totals.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let antenna = antennas.max_by(|&a, &b| score(a, lag).total_cmp(&score(b, lag)))?;
        (total > 0.0).then_some((lag, antenna))
    }
}
