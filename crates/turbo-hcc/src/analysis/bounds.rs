//! Bounds on error rates and on the minimum distance.

use std::f64::consts::LN_2;

use phy_core::EbN0;
use phy_core::special::{binary_entropy, ln_add, ln_binomial, ln_q};

use super::solve::root;
use super::spectrum::Tables;
use super::{Spectrum, Truncation};
use crate::{Ensemble, Result};

/// What counts as an error.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorRate {
    /// A wrong message bit.
    Bit,
    /// A message with any wrong bit.
    Frame,
}

impl Spectrum {
    /// The union bound on the error rate of maximum-likelihood decoding, over the words counted
    /// (eq. 5), and at most 1.
    ///
    /// Words of weight 0, which puncturing can leave, count too: each is an error half the time.
    pub fn union_bound(&self, rate: ErrorRate, ebn0: EbN0) -> f64 {
        self.ln_union_bound(rate, ebn0.db()).exp().min(1.0)
    }

    /// The Eb/N0 at which the [`union_bound`](Self::union_bound) is `target`, no lower than −2 dB.
    /// There is none if the bound is still above the target at 30 dB.
    ///
    /// # Errors
    /// If `target` is not from 10⁻³⁰ to 0.1.
    pub fn union_bound_reaches(&self, rate: ErrorRate, target: f64) -> Result<Option<EbN0>> {
        let margin =
            |db| check_target(target).map(|target| target.ln() - self.ln_union_bound(rate, db));
        if margin(30.0)? < 0.0 {
            return Ok(None);
        }
        Ok(Some(EbN0::from_db(root(|db| margin(db).unwrap_or(0.0), 3.0, -2.0..=30.0))?))
    }

    fn ln_union_bound(&self, rate: ErrorRate, ebn0_db: f64) -> f64 {
        let esn0 = phy_core::special::from_db(ebn0_db) * self.k as f64 / self.n as f64;
        let terms = self.by_weight.iter().enumerate().map(|(weight, [words, bits])| {
            let errors = if rate == ErrorRate::Bit { bits - (self.k as f64).ln() } else { *words };
            errors + ln_q((2.0 * weight as f64 * esn0).sqrt())
        });
        terms.fold(f64::MIN, ln_add)
    }
}

pub(super) fn check_target(target: f64) -> Result<f64> {
    if (1e-30..=0.1).contains(&target) {
        Ok(target)
    } else {
        Err(crate::Error::invalid("target", format_args!("{target:?}"), "from 1e-30 to 0.1"))
    }
}

/// A minimum distance that at least half of the ensemble's codes reach: the largest d for which
/// the mean number of non-zero messages with a codeword lighter than d is at most ½ (eq. 10).
///
/// # Errors
/// If the ensemble is too long for its [`Spectrum`].
pub fn distance_bound(ensemble: &Ensemble) -> Result<usize> {
    distance_with(&mut Tables::default(), ensemble)
}

/// The [`distance_bound`] of each, sharing work as [`Spectrum::of_each`] does.
///
/// # Errors
/// If an ensemble is too long for its [`Spectrum`].
pub fn distance_bounds(ensembles: &[Ensemble]) -> Result<Vec<usize>> {
    let mut tables = Tables::default();
    ensembles.iter().map(|ensemble| distance_with(&mut tables, ensemble)).collect()
}

fn distance_with(tables: &mut Tables, ensemble: &Ensemble) -> Result<usize> {
    // Hardly any ensemble beats the Varshamov bound, so the heavier words are rarely needed.
    for max_weight in [varshamov_bound(ensemble.n(), ensemble.k())? + 2, ensemble.n()] {
        let spectrum = tables.spectrum(ensemble, Truncation::Weight(max_weight))?;
        let mut lighter = f64::NEG_INFINITY;
        for weight in 0..=max_weight {
            lighter = ln_add(lighter, spectrum.ln_words(weight));
            if lighter > 1e-12 - LN_2 {
                return Ok(weight);
            }
        }
    }
    Ok(ensemble.n())
}

/// The distance that some linear (n, k) code is sure to have: the largest d for which
/// Σ C(n − 1, i) over i ≤ d − 2 is below 2ⁿ⁻ᵏ.
///
/// # Errors
/// Unless 1 ≤ k ≤ n ≤ 2²⁴.
pub fn varshamov_bound(n: usize, k: usize) -> Result<usize> {
    phy_core::Error::check_range("n", n, 1..=1 << 24)?;
    phy_core::Error::check_range("k", k, 1..=n)?;
    let sums = (0..n).scan(f64::NEG_INFINITY, |sum, i| {
        *sum = ln_add(*sum, ln_binomial(n - 1, i));
        Some(*sum)
    });
    Ok(1 + sums.take_while(|&sum| sum < (n - k) as f64 * LN_2 - 1e-10).count())
}

/// The Gilbert–Varshamov bound on d/N for long codes of this rate: the δ at which H(δ) = 1 − R.
///
/// # Errors
/// If the rate is not from 0 to 1.
pub fn gilbert_varshamov_distance(rate: f64) -> Result<f64> {
    phy_core::Error::check_range("rate", rate, 0.0..=1.0)?;
    Ok(root(|delta| binary_entropy(delta) - (1.0 - rate), 0.25, 0.0..=0.5))
}
