//! Steady tones in a capture, such as a spur or a receiver's DC offset.
//!
//! The maximum-likelihood estimate of one tone in white noise is the peak of the periodogram (Rife
//! and Boorstyn, 1974). A transform finds the peak to within a bin, and a golden-section search
//! finds the rest.

use std::f64::consts::TAU;

use phy_core::{Complex32, Complex64};

use crate::papr::power;

/// The least share of its power that a tone shows in the nearest bin: sinc²(½).
const SCALLOPING: f64 = 0.4;
/// Each narrows the search by the golden ratio. These leave less of a tone than `f32` resolves.
const STEPS: usize = 36;

/// The tone a·e^(j2πfn), with f in cycles a sample.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tone {
    frequency: f64,
    amplitude: Complex64,
}

impl Tone {
    /// The strongest tone in `samples`, if it holds more than `least_share` of their energy.
    /// `spectrum` is the padded transform of the samples at unit energy.
    pub(crate) fn strongest(
        samples: &[Complex32],
        spectrum: &[Complex32],
        least_share: f64,
    ) -> Option<Self> {
        let length = samples.len() as f64;
        let (bin, peak) = peak(spectrum);
        if peak / length < SCALLOPING * least_share {
            return None;
        }
        let width = (spectrum.len() as f64).recip();
        let tone =
            Self::best_between(samples, (bin as f64 - 1.0) * width, (bin + 1) as f64 * width);
        let energy: f64 = samples.iter().map(power).sum();
        (tone.amplitude.norm_sqr() * length > least_share * energy).then_some(tone)
    }

    pub(crate) fn subtract_from(self, samples: &mut [Complex32]) {
        let step = Complex64::cis(TAU * self.frequency);
        let mut value = self.amplitude;
        for sample in samples {
            *sample -= Complex32::new(value.re as f32, value.im as f32);
            value *= step;
        }
    }

    /// The least-squares fit at one frequency.
    fn fitted(samples: &[Complex32], frequency: f64) -> Self {
        let step = Complex64::cis(-TAU * frequency);
        let horner =
            |sum: Complex64, x: &Complex32| sum * step + Complex64::new(x.re.into(), x.im.into());
        let sum = samples.iter().rfold(Complex64::ZERO, horner);
        Self { frequency, amplitude: sum / samples.len() as f64 }
    }

    fn best_between(samples: &[Complex32], mut low: f64, mut high: f64) -> Self {
        let ratio = (5f64.sqrt() - 1.0) / 2.0;
        let mut left = Self::fitted(samples, high - ratio * (high - low));
        let mut right = Self::fitted(samples, low + ratio * (high - low));
        for _ in 0..STEPS {
            if left.amplitude.norm_sqr() < right.amplitude.norm_sqr() {
                low = left.frequency;
                left = right;
                right = Self::fitted(samples, low + ratio * (high - low));
            } else {
                high = right.frequency;
                right = left;
                left = Self::fitted(samples, high - ratio * (high - low));
            }
        }
        left
    }
}

/// The strongest bin of a transform, and its power.
pub(crate) fn peak(spectrum: &[Complex32]) -> (usize, f64) {
    let powers = spectrum.iter().map(power).enumerate();
    powers.fold((0, 0.0), |best, bin| if bin.1 > best.1 { bin } else { best })
}
