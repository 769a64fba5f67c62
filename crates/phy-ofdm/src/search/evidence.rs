//! Whether a match is a preamble, by a test that holds in noise of any spectrum.
//!
//! Each of the K carriers is divided by the preamble's value, and only its phase is kept: the phase
//! transform of Knapp and Carter (1976). A tone then counts for no more than any other carrier.
//! Back in the time domain, a channel's energy lies at short delays, and that of noise anywhere. The
//! chance that a share a of the delays holds a share x of the energy is at most e^(−K·D(a‖x)),
//! by Chernoff's bound on the beta distribution. The evidence is that exponent.
//!
//! A match that is a whole symbol early or late passes that test too. It lacks its first or its last
//! repeat, and is given no evidence.

use phy_core::Complex32;

use crate::papr::power;
use crate::{Ofdm, Offsets, Preamble, Result, Tracker, timing};

/// A repeat is there if it has this share of the mean amplitude of all.
const LEAST_AMPLITUDE: f32 = 0.3;

#[derive(Debug, Clone)]
pub(super) struct Evidence {
    known: Vec<Complex32>,
    /// The carriers on which the preamble has a value.
    carriers: usize,
    prefix: usize,
    repeats: usize,
    tracker: Tracker,
    ofdm: Ofdm,
    /// By repeat and carrier, what was received times the conjugate of what was sent.
    gains: Vec<Complex32>,
    spectrum: Vec<Complex32>,
    response: Vec<Complex32>,
}

impl Evidence {
    pub(super) fn new(preamble: &Preamble, prefix: usize, repeats: usize) -> Result<Self> {
        let known = preamble.symbol().to_vec();
        Ok(Self {
            carriers: known.iter().filter(|value| **value != Complex32::ZERO).count(),
            prefix,
            repeats,
            tracker: Tracker::new(preamble.layout())?,
            ofdm: Ofdm::new(preamble.layout(), 0)?,
            gains: known.repeat(repeats),
            spectrum: known.clone(),
            response: vec![Complex32::ZERO; preamble.layout().fft_size()],
            known,
        })
    }

    pub(super) fn carriers(&self) -> usize {
        self.carriers
    }

    /// The evidence in nats for a preamble at `start` in a capture, with an `offset` in carriers.
    pub(super) fn weigh(
        &mut self,
        capture: &[Complex32],
        start: usize,
        offset: f64,
    ) -> Result<f64> {
        self.measure_gains(capture, start, offset)?;
        let count = self.known.len();
        for (carrier, phase) in self.spectrum.iter_mut().enumerate() {
            let sum: Complex32 = self.gains[carrier..].iter().step_by(count).sum();
            *phase = if sum == Complex32::ZERO { sum } else { sum / sum.norm() };
        }
        self.ofdm.modulate(&self.spectrum, &mut self.response)?;

        // A path's main lobe begins this far ahead of it.
        let size = self.response.len();
        let lobe = size.div_ceil(self.carriers);
        let delays = (self.prefix + timing::MARGIN + 2 * lobe).min(size / 2);
        self.response.rotate_right(lobe);
        let (mut share, mut most) = (0.0, 0f64);
        for (count, gain) in (1..=delays).zip(&self.response) {
            share += power(gain) / self.carriers as f64;
            most = most.max(divergence(count as f64 / size as f64, share));
        }

        self.response[delays..].fill(Complex32::ZERO);
        self.response.rotate_left(lobe);
        self.ofdm.demodulate(&self.response, &mut self.spectrum)?;
        Ok(if self.has_both_ends() { most * self.carriers as f64 } else { 0.0 })
    }

    fn measure_gains(&mut self, capture: &[Complex32], start: usize, offset: f64) -> Result<()> {
        let size = self.response.len();
        let offsets = Offsets::new(offset / size as f64, 0.0)?;
        for (repeat, gains) in self.gains.chunks_exact_mut(self.known.len()).enumerate() {
            let position = start + self.prefix + repeat * size;
            self.tracker.demodulate(&offsets, capture, position, gains)?;
            gains.iter_mut().zip(&self.known).for_each(|(gain, known)| *gain *= known.conj());
        }
        Ok(())
    }

    /// Whether the first and the last repeat both show the channel that is in `spectrum`.
    fn has_both_ends(&self) -> bool {
        let amplitude = |repeat: usize| {
            let pairs = self.gains[repeat * self.known.len()..].iter().zip(&self.spectrum);
            pairs.map(|(gain, channel)| gain * channel.conj()).sum::<Complex32>().norm()
        };
        let mean = (0..self.repeats).map(amplitude).sum::<f32>() / self.repeats as f32;
        amplitude(0).min(amplitude(self.repeats - 1)) >= LEAST_AMPLITUDE * mean
    }
}

/// D(a‖x) of two Bernoulli distributions, or 0 unless x exceeds a.
pub fn divergence(a: f64, x: f64) -> f64 {
    if x <= a {
        return 0.0;
    }
    a * (a / x).ln() + (1.0 - a) * ((1.0 - a) / (1.0 - x).max(1e-9)).ln()
}
