use std::f64::consts::PI;

use phy_core::EsN0;
use phy_core::special::q;

use super::Code;
use crate::{Interleaver, Result};

/// The inputs of a polar transform, from the least reliable to the most.
///
/// ```
/// use phy_core::EsN0;
/// use phy_fec::polar::Reliability;
/// let order = Reliability::gaussian_approximation(8, EsN0::from_db(0.0)?)?;
/// assert_eq!(order.inputs(), [0, 1, 2, 4, 3, 5, 6, 7]);
/// # Ok::<(), phy_fec::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Reliability(Vec<usize>);

impl Reliability {
    /// A given order, least reliable first.
    ///
    /// # Errors
    /// Unless it lists each of 0 to n − 1 once, for a power of two n up to [`Code::MAX_N`].
    pub fn from_order(inputs: &[usize]) -> Result<Self> {
        Code::check_length(inputs.len())?;
        Interleaver::from_permutation(inputs)?;
        Ok(Self(inputs.to_vec()))
    }

    /// The order for BPSK in Gaussian noise, where `snr` is that of one coded bit. It is density
    /// evolution with every LLR taken as Gaussian (Trifonov, 2012).
    ///
    /// # Errors
    /// Unless `n` is a power of two up to [`Code::MAX_N`].
    pub fn gaussian_approximation(n: usize, snr: EsN0) -> Result<Self> {
        Code::check_length(n)?;
        Ok(Self::by_means(&mean_llrs(n, 4.0 * snr.linear())))
    }

    /// The [`gaussian_approximation`](Self::gaussian_approximation) at the SNR where it predicts
    /// that successive cancellation of the best `used` inputs fails one frame in a thousand.
    ///
    /// # Errors
    /// Unless `n` is a power of two up to [`Code::MAX_N`], and `used` is from 1 to `n`.
    pub fn for_dimension(n: usize, used: usize) -> Result<Self> {
        Code::check_length(n)?;
        phy_core::Error::check_range("k", used, 1..=n)?;
        // A bisection on the logarithm of the channel's mean LLR.
        let mut range = -10.0..5.0f64;
        for _ in 0..14 {
            let middle = range.start.midpoint(range.end);
            let mut means = mean_llrs(n, middle.exp());
            means.sort_unstable_by(f64::total_cmp);
            let failures: f64 = means[n - used..].iter().map(|mean| q((mean / 2.0).sqrt())).sum();
            range = if failures > 1e-3 { middle..range.end } else { range.start..middle };
        }
        Ok(Self::by_means(&mean_llrs(n, range.end.exp())))
    }

    /// The inputs, least reliable first.
    pub fn inputs(&self) -> &[usize] {
        &self.0
    }

    fn by_means(means: &[f64]) -> Self {
        let mut inputs: Vec<usize> = (0..means.len()).collect();
        inputs.sort_by(|&a, &b| means[a].total_cmp(&means[b]));
        Self(inputs)
    }
}

/// The mean LLR of each input, given those before it.
fn mean_llrs(n: usize, channel_mean: f64) -> Vec<f64> {
    let mut means = vec![channel_mean];
    while means.len() < n {
        means = means.iter().flat_map(|&mean| [mean_of_sum(mean), 2.0 * mean]).collect();
    }
    means
}

/// The mean LLR of the sum of two bits: φ⁻¹(1 − (1 − φ(m))²), where φ(m) = 1 − E tanh(L/2).
fn mean_of_sum(mean: f64) -> f64 {
    let ln = ln_phi(mean);
    let sum = if ln > -1.0 { (-ln.exp_m1().powi(2)).ln_1p() } else { ln + (2.0 - ln.exp()).ln() };
    inverse_ln_phi(sum)
}

/// The means at which the pieces of φ meet.
const LOW: f64 = 0.867_861;
const HIGH: f64 = 14.394;

/// The two pieces of Chung, Richardson and Urbanke (2001), joined where they cross, and below them
/// a parabola that keeps φ(0) = 1.
fn ln_phi(mean: f64) -> f64 {
    match mean {
        ..LOW => (0.0564 * mean - 0.485) * mean,
        ..HIGH => 0.0218 - 0.4527 * mean.powf(0.86),
        _ => 0.5 * (PI / mean).ln() - mean / 4.0 + (-10.0 / (7.0 * mean)).ln_1p(),
    }
}

fn inverse_ln_phi(ln: f64) -> f64 {
    if ln > ln_phi(LOW) {
        return -2.0 * ln / (0.485 + (0.485 * 0.485 + 4.0 * 0.0564 * ln).sqrt());
    }
    if ln > ln_phi(HIGH) {
        return ((0.0218 - ln) / 0.4527).powf(0.86f64.recip());
    }
    // The slope is nearly −1/4, so each step gains a digit.
    (0..8).fold(-4.0 * ln, |mean, _| (mean + 4.0 * (ln_phi(mean) - ln)).max(HIGH))
}
