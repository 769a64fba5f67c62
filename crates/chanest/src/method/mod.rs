//! The crate's estimators by name, and how each is planned for a grid.

mod band;
mod settings;

use phy_ofdm::ResourceGrid;

pub use self::band::BandEstimator;
pub use self::settings::Settings;
use crate::mimo::{DataAided, Feedback, PilotEstimator};
use crate::slot::{
    Adaptive, Despread, Lmmse, Perfect, Separable, SlotEstimator, TimeInterpolation,
};
use crate::{Grid, Result};

/// A channel estimator, by name.
///
/// Those from `LeastSquares` to `Sparse` work across the carriers of each symbol that has pilots,
/// and then interpolate in time. `TapLeastSquares`, `TapLmmse` and `Iterative` work on the block of
/// a [`PilotDesign`](crate::mimo::PilotDesign).
///
/// ```
/// use chanest::slot::{Estimate, Slot};
/// use chanest::{Method, Settings};
/// use phy_ofdm::{Layout, ResourceGrid};
///
/// let grid = ResourceGrid::new(&Layout::full(16)?, 4, 1)?.with_pilot_symbols(&[0], 2)?;
/// let mut estimator = "dft".parse::<Method>()?.plan(&grid, &Settings::default().with_taps(4))?;
/// let mut estimate = Estimate::new(&grid, 1);
/// let noise = phy_core::NoiseVariance::new(0.01)?;
/// estimator.estimate(&Slot::new(&grid, grid.pilots(), noise)?, &mut estimate)?;
/// assert!((estimate.response[63] - 1.0).norm() < 1e-5);
/// # Ok::<(), phy_core::AnyError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// `adaptive`: [`Adaptive`], which is told nothing and learns the statistics from each slot.
    Adaptive,
    /// `lmmse`: [`Lmmse`] in frequency and time together, from the statistics. In an iterative
    /// receiver it learns from the data too.
    Lmmse,
    /// `ls`: the observations as they are, which needs a pilot on every carrier.
    LeastSquares,
    /// `nearest`: the nearest pilot.
    Nearest,
    /// `linear`: a straight line between pilots.
    Linear,
    /// `dft`: [`DftEstimator`](crate::DftEstimator).
    Dft,
    /// `dft-eq6`: [`DftEstimator::scaled_by_pilot_count`](crate::DftEstimator::scaled_by_pilot_count).
    DftEq6,
    /// `dft-pilots`: [`DftEstimator::over_pilots`](crate::DftEstimator::over_pilots).
    DftPilots,
    /// `mmse`: [`Mmse`](crate::Mmse) with the profile of the statistics.
    Mmse,
    /// `mmse-fixed`: [`FixedMmse`](crate::FixedMmse), for a uniform profile and a bank of SNRs.
    FixedMmse,
    /// `mmse-low-rank`: [`Mmse::low_rank`](crate::Mmse::low_rank) for a uniform profile.
    LowRank,
    /// `mmse-sliding`: [`SlidingMmse`](crate::SlidingMmse) for a uniform profile. It is designed
    /// again whenever the noise changes.
    Sliding,
    /// `sparse`: [`Sparse`](crate::Sparse), which learns the delays from each symbol.
    Sparse,
    /// `ls-taps`: [`PilotEstimator::least_squares`].
    TapLeastSquares,
    /// `lmmse-taps`: [`PilotEstimator::lmmse`], with the paths that the design's taps cover.
    TapLmmse,
    /// `iterative`: `lmmse-taps`, and then [`DataAided`] once a decoder has an opinion.
    Iterative,
    /// `perfect`: the true response, which only a simulation has.
    Perfect,
}

phy_core::named!(
    Method, "estimator",
    "adaptive" => Adaptive,
    "lmmse" => Lmmse,
    "ls" => LeastSquares,
    "nearest" => Nearest,
    "linear" => Linear,
    "dft" => Dft,
    "dft-eq6" => DftEq6,
    "dft-pilots" => DftPilots,
    "mmse" => Mmse,
    "mmse-fixed" => FixedMmse,
    "mmse-low-rank" => LowRank,
    "mmse-sliding" => Sliding,
    "sparse" => Sparse,
    "ls-taps" => TapLeastSquares,
    "lmmse-taps" => TapLmmse,
    "iterative" => Iterative,
    "perfect" => Perfect,
);

impl Method {
    /// Plans this estimator for the slots of a grid. Pilots that share cells under a cover code are
    /// [despread](Despread) for a method that needs them apart.
    ///
    /// # Errors
    /// An antenna has no pilot, the method does not suit the pilots, a setting is out of range, or
    /// the method needs statistics or a pilot design that `settings` lacks.
    pub fn plan(self, grid: &ResourceGrid, settings: &Settings) -> Result<Box<dyn SlotEstimator>> {
        let takes_shared_cells = matches!(self, Self::Lmmse | Self::Perfect) || self.needs_design();
        if takes_shared_cells {
            return self.plan_as_it_is(grid, settings);
        }
        let plan = |apart: &ResourceGrid| self.plan_as_it_is(apart, settings);
        if self.smooths() { Despread::around(grid, plan) } else { Despread::once(grid, plan) }
    }

    /// Whether it averages the noise of neighbouring pilots. Otherwise its estimate passes through them.
    pub fn smooths(self) -> bool {
        !matches!(self, Self::LeastSquares | Self::Nearest | Self::Linear)
    }

    fn plan_as_it_is(
        self,
        grid: &ResourceGrid,
        settings: &Settings,
    ) -> Result<Box<dyn SlotEstimator>> {
        Ok(match self {
            Self::Adaptive => Box::new(match settings.prefix {
                Some(prefix) => Adaptive::with_prefix(grid, prefix)?,
                None => Adaptive::new(grid)?,
            }),
            Self::Lmmse => Box::new(Lmmse::new(grid, settings.statistics_for(self)?)?),
            Self::TapLeastSquares => {
                Box::new(PilotEstimator::least_squares(settings.design_for(self, grid)?))
            }
            Self::TapLmmse => {
                let design = settings.design_for(self, grid)?;
                Box::new(PilotEstimator::lmmse(design, &settings.prior_for(self, design)?)?)
            }
            Self::Iterative => {
                let design = settings.design_for(self, grid)?;
                let prior = settings.prior_for(self, design)?;
                Box::new(DataAided::new(design, &prior, Feedback::Extrinsic)?)
            }
            Self::Perfect => Box::new(Perfect),
            _ => Box::new(self.separable(grid, settings)?),
        })
    }

    /// Plans this estimator for the carriers of one symbol.
    ///
    /// # Errors
    /// As for [`plan`](Self::plan), and if the method does not work across carriers.
    pub fn plan_band(self, band: &Grid, settings: &Settings) -> Result<BandEstimator> {
        BandEstimator::new(self, band, settings)
    }

    /// Whether its estimate comes from the channel's statistics, so that it cannot be planned
    /// without them.
    pub fn needs_statistics(self) -> bool {
        matches!(self, Self::Lmmse | Self::Mmse | Self::TapLmmse | Self::Iterative)
    }

    /// Whether it works only on the block of a [`PilotDesign`](crate::mimo::PilotDesign).
    pub fn needs_design(self) -> bool {
        matches!(self, Self::TapLeastSquares | Self::TapLmmse | Self::Iterative)
    }

    /// Whether its estimate depends on [`Settings::taps`].
    pub fn uses_taps(self) -> bool {
        let is_dft = matches!(self, Self::Dft | Self::DftEq6 | Self::DftPilots);
        is_dft || matches!(self, Self::FixedMmse | Self::LowRank | Self::Sliding | Self::Sparse)
    }

    fn separable(
        self,
        grid: &ResourceGrid,
        settings: &Settings,
    ) -> Result<Separable<BandEstimator>> {
        let time = settings.time.unwrap_or(match self {
            Self::Nearest => TimeInterpolation::Nearest,
            _ => TimeInterpolation::Linear,
        });
        let statistics = settings.statistics_or_uniform(grid)?;
        let plan = |band: &Grid| self.plan_band(band, settings);
        let estimator = Separable::new(grid, &statistics, time, plan)?;
        Ok(if settings.calibrates_sparse { estimator } else { estimator.without_calibration() })
    }
}
