//! The meta-converse of Polyanskiy, Poor and Verdú (2010), by a saddlepoint approximation.
//!
//! A code of M words with the error rate ε is a test between the channel and any output law Q that
//! ignores the input. It errs with the probabilities α = ε and β = 1/M, so ε is at least the α of
//! the best test that has this β.
//!
//! Q is the output of the tilted law, which attains the sphere-packing exponent (Vázquez-Vilar,
//! Guillén i Fàbregas, Koch and Lancho, 2018). The best test then compares the word's information
//! density S with a threshold. Under the tilted law S is taken as Gaussian, with its mean I and its
//! deviation σ, and for the threshold I + z·σ:
//!
//! ```text
//! β = E[e^(−S); S > I + zσ]        = exp(σ²/2 − I) · Q(σ + z)
//! α = E[e^(ρS − E0); S < I + zσ]   = exp(ρ²σ²/2 + ρI − E0) · Q(ρσ − z)
//! ```
//!
//! ρ is chosen to make z zero, since the Gaussian law is most accurate at its centre.

use std::f64::consts::LN_2;

use phy_core::special::ln_q;

use crate::moments::Moments;
use crate::root;

/// The largest ln(1 + ρ). A code of two words has its saddlepoint at infinity.
const MAX_LN_TILT: f64 = 8.0;
/// Beyond so many deviations, α is 0 or 1.
const MAX_Z: f64 = 40.0;
/// A probability below the exponential of this is taken as 0.
const LN_NEGLIGIBLE: f64 = -90.0;

/// The bound for `bits` bits, where `word` gives the moments of a whole word at any ρ.
pub(crate) fn fer(word: &dyn Fn(f64) -> Moments, bits: f64) -> f64 {
    let untilted = word(0.0);
    let is_noiseless = untilted.variance().ln() < LN_NEGLIGIBLE && untilted.mean > LN_2 / 2.0;
    if is_noiseless {
        return 0.0;
    }
    let ln_beta_over_target = |moments: Moments, z: f64| {
        let variance = moments.variance();
        variance / 2.0 - moments.mean + ln_q(variance.sqrt() + z) + bits * LN_2
    };
    // The search also ends where Chernoff's bound on α has become negligible.
    let shortfall = |ln_tilt: f64| {
        let rho = ln_tilt.exp_m1();
        let moments = if rho == 0.0 { untilted } else { word(rho) };
        let headroom = ln_chernoff(moments, rho) - LN_NEGLIGIBLE;
        headroom.min(-ln_beta_over_target(moments, 0.0))
    };
    let ln_tilt = root::of_falling(shortfall, 0.0, 0.0..=MAX_LN_TILT, 1e-6);
    let rho = ln_tilt.unwrap_or_else(|end| end).exp_m1();
    let moments = word(rho);
    if ln_chernoff(moments, rho) < LN_NEGLIGIBLE + 1.0 {
        return 0.0;
    }
    let z = root::of_falling(|z| ln_beta_over_target(moments, z), 0.0, -MAX_Z..=MAX_Z, 1e-10);
    let z = z.unwrap_or_else(|end| end);
    let spread = rho * moments.variance().sqrt();
    (ln_chernoff(moments, rho) + spread * spread / 2.0 + ln_q(spread - z)).exp()
}

fn ln_chernoff(moments: Moments, rho: f64) -> f64 {
    rho * moments.mean - moments.gallager
}
