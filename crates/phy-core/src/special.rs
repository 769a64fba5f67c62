//! Special functions and quadrature, in `f64`.

use std::f64::consts::{LN_2, SQRT_2};

/// The Gaussian tail probability Q(x) = P(X > x).
///
/// ```
/// assert!((phy_core::special::q(6.0) / 9.865876e-10 - 1.0).abs() < 1e-6);
/// ```
pub fn q(x: f64) -> f64 {
    0.5 * libm::erfc(x / SQRT_2)
}

/// ln Q(x), which stays finite where Q(x) underflows.
pub fn ln_q(x: f64) -> f64 {
    if x < 30.0 {
        return q(x).ln();
    }
    let r = 1.0 / (x * x);
    let series = 1.0 - r * (1.0 - 3.0 * r * (1.0 - 5.0 * r));
    -0.5 * x * x + (series / (x * std::f64::consts::TAU.sqrt())).ln()
}

/// The Bessel function J₀.
pub fn bessel_j0(x: f64) -> f64 {
    libm::j0(x)
}

/// ln n!
pub fn ln_factorial(n: usize) -> f64 {
    libm::lgamma(n as f64 + 1.0)
}

/// ln C(n, k); −∞ if k > n.
pub fn ln_binomial(n: usize, k: usize) -> f64 {
    if k > n { f64::NEG_INFINITY } else { ln_factorial(n) - ln_factorial(k) - ln_factorial(n - k) }
}

/// ln(eᵃ + eᵇ) without overflow.
pub fn ln_add(a: f64, b: f64) -> f64 {
    let (low, high) = if a < b { (a, b) } else { (b, a) };
    if low == f64::NEG_INFINITY { high } else { high + (low - high).exp().ln_1p() }
}

/// The binary entropy of `p`, in bits; 0 outside (0, 1).
pub fn binary_entropy(p: f64) -> f64 {
    if p <= 0.0 || p >= 1.0 { 0.0 } else { -(p * p.ln() + (1.0 - p) * (-p).ln_1p()) / LN_2 }
}

/// A ratio of powers in dB.
pub fn to_db(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}

/// The ratio of powers that `db` stands for.
pub fn from_db(db: f64) -> f64 {
    10f64.powf(db / 10.0)
}

/// The integral of a smooth `f` from `a` to `b`, by three-point Gauss–Legendre quadrature on
/// `panels` equal panels. The ends are not evaluated.
///
/// ```
/// let area = phy_core::special::integrate(f64::sin, 0.0, std::f64::consts::PI, 20);
/// assert!((area - 2.0).abs() < 1e-9);
/// ```
pub fn integrate(f: impl Fn(f64) -> f64, a: f64, b: f64, panels: usize) -> f64 {
    let panels = panels.max(1);
    let width = (b - a) / panels as f64;
    let offset = 0.15f64.sqrt() * width;
    let panel = |i: usize| {
        let middle = a + (i as f64 + 0.5) * width;
        5.0 * (f(middle - offset) + f(middle + offset)) + 8.0 * f(middle)
    };
    (0..panels).map(panel).sum::<f64>() * width / 18.0
}
