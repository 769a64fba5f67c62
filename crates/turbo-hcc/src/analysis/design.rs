use phy_core::EbN0;

use super::bounds::check_target;
use super::{ErrorRate, Exit, Spectrum, Truncation, waterfall};
use crate::{Ensemble, Lambda, Result, Tuned};

/// A tuned turbo ensemble, with the limits on the Eb/N0 that it needs.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// The ensemble.
    pub tuned: Tuned,
    /// Its tuning.
    pub lambda: Lambda,
    /// The [`Exit::threshold`], below which iteration fails however long the code is.
    pub threshold: EbN0,
    /// Where the union bound under [`Truncation::FLOOR`] meets the target, if it does.
    pub floor: Option<EbN0>,
    /// Where the waterfall of this length meets the target, if it does by 20 dB.
    pub waterfall: Option<EbN0>,
}

impl Candidate {
    /// The larger of the floor and the waterfall; none if either stays above the target.
    pub fn required(&self) -> Option<EbN0> {
        let (floor, waterfall) = self.floor.zip(self.waterfall)?;
        Some(if floor > waterfall { floor } else { waterfall })
    }
}

/// Ranks the four tuned ensembles, at each of `lambdas`, by the Eb/N0 that messages of `k` bits need
/// to reach an error rate of `target`. It runs a thread for each ensemble.
///
/// The waterfall is simulated with the default decoder, down to a frame error rate of about 10⁻², and
/// continued from there by the scaling law of finite lengths. The prediction leaves out:
///
/// - the iterative decoder's own faults below that rate, since the floor is that of
///   maximum-likelihood decoding;
/// - the choice of interleaver. The floor is the mean over all of them, which a few bad ones
///   dominate, so most single codes do better.
///
/// # Errors
/// If `k` or `target` is out of range, or there are not 1 to 101 lambdas.
pub fn design(
    k: usize,
    rate: ErrorRate,
    target: f64,
    lambdas: &[Lambda],
) -> Result<Vec<Candidate>> {
    phy_core::Error::check_range("k", k, 1..=Spectrum::MAX_FLOOR_K)?;
    phy_core::Error::check_range("number of lambdas", lambdas.len(), 1..=101)?;
    check_target(target)?;
    let assess = |tuned| -> Result<Vec<Candidate>> {
        let ensembles: Vec<Ensemble> = lambdas
            .iter()
            .map(|&lambda| Ensemble::tuned(tuned, lambda, k))
            .collect::<Result<_>>()?;
        let spectra = Spectrum::of_each(&ensembles, Truncation::FLOOR)?;
        let candidate = |((&lambda, ensemble), spectrum): ((&Lambda, &Ensemble), Spectrum)| {
            let threshold = Exit::new(ensemble)?.threshold()?;
            Ok(Candidate {
                tuned,
                lambda,
                threshold,
                floor: spectrum.union_bound_reaches(rate, target)?,
                waterfall: waterfall::reaches(ensemble, threshold, rate, target)?,
            })
        };
        lambdas.iter().zip(&ensembles).zip(spectra).map(candidate).collect()
    };
    let families = std::thread::scope(|scope| {
        let threads = Tuned::ALL.map(|tuned| scope.spawn(move || assess(tuned)));
        threads.map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    });
    let mut candidates = families.into_iter().collect::<Result<Vec<_>>>()?.concat();
    let required = |candidate: &Candidate| candidate.required().map_or(f64::INFINITY, EbN0::db);
    candidates.sort_by(|a, b| required(a).total_cmp(&required(b)));
    Ok(candidates)
}
