use std::path::PathBuf;

/// The result of a fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A refused link or scenario.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter out of range, a buffer of the wrong length, or a NaN.
    #[error(transparent)]
    Input(#[from] phy_core::Error),
    /// A refused channel.
    #[error(transparent)]
    Channel(#[from] channels::Error),
    /// A refused code or interleaver.
    #[error(transparent)]
    Fec(#[from] phy_fec::Error),
    /// A refused OFDM layout or preamble.
    #[cfg(feature = "chanest")]
    #[error(transparent)]
    Ofdm(#[from] phy_ofdm::Error),
    /// A refused pilot design or estimator.
    #[cfg(feature = "chanest")]
    #[error(transparent)]
    Estimation(#[from] chanest::Error),
    /// A refused space-time code or detector.
    #[cfg(feature = "mimo-stbc")]
    #[error(transparent)]
    SpaceTime(#[from] mimo_stbc::Error),
    /// A refused optical channel or design.
    #[cfg(feature = "optical-sdmt")]
    #[error(transparent)]
    Optical(#[from] optical_sdmt::Error),
    /// A refused turbo code.
    #[cfg(feature = "turbo-hcc")]
    #[error(transparent)]
    Turbo(#[from] turbo_hcc::Error),
    /// A refused code of a standard.
    #[error(transparent)]
    Standard(#[from] phy_standards::Error),
    /// A refused sweep.
    #[error(transparent)]
    Sweep(#[from] phy_sim::Error),
    /// A fault in a scenario file.
    #[error("{}{}: {cause}", path.display(), line.map(|line| format!(":{line}")).unwrap_or_default())]
    Scenario {
        /// The file.
        path: PathBuf,
        /// The line, counted from 1, if the fault has one.
        line: Option<usize>,
        /// What is wrong, and what is allowed.
        cause: String,
    },
    /// A code's encoder and decoder do not fit in the memory.
    #[error("the code needs about {} MB of memory, which is not free", bytes >> 20)]
    Memory {
        /// What they need.
        bytes: u64,
    },
    /// What an estimator or a detector met, or any part of your own.
    #[error(transparent)]
    Component(#[from] phy_core::AnyError),
}
