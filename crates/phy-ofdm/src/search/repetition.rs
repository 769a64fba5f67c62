//! Where a stream repeats itself: the timing metric of Schmidl and Cox (1997).
//!
//! Over a window of W samples, c = Σ x(n + P)·x*(n) and e = Σ (|x(n)|² + |x(n + P)|²)/2. Each half
//! has its mean removed, so a DC offset plays no part. A steady tone adds the same b to c in every
//! window, which earlier windows show. The metric W·|c − b|²/(e² − |b|²) is then exponential with a
//! mean of 1 in white noise, of any power. Narrower noise raises that mean, so the metric is divided
//! by what earlier windows show of it.

use std::collections::VecDeque;
use std::iter::Sum;

use phy_core::{Complex32, Complex64};

use super::history::History;

/// The windows over which the tones' part is averaged.
const MEMORY: f64 = 4.0;
/// The windows over which the metric's mean is found. One counts as at most `OUTLIER` times the mean.
const LEVEL_MEMORY: f64 = 16.0;
const OUTLIER: f64 = 4.0;
/// A mean of up to this is taken for the 1 of white noise.
const LEVEL_TOLERANCE: f64 = 1.5;
/// A clean preamble, whose metric is W, keeps at least this after the division.
const CLEAN_METRIC: f64 = 12.0;
/// What is left after the mean is its rounding, if it has less than this share of the energy.
const ROUNDING: f64 = 1e-13;
/// The denominator keeps this share of e², since beside pure tones it would vanish.
const LEAST_VARIANCE: f64 = 0.01;

#[derive(Debug, Clone)]
pub(super) struct Repetition {
    period: usize,
    hop: usize,
    hops_per_window: usize,
    /// The position of the next hop.
    position: u64,
    /// By antenna, the hops of the latest window.
    hops: Vec<VecDeque<Sums>>,
    /// By antenna, |c|/e in that window.
    coefficients: Vec<f64>,
    /// c and the metric of the windows near the latest, and their averages over those before.
    recent: VecDeque<(Complex64, f64)>,
    background: Complex64,
    level: f64,
}

/// The metric of the window that starts at a position.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    pub position: u64,
    pub metric: f64,
    /// c, whose phase is what the frequency offset adds in a period. It keeps b, which may be what is
    /// left of a far stronger packet.
    pub correlation: Complex64,
}

/// Sums over some samples x(n) and their partners x(n + P).
#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    early: Complex64,
    late: Complex64,
    product: Complex64,
    energy: f64,
}

impl Repetition {
    /// For a preamble of `length` samples that repeats with this `period`. The metric is computed once
    /// in each `hop`.
    pub(super) fn new(period: usize, length: usize, hop: usize, antennas: usize) -> Self {
        Self {
            period,
            hop,
            hops_per_window: (length - period) / hop,
            position: 0,
            hops: vec![VecDeque::new(); antennas],
            coefficients: vec![0.0; antennas],
            recent: VecDeque::new(),
            background: Complex64::ZERO,
            level: 1.0,
        }
    }

    pub(super) fn window(&self) -> usize {
        self.hop * self.hops_per_window
    }

    /// No later reading has a position before this.
    pub(super) fn earliest(&self) -> u64 {
        self.position - (self.hop * self.hops[0].len()) as u64
    }

    /// How well each antenna's samples repeated in the latest window, from 0 to 1.
    pub(super) fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// Goes on with the window at a position, if that lies ahead.
    pub(super) fn skip_to(&mut self, position: u64) {
        if position > self.earliest() {
            self.position = position;
            self.hops.iter_mut().for_each(VecDeque::clear);
            self.recent.clear();
        }
    }

    /// The reading one hop on, if its samples have come.
    pub(super) fn advance(&mut self, history: &History) -> Option<Reading> {
        loop {
            let span = self.position..self.position.saturating_add((self.period + self.hop) as u64);
            for (antenna, hops) in self.hops.iter_mut().enumerate() {
                let samples = history.get(antenna, span.clone())?;
                if hops.len() == self.hops_per_window {
                    hops.pop_front();
                }
                hops.push_back(samples.iter().zip(&samples[self.period..]).map(Sums::of).sum());
            }
            self.position += self.hop as u64;
            if self.hops[0].len() == self.hops_per_window {
                return Some(self.read());
            }
        }
    }

    fn read(&mut self) -> Reading {
        let window = self.window() as f64;
        let (mut correlation, mut variance) = (Complex64::ZERO, 0.0);
        for (hops, coefficient) in self.hops.iter().zip(&mut self.coefficients) {
            let (c, e) = hops.iter().copied().sum::<Sums>().centred(window);
            *coefficient = if e > 0.0 { c.norm_sqr().sqrt() / e } else { 0.0 };
            correlation += c;
            variance += e * e;
        }
        // The background may be that of a signal which has ended. It counts only if it explains c.
        let explains = (correlation - self.background).norm_sqr() < correlation.norm_sqr();
        let background = if explains { self.background } else { Complex64::ZERO };
        let excess = (correlation - background).norm_sqr();
        let of_tones = background.norm_sqr().min(correlation.norm_sqr()) / self.hops.len() as f64;
        let variance = (variance - of_tones).max(LEAST_VARIANCE * variance);
        let metric = if variance > 0.0 { window * excess / variance } else { 0.0 };
        self.learn(correlation, metric);
        let metric = metric / (self.level / LEVEL_TOLERANCE).min(window / CLEAN_METRIC).max(1.0);
        Reading { position: self.earliest(), metric, correlation }
    }

    /// A window counts for the averages once no preamble that is being read can lie in it.
    fn learn(&mut self, correlation: Complex64, metric: f64) {
        self.recent.push_back((correlation, metric));
        if self.recent.len() > 2 * self.hops_per_window
            && let Some((correlation, metric)) = self.recent.pop_front()
        {
            let hops = self.hops_per_window as f64;
            self.background += (correlation - self.background) / (MEMORY * hops);
            let metric = metric.min(OUTLIER * self.level.max(1.0));
            self.level += (metric - self.level) / (LEVEL_MEMORY * hops);
        }
    }
}

impl Sums {
    fn of((early, late): (&Complex32, &Complex32)) -> Self {
        let [early, late] = [early, late].map(|x| Complex64::new(x.re.into(), x.im.into()));
        let energy = (early.norm_sqr() + late.norm_sqr()) / 2.0;
        Self { early, late, product: late * early.conj(), energy }
    }

    /// c and e without the means, for sums over so many samples.
    fn centred(self, count: f64) -> (Complex64, f64) {
        let energy = self.energy - (self.early.norm_sqr() + self.late.norm_sqr()) / (2.0 * count);
        if energy <= ROUNDING * self.energy {
            return (Complex64::ZERO, 0.0);
        }
        (self.product - self.late * self.early.conj() / count, energy)
    }
}

impl Sum for Sums {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), |a, b| Self {
            early: a.early + b.early,
            late: a.late + b.late,
            product: a.product + b.product,
            energy: a.energy + b.energy,
        })
    }
}
