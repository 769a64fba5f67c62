//! A decoded block as it arrived, so that it can be measured and taken out of the samples.

use chanest::slot::{Adaptive, Estimate, Slot, SlotEstimator};
use phy_core::{Bit, Complex32, NoiseVariance};
use phy_modem::Equalised;
use phy_ofdm::{ResourceGrid, frequency_error};

use super::demodulator::Demodulator;
use super::responses::ImpulseResponses;
use crate::ssb::bch::CODED_BITS;
use crate::ssb::grid::{self, CARRIERS, PBCH_CELLS, SYMBOLS};
use crate::{Numerology, Result};

#[derive(Debug, Clone)]
pub(super) struct Replica {
    /// Each antenna's samples, from the start of the block.
    pub antennas: Vec<Vec<Complex32>>,
    /// In carriers.
    pub frequency: f64,
    /// The PBCH's symbols at one phase, and the channel in them, by antenna and cell.
    received: Vec<Complex32>,
    channel: Vec<Complex32>,
    /// The power of a cell over what the replica leaves unexplained, as a mean over the antennas.
    pub snr: f64,
}

impl Replica {
    /// The PBCH's data after maximal-ratio combining, and the channel in its first symbol.
    pub(super) fn equalised(&self, pci: u16) -> Equalised {
        let combined = |cell: usize| {
            let gains = self.channel[cell..].iter().step_by(PBCH_CELLS);
            let received = self.received[cell..].iter().step_by(PBCH_CELLS);
            let sum: Complex32 = received.zip(gains.clone()).map(|(y, gain)| y * gain.conj()).sum();
            sum / gains.map(Complex32::norm_sqr).sum::<f32>().max(f32::MIN_POSITIVE)
        };
        let symbols = grid::data_places(pci).map(combined).collect();
        let channel = self.channel.chunks_exact(PBCH_CELLS).flat_map(|gains| &gains[..CARRIERS]);
        Equalised::new(symbols, channel.copied().collect(), self.antennas.len(), 1)
    }
}

/// Estimates the channel again, with every cell of the PBCH's symbols as a pilot.
#[derive(Debug, Clone)]
pub(super) struct Rebuilder {
    demodulator: Demodulator,
    responses: ImpulseResponses,
    estimator: Adaptive,
}

impl Rebuilder {
    pub(super) fn new(numerology: Numerology) -> Result<Self> {
        let any = grid::cells(0, 0, &[Bit::Zero; CODED_BITS])?;
        let grid = grid::with_pilots(numerology.fft_size(), &any[CARRIERS..])?;
        Ok(Self {
            demodulator: Demodulator::new(numerology)?,
            responses: ImpulseResponses::new()?,
            estimator: Adaptive::with_prefix(&grid, numerology.short_prefix())?,
        })
    }

    /// A first replica corrects the frequency, and the second is made at that.
    pub(super) fn rebuild(
        &mut self,
        antennas: &[&[Complex32]],
        frequency: f64,
        sent: &[Complex32],
    ) -> Result<Replica> {
        let grid = grid::with_pilots(self.demodulator.fft_size, &sent[CARRIERS..])?;
        let pss = &sent[..CARRIERS];
        let first = self.fit(antennas, frequency, pss, &grid)?;
        let mut pairs = Vec::new();
        for (received, expected) in antennas.iter().zip(&first.antennas) {
            let windows = (1..SYMBOLS).map(|symbol| self.demodulator.window(symbol));
            pairs.extend(windows.map(|window| (&received[window.clone()], &expected[window])));
        }
        self.fit(antennas, frequency + frequency_error(pairs.into_iter()), pss, &grid)
    }

    fn fit(
        &mut self,
        antennas: &[&[Complex32]],
        frequency: f64,
        pss: &[Complex32],
        grid: &ResourceGrid,
    ) -> Result<Replica> {
        let sent = grid.pilots();
        let mut received = self.demodulator.demodulate(antennas, frequency, 1..SYMBOLS)?;
        self.responses.measure(&received, sent)?;
        let turns = self.responses.align(&mut received);
        let mut estimate = Estimate::new(grid, antennas.len());
        self.estimator
            .estimate(&Slot::new(grid, &received, NoiseVariance::ZERO)?, &mut estimate)?;

        let (mut replicas, mut snr) = (Vec::new(), 0.0);
        let rows =
            received.chunks_exact(PBCH_CELLS).zip(estimate.response.chunks_exact(PBCH_CELLS));
        for (samples, (received, channel)) in antennas.iter().zip(rows) {
            let expected = product(channel, sent);
            snr += fit_snr(received, &expected) / antennas.len() as f64;
            // The PSS has a phase of its own, and may be sent 3 dB higher.
            let first_symbol = self.demodulator.demodulate(&[samples], frequency, 0..1)?;
            let mut cells = scaled_to(&first_symbol, product(channel, pss));
            cells.extend(expected.iter().enumerate().map(|(cell, x)| x * turns[cell / CARRIERS]));
            replicas.push(self.demodulator.modulate(&cells, frequency)?);
        }
        Ok(Replica { antennas: replicas, frequency, received, channel: estimate.response, snr })
    }
}

fn product(channel: &[Complex32], sent: &[Complex32]) -> Vec<Complex32> {
    channel.iter().zip(sent).map(|(gain, cell)| gain * cell).collect()
}

/// The multiple of `expected` that is nearest to `received`.
fn scaled_to(received: &[Complex32], expected: Vec<Complex32>) -> Vec<Complex32> {
    let correlation: Complex32 = received.iter().zip(&expected).map(|(y, x)| y * x.conj()).sum();
    let energy: f32 = expected.iter().map(Complex32::norm_sqr).sum();
    let gain = correlation / energy.max(f32::MIN_POSITIVE);
    expected.into_iter().map(|cell| cell * gain).collect()
}

fn fit_snr(received: &[Complex32], expected: &[Complex32]) -> f64 {
    let (mut signal, mut noise) = (0.0, f64::MIN_POSITIVE);
    for (y, x) in received.iter().zip(expected).filter(|(_, x)| **x != Complex32::ZERO) {
        signal += f64::from(x.norm_sqr());
        noise += f64::from((y - x).norm_sqr());
    }
    signal / noise
}
