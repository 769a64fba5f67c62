//! The random-coding union bound of Polyanskiy, Poor and Verdú (2010), by a saddlepoint approximation.
//!
//! The bound is E\[min(1, (M − 1)·p)\], where p is the probability that another random word is at
//! least as likely as the one sent. As Font-Segura, Vázquez-Vilar, Martinez, Guillén i Fàbregas and
//! Lancho (2018) do, both p and the mean are taken under the tilted law, where sums are nearly Gaussian.
//! There the word's information density is S = I + a·u + b·w for independent unit Gaussians u and w,
//! with a² its variance given the output and b² the rest. Then
//!
//! ```text
//! p   = exp(a²/2 − I − b·w) · Q(a + u)
//! rcu = E[exp(ρS − E0) · min(1, (M − 1)·p)]
//! ```
//!
//! The mean over w has a closed form, and that over u is integrated. ρ puts the corner of the
//! minimum at u = w = 0, but stays from 0 to 1. It is 0 above the capacity, and 1 below the critical
//! rate, where this becomes the plain union bound. So one expression holds at every rate.

use std::f64::consts::{LN_2, TAU};

use phy_core::special::{integrate, ln_add, ln_q};

use crate::moments::Moments;
use crate::root;

/// u is integrated over so many deviations on each side.
const REACH: f64 = 9.0;
const PANELS: usize = 100;

/// The bound for `bits` bits in words that could hold `word_bits`, where `word` gives the moments of
/// a whole word at any ρ.
pub(crate) fn fer(word: &dyn Fn(f64) -> Moments, bits: f64, word_bits: f64) -> f64 {
    let ln_rivals = bits * LN_2 + (-(-bits).exp2()).ln_1p();
    let at_centre = |rho| -Union::new(word(rho), ln_rivals).ln_at(0.0);
    let rho = root::of_falling(at_centre, 0.0, 0.0..=1.0, 1e-5).unwrap_or_else(|end| end);
    let moments = word(rho);
    let continuous = Union::new(moments, ln_rivals).mean(rho);

    // A rival that equals the word sent is an atom, which no Gaussian law has. It is counted exactly,
    // and its share of the tilted law is taken from the rest.
    let ln_equal = (ln_rivals - word_bits * LN_2).min(0.0);
    let share = (ln_equal - rho * ln_rivals + moments.gallager).exp().min(1.0);
    ln_equal.exp() + (1.0 - share) * continuous
}

/// (M − 1)·p under the tilted law.
struct Union {
    moments: Moments,
    ln_rivals: f64,
    a: f64,
    b: f64,
}

impl Union {
    fn new(moments: Moments, ln_rivals: f64) -> Self {
        let a = moments.variance_given_output.sqrt();
        let b = moments.variance_over_outputs.sqrt().max(1e-100);
        Self { moments, ln_rivals, a, b }
    }

    /// Its logarithm at w = 0.
    fn ln_at(&self, u: f64) -> f64 {
        self.ln_rivals + self.a * self.a / 2.0 - self.moments.mean + ln_q(self.a + u)
    }

    /// ln E\[exp(ρ·b·w) · min(1, (M − 1)·p)\], over w.
    fn ln_mean_given(&self, u: f64, rho: f64) -> f64 {
        let ln_union = self.ln_at(u);
        let corner = ln_union / self.b;
        let rising = rho * self.b;
        let falling = (1.0 - rho) * self.b;
        let clipped = rising * rising / 2.0 + ln_q(rising - corner);
        let unclipped = ln_union + falling * falling / 2.0 + ln_q(falling + corner);
        ln_add(clipped, unclipped)
    }

    fn mean(&self, rho: f64) -> f64 {
        let ln_scale = rho * self.moments.mean - self.moments.gallager - TAU.ln() / 2.0;
        let density =
            |u: f64| (ln_scale + rho * self.a * u - u * u / 2.0 + self.ln_mean_given(u, rho)).exp();
        // The substitution u = corner + t³ puts most nodes at the corner, whose width may be only 1/a.
        let corner = root::of_falling(|u| self.ln_at(u), 0.0, -REACH..=REACH, 1e-9);
        let corner = corner.unwrap_or_else(|end| end);
        let substituted = |t: f64| 3.0 * t * t * density(corner + t * t * t);
        integrate(substituted, (-REACH - corner).cbrt(), (REACH - corner).cbrt(), PANELS)
    }
}
