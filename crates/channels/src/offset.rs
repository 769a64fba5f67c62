use std::f64::consts::TAU;

use phy_core::{Complex32, Complex64};

use crate::filter::Filter;
use crate::{Delays, Result};

const RUN: usize = 64;

/// A carrier frequency offset on one stream: y(n) = x(n)·e^(j2πfn). The phase runs on across calls.
///
/// ```
/// use phy_core::Complex32;
/// let mut samples = [Complex32::ONE; 2];
/// channels::FrequencyOffset::new(0.25)?.apply(&mut samples)?;
/// assert!((samples[1] - Complex32::I).norm() < 1e-6);
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct FrequencyOffset {
    frequency: f64,
    /// In turns.
    phase: f64,
    run: [Complex32; RUN],
}

impl FrequencyOffset {
    /// An offset in cycles a sample, within ±½: hertz over the sample rate, or carriers over the
    /// FFT size.
    ///
    /// # Errors
    /// The offset is beyond ±½, or NaN.
    pub fn new(cycles_per_sample: f64) -> Result<Self> {
        let frequency =
            phy_core::Error::check_range("cycles_per_sample", cycles_per_sample, -0.5..=0.5)?;
        Ok(Self {
            frequency,
            phase: 0.0,
            run: std::array::from_fn(|n| phasor(frequency * n as f64)),
        })
    }

    /// Returns to phase 0.
    pub fn reset(&mut self) {
        self.phase = 0.0;
    }

    /// Rotates the next samples.
    ///
    /// # Errors
    /// A sample is not finite.
    pub fn apply(&mut self, samples: &mut [Complex32]) -> Result<()> {
        phy_core::Error::check_finite("samples", samples)?;
        phy_core::vectorize!(_ => for samples in samples.chunks_mut(RUN) {
            let start = phasor(self.phase);
            for (sample, turn) in samples.iter_mut().zip(&self.run) {
                *sample *= start * turn;
            }
            self.phase = (self.phase + self.frequency * samples.len() as f64).fract();
        });
        Ok(())
    }
}

fn phasor(turns: f64) -> Complex32 {
    let value = Complex64::cis(TAU * turns);
    Complex32::new(value.re as f32, value.im as f32)
}

/// A timing offset on one stream: y(n) = x(n − d − latency), where [`Delays::latency`] gives the
/// latency. It remembers its input across calls.
///
/// ```
/// use channels::{Delays, TimingOffset};
/// use phy_core::Complex32;
/// let mut samples = [Complex32::ONE; 3];
/// TimingOffset::new(2.0, Delays::Rounded)?.apply(&mut samples)?;
/// assert_eq!(samples.map(|x| x.re), [0.0, 0.0, 1.0]);
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct TimingOffset {
    filter: Filter,
    taps: Vec<Complex32>,
}

impl TimingOffset {
    /// A delay d of up to 2²⁰ samples.
    ///
    /// # Errors
    /// The delay is negative or too long, or `delays` is polyphase, which needs several streams.
    pub fn new(samples: f64, delays: Delays) -> Result<Self> {
        if matches!(delays, Delays::Polyphase { .. }) {
            return Err(phy_core::Error::invalid(
                "delays",
                "polyphase",
                "rounded or fractional, for one stream",
            )
            .into());
        }
        let pulse = delays.pulse(samples)?;
        let filter = Filter::new(&pulse.lags().collect::<Vec<_>>(), 1, 1);
        Ok(Self { filter, taps: pulse.weights.iter().map(Complex32::from).collect() })
    }

    /// Forgets the past input.
    pub fn reset(&mut self) {
        self.filter.clear();
    }

    /// Delays the next samples.
    ///
    /// # Errors
    /// A sample is not finite.
    pub fn apply(&mut self, samples: &mut [Complex32]) -> Result<()> {
        phy_core::Error::check_finite("samples", samples)?;
        for samples in samples.chunks_mut(self.filter.chunk()) {
            self.filter.load(0, samples);
            self.filter.run([&self.taps], 0.0, samples);
            self.filter.advance(samples.len());
        }
        Ok(())
    }
}
