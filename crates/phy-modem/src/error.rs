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
    /// A refused interleaver.
    #[error(transparent)]
    Fec(#[from] phy_fec::Error),
    /// A message could not be read or written.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The packets do not make a whole message.
    #[error("{0}")]
    Message(String),
    /// A packet passed its CRC, but is of a format that this release does not know.
    #[error("a packet is of version {0}, and this release reads version 1: use a later one")]
    Version(u8),
    /// What a receiver met, or any part of your own.
    #[error(transparent)]
    Component(#[from] phy_core::AnyError),
}
