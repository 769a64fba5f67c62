use phy_core::{Complex32, NoiseVariance};

use crate::linalg::{narrow, widen};
use crate::{DelayProfile, Grid, Result};

/// Estimates a channel's response on a [`Grid`]'s carriers from observations on its pilots.
///
/// An observation is H(k) plus white noise, as [`Pilots::observe`](crate::Pilots::observe) gives
/// it. `noise` is the variance of that noise, for a channel of unit mean power.
///
/// ```
/// use chanest::{DelayProfile, Estimator, Grid, Interpolator};
/// let mut linear = Interpolator::linear(&Grid::new(8, &[0, 2], &[0, 1, 2])?);
/// let noise = phy_core::NoiseVariance::new(1.0)?;
/// let mse = linear.mse_by_carrier(&DelayProfile::uniform(1)?, noise)?;
/// assert_eq!(mse, [1.0, 0.5, 1.0]);
/// # Ok::<(), chanest::Error>(())
/// ```
pub trait Estimator: std::fmt::Debug + Send + Sync {
    /// The pilots and the carriers.
    fn grid(&self) -> &Grid;

    /// Estimates each symbol of a batch on its own.
    fn estimate(
        &mut self,
        observed: &[Complex32],
        noise: NoiseVariance,
        response: &mut [Complex32],
    ) -> Result<()>;

    /// The complex multiplications for one symbol. A real factor counts as half of one, and an FFT
    /// as (N/2)·log₂ N.
    fn multiplications(&self) -> usize;

    /// [`estimate`](Self::estimate) into a new vector.
    fn estimate_vec(
        &mut self,
        observed: &[Complex32],
        noise: NoiseVariance,
    ) -> Result<Vec<Complex32>> {
        let symbols = observed.len() / self.grid().pilots().len();
        let mut response = vec![Complex32::ZERO; symbols * self.grid().carriers().len()];
        self.estimate(observed, noise, &mut response)?;
        Ok(response)
    }

    /// The exact mean squared error on each carrier, when the channel has this profile.
    ///
    /// For Ĥ = W·y it is Σₗ pₗ·|W·aₗ − bₗ|² + σ²·Σₚ |W·eₚ|², where aₗ and bₗ are path l's response
    /// on the pilots and on the carriers. The estimator itself computes the products, so this is
    /// the error of the code that runs. One that is not linear returns
    /// [`Error::NotLinear`](crate::Error::NotLinear).
    fn mse_by_carrier(&mut self, profile: &DelayProfile, noise: NoiseVariance) -> Result<Vec<f64>> {
        let parts = error_parts(self, profile, noise)?;
        Ok(parts.iter().map(|part| part.bias + part.noise).collect())
    }

    /// For an estimator that is not linear, the mean squared error that it expects of the last
    /// symbol's estimate. A linear one has [`mse_by_carrier`](Self::mse_by_carrier) instead.
    fn last_error(&self) -> Option<f64> {
        None
    }

    /// The mean of [`mse_by_carrier`](Self::mse_by_carrier).
    fn mse(&mut self, profile: &DelayProfile, noise: NoiseVariance) -> Result<f64> {
        let by_carrier = self.mse_by_carrier(profile, noise)?;
        Ok(by_carrier.iter().sum::<f64>() / by_carrier.len() as f64)
    }
}

/// The mean squared error on one carrier, by its cause.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ErrorParts {
    /// What is left without noise.
    pub bias: f64,
    pub noise: f64,
}

impl ErrorParts {
    pub(crate) fn times(self, factor: f64) -> Self {
        Self { bias: self.bias * factor, noise: self.noise * factor }
    }
}

/// The error of a linear estimator on each carrier.
pub(crate) fn error_parts(
    estimator: &mut (impl Estimator + ?Sized),
    profile: &DelayProfile,
    noise: NoiseVariance,
) -> Result<Vec<ErrorParts>> {
    let grid = estimator.grid().clone();
    let mut parts = vec![ErrorParts::default(); grid.carriers().len()];
    let mut observed = vec![Complex32::ZERO; grid.pilots().len()];
    for pilot in 0..observed.len() {
        observed[pilot] = Complex32::ONE;
        for (part, weight) in parts.iter_mut().zip(estimator.estimate_vec(&observed, noise)?) {
            part.noise += noise.get() * widen(weight).norm_sqr();
        }
        observed[pilot] = Complex32::ZERO;
    }
    for &(delay, power) in profile.paths() {
        let path: Vec<_> = grid.pilots().iter().map(|&k| narrow(grid.steering(k, delay))).collect();
        let estimate = estimator.estimate_vec(&path, noise)?;
        for ((part, h), &k) in parts.iter_mut().zip(estimate).zip(grid.carriers()) {
            part.bias += power * (widen(h) - grid.steering(k, delay)).norm_sqr();
        }
    }
    Ok(parts)
}
