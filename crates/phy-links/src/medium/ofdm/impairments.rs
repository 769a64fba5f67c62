//! A radio's faults, at the two ends of the paths.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use channels::{Amplifier, Converter, FrequencyOffset, IqImbalance, PathModel, PhaseNoise};
use phy_core::{Bit, Complex32, Seed};
use phy_modem::{Format, Transmitter};

use crate::{Propagation, Result};

/// The cells on which an amplifier's gain is measured, where no formula gives it.
const MEASURED_CELLS: usize = 20_000;

/// What a real radio adds to an [`OfdmChannel`](crate::OfdmChannel). By default there is nothing.
///
/// ```text
/// amplifier → paths → interferer → noise → oscillator → mixer → converter
/// ```
///
/// Each part is scaled so that the signal itself keeps a gain of 1, and the SNR its meaning. A receiver
/// that is told the noise is told their distortion and the interferer's power as part of it.
///
/// ```
/// use channels::{Amplifier, Converter};
/// let impairments = phy_links::Impairments::default()
///     .with_amplifier(Amplifier::rapp(6.0, 2.0)?)
///     .with_converter(Converter::new(4)?);
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
#[must_use]
pub struct Impairments {
    /// One at each transmit antenna. Its back-off is from the mean power of the antennas that send, in
    /// the symbols in which they do.
    pub amplifier: Option<Amplifier>,
    /// A second transmitter.
    pub interferer: Option<Interferer>,
    /// The linewidth in hertz of the receiver's oscillator, which its antennas share.
    pub linewidth_hz: Option<f64>,
    /// Of the receiver's mixers.
    pub iq_imbalance: Option<IqImbalance>,
    /// One at each receive antenna, whose gain is set for the symbols of each slot in which anything is sent.
    pub converter: Option<Converter>,
}

/// A transmitter of Gaussian symbols in every cell, in step with the link's own.
#[derive(Debug, Clone)]
pub struct Interferer {
    pub(super) paths: Box<dyn PathModel>,
    pub(crate) inr: f64,
}

impl Interferer {
    /// One whose mean power in a cell at a receive antenna is `inr_db` above the noise.
    ///
    /// # Errors
    /// That is beyond ±100 dB.
    pub fn new(paths: Box<dyn PathModel>, inr_db: f64) -> Result<Self> {
        phy_core::Error::check_range("inr_db", inr_db, -100.0..=100.0)?;
        Ok(Self { paths, inr: phy_core::special::from_db(inr_db) })
    }
}

impl Impairments {
    /// Sets the amplifier.
    pub fn with_amplifier(self, amplifier: Amplifier) -> Self {
        Self { amplifier: Some(amplifier), ..self }
    }

    /// Sets the interferer.
    pub fn with_interferer(self, interferer: Interferer) -> Self {
        Self { interferer: Some(interferer), ..self }
    }

    /// Sets the oscillator's linewidth, as in [`PhaseNoise`].
    pub fn with_phase_noise(self, linewidth_hz: f64) -> Self {
        Self { linewidth_hz: Some(linewidth_hz), ..self }
    }

    /// Sets the mixers' imbalance.
    pub fn with_iq_imbalance(self, iq_imbalance: IqImbalance) -> Self {
        Self { iq_imbalance: Some(iq_imbalance), ..self }
    }

    /// Sets the converters.
    pub fn with_converter(self, converter: Converter) -> Self {
        Self { converter: Some(converter), ..self }
    }
}

/// An amplifier at its working point.
#[derive(Debug, Clone, Copy)]
pub(super) struct Transmitting {
    amplifier: Amplifier,
    /// The mean power of a sample, summed over the antennas.
    power: f64,
    gain: f32,
    pub distortion: f64,
}

impl Transmitting {
    /// OFDM is nearly Gaussian, and has Bussgang's gain and distortion. A spread format is not, so they
    /// are measured on its own waveform.
    pub(super) fn new(amplifier: Amplifier, power: f64, format: &Format) -> Result<Self> {
        let bussgang = amplifier.bussgang();
        if format.spreading().is_none() {
            return Ok(Self {
                amplifier,
                power,
                gain: bussgang.gain as f32,
                distortion: bussgang.distortion,
            });
        }
        let slots = MEASURED_CELLS.div_ceil(format.frame_cells(1));
        let bits = Bit::random_vec(slots * format.bits_per_slot(), &mut Seed::new(0).stream(0));
        let input = Transmitter::new(format)?.transmit_vec(&bits)?;
        let mut output = input.clone();
        amplifier.apply(&mut output, power)?;
        let inner = |a: &[Complex32], b: &[Complex32]| {
            a.iter().zip(b).map(|(a, b)| f64::from((a * b.conj()).re)).sum::<f64>()
        };
        let gain = inner(&output, &input) / inner(&input, &input);
        let distortion = inner(&output, &output) / (gain * inner(&output, &input)) - 1.0;
        Ok(Self { amplifier, power, gain: gain as f32, distortion: distortion.max(0.0) })
    }

    pub(super) fn apply(&self, samples: &mut [Complex32], antennas: usize) -> Result<()> {
        let sends =
            |samples: &&[Complex32]| samples.iter().any(|sample| *sample != Complex32::ZERO);
        let sending = samples.chunks(samples.len() / antennas).filter(sends).count();
        self.amplifier.apply(samples, self.power / sending.max(1) as f64)?;
        samples.iter_mut().for_each(|sample| *sample /= self.gain);
        Ok(())
    }
}

/// The receiver's circuits, from its antennas to its samples.
#[derive(Debug, Clone, Default)]
pub(super) struct FrontEnd {
    pub offset: Option<Offset>,
    pub oscillator: Option<PhaseNoise>,
    /// The share of a carrier's power that the oscillator moves to the others.
    pub leakage: f64,
    pub mixer: Option<IqImbalance>,
    pub converter: Option<Converter>,
    /// The samples of a slot in which anything is sent.
    pub busy: Range<usize>,
    /// The samples since the frame began.
    pub elapsed: usize,
}

#[derive(Debug, Clone)]
pub(super) struct Offset {
    cycles_per_sample: f64,
    /// One for each receive antenna.
    rotators: Vec<FrequencyOffset>,
}

impl Offset {
    pub(super) fn new(cycles_per_sample: f64, rx: usize) -> Result<Self> {
        Ok(Self { cycles_per_sample, rotators: vec![FrequencyOffset::new(cycles_per_sample)?; rx] })
    }
}

/// The share of a carrier's amplitude that a frequency offset leaves on it.
pub(crate) fn offset_gain(cycles_per_sample: f64, fft_size: usize) -> f64 {
    let size = fft_size as f64;
    let angle = PI * cycles_per_sample;
    if angle == 0.0 { 1.0 } else { (size * angle).sin() / (size * angle.sin()) }
}

impl FrontEnd {
    /// Whether it does nothing, so that it needs no samples.
    pub(super) fn is_ideal(&self) -> bool {
        let is_steady = self.offset.is_none() && self.oscillator.is_none();
        is_steady && self.mixer.is_none() && self.converter.is_none()
    }

    pub(super) fn reset(&mut self) {
        self.elapsed = 0;
        let rotators = self.offset.iter_mut().flat_map(|offset| &mut offset.rotators);
        rotators.for_each(FrequencyOffset::reset);
        self.oscillator.iter_mut().for_each(PhaseNoise::reset);
    }

    /// Applies the frequency offset, which white noise is the same with or without.
    pub(super) fn shift(&mut self, samples: &mut [Complex32], length: usize) -> Result<()> {
        let rotators = self.offset.iter_mut().flat_map(|offset| &mut offset.rotators);
        for (rotator, stream) in rotators.zip(samples.chunks_exact_mut(length)) {
            rotator.apply(stream)?;
        }
        Ok(())
    }

    /// Applies all that follows the noise.
    pub(super) fn distort(
        &mut self,
        samples: &mut [Complex32],
        length: usize,
        propagation: &mut Propagation<'_>,
    ) -> Result<()> {
        let mut gain = Complex32::ONE;
        if let Some(oscillator) = &mut self.oscillator {
            let draw = |steps: &mut [f32], deviation| propagation.fill_gaussian(steps, deviation);
            oscillator.apply_with(samples, samples.len() / length, draw)?;
        }
        if let Some(mixer) = &self.mixer {
            mixer.apply(samples)?;
            gain *= mixer.gain();
        }
        if let Some(converter) = &self.converter {
            for stream in samples.chunks_exact_mut(length) {
                for part in [0..self.busy.start, self.busy.clone(), self.busy.end..length] {
                    converter.apply(&mut stream[part])?;
                }
            }
            gain *= converter.bussgang().gain as f32;
        }
        if gain != Complex32::ONE {
            let inverse = gain.inv();
            samples.iter_mut().for_each(|sample| *sample *= inverse);
        }
        Ok(())
    }

    /// The factor that it has put on every carrier of the symbol that ends at this sample of the slot.
    pub(super) fn common_factor(&self, end: usize, fft_size: usize) -> Option<Complex32> {
        let of_offset = self.offset.as_ref().map(|Offset { cycles_per_sample, .. }| {
            let centre = (self.elapsed + end) as f64 - (fft_size + 1) as f64 / 2.0;
            let phase = TAU * (cycles_per_sample * centre).fract();
            Complex32::from_polar(offset_gain(*cycles_per_sample, fft_size) as f32, phase as f32)
        });
        let of_noise = self.oscillator.as_ref().map(|oscillator| {
            oscillator.phasors()[end - fft_size..end].iter().sum::<Complex32>() / fft_size as f32
        });
        of_offset.into_iter().chain(of_noise).reduce(|a, b| a * b)
    }
}
