//! The quantiles that intervals need.

/// The 97.5% point of the normal distribution.
pub(crate) const Z: f64 = 1.959_963_984_540_054;

/// The 97.5% point of Student's t.
pub(crate) fn student(freedom: f64) -> f64 {
    if freedom > 200.0 {
        return Z + (Z.powi(3) + Z) / (4.0 * freedom);
    }
    let x = solve(0.05, |x| incomplete_beta(freedom / 2.0, 0.5, x));
    (freedom * (1.0 / x - 1.0)).sqrt()
}

/// The quantile of Beta(a, b) at the probability of a normal variable being below `z`.
pub(crate) fn beta_quantile(z: f64, a: f64, b: f64) -> f64 {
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
    let mut low = -200.0f64;
    let mut high = 0.0;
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
    let mut fraction = 1.0;
    let mut upper = 1.0f64;
    let mut lower = 0.0f64;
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
