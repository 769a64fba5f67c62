//! Where a preamble starts, once it has been found.
//!
//! The matched filter shows a weak first path no better than the sidelobes of a strong one. Matching
//! pursuit takes the paths out one by one, each with its sidelobes, until what is left is noise.

use std::f64::consts::TAU;

use phy_core::{Complex32, Complex64};

use crate::papr::power;

/// The chance that noise passes for a path, at any of the lags.
const FALSE_PATH: f64 = 1e-4;
/// A path counts if it has this share of the strongest one's power.
const WEAKEST_PATH: f32 = 0.01;
const MAX_STEPS: usize = 64;
/// The terms of a correlation that are summed side by side.
const LANES: usize = 4;
/// The most samples by which the start is put ahead of the first path seen, in case of a weaker one.
pub(crate) const MARGIN: usize = 4;

#[derive(Debug, Clone)]
pub(crate) struct Timing {
    /// The spread of delays that a receiver can bear.
    prefix: usize,
    /// The template's correlation with itself, for lags from 0 to twice the prefix.
    sidelobes: Vec<Complex32>,
    corrected: Vec<Complex32>,
    correlations: Vec<Complex32>,
    gains: Vec<Complex32>,
}

impl Timing {
    /// For a template of unit energy.
    pub(crate) fn new(template: &[Complex32], prefix: usize) -> Self {
        let lags = 2 * prefix + 1;
        let sidelobe = |lag: usize| correlate(template.get(lag..).unwrap_or_default(), template);
        Self {
            prefix,
            sidelobes: (0..lags).map(sidelobe).collect(),
            corrected: Vec::with_capacity(template.len() + lags),
            correlations: Vec::with_capacity(lags),
            gains: Vec::with_capacity(lags),
        }
    }

    /// The start, given the lag of the strongest path and the frequency offset in cycles a sample.
    pub(crate) fn start(
        &mut self,
        capture: &[Complex32],
        template: &[Complex32],
        strongest: usize,
        offset: f64,
    ) -> usize {
        let first = strongest.saturating_sub(self.prefix);
        let last = (strongest + self.prefix).min(capture.len() - template.len());
        self.correct(&capture[first..last + template.len()], offset);
        self.correlations.clear();
        let windows = self.corrected.windows(template.len());
        self.correlations.extend(windows.map(|samples| correlate(samples, template)));
        self.pursue();
        let (earliest, latest) = self.span(strongest - first);
        let slack = self.prefix - (latest - earliest);
        (first + earliest).saturating_sub(MARGIN.min(slack / 2))
    }

    /// Keeps the samples at unit energy, and without their offset.
    fn correct(&mut self, samples: &[Complex32], offset: f64) {
        let step = Complex64::cis(-TAU * offset);
        let mut turn = Complex64::from(samples.iter().map(power).sum::<f64>().sqrt().recip());
        self.corrected.clear();
        for sample in samples {
            let value = Complex64::new(sample.re.into(), sample.im.into()) * turn;
            self.corrected.push(Complex32::new(value.re as f32, value.im as f32));
            turn *= step;
        }
    }

    fn pursue(&mut self) {
        let lags = self.correlations.len();
        let threshold = ((lags as f64 / FALSE_PATH).ln() / self.corrected.len() as f64) as f32;
        self.gains.clear();
        self.gains.resize(lags, Complex32::ZERO);
        let mut unexplained = 1.0;
        for _ in 0..MAX_STEPS {
            let size = |lag: &usize| self.correlations[*lag].norm_sqr();
            let Some(lag) = (0..lags).max_by(|a, b| size(a).total_cmp(&size(b))) else { return };
            let gain = self.correlations[lag];
            unexplained -= gain.norm_sqr();
            if gain.norm_sqr() <= threshold * unexplained.max(1e-6) {
                return;
            }
            self.gains[lag] += gain;
            for (other, correlation) in self.correlations.iter_mut().enumerate() {
                let sidelobe = self.sidelobes[other.abs_diff(lag)];
                *correlation -= gain * if other >= lag { sidelobe } else { sidelobe.conj() };
            }
        }
    }

    /// The first and the last path in the prefix-long window round `strongest` that holds the most.
    fn span(&self, strongest: usize) -> (usize, usize) {
        let floor = WEAKEST_PATH * self.gains.iter().map(Complex32::norm_sqr).fold(0.0, f32::max);
        let paths = |start: usize| {
            let lags = start..self.gains.len().min(start + self.prefix + 1);
            lags.filter(move |&lag| self.gains[lag].norm_sqr() > floor)
        };
        let energy =
            |start: &usize| paths(*start).map(|lag| self.gains[lag].norm_sqr()).sum::<f32>();
        let starts = strongest.saturating_sub(self.prefix)..=strongest;
        let start = starts.max_by(|a, b| energy(a).total_cmp(&energy(b))).unwrap_or(strongest);
        (paths(start).next().unwrap_or(strongest), paths(start).next_back().unwrap_or(strongest))
    }
}

/// Σ x·conj(template).
fn correlate(samples: &[Complex32], template: &[Complex32]) -> Complex32 {
    let count = samples.len().min(template.len());
    let (samples, rest) = samples[..count].as_chunks::<LANES>();
    let (template, known_rest) = template[..count].as_chunks::<LANES>();
    let mut sums = [Complex32::ZERO; LANES];
    for (samples, template) in samples.iter().zip(template) {
        for lane in 0..LANES {
            sums[lane] += samples[lane] * template[lane].conj();
        }
    }
    let of_rest = rest.iter().zip(known_rest).map(|(x, known)| x * known.conj());
    sums.into_iter().chain(of_rest).sum()
}
