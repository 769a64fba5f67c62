use std::f64::consts::PI;

use crate::Result;

const MAX_DELAY: f64 = 1_048_576.0;

/// How a delay that falls between two samples is realised.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delays {
    /// It moves to the nearest sample.
    Rounded,
    /// It is interpolated by a Kaiser-windowed sinc of 2·`half_width` taps. To stay causal, this
    /// delays the whole channel by `half_width` − 1 samples.
    ///
    /// Within ±0.41 of the sample rate the error is below −40 dB at a half width of 8, and below
    /// −75 dB at 16. Outside that band the response falls away.
    Fractional {
        /// From 1 to 128.
        half_width: usize,
    },
    /// It moves to the nearest multiple of 1/`steps` of a sample, and the caller supplies the
    /// signal at those instants: one stream for each of [`DelayLine::phases`](crate::DelayLine::phases).
    ///
    /// Nothing is interpolated, so there is no latency and no error at the band's edge. It suits a
    /// signal that is known between its samples, as OFDM is.
    Polyphase {
        /// From 1 to 4096.
        steps: usize,
    },
}

impl Delays {
    /// Fractional delays with a half width of 16.
    pub const FRACTIONAL: Self = Self::Fractional { half_width: 16 };

    /// The samples of delay that interpolation adds to every path.
    pub fn latency(self) -> usize {
        match self {
            Self::Rounded | Self::Polyphase { .. } => 0,
            Self::Fractional { half_width } => half_width.saturating_sub(1),
        }
    }

    /// The filter for a delay in samples.
    pub(crate) fn pulse(self, delay: f64) -> Result<Pulse> {
        phy_core::Error::check_range("delay in samples", delay, 0.0..=MAX_DELAY)?;
        if let Self::Polyphase { steps } = self {
            phy_core::Error::check_range("delay_steps", steps, 1..=4096)?;
            let fine = (delay * steps as f64).round() as usize;
            let first = fine.div_ceil(steps);
            return Ok(Pulse {
                delay: fine as f64 / steps as f64,
                first,
                advance: (first * steps - fine) as f64 / steps as f64,
                weights: vec![1.0],
            });
        }
        if let Self::Fractional { half_width } = self {
            phy_core::Error::check_range("half_width", half_width, 1..=128)?;
            if (delay - delay.round()).abs() > 1e-9 {
                let delay_from_first = delay.fract() + self.latency() as f64;
                let weight = |tap| windowed_sinc(tap as f64 - delay_from_first, half_width as f64);
                let weights = (0..2 * half_width).map(weight).collect();
                return Ok(Pulse {
                    delay: delay + self.latency() as f64,
                    first: delay as usize,
                    advance: 0.0,
                    weights,
                });
            }
        }
        let first = delay.round() as usize + self.latency();
        Ok(Pulse { delay: first as f64, first, advance: 0.0, weights: vec![1.0] })
    }
}

/// The taps through which one path reaches the output, from lag `first` on.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Pulse {
    pub(crate) delay: f64,
    pub(crate) first: usize,
    /// The phase of the stream that it reads, in samples ahead of the sampling instants.
    pub(crate) advance: f64,
    pub(crate) weights: Vec<f32>,
}

impl Pulse {
    pub(crate) fn lags(&self) -> std::ops::Range<usize> {
        self.first..self.first + self.weights.len()
    }
}

fn windowed_sinc(t: f64, half_width: f64) -> f32 {
    // Kaiser's rule for a transition band from 0.41 to 0.59 of the sample rate.
    let beta = (0.57 * half_width - 0.1).min(14.0);
    let window = bessel_i0(beta * (1.0 - (t / half_width).powi(2)).sqrt()) / bessel_i0(beta);
    (window * (PI * t).sin() / (PI * t)) as f32
}

fn bessel_i0(x: f64) -> f64 {
    (1..40).rev().fold(1.0, |sum, k| 1.0 + sum * (x / f64::from(2 * k)).powi(2))
}
