use chanest::slot::{SlotEstimator, Statistics};
use chanest::{Method, Settings};
use phy_ofdm::ResourceGrid;

use crate::Result;

/// How an [`OfdmTransport`](crate::OfdmTransport) learns the channel of each slot. These are the
/// commonest of chanest's [`Method`]s, and convert into them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum GridEstimator {
    /// `lmmse`: [`Lmmse`](chanest::slot::Lmmse), with the true statistics. In an iterative receiver it learns from the data too.
    #[default]
    Lmmse,
    /// `nearest`: least squares, and the nearest pilot in frequency and in time.
    Nearest,
    /// `linear`: least squares, and straight lines in frequency and in time.
    Linear,
    /// `dft`: [`chanest::DftEstimator`] across the carriers, and straight lines in time.
    Dft,
    /// `sparse`: [`chanest::Sparse`] across the carriers, and straight lines in time.
    Sparse,
    /// `perfect`: the true response at the centre of each symbol.
    Perfect,
    /// `adaptive`: it is told nothing, and learns the noise and the statistics from each slot.
    Adaptive,
}

phy_core::named!(
    GridEstimator, "estimator",
    "lmmse" => Lmmse,
    "nearest" => Nearest,
    "linear" => Linear,
    "dft" => Dft,
    "sparse" => Sparse,
    "perfect" => Perfect,
    "adaptive" => Adaptive,
);

impl From<GridEstimator> for Method {
    fn from(estimator: GridEstimator) -> Self {
        match estimator {
            GridEstimator::Lmmse => Self::Lmmse,
            GridEstimator::Nearest => Self::Nearest,
            GridEstimator::Linear => Self::Linear,
            GridEstimator::Dft => Self::Dft,
            GridEstimator::Sparse => Self::Sparse,
            GridEstimator::Perfect => Self::Perfect,
            GridEstimator::Adaptive => Self::Adaptive,
        }
    }
}

impl GridEstimator {
    /// Plans this estimator for a grid. `Lmmse` filters by the `statistics`, and the others use them
    /// only to state their error. `Dft` and `Sparse` allow for delays of up to `taps` samples, or as
    /// many as the pilots resolve.
    ///
    /// # Errors
    /// An antenna has no pilot, or the estimator does not suit the pilots.
    pub fn plan(
        self,
        grid: &ResourceGrid,
        statistics: &Statistics,
        taps: usize,
    ) -> Result<Box<dyn SlotEstimator>> {
        let settings = Settings::default().with_statistics(statistics.clone()).with_taps(taps);
        Ok(Method::from(self).plan(grid, &settings)?)
    }
}
