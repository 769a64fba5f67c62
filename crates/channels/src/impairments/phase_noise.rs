use std::f64::consts::{PI, TAU};

use phy_core::{Complex32, Gaussian, Rng};

use crate::Result;
use crate::profile::check_sample_rate;

/// A free-running oscillator, whose phase is a Wiener process.
///
/// Over a time t the phase gains the variance 2π·β·t, where β is the whole width of its spectral line
/// at −3 dB. It remembers its phase, so a stream may be cut into calls.
///
/// ```
/// let oscillator = channels::PhaseNoise::new(100.0, 30.72e6)?;
/// // A carrier 30 kHz wide loses about π·β·T/3 of its power to the others.
/// assert!((oscillator.leakage(1024) / 3.49e-3 - 1.0).abs() < 0.01);
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct PhaseNoise {
    /// The linewidth over the sample rate.
    linewidth: f64,
    phase: f64,
    steps: Vec<f32>,
    phasors: Vec<Complex32>,
}

impl PhaseNoise {
    /// An oscillator that starts at the phase 0.
    ///
    /// # Errors
    /// The sample rate is out of range, or the linewidth is negative or above a tenth of it.
    pub fn new(linewidth_hz: f64, sample_rate: f64) -> Result<Self> {
        check_sample_rate(sample_rate)?;
        phy_core::Error::check_range("linewidth_hz", linewidth_hz, 0.0..=sample_rate / 10.0)?;
        let linewidth = linewidth_hz / sample_rate;
        Ok(Self { linewidth, phase: 0.0, steps: Vec::new(), phasors: Vec::new() })
    }

    /// Goes back to the phase 0.
    pub fn reset(&mut self) {
        self.phase = 0.0;
    }

    /// Turns the next samples of so many antennas, which lie back to back and share the oscillator.
    ///
    /// # Errors
    /// The antennas' streams are not of equal length, or a sample is not finite.
    pub fn apply(
        &mut self,
        samples: &mut [Complex32],
        antennas: usize,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<()> {
        self.apply_with(samples, antennas, |steps, size| Gaussian::new(rng).fill(steps, size))
    }

    /// [`apply`](Self::apply), where `draw` writes Gaussian steps of a standard deviation.
    #[doc(hidden)]
    pub fn apply_with(
        &mut self,
        samples: &mut [Complex32],
        antennas: usize,
        draw: impl FnOnce(&mut [f32], f32),
    ) -> Result<()> {
        let length = phy_core::Error::check_frames("samples", samples.len(), antennas)?;
        phy_core::Error::check_finite("samples", samples)?;
        self.steps.resize(length, 0.0);
        let deviation = self.variance(1).sqrt() as f32;
        draw(&mut self.steps, deviation);
        self.phasors.clear();
        self.phase %= TAU;
        for &step in &self.steps {
            self.phase += f64::from(step);
            self.phasors.push(Complex32::cis(self.phase as f32));
        }
        for stream in samples.chunks_exact_mut(length.max(1)) {
            stream.iter_mut().zip(&self.phasors).for_each(|(sample, phasor)| *sample *= phasor);
        }
        Ok(())
    }

    /// e^(jφ) at each sample of the last call.
    pub fn phasors(&self) -> &[Complex32] {
        &self.phasors
    }

    /// The variance of the phase that it gains over so many samples, in rad².
    pub fn variance(&self, samples: usize) -> f64 {
        TAU * self.linewidth * samples as f64
    }

    /// The mean share of an OFDM carrier's power that goes to the others, with an FFT of this size.
    pub fn leakage(&self, fft_size: usize) -> f64 {
        // One less the mean of exp(−π·β·|m − n|) over all pairs of samples.
        let size = fft_size as f64;
        let lost = |lag: f64| -2.0 * (size - lag) * (-PI * self.linewidth * lag).exp_m1();
        (1..fft_size).map(|lag| lost(lag as f64)).sum::<f64>() / (size * size).max(1.0)
    }
}
