//! Exact error rates of uncoded Gray PSK, PAM and QAM with coherent nearest-point decisions.
//!
//! ```
//! use phy_core::theory::{Fading, ber};
//! use phy_core::{EsN0, Modulation};
//! let p = ber(Modulation::BPSK, Fading::RAYLEIGH, EsN0::from_db(10.0)?)?;
//! assert!((p - 0.5 * (1.0 - (10.0f64 / 11.0).sqrt())).abs() < 1e-12);
//! # Ok::<(), phy_core::Error>(())
//! ```

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use crate::modulation::Geometry;
use crate::pam::Pam;
use crate::special::{integrate, ln_binomial, q};
use crate::{Error, EsN0, Modulation, Result};

/// How the received power varies. The SNR given with it is the mean on one branch.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fading {
    /// It does not: AWGN.
    None,
    /// Independent Rayleigh branches, combined with maximal ratio.
    Rayleigh {
        /// The diversity order, from 1 to 1024.
        branches: usize,
    },
}

impl Fading {
    /// Flat Rayleigh fading without diversity.
    pub const RAYLEIGH: Self = Self::Rayleigh { branches: 1 };

    fn check(self) -> Result<()> {
        match self {
            Self::None => Ok(()),
            Self::Rayleigh { branches } => {
                Error::check_range("branches", branches, 1..=1024).map(drop)
            }
        }
    }

    /// The mean of Q(√(2γ)) over an SNR γ of mean `snr` a branch.
    fn mean_q(self, snr: f64) -> f64 {
        let Self::Rayleigh { branches } = self else { return q((2.0 * snr).sqrt()) };
        // p = (1 − √(γ/(1 + γ)))/2, in a form that does not cancel.
        let p = 0.5 / ((1.0 + snr) * (1.0 + (snr / (1.0 + snr)).sqrt()));
        let ln_term = |k| {
            ln_binomial(branches - 1 + k, k) + branches as f64 * p.ln() + k as f64 * (-p).ln_1p()
        };
        (0..branches).map(|k| ln_term(k).exp()).sum()
    }

    /// Craig's form (1/π)∫ E[exp(−γ/sin²θ)] dθ over (0, `end`).
    fn craig(self, snr: f64, end: f64) -> f64 {
        let mean_exp = |theta: f64| match (self, snr / theta.sin().powi(2)) {
            (Self::None, x) => (-x).exp(),
            (Self::Rayleigh { branches }, x) => (1.0 + x).powi(-(branches as i32)),
        };
        integrate(mean_exp, 0.0, end, 400) / PI
    }
}

/// The bit error rate.
///
/// # Errors
/// APSK and the crosses (32, 128, 512 and 2048 points) have no closed form. Also a diversity order
/// out of range.
pub fn ber(modulation: Modulation, fading: Fading, snr: EsN0) -> Result<f64> {
    fading.check()?;
    let (order, snr) = (modulation.order(), snr.linear());
    let wrong_bits = match modulation.geometry() {
        Geometry::Cross | Geometry::Rings => return Err(no_closed_form(modulation)),
        Geometry::Grid { real, imaginary } => {
            let snr = snr / grid_energy(real, imaginary);
            [real, imaginary].iter().map(|&bits| pam_wrong_bits(1 << bits, fading, snr)).sum()
        }
        Geometry::Circle => {
            // Each boundary that the phase passes changes the mean number of wrong bits.
            let distance = |step| mean(order, |i| gray_distance(i, (i + step) % order));
            let passing =
                |step| phase_beyond((2 * step - 1) as f64 * PI / order as f64, fading, snr);
            (1..=order / 2)
                .map(|step| 2.0 * passing(step) * (distance(step) - distance(step - 1)))
                .sum::<f64>()
        }
    };
    Ok(wrong_bits / modulation.bits_per_symbol() as f64)
}

/// The symbol error rate, for the same modulations as [`ber`].
///
/// # Errors
/// As for [`ber`].
pub fn ser(modulation: Modulation, fading: Fading, snr: EsN0) -> Result<f64> {
    fading.check()?;
    match modulation.geometry() {
        Geometry::Cross | Geometry::Rings => Err(no_closed_form(modulation)),
        Geometry::Circle => {
            Ok(2.0 * phase_beyond(TAU / (2 * modulation.order()) as f64, fading, snr.linear()))
        }
        Geometry::Grid { real, imaginary } => {
            let snr = snr.linear() / grid_energy(real, imaginary);
            let [a, b] = [real, imaginary].map(|bits| 2.0 - 2.0 / f64::from(1 << bits));
            // Q² is Craig's integral up to π/4, as Q is up to π/2.
            Ok((a + b) * fading.mean_q(snr) - a * b * fading.craig(snr, FRAC_PI_4))
        }
    }
}

fn no_closed_form(modulation: Modulation) -> Error {
    Error::invalid("modulation", modulation, "PSK, PAM or rectangular QAM to have a closed form")
}

/// The mean energy of a grid on the odd integers.
fn grid_energy(real_bits: usize, imaginary_bits: usize) -> f64 {
    Pam::new(real_bits).energy() + Pam::new(imaginary_bits).energy()
}

/// The mean number of wrong bits on an axis, where `snr` is that of half the level spacing.
fn pam_wrong_bits(levels: usize, fading: Fading, snr: f64) -> f64 {
    let upward = |sent: usize| -> f64 {
        let passing = |to: usize| fading.mean_q(((2 * (to - sent) - 1) as f64).powi(2) * snr);
        (sent + 1..levels)
            .map(|to| passing(to) * (gray_distance(sent, to) - gray_distance(sent, to - 1)))
            .sum()
    };
    2.0 * mean(levels, upward)
}

/// The probability that the phase error lies between `angle` and π.
fn phase_beyond(angle: f64, fading: Fading, snr: f64) -> f64 {
    0.5 * fading.craig(snr * angle.sin().powi(2), PI - angle)
}

fn gray_distance(a: usize, b: usize) -> f64 {
    f64::from((Pam::label(a) ^ Pam::label(b)).count_ones())
}

fn mean(count: usize, f: impl Fn(usize) -> f64) -> f64 {
    (0..count).map(f).sum::<f64>() / count as f64
}
