//! Where a slot may be: its prefixes give the time and a fraction of a carrier, and its pilots give
//! the symbol, the slot's number and the whole carriers.

use std::ops::Range;

use phy_core::Complex32;
use phy_ofdm::{Layout, Offsets, Tracker};

use super::Geometry;
use super::pattern::{Match, Pattern};
use super::window::Window;
use crate::Result;

/// The whole carriers that are searched on each side.
pub(super) const MAX_SHIFT: i32 = 6;
/// The most candidates of one search.
const MAX_CANDIDATES: usize = 4;
/// The evidence, beyond what the best of all guesses has in noise, that is worth decoding. With
/// `CERTAIN`, there is a slot even if it does not decode.
const LIKELY: f64 = 1.0;
const CERTAIN: f64 = 16.0;
/// A symbol's pilots are there if they have this share of the mean evidence of all.
const LEAST_SHARE: f64 = 0.2;

/// A slot's place.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Guess {
    pub anchor: i64,
    /// In carriers.
    pub frequency: f64,
    pub slot: usize,
}

/// A guess that is worth decoding.
#[derive(Debug, Clone, Copy)]
pub(super) struct Candidate {
    pub guess: Guess,
    pub pilots: Match,
    pub is_certain: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Search {
    pub geometry: Geometry,
    /// One for each slot of the frame.
    patterns: Vec<Pattern>,
    rx: usize,
    all_bins: Tracker,
    spectra: Vec<Complex32>,
}

impl Search {
    pub(super) fn new(geometry: Geometry, patterns: Vec<Pattern>, rx: usize) -> Result<Self> {
        Ok(Self {
            all_bins: Tracker::new(&Layout::full(geometry.fft_size)?)?,
            spectra: vec![Complex32::ZERO; geometry.with_pilots.len() * rx * geometry.fft_size],
            geometry,
            patterns,
            rx,
        })
    }

    /// Tests the one place at which a slot is expected.
    pub(super) fn confirm(&mut self, window: &Window, guess: Guess) -> Result<Option<Candidate>> {
        self.transform(window, guess.anchor, guess.frequency)?;
        Ok(self.weigh(guess, 0, 0.0))
    }

    /// The likeliest places with these anchors, best first. Of slots whose pilots are the same, it
    /// takes the one that is `expected` at an anchor.
    pub(super) fn scan(
        &mut self,
        window: &Window,
        anchors: Range<i64>,
        expected: impl Fn(i64) -> usize,
    ) -> Result<Vec<Candidate>> {
        let (step, prefix) = (self.geometry.symbol_length(), self.geometry.prefix as i64);
        let slots = self.patterns.len();
        let guesses = self.geometry.bodies.len() * slots * (2 * MAX_SHIFT as usize + 1);
        let mut candidates: Vec<Candidate> = Vec::new();
        let mut last = None;
        for first in anchors.clone().step_by(step as usize) {
            // The highest point of a stretch may be on the slope of a peak just outside it.
            let near = window.peak(&self.geometry, first..anchors.end.min(first + step));
            let anchor = window.peak(&self.geometry, near - prefix..near + prefix + 1);
            if last.replace(anchor) == Some(anchor) {
                continue;
            }
            let fraction = window.fraction(&self.geometry, anchor);
            self.transform(window, anchor, fraction)?;
            for shift in -MAX_SHIFT..=MAX_SHIFT {
                let frequency = fraction + f64::from(shift);
                let numbers = (0..slots).map(|later| (expected(anchor) + later) % slots);
                let weigh = |slot| {
                    self.weigh(Guess { anchor, frequency, slot }, shift, (guesses as f64).ln())
                };
                candidates.extend(numbers.filter_map(weigh).min_by(by_evidence));
            }
        }
        candidates.sort_by(by_evidence);
        candidates.truncate(MAX_CANDIDATES);
        Ok(candidates)
    }

    fn transform(&mut self, window: &Window, anchor: i64, frequency: f64) -> Result<()> {
        let Geometry { fft_size, bodies, with_pilots, .. } = &self.geometry;
        let offsets = Offsets::new(frequency / *fft_size as f64, 0.0)?;
        let antennas = window.from(anchor - self.geometry.advance());
        for (row, spectrum) in self.spectra.chunks_exact_mut(*fft_size).enumerate() {
            let body = bodies[with_pilots[row / self.rx]];
            self.all_bins.demodulate(&offsets, antennas[row % self.rx], body, spectrum)?;
        }
        Ok(())
    }

    /// `of_noise` is the evidence that noise gives the best of the guesses that are made.
    fn weigh(&self, guess: Guess, shift: i32, of_noise: f64) -> Option<Candidate> {
        let symbols =
            || self.patterns[guess.slot].matches(&self.spectra, self.geometry.fft_size, shift);
        let pilots: Match = symbols().sum();
        let evidence = pilots.evidence();
        // Antennas add evidence if their noise is independent, which only a CRC may rely on.
        if evidence * (self.rx as f64) < of_noise + LIKELY {
            return None;
        }
        let least = LEAST_SHARE * evidence / self.geometry.with_pilots.len() as f64;
        let is_certain =
            evidence >= of_noise + CERTAIN && symbols().all(|symbol| symbol.evidence() >= least);
        Some(Candidate { guess, pilots, is_certain })
    }
}

fn by_evidence(a: &Candidate, b: &Candidate) -> std::cmp::Ordering {
    b.pilots.evidence().total_cmp(&a.pilots.evidence())
}
