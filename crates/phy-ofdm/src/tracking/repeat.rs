//! The offsets of frequency and of DC, from samples that were sent twice.

use std::f64::consts::TAU;

use phy_core::{Complex32, Complex64, Error};

use super::{Offsets, widen};
use crate::Result;

/// What a repeated symbol shows of a receiver's faults.
///
/// Under a frequency offset f and a DC offset d, samples that repeat after P obey
/// x(n + P) = a·x(n) + (1 − a)·d, with a = e^(j2πfP). The regression gives a whatever d is, and then
/// d whatever the signal's own mean is. Where a is near 1, d is poorly known. But it then lies on a
/// single carrier, and leaks into no other.
///
/// ```
/// use phy_core::Complex32;
/// use phy_ofdm::RepeatFit;
/// let sample = |n: usize| Complex32::cis(0.02 * n as f32) * (n % 16) as f32 + 5.0;
/// let samples: Vec<Complex32> = (0..32).map(sample).collect();
/// let fit = RepeatFit::new(&[&samples], 16, 0.0)?;
/// assert!((fit.offsets().frequency() * std::f64::consts::TAU - 0.02).abs() < 1e-6);
/// assert!((fit.dc_offset(&samples, &samples)? - 5.0).norm() < 1e-3);
/// # Ok::<(), phy_ofdm::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RepeatFit {
    period: usize,
    offsets: Offsets,
}

/// The means of the earlier and the later samples, and their moments about those means.
struct Moments {
    means: [Complex64; 2],
    covariance: Complex64,
    variance: f64,
    count: f64,
}

impl RepeatFit {
    /// Fits each antenna's samples, which repeat after `period`. Of the frequencies that fit, it takes
    /// the nearest to `coarse`, in cycles a sample.
    ///
    /// # Errors
    /// An antenna has fewer than `period` + 2 samples, a sample is not finite, or the frequency is not
    /// from −1 to 1.
    pub fn new(antennas: &[&[Complex32]], period: usize, coarse: f64) -> Result<Self> {
        Error::check_range("period", period, 1..=1 << 20)?;
        // Each antenna counts by how well it repeats, whatever its gain is.
        let mut sum = Complex64::ZERO;
        let mut information = 0.0;
        for samples in antennas {
            let Moments { covariance, variance, count, .. } = Moments::of(samples, period)?;
            if variance > 0.0 {
                let coefficient = covariance / variance;
                let weight = 2.0 * count / (1.0 - coefficient.norm_sqr()).max(1e-9);
                sum += coefficient * coefficient.norm() * weight;
                information += coefficient.norm_sqr() * weight;
            }
        }
        let radians = TAU * period as f64;
        let rest = (sum * Complex64::cis(-radians * coarse)).arg() / radians;
        let deviation = information.max(1.0).sqrt().recip() / radians;
        Ok(Self { period, offsets: Offsets::new(coarse + rest, deviation)? })
    }

    /// The frequency offset, with its doubt.
    pub fn offsets(&self) -> Offsets {
        self.offsets
    }

    /// The DC offset in one antenna's `samples`, as they were given to [`new`](Self::new). The mean of
    /// `others`, in which the signal should have none, decides what the repeats leave open.
    ///
    /// # Errors
    /// As for [`new`](Self::new), or there are fewer than two `others`.
    pub fn dc_offset(&self, samples: &[Complex32], others: &[Complex32]) -> Result<Complex64> {
        let Moments { means, covariance, variance, count } = Moments::of(samples, self.period)?;
        let prior = Moments::of(others, 0)?;
        let turn = Complex64::cis(TAU * self.offsets.frequency() * self.period as f64);
        let slope = 1.0 - turn;
        let innovation = means[1] - turn * means[0] - slope * prior.means[0];
        let noise = 2.0 * (variance - (covariance * turn.conj()).re).max(1e-9 * variance) / count;
        let doubt = prior.variance / prior.count;
        let total = (slope.norm_sqr() * doubt + noise).max(f64::MIN_POSITIVE);
        Ok(prior.means[0] + slope.conj() * innovation * (doubt / total))
    }
}

impl Moments {
    fn of(samples: &[Complex32], period: usize) -> Result<Self> {
        Error::check_range("samples", samples.len(), period + 2..=1 << 30)?;
        Error::check_finite("samples", samples)?;
        let halves = [&samples[..samples.len() - period], &samples[period..]];
        let count = halves[0].len() as f64;
        let means = halves.map(|half| half.iter().map(widen).sum::<Complex64>() / count);
        let mut covariance = Complex64::ZERO;
        let mut variance = 0.0;
        for (early, late) in halves[0].iter().zip(halves[1]) {
            let early = widen(early) - means[0];
            let late = widen(late) - means[1];
            covariance += late * early.conj();
            variance += (early.norm_sqr() + late.norm_sqr()) / 2.0;
        }
        Ok(Self { means, covariance: covariance / count, variance: variance / count, count })
    }
}
