//! What an adaptive estimator's own account of its error leaves out.
//!
//! It sees only the pilots, so it cannot know how far off it is between and beyond them. Draws of
//! the stated profile show that: each is estimated twice, under independent noise, and the part of
//! the error that the two share is the bias.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use phy_core::special::{from_db, to_db};
use phy_core::{Complex32, Gaussian, NoiseVariance, Seed};

use crate::estimator::ErrorParts;
use crate::linalg::widen;
use crate::{DelayProfile, Estimator, Result};

/// They give the mean error to about half a decibel.
const DRAWS: u64 = 128;

/// For each carrier, the error of one estimator over what it claims, by noise level in decibels.
#[derive(Debug, Clone, Default)]
pub(super) struct Calibration(HashMap<i32, Vec<ErrorParts>>);

impl Calibration {
    /// The error on each carrier, where the estimator claims this mean error.
    pub(super) fn error(
        &mut self,
        estimator: &mut impl Estimator,
        profile: &DelayProfile,
        noise: NoiseVariance,
        claimed: f64,
    ) -> Result<Vec<ErrorParts>> {
        let level = to_db(noise.get()).clamp(-150.0, 60.0).round();
        let ratios = match self.0.entry(level as i32) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                place.insert(simulate(estimator, profile, NoiseVariance::new(from_db(level))?)?)
            }
        };
        Ok(ratios.iter().map(|ratio| ratio.times(claimed)).collect())
    }
}

fn simulate(
    estimator: &mut impl Estimator,
    profile: &DelayProfile,
    noise: NoiseVariance,
) -> Result<Vec<ErrorParts>> {
    let grid = estimator.grid().clone();
    let on_pilots = grid.path_responses(grid.pilots(), profile);
    let on_carriers = grid.path_responses(grid.carriers(), profile);
    let mut gains = vec![Complex32::ZERO; profile.paths().len()];
    let mut sums = vec![ErrorParts::default(); grid.carriers().len()];
    let mut claimed = 0.0;
    for draw in 0..DRAWS {
        let mut gaussian = Gaussian::new(&mut Seed::new(0).stream(draw));
        gaussian.fill_complex(&mut gains);
        let mut estimate = || {
            let mut observed = superpose(&on_pilots, &gains);
            gaussian.add_complex(&mut observed, noise);
            let response = estimator.estimate_vec(&observed, noise);
            claimed += estimator.last_error().unwrap_or_default() / 2.0;
            response
        };
        let (first, second) = (estimate()?, estimate()?);
        for (k, truth) in superpose(&on_carriers, &gains).into_iter().enumerate() {
            let errors = [widen(first[k] - truth), widen(second[k] - truth)];
            sums[k].bias += (errors[0] * errors[1].conj()).re;
            sums[k].noise += (errors[0] - errors[1]).norm_sqr() / 2.0;
        }
    }
    let per_claim = claimed.max(1e-30).recip();
    let ratio = |sum: &ErrorParts| ErrorParts { bias: sum.bias.max(0.0), ..*sum }.times(per_claim);
    Ok(sums.iter().map(ratio).collect())
}

/// The response on each carrier, from [`Grid::path_responses`](crate::Grid::path_responses) and a
/// gain for each path.
pub(crate) fn superpose(responses: &[Complex32], gains: &[Complex32]) -> Vec<Complex32> {
    let sum = |paths: &[Complex32]| paths.iter().zip(gains).map(|(path, gain)| path * gain).sum();
    responses.chunks_exact(gains.len()).map(sum).collect()
}
