use phy_core::EbN0;

use super::bounds::check_target;
use super::waterfall::Waterfall;
use super::{ErrorRate, Exit, Spectrum, Truncation};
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
    /// Where the simulated curve of this length meets the target, if it does by 20 dB.
    pub waterfall: Option<EbN0>,
    /// The error rate down to which that curve was simulated. Below it, the curve is continued.
    pub simulated_to: f64,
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
/// Every curve is simulated with the default decoder down to a frame error rate of about 10⁻². Whichever
/// then ranks first is simulated further, until the first has met the target or spent 2²⁴ bits on a
/// point. Each curve is continued from its last points. The prediction leaves out:
///
/// - the iterative decoder's own faults below [`Candidate::simulated_to`], since the floor is that of
///   maximum-likelihood decoding. So the further that is from the target, the more hopeful a row is;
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
    let assess = |tuned| -> Result<Vec<(Candidate, Waterfall)>> {
        let ensembles: Vec<Ensemble> = lambdas
            .iter()
            .map(|&lambda| Ensemble::tuned(tuned, lambda, k))
            .collect::<Result<_>>()?;
        let spectra = Spectrum::of_each(&ensembles, Truncation::FLOOR)?;
        let candidate = |((&lambda, ensemble), spectrum): ((&Lambda, &Ensemble), Spectrum)| {
            let threshold = Exit::new(ensemble)?.threshold()?;
            let curve = Waterfall::survey(ensemble, threshold, rate, target)?;
            let floor = spectrum.union_bound_reaches(rate, target)?;
            let waterfall = curve.reaches();
            let simulated_to = curve.simulated_to();
            Ok((Candidate { tuned, lambda, threshold, floor, waterfall, simulated_to }, curve))
        };
        lambdas.iter().zip(&ensembles).zip(spectra).map(candidate).collect()
    };
    let families = std::thread::scope(|scope| {
        let threads = Tuned::ALL.map(|tuned| scope.spawn(move || assess(tuned)));
        threads.map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    });
    let mut ranking = Vec::new();
    for family in families {
        ranking.extend(family?);
    }
    let required = |candidate: &Candidate| candidate.required().map_or(f64::INFINITY, EbN0::db);
    loop {
        ranking.sort_by(|a, b| required(&a.0).total_cmp(&required(&b.0)));
        let (first, curve) = &mut ranking[0];
        if curve.is_finished() {
            return Ok(ranking.into_iter().map(|(candidate, _)| candidate).collect());
        }
        curve.deepen()?;
        first.waterfall = curve.reaches();
        first.simulated_to = curve.simulated_to();
    }
}
