//! From the samples of a packet that has been found to the cells of its slots.

use phy_core::{Complex32, Complex64, NoiseVariance};
use phy_ofdm::{Offsets, Tracker};

use super::PacketFormat;
use super::pilot_pairs::{self, PilotPair};
use crate::{Result, Signal};

/// The error of a detection's frequency at the lowest SNR, in carriers. It falls with the preamble's
/// repeats to the power 3/2.
const DETECTION_ERROR: f64 = 0.1;
/// The SNRs between which the null symbol's measure is believed.
const SNR_RANGE: [f64; 2] = [1e-2, 1e6];

/// Removes the DC offset, the gain, and the offsets of frequency and clock.
#[derive(Debug, Clone)]
pub(super) struct FrontEnd {
    of_training: Tracker,
    of_slots: Tracker,
    pairs: Vec<PilotPair>,
    /// Each antenna's samples, without their DC offset and at a mean power of 1.
    antennas: Vec<Vec<Complex32>>,
}

/// A packet, ready for a [`Receiver`](crate::Receiver).
pub(super) struct Reception {
    /// Its cells, scaled to a channel of unit power, and their noise.
    pub signal: Signal,
    pub offsets: Offsets,
    /// The preamble's power over that of the null symbol, less 1.
    pub snr: f64,
}

impl FrontEnd {
    pub(super) fn new(format: &PacketFormat) -> Result<Self> {
        let grid = format.format.needed_grid()?;
        Ok(Self {
            of_training: Tracker::new(format.training.layout())?,
            of_slots: Tracker::new(grid.layout())?,
            pairs: pilot_pairs::of(grid),
            antennas: Vec::new(),
        })
    }

    /// Takes each antenna's samples from the packet's start, and the offset in the preamble's carriers.
    pub(super) fn receive(
        &mut self,
        format: &PacketFormat,
        antennas: &[&[Complex32]],
        frequency_offset: f64,
    ) -> Result<Reception> {
        self.condition(format, antennas);
        let offsets = self.track(format, frequency_offset)?;
        let training = &format.training;
        let mut total = 0.0;
        for repeat in 0..training.repeats {
            total += self.power(format, &offsets, training.repeat_position(repeat))?
                / training.repeats as f64;
        }
        let noise = self.power(format, &offsets, training.null_position())?;
        let snr = total / noise.max(total / SNR_RANGE[1]).max(f64::MIN_POSITIVE) - 1.0;
        let believed = snr.max(SNR_RANGE[0]);
        let channel_power = (total * believed / (1.0 + believed)).max(1e-20);

        let mut cells = self.demodulate(format, &offsets)?;
        let scale = channel_power.sqrt().recip() as f32;
        cells.iter_mut().for_each(|cell| *cell *= scale);
        let signal = Signal::from_cells(cells).with_noise(NoiseVariance::new(believed.recip())?);
        Ok(Reception { signal, offsets, snr })
    }

    fn condition(&mut self, format: &PacketFormat, antennas: &[&[Complex32]]) {
        let dc: Vec<Complex64> =
            antennas.iter().map(|samples| dc_offset(format, samples)).collect();
        let energy = |(samples, dc): (&&[Complex32], &Complex64)| energy_about(samples, *dc);
        let count = antennas.len() * antennas[0].len();
        let power = antennas.iter().zip(&dc).map(energy).sum::<f64>() / count as f64;
        let scale = power.max(f64::MIN_POSITIVE).sqrt().recip();
        self.antennas.resize_with(antennas.len(), Vec::new);
        for ((conditioned, samples), dc) in self.antennas.iter_mut().zip(antennas).zip(dc) {
            let values = samples.iter().map(|sample| (widen(sample) - dc) * scale);
            conditioned.clear();
            conditioned
                .extend(values.map(|value| Complex32::new(value.re as f32, value.im as f32)));
        }
    }

    /// Refines the offsets over ever longer spans: the preamble, the pilots, and the whole packet.
    fn track(&mut self, format: &PacketFormat, frequency_offset: f64) -> Result<Offsets> {
        let training = &format.training;
        let period = training.period() as f64;
        let deviation = DETECTION_ERROR / (training.repeats as f64).powf(1.5);
        let mut offsets = Offsets::new(frequency_offset / period, deviation / period)?;
        let antennas: Vec<&[Complex32]> = self.antennas.iter().map(Vec::as_slice).collect();

        let [first, last] =
            [0, training.repeats - 1].map(|repeat| training.repeat_position(repeat));
        let opening = training.opening.symbol();
        self.of_training.compare(
            &mut offsets,
            &antennas,
            [first, last],
            &vec![Complex32::ONE; opening.len()],
        )?;

        let grid = format.format.needed_grid()?;
        for slot in 0..format.slots() {
            for pair in &self.pairs {
                let later = slot * grid.symbols() + pair.symbol;
                let Some(earlier) = later.checked_sub(pair.gap) else { continue };
                let positions = [earlier, later]
                    .map(|symbol| position(format, grid.layout().fft_size(), symbol));
                self.of_slots.compare(&mut offsets, &antennas, positions, &pair.known)?;
            }
        }

        let products = opening.iter().zip(training.closing.symbol()).map(|(a, b)| a * b.conj());
        let closing = format.samples() - training.period();
        self.of_training.compare(
            &mut offsets,
            &antennas,
            [last, closing],
            &products.collect::<Vec<_>>(),
        )?;
        Ok(offsets)
    }

    /// The mean power of a training symbol's cells.
    fn power(&mut self, format: &PacketFormat, offsets: &Offsets, position: usize) -> Result<f64> {
        let mut cells = vec![Complex32::ZERO; format.training.layout().carriers().len()];
        let mut energy = 0.0;
        for samples in &self.antennas {
            self.of_training.demodulate(offsets, samples, position, &mut cells)?;
            energy += energy_about(&cells, Complex64::ZERO);
        }
        Ok(energy / (cells.len() * self.antennas.len()) as f64)
    }

    /// The cells by slot, antenna, symbol and carrier.
    fn demodulate(&mut self, format: &PacketFormat, offsets: &Offsets) -> Result<Vec<Complex32>> {
        let grid = format.format.needed_grid()?;
        let rx = self.antennas.len();
        let mut cells = vec![Complex32::ZERO; format.slots() * rx * grid.cells().len()];
        for (row, cells) in cells.chunks_exact_mut(grid.cells().len()).enumerate() {
            let (slot, antenna) = (row / rx, row % rx);
            for (symbol, cells) in cells.chunks_exact_mut(grid.carriers()).enumerate() {
                let position =
                    position(format, grid.layout().fft_size(), slot * grid.symbols() + symbol);
                self.of_slots.demodulate(offsets, &self.antennas[antenna], position, cells)?;
            }
        }
        Ok(cells)
    }
}

/// Where a symbol of the slots starts, after its prefix.
fn position(format: &PacketFormat, fft_size: usize, symbol: usize) -> usize {
    let prefix = format.format.prefix();
    format.training.head_length() + symbol * (prefix + fft_size) + prefix
}

/// The DC offset of one antenna. The null symbol's mean errs by the noise alone, and the packet's
/// by the signal too but over more samples, so each is weighed by its variance. An offset that is
/// within its own error is shrunk towards 0.
fn dc_offset(format: &PacketFormat, samples: &[Complex32]) -> Complex64 {
    let training = &format.training;
    let (of_null, null_variance) = mean(&samples[training.null_position()..][..training.period()]);
    let (of_packet, white_variance) = mean(samples);
    // The signal's power lies in the used band, which may be that around DC.
    let band = training.layout().carriers().len() as f64 / training.period() as f64;
    let weight = null_variance / (null_variance + white_variance / band).max(f64::MIN_POSITIVE);
    let estimate = of_null + (of_packet - of_null) * weight;
    let variance = null_variance * (1.0 - weight);
    if estimate.norm_sqr() <= variance {
        return Complex64::ZERO;
    }
    estimate * (1.0 - variance / estimate.norm_sqr())
}

/// The mean of some samples, and its variance if they are independent.
fn mean(samples: &[Complex32]) -> (Complex64, f64) {
    let count = samples.len() as f64;
    let mean = samples.iter().map(widen).sum::<Complex64>() / count;
    (mean, energy_about(samples, mean) / count.powi(2))
}

fn energy_about(samples: &[Complex32], centre: Complex64) -> f64 {
    samples.iter().map(|sample| (widen(sample) - centre).norm_sqr()).sum()
}

fn widen(sample: &Complex32) -> Complex64 {
    Complex64::new(sample.re.into(), sample.im.into())
}
