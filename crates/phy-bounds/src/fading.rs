//! The law of the combined gain of fading branches.

use phy_core::special::{ln_add, ln_factorial, q};
use phy_core::{Error, Result};

/// Above this power of the lines of sight, over that of one branch's scattered waves, the gain's
/// root is Gaussian to a thousandth of any probability above 10⁻³⁰.
const NEARLY_GAUSSIAN: f64 = 1e6;

/// Independent Rayleigh or Rician branches of unit mean power, each constant over a word, and
/// combined with maximal ratio.
///
/// ```
/// let rayleigh = phy_bounds::BlockFading::new(1, 0.0)?;
/// assert!((rayleigh.probability_below(0.1) - (1.0 - (-0.1f64).exp())).abs() < 1e-12);
/// # Ok::<(), phy_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BlockFading {
    branches: usize,
    k_factor: f64,
}

impl BlockFading {
    /// `k_factor` is the power of the line of sight over that of the scattered waves: a ratio, not in
    /// dB. It is 0 for Rayleigh fading.
    ///
    /// # Errors
    /// `branches` is not from 1 to 4096, or `k_factor` is not from 0 to 10¹².
    pub fn new(branches: usize, k_factor: f64) -> Result<Self> {
        Ok(Self {
            branches: Error::check_range("branches", branches, 1..=4096)?,
            k_factor: Error::check_range("k_factor", k_factor, 0.0..=1e12)?,
        })
    }

    /// The number of branches, which is also the mean of their combined gain.
    pub fn branches(self) -> usize {
        self.branches
    }

    /// The probability that the sum of |h|² over the branches is below `gain`.
    ///
    /// That sum has a noncentral χ² law. In units of one branch's scattered power, let y be the gain
    /// and λ the power of the lines of sight. The probability is then that a Poisson count of mean y
    /// exceeds one of mean λ by at least the number of branches. No term of that sum is negative, so
    /// it keeps its precision at any depth.
    pub fn probability_below(self, gain: f64) -> f64 {
        let branches = self.branches as f64;
        let direct = branches * self.k_factor;
        let level = gain * (1.0 + self.k_factor);
        if level.is_nan() || level <= 0.0 {
            return 0.0;
        }
        if direct > NEARLY_GAUSSIAN {
            let centre = direct + branches - 0.5;
            let variance = (direct + (branches - 0.5) / 2.0) / (2.0 * centre);
            return q((centre.sqrt() - level.sqrt()) / variance.sqrt());
        }
        if level > far_above(direct + branches) {
            return 1.0;
        }
        let first = (direct - 40.0 * direct.sqrt()).max(0.0) as usize;
        let mut ln_at_most = f64::NEG_INFINITY;
        let mut sum = 0.0;
        for count in first..=far_above(level.max(direct)) as usize {
            ln_at_most = ln_add(ln_at_most, ln_poisson(count, direct));
            sum += (ln_at_most + ln_poisson(count + self.branches, level)).exp();
        }
        sum.min(1.0)
    }
}

/// A value that a count or a gain of this mean all but never reaches.
fn far_above(mean: f64) -> f64 {
    mean + 15.0 * mean.sqrt() + 60.0
}

fn ln_poisson(count: usize, mean: f64) -> f64 {
    if count == 0 { -mean } else { count as f64 * mean.ln() - mean - ln_factorial(count) }
}
