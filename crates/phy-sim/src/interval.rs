//! 95% intervals for error rates.

use crate::tally::Counts;

/// The 97.5% point of the normal distribution.
pub(crate) const Z: f64 = 1.959_963_984_540_054;

/// A rate with its 95% confidence interval.
///
/// For independent trials the interval is Clopper and Pearson's. Where errors come in bursts, the
/// trials are first replaced by the number of independent ones that would give the variance seen
/// between units, reduced by Student's t when the units are few (Korn and Graubard's method).
/// Without any error, the length of a burst is unknown, so each unit counts as one trial.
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
    pub fn binomial(errors: u64, trials: u64) -> crate::Result<Self> {
        phy_core::Error::check_range("trials", trials, 1..=u64::MAX)?;
        phy_core::Error::check_range("errors", errors, 0..=trials)?;
        Ok(Self::clopper_pearson(errors as f64 / trials as f64, trials as f64))
    }

    pub(crate) fn of(counts: &Counts) -> Self {
        let (p, trials, units) = (counts.rate(), counts.trials as f64, counts.units as f64);
        if counts.units == counts.trials || counts.units < 2 || p == 0.0 || p == 1.0 {
            return Self::clopper_pearson(p, units);
        }
        let effective =
            (p * (1.0 - p) / counts.variance()).min(trials) * (Z / student(units - 1.0)).powi(2);
        Self::clopper_pearson(p, effective.max(units))
    }

    fn clopper_pearson(value: f64, trials: f64) -> Self {
        let (errors, successes) = (value * trials, (1.0 - value) * trials);
        let low = if errors > 0.0 { beta_quantile(-Z, errors, successes + 1.0) } else { 0.0 };
        let high = if successes > 0.0 { beta_quantile(Z, errors + 1.0, successes) } else { 1.0 };
        Self { value, low: low.min(value), high: high.max(value) }
    }
}

/// The 97.5% point of Student's t.
fn student(freedom: f64) -> f64 {
    if freedom > 200.0 {
        return Z + (Z.powi(3) + Z) / (4.0 * freedom);
    }
    let x = solve(0.05, |x| incomplete_beta(freedom / 2.0, 0.5, x));
    (freedom * (1.0 / x - 1.0)).sqrt()
}

/// The quantile of Beta(a, b) at the probability of a normal variable being below `z`.
fn beta_quantile(z: f64, a: f64, b: f64) -> f64 {
    let n = a + b;
    if a > b {
        1.0 - beta_quantile(-z, b, a)
    } else if a > 2000.0 {
        // Normal, with the Cornish–Fisher term for skew.
        (a + z * (a * b / (n + 1.0)).sqrt() + (z * z - 1.0) * (b - a) / (3.0 * n)) / n
    } else {
        // Past 10⁸ trials the quantile falls as 1/n, and the beta function would lose its digits.
        let capped = n.min(1e8);
        solve(phy_core::special::q(-z), |x| incomplete_beta(a, capped - a, x)) * capped / n
    }
}

/// Where a distribution function on (0, 1) reaches `probability`, by bisection on ln x.
fn solve(probability: f64, distribution: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high) = (-200.0f64, 0.0);
    for _ in 0..44 {
        let middle = (low + high) / 2.0;
        *(if distribution(middle.exp()) < probability { &mut low } else { &mut high }) = middle;
    }
    high.exp()
}

/// The regularised incomplete beta function, by its continued fraction (DLMF 8.17.22).
fn incomplete_beta(a: f64, b: f64, x: f64) -> f64 {
    if x > (a + 1.0) / (a + b + 2.0) {
        return 1.0 - beta_fraction(b, a, 1.0 - x);
    }
    beta_fraction(a, b, x)
}

fn beta_fraction(a: f64, b: f64, x: f64) -> f64 {
    // Lentz's method on 1 + d₁/(1 + d₂/(1 + …)).
    let (mut fraction, mut upper, mut lower) = (1.0, 1.0f64, 0.0f64);
    for n in 1..10_000 {
        let m = f64::from(n / 2);
        let factors = if n % 2 == 0 { m * (b - m) } else { -(a + m) * (a + b + m) };
        let d = factors * x / ((a + f64::from(n) - 1.0) * (a + f64::from(n)));
        (upper, lower) = (1.0 + d / upper, 1.0 / (1.0 + d * lower));
        fraction *= upper * lower;
        if (upper * lower - 1.0).abs() < 1e-13 {
            break;
        }
    }
    let ln_beta = libm::lgamma(a) + libm::lgamma(b) - libm::lgamma(a + b);
    (a * x.ln() + b * (-x).ln_1p() - ln_beta).exp() / (a * fraction)
}
