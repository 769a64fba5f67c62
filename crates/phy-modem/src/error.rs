/// The result of a fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A refused setting or signal.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter out of range, a buffer of the wrong length, or a NaN.
    #[error(transparent)]
    Input(#[from] phy_core::Error),
    /// A refused OFDM layout or preamble.
    #[error(transparent)]
    Ofdm(#[from] phy_ofdm::Error),
    /// A refused estimator.
    #[error(transparent)]
    Estimation(#[from] chanest::Error),
    /// A refused space-time code or detector.
    #[error(transparent)]
    SpaceTime(#[from] mimo_stbc::Error),
    /// What a receiver met, or any part of your own.
    #[error(transparent)]
    Component(#[from] phy_core::AnyError),
}
