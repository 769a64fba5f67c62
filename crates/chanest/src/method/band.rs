use phy_core::{Complex32, NoiseVariance};

use super::{Method, Settings};
use crate::{
    DelayProfile, DftEstimator, Estimator, FixedMmse, Grid, Interpolator, Mmse, Result,
    SlidingMmse, Sparse,
};

/// Any [`Method`] that works across the carriers of one symbol, from [`Method::plan_band`].
#[derive(Debug, Clone)]
pub struct BandEstimator(Planned);

#[derive(Debug, Clone)]
enum Planned {
    Interpolator(Interpolator),
    Dft(DftEstimator),
    Mmse(Mmse),
    Fixed(FixedMmse),
    Sliding { estimator: SlidingMmse, prior: DelayProfile, noise: NoiseVariance, window: usize },
    Sparse(Box<Sparse>),
}

impl BandEstimator {
    pub(super) fn new(method: Method, band: &Grid, settings: &Settings) -> Result<Self> {
        let taps = settings.taps_on(band);
        Ok(Self(match method {
            Method::LeastSquares => Planned::Interpolator(Interpolator::least_squares(band)?),
            Method::Nearest => Planned::Interpolator(Interpolator::constant(band)),
            Method::Linear => Planned::Interpolator(Interpolator::linear(band)),
            Method::Dft => Planned::Dft(DftEstimator::new(band, taps)?),
            Method::DftEq6 => Planned::Dft(DftEstimator::scaled_by_pilot_count(band, taps)?),
            Method::DftPilots => Planned::Dft(DftEstimator::over_pilots(band, taps)?),
            Method::Mmse => {
                Planned::Mmse(Mmse::new(band, settings.statistics_for(method)?.profile())?)
            }
            Method::FixedMmse => Planned::Fixed(FixedMmse::new(band, taps)?),
            Method::LowRank => {
                let prior = DelayProfile::uniform(taps)?;
                Planned::Mmse(Mmse::low_rank(band, &prior, settings.rank_on(band))?)
            }
            Method::Sliding => {
                let prior = DelayProfile::uniform(taps)?;
                let window = settings.window_on(band);
                let noise = NoiseVariance::new(1.0)?;
                let estimator = SlidingMmse::new(band, &prior, noise, window)?;
                Planned::Sliding { estimator, prior, noise, window }
            }
            Method::Sparse => Planned::Sparse(Box::new(Sparse::new(band, taps)?)),
            _ => {
                let allowed = "one that estimates across the carriers of a symbol";
                return Err(phy_core::Error::invalid("estimator", method, allowed).into());
            }
        }))
    }

    /// The estimator for observations with this noise. Only `mmse-sliding` changes with it.
    ///
    /// # Errors
    /// The noise is too weak for the sliding estimator's design.
    pub fn tuned(&mut self, wanted: NoiseVariance) -> Result<&mut dyn Estimator> {
        Ok(match &mut self.0 {
            Planned::Interpolator(estimator) => estimator,
            Planned::Dft(estimator) => estimator,
            Planned::Mmse(estimator) => estimator,
            Planned::Fixed(estimator) => estimator,
            Planned::Sliding { estimator, prior, noise, window } => {
                if *noise != wanted {
                    *estimator = SlidingMmse::new(estimator.grid(), prior, wanted, *window)?;
                    *noise = wanted;
                }
                estimator
            }
            Planned::Sparse(estimator) => &mut **estimator,
        })
    }

    fn inner(&self) -> &dyn Estimator {
        match &self.0 {
            Planned::Interpolator(estimator) => estimator,
            Planned::Dft(estimator) => estimator,
            Planned::Mmse(estimator) => estimator,
            Planned::Fixed(estimator) => estimator,
            Planned::Sliding { estimator, .. } => estimator,
            Planned::Sparse(estimator) => &**estimator,
        }
    }
}

impl Estimator for BandEstimator {
    fn grid(&self) -> &Grid {
        self.inner().grid()
    }

    fn estimate(
        &mut self,
        observed: &[Complex32],
        noise: NoiseVariance,
        response: &mut [Complex32],
    ) -> Result<()> {
        self.tuned(noise)?.estimate(observed, noise, response)
    }

    fn multiplications(&self) -> usize {
        self.inner().multiplications()
    }

    fn mse_by_carrier(&mut self, profile: &DelayProfile, noise: NoiseVariance) -> Result<Vec<f64>> {
        self.tuned(noise)?.mse_by_carrier(profile, noise)
    }

    fn last_error(&self) -> Option<f64> {
        self.inner().last_error()
    }
}
