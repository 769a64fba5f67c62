use chanest::{
    DelayProfile, DftEstimator, Estimator, FixedMmse, Grid, Interpolator, Mmse, SlidingMmse, Sparse,
};
use phy_core::{Complex32, NoiseVariance};

use super::WimaxConfig;
use crate::transport::resolved_taps;
use crate::{NoiseKnowledge, Result};

/// How a [`WimaxLink`](crate::WimaxLink) learns its channel.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WimaxEstimator {
    /// `ls`: the observations as they are, which needs a pilot on every carrier.
    LeastSquares,
    /// `constant`: the nearest pilot.
    Constant,
    /// `linear`: a straight line between pilots.
    Linear,
    /// `dft`: [`chanest::DftEstimator`].
    Transform,
    /// `mmse`: MMSE with the true profile.
    Mmse,
    /// `mmse-fixed`: MMSE for a uniform profile, from a bank of SNRs.
    #[default]
    FixedMmse,
    /// `mmse-low-rank`: the strongest modes of MMSE for a uniform profile.
    LowRank,
    /// `mmse-sliding`: MMSE for a uniform profile from the nearest pilots, designed for the true SNR.
    Sliding,
    /// `sparse`: [`chanest::Sparse`], which learns the delays from each preamble.
    Sparse,
    /// `perfect`: the true response at the centre of each data symbol.
    Perfect,
    /// `dft-eq6`: the transform with the factor of the paper's eq. 6, which is
    /// [`DftEstimator::scaled_by_pilot_count`].
    TransformEq6,
    /// `dft-pilots`: the transform of the pilots alone, [`DftEstimator::over_pilots`].
    TransformOfPilots,
}

phy_core::named!(
    WimaxEstimator, "estimator",
    "ls" => LeastSquares,
    "constant" => Constant,
    "linear" => Linear,
    "dft" => Transform,
    "mmse" => Mmse,
    "mmse-fixed" => FixedMmse,
    "mmse-low-rank" => LowRank,
    "mmse-sliding" => Sliding,
    "sparse" => Sparse,
    "perfect" => Perfect,
    "dft-eq6" => TransformEq6,
    "dft-pilots" => TransformOfPilots,
);

/// A planned estimator across the carriers.
#[derive(Debug, Clone)]
pub(super) enum Plan {
    Interpolator(Interpolator),
    Transform(DftEstimator),
    Mmse(Mmse),
    Fixed(FixedMmse),
    Sliding { estimator: SlidingMmse, prior: DelayProfile, noise: NoiseVariance, window: usize },
    Sparse(Box<Sparse>),
}

impl Plan {
    /// There is none for a receiver that knows its channel.
    pub(super) fn new(config: &WimaxConfig, truth: &DelayProfile) -> Result<Option<Self>> {
        let layout = config.preamble.layout();
        let taps = config.taps_in_use();
        let grid = &Grid::new(layout.fft_size(), layout.pilots(), layout.carriers())?;
        let resolved = resolved_taps(layout.fft_size(), layout.pilots());
        phy_core::Error::check_range("taps", taps, 1..=resolved)?;
        if config.estimator == WimaxEstimator::Sliding && config.noise == NoiseKnowledge::Estimated
        {
            let allowed = "known for mmse-sliding, whose weights are made once for an SNR";
            return Err(phy_core::Error::invalid("noise", "estimated", allowed).into());
        }
        Ok(Some(match config.estimator {
            WimaxEstimator::LeastSquares => Self::Interpolator(Interpolator::least_squares(grid)?),
            WimaxEstimator::Constant => Self::Interpolator(Interpolator::constant(grid)),
            WimaxEstimator::Linear => Self::Interpolator(Interpolator::linear(grid)),
            WimaxEstimator::Transform => Self::Transform(DftEstimator::new(grid, taps)?),
            WimaxEstimator::TransformEq6 => {
                Self::Transform(DftEstimator::scaled_by_pilot_count(grid, taps)?)
            }
            WimaxEstimator::TransformOfPilots => {
                Self::Transform(DftEstimator::over_pilots(grid, taps)?)
            }
            WimaxEstimator::Mmse => Self::Mmse(Mmse::new(grid, truth)?),
            WimaxEstimator::FixedMmse => Self::Fixed(FixedMmse::new(grid, taps)?),
            WimaxEstimator::LowRank => Self::Mmse(Mmse::low_rank(
                grid,
                &DelayProfile::uniform(taps)?,
                config.rank_in_use(),
            )?),
            WimaxEstimator::Sliding => {
                let prior = DelayProfile::uniform(taps)?;
                let window = config.window_in_use();
                let noise = NoiseVariance::new(1.0)?;
                let estimator = SlidingMmse::new(grid, &prior, noise, window)?;
                Self::Sliding { estimator, prior, noise, window }
            }
            WimaxEstimator::Sparse => Self::Sparse(Box::new(Sparse::new(grid, taps)?)),
            WimaxEstimator::Perfect => return Ok(None),
        }))
    }

    /// The estimator for observations with this noise.
    pub(super) fn tuned(&mut self, wanted: NoiseVariance) -> chanest::Result<&mut dyn Estimator> {
        Ok(match self {
            Self::Interpolator(estimator) => estimator,
            Self::Transform(estimator) => estimator,
            Self::Mmse(estimator) => estimator,
            Self::Fixed(estimator) => estimator,
            Self::Sliding { estimator, prior, noise, window } => {
                if *noise != wanted {
                    *estimator = SlidingMmse::new(estimator.grid(), prior, wanted, *window)?;
                    *noise = wanted;
                }
                estimator
            }
            Self::Sparse(estimator) => &mut **estimator,
        })
    }

    fn inner(&self) -> &dyn Estimator {
        match self {
            Self::Interpolator(estimator) => estimator,
            Self::Transform(estimator) => estimator,
            Self::Mmse(estimator) => estimator,
            Self::Fixed(estimator) => estimator,
            Self::Sliding { estimator, .. } => estimator,
            Self::Sparse(estimator) => &**estimator,
        }
    }
}

impl Estimator for Plan {
    fn grid(&self) -> &Grid {
        self.inner().grid()
    }

    fn estimate(
        &mut self,
        observed: &[Complex32],
        noise: NoiseVariance,
        response: &mut [Complex32],
    ) -> chanest::Result<()> {
        self.tuned(noise)?.estimate(observed, noise, response)
    }

    fn multiplications(&self) -> usize {
        self.inner().multiplications()
    }

    fn last_error(&self) -> Option<f64> {
        self.inner().last_error()
    }
}
