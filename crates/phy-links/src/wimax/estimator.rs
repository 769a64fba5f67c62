use chanest::Method;

/// How a [`WimaxLink`](crate::WimaxLink) learns its channel. Each converts into the
/// [`Method`] that it names.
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
    /// [`chanest::DftEstimator::scaled_by_pilot_count`].
    TransformEq6,
    /// `dft-pilots`: the transform of the pilots alone, [`chanest::DftEstimator::over_pilots`].
    TransformOfPilots,
    /// `adaptive`: it is told nothing, and learns the noise and the delays from each preamble.
    Adaptive,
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
    "adaptive" => Adaptive,
);

impl From<WimaxEstimator> for Method {
    fn from(estimator: WimaxEstimator) -> Self {
        match estimator {
            WimaxEstimator::LeastSquares => Self::LeastSquares,
            WimaxEstimator::Constant => Self::Nearest,
            WimaxEstimator::Linear => Self::Linear,
            WimaxEstimator::Transform => Self::Dft,
            WimaxEstimator::Mmse => Self::Mmse,
            WimaxEstimator::FixedMmse => Self::FixedMmse,
            WimaxEstimator::LowRank => Self::LowRank,
            WimaxEstimator::Sliding => Self::Sliding,
            WimaxEstimator::Sparse => Self::Sparse,
            WimaxEstimator::Perfect => Self::Perfect,
            WimaxEstimator::TransformEq6 => Self::DftEq6,
            WimaxEstimator::TransformOfPilots => Self::DftPilots,
            WimaxEstimator::Adaptive => Self::Adaptive,
        }
    }
}
