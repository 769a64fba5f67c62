//! The gain of every path between every pair of antennas, as a function of time.
//!
//! Over each [`Span`] a gain is the quadratic Taylor polynomial about its centre.

use std::f32::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use phy_core::{Complex32, Gaussian, Rng};

use crate::jakes::{Jakes, PERIODS_PER_BANK, TURN};
use crate::modes::{Expansion, Statistics};
use crate::span::Span;
use crate::{Correlation, DelayLineConfig, Fading, Mode, Path, Result, Window};

const DIRECT_DOPPLER: f32 = 0.7;

#[derive(Debug, Clone)]
pub(crate) struct Gains {
    /// The scattered amplitude of each path.
    scattered: Vec<f32>,
    direct: Vec<Direct>,
    transmit: Correlation,
    receive: Correlation,
    /// The banks of waves of each gain; empty in block fading.
    processes: Vec<Jakes>,
    banks: usize,
    /// Turns per span.
    doppler: f32,
    span: Span,
    /// The span that `terms` describes.
    expanded: u64,
    /// Indexed by order, receiver, transmitter and path.
    terms: Vec<Complex32>,
    expansion: Option<Arc<Expansion>>,
    /// In a steered draw, the independent gains of each mode in time; else empty.
    steered: Vec<Complex32>,
}

#[derive(Debug, Clone)]
struct Direct {
    path: usize,
    amplitude: f32,
    phase: u32,
}

impl Gains {
    pub(crate) fn new(paths: &[Path], config: &DelayLineConfig) -> Result<Self> {
        let count = paths.len() * config.tx.antennas() * config.rx.antennas();
        phy_core::Error::check_range("longest_lag", config.longest_lag, 0.0..=4096.0)?;
        let banks = (config.longest_lag / PERIODS_PER_BANK).ceil().max(1.0) as usize;
        phy_core::Error::check_range("gains × banks of waves", count * banks, 1..=1 << 20)?;
        let (processes, orders) =
            if config.fading == Fading::Block { (0, 1) } else { (count * banks, 3) };
        let (span, doppler) = match config.fading {
            Fading::Block => (Span::ENDLESS, 0.0),
            Fading::Jakes { doppler_hz } => {
                let span = Span::new(doppler_hz, config.sample_rate)?;
                (span, (doppler_hz.abs() / config.sample_rate * span.samples() as f64) as f32)
            }
        };
        let direct = paths.iter().enumerate().filter(|(_, path)| path.k_factor > 0.0);
        let direct = direct.map(|(path, p)| Direct {
            path,
            amplitude: p.direct_power().sqrt() as f32,
            phase: 0,
        });
        Ok(Self {
            scattered: paths.iter().map(|path| path.scattered_power().sqrt() as f32).collect(),
            direct: direct.collect(),
            transmit: config.tx.clone(),
            receive: config.rx.clone(),
            processes: vec![Jakes::default(); processes],
            banks,
            doppler,
            span,
            expanded: 0,
            terms: vec![Complex32::ZERO; orders * count],
            expansion: None,
            steered: Vec::new(),
        })
    }

    pub(crate) fn draw(&mut self, rng: &mut (impl Rng + ?Sized)) {
        self.draw_direct(rng);
        self.steered.clear();
        if self.processes.is_empty() {
            Gaussian::new(rng).fill_complex(&mut self.terms);
        }
        for banks in self.processes.chunks_exact_mut(self.banks) {
            Jakes::draw(banks, self.doppler, rng);
        }
        self.expand(0);
    }

    fn draw_direct(&mut self, rng: &mut (impl Rng + ?Sized)) {
        self.direct.iter_mut().for_each(|direct| direct.phase = rng.next_u32());
    }

    /// Prepares [`steer`](Self::steer), for paths with these delays in seconds.
    pub(crate) fn plan_modes(&mut self, window: &Window, delays: &[f64], rate: f64) -> Vec<Mode> {
        let dopplers = [self.doppler, DIRECT_DOPPLER * self.doppler].map(f64::from);
        let statistics = Statistics {
            delays,
            scattered: &self.scattered,
            direct: self.direct.first().map(|direct| (direct.path, direct.amplitude)),
            transmit: &self.transmit,
            receive: &self.receive,
            dopplers: (self.span != Span::ENDLESS).then_some(dopplers),
        };
        // Time is counted in spans, from the centre of the first.
        let spans = |seconds: f64| (seconds * rate + 0.5) / self.span.samples() as f64 - 0.5;
        let in_spans = |seconds: &Range<f64>| spans(seconds.start)..spans(seconds.end);
        let times: Vec<_> = window.times.iter().map(in_spans).collect();
        let expansion = Arc::new(Expansion::new(&statistics, &window.band, &times));
        self.steered.clear();
        self.expansion.insert(expansion).modes.clone()
    }

    /// Starts a draw in which the planned modes have these weights.
    pub(crate) fn steer(&mut self, weights: &[Complex32], rng: &mut dyn Rng) -> Result<()> {
        self.draw_direct(rng);
        let unplanned = || phy_core::Error::invalid("modes", "not planned", "planned first");
        let expansion = self.expansion.as_ref().ok_or_else(unplanned)?;
        phy_core::Error::check_length("weights", weights.len(), expansion.modes.len())?;
        phy_core::Error::check_finite("weights", weights)?;
        weights.clone_into(&mut self.steered);
        // The scattered waves turn with the line of sight. That keeps their law, and fixes the nulls.
        let phase = self.direct.first().map_or(0, |direct| direct.phase);
        expansion.rotate(&mut self.steered, Complex32::cis(phase as f32 * (TAU / TURN)));
        self.expand(0);
        Ok(())
    }

    /// Makes [`terms`](Self::terms) describe the span around `time`, and tells if they changed.
    pub(crate) fn seek(&mut self, time: u64) -> bool {
        let moved = self.span.index(time) != self.expanded;
        if moved {
            self.expand(self.span.index(time));
        }
        moved
    }

    pub(crate) fn span(&self) -> Span {
        self.span
    }

    /// The coefficients, with time in samples.
    pub(crate) fn terms(&self) -> &[Complex32] {
        &self.terms
    }

    /// Writes the independent unit gains that the waves make.
    fn sum_waves(&mut self, span: u64) {
        let count = self.terms.len() / self.span.orders();
        let per_sample = 1.0 / self.span.samples() as f32;
        let share = (self.banks as f32).sqrt().recip();
        let processes = self.processes.chunks_exact(self.banks);
        phy_core::vectorize!(simd => for (i, banks) in processes.enumerate() {
            let mut sums = [Complex32::ZERO; 3];
            for bank in banks {
                let terms = bank.expand(simd, span as u32);
                sums = std::array::from_fn(|order| sums[order] + terms[order] * share);
            }
            let [value, slope, bend] = sums;
            self.terms[i] = value;
            self.terms[count + i] = slope * per_sample;
            self.terms[2 * count + i] = bend * (per_sample * per_sample);
        });
    }

    fn expand(&mut self, span: u64) {
        self.expanded = span;
        let paths = self.scattered.len();
        let count = self.terms.len() / self.span.orders();
        let per_sample = 1.0 / self.span.samples() as f32;
        match self.expansion.as_ref().filter(|_| !self.steered.is_empty()) {
            Some(expansion) => {
                expansion.expand(&self.steered, span as f64, per_sample.into(), &mut self.terms);
            }
            None => self.sum_waves(span),
        }
        for gains in self.terms.chunks_exact_mut(paths) {
            gains.iter_mut().zip(&self.scattered).for_each(|(gain, amplitude)| *gain *= amplitude);
        }
        self.transmit.mix(&mut self.terms, paths);
        self.receive.mix(&mut self.terms, paths * self.transmit.antennas());
        let turns = DIRECT_DOPPLER * self.doppler;
        for direct in &self.direct {
            let phase =
                ((turns * TURN) as u32).wrapping_mul(span as u32).wrapping_add(direct.phase);
            let mut term = Complex32::from_polar(direct.amplitude, phase as f32 * (TAU / TURN));
            for (order, terms) in self.terms.chunks_exact_mut(count).enumerate() {
                terms[direct.path..].iter_mut().step_by(paths).for_each(|gain| *gain += term);
                term *= Complex32::new(0.0, TAU * turns * per_sample / (order + 1) as f32);
            }
        }
    }
}
