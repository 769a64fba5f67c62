//! 95% intervals for error rates.

use crate::quantile::{Z, beta_quantile, student};
use crate::tally::{Counts, Tally};

/// How many times longer than the mean burst seen an unseen one may be.
const UNSEEN_BURST_RATIO: f64 = 50.0;
/// A kind of failure that makes a tenth of the frame errors is missed by 30 of them 4% of the time,
/// and by 60 of them 0.2%. The allowance for it fades between the two.
const UNSEEN_FADES: std::ops::Range<f64> = 30.0..60.0;
/// Long bursts are few, so their length is poorly known: the next may be this much longer.
const NEXT_BURST_RATIO: f64 = 2.0;

/// A rate with its 95% confidence interval.
///
/// For independent trials the interval is Clopper and Pearson's. Where errors come in bursts, the
/// trials are first replaced by the number of independent ones that would give the variance seen
/// between units, reduced by Student's t when the units are few (Korn and Graubard's method).
/// Without any error, the length of a burst is unknown, so each unit counts as one trial.
///
/// No interval for a bit error rate is both tight and safe for every law of bursts. The upper end
/// allows for one more burst than was seen, as Fay and Feuer's does. It assumes that a kind of burst
/// that has not been seen makes at least a tenth of the frame errors, and is no longer than half a
/// frame or 50 times the mean of those seen. Rarer or longer bursts can put the rate above it.
///
/// Where frames [can fail together](crate::Block::can_fail_together), the upper ends of both rates
/// allow for one such burst more, until 30 to 60 separate failures have been seen.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// Errors over trials.
    pub value: f64,
    /// The lower end of the interval.
    pub low: f64,
    /// The upper end of the interval.
    pub high: f64,
}

impl Estimate {
    /// The estimate from independent trials.
    ///
    /// ```
    /// let rate = phy_sim::Estimate::binomial(0, 1000)?;
    /// assert!((rate.high - 3.682e-3).abs() < 1e-6);
    /// # Ok::<(), phy_sim::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there are no trials, or more errors than trials.
    pub fn binomial(errors: u64, trials: u64) -> crate::Result<Self> {
        phy_core::Error::check_range("trials", trials, 1..=u64::MAX)?;
        phy_core::Error::check_range("errors", errors, 0..=trials)?;
        Ok(Self::clopper_pearson(errors as f64 / trials as f64, trials as f64))
    }

    /// One less this rate.
    pub(crate) fn complement(self) -> Self {
        Self { value: 1.0 - self.value, low: 1.0 - self.high, high: 1.0 - self.low }
    }

    pub(crate) fn of_frames(tally: &Tally) -> Self {
        Self::of_failures(&tally.frames, tally.burst)
    }

    /// The rate of any failures, of which a `burst` of so many can come together.
    pub(crate) fn of_failures(counts: &Counts, burst: Option<u64>) -> Self {
        let trials = effective_trials(counts);
        let seen = Self::clopper_pearson(counts.rate(), trials);
        match unseen_joint_failure(counts, burst) {
            0.0 => seen,
            burst => seen.with_one_more(burst, trials, counts.units),
        }
    }

    pub(crate) fn of_bits(tally: &Tally) -> Self {
        let bits = &tally.bits;
        let trials = effective_trials(bits);
        let seen = Self::clopper_pearson(bits.rate(), trials);
        // Frames that fail together lose up to half of their bits.
        let burst = unseen_burst(tally).max(unseen_joint_failure(&tally.frames, tally.burst) / 2.0);
        // Clopper and Pearson's own burst is 1/trials.
        seen.with_one_more(burst.max(NEXT_BURST_RATIO / trials), trials, bits.units)
    }

    /// Raises the upper end to allow for one more burst, which is this share of all the trials.
    /// `trials` are the effective ones.
    fn with_one_more(self, burst: f64, trials: f64, units: u64) -> Self {
        if trials <= units as f64 {
            return self;
        }
        let mean = (self.value + burst).min(1.0);
        let variance = self.value * (1.0 - self.value) / trials + burst * burst;
        let size = mean * (1.0 - mean) / variance;
        let allowed =
            if size > 1.0 { beta_quantile(Z, mean * size, (1.0 - mean) * size) } else { 1.0 };
        // No law of bursts is worse than the one in which a unit is all wrong or all right.
        let worst = Self::clopper_pearson(self.value, units as f64).high;
        Self { high: allowed.min(worst).max(self.high), ..self }
    }

    fn clopper_pearson(value: f64, trials: f64) -> Self {
        let errors = value * trials;
        let successes = (1.0 - value) * trials;
        let low = if errors > 0.0 { beta_quantile(-Z, errors, successes + 1.0) } else { 0.0 };
        let high = if successes > 0.0 { beta_quantile(Z, errors + 1.0, successes) } else { 1.0 };
        Self { value, low: low.min(value), high: high.max(value) }
    }
}

/// The independent trials that would give the variance seen between the units.
fn effective_trials(counts: &Counts) -> f64 {
    let p = counts.rate();
    let units = counts.units as f64;
    if counts.units == counts.trials || counts.units < 2 || p == 0.0 || p == 1.0 {
        return units;
    }
    let matching = (p * (1.0 - p) / counts.variance()).min(counts.trials as f64);
    (matching * (Z / student(units - 1.0)).powi(2)).max(units)
}

/// The longest burst that so few frame errors may have missed, as a share of all the bits.
fn unseen_burst(tally: &Tally) -> f64 {
    let failures = tally.frames.errors as f64;
    let half_frame = 0.5 / tally.frames.trials as f64;
    let longest = half_frame.min(UNSEEN_BURST_RATIO * tally.bits.rate() / failures);
    longest * doubt(failures)
}

/// The frames that may fail together though no run of them has yet, as a share of all the frames.
fn unseen_joint_failure(frames: &Counts, burst: Option<u64>) -> f64 {
    let Some(burst) = burst.filter(|_| frames.errors > 0) else { return 0.0 };
    // Kish's effective number of units with errors: (Σe)²/Σe².
    let failures = (frames.errors as f64).powi(2) / frames.moments[0];
    (burst as f64 / frames.trials as f64).min(1.0) * doubt(failures)
}

/// How much of the allowance for an unseen burst is left after so many failures, from 1 to 0.
fn doubt(failures: f64) -> f64 {
    let left = (UNSEEN_FADES.end - failures) / (UNSEEN_FADES.end - UNSEEN_FADES.start);
    left.clamp(0.0, 1.0)
}

/// The mean of independent estimates, and Student's 95% margin on it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Spread {
    pub mean: f64,
    pub margin: f64,
}

impl Spread {
    pub(crate) fn of(values: &[f64]) -> Self {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count.max(1.0);
        if values.len() < 2 {
            return Self { mean, margin: f64::INFINITY };
        }
        let variance =
            values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
        Self { mean, margin: student(count - 1.0) * (variance / count).sqrt() }
    }

    /// The rate, which may be higher by `unseen`. Estimates of a rare event are skewed to the right,
    /// so the margin is laid on a logarithmic scale.
    pub(crate) fn estimate(self, unseen: f64) -> Estimate {
        let value = self.mean.min(1.0);
        if value == 0.0 {
            return Estimate {
                value,
                low: 0.0,
                high: if unseen > 0.0 { unseen.min(1.0) } else { 1.0 },
            };
        }
        let factor = (self.margin / self.mean).exp();
        Estimate { value, low: value / factor, high: (value * factor + unseen).min(1.0) }
    }
}
