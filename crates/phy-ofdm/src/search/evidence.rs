//! Whether a match is a preamble, by a test that holds in noise of any spectrum.
//!
//! Each of the K carriers is divided by the preamble's value, and only its phase is kept: the phase
//! transform of Knapp and Carter (1976). A tone then counts for no more than any other carrier.
//! Back in the time domain, a channel's energy lies at short delays, and that of noise anywhere. The
//! chance that a share a of the delays holds a share x of the energy is at most e^(−K·D(a‖x)),
//! by Chernoff's bound on the beta distribution. The evidence is that exponent.

use phy_core::Complex32;

use crate::papr::power;
use crate::{Acquisition, Ofdm, Offsets, Preamble, Result, Tracker, timing};

#[derive(Debug, Clone)]
pub(super) struct Evidence {
    known: Vec<Complex32>,
    /// The carriers on which the preamble has a value.
    carriers: usize,
    prefix: usize,
    repeats: usize,
    tracker: Tracker,
    inverse: Ofdm,
    cells: Vec<Complex32>,
    phases: Vec<Complex32>,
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
            inverse: Ofdm::new(preamble.layout(), 0)?,
            cells: known.clone(),
            phases: known.clone(),
            response: vec![Complex32::ZERO; preamble.layout().fft_size()],
            known,
        })
    }

    pub(super) fn carriers(&self) -> usize {
        self.carriers
    }

    /// The evidence for what was found in a capture, in nats.
    pub(super) fn weigh(&mut self, capture: &[Complex32], found: &Acquisition) -> Result<f64> {
        let size = self.response.len();
        let offsets = Offsets::new(found.frequency_offset / size as f64, 0.0)?;
        self.phases.fill(Complex32::ZERO);
        for repeat in 0..self.repeats {
            let position = found.start + self.prefix + repeat * size;
            self.tracker.demodulate(&offsets, capture, position, &mut self.cells)?;
            self.phases.iter_mut().zip(&self.cells).for_each(|(sum, cell)| *sum += cell);
        }
        for (phase, known) in self.phases.iter_mut().zip(&self.known) {
            let gain = *phase * known.conj();
            *phase = if gain == Complex32::ZERO { gain } else { gain / gain.norm() };
        }
        self.inverse.modulate(&self.phases, &mut self.response)?;

        // A path's main lobe begins this far ahead of it.
        let lobe = size.div_ceil(self.carriers);
        let delays = (self.prefix + timing::MARGIN + 2 * lobe).min(size / 2);
        self.response.rotate_right(lobe);
        let (mut share, mut most) = (0.0, 0f64);
        for (count, gain) in (1..=delays).zip(&self.response) {
            share += power(gain) / self.carriers as f64;
            most = most.max(divergence(count as f64 / size as f64, share));
        }
        Ok(most * self.carriers as f64)
    }
}

/// D(a‖x) of two Bernoulli distributions, or 0 unless x exceeds a.
fn divergence(a: f64, x: f64) -> f64 {
    if x <= a {
        return 0.0;
    }
    a * (a / x).ln() + (1.0 - a) * ((1.0 - a) / (1.0 - x).max(1e-9)).ln()
}
