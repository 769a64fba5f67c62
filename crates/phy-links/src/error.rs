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
    #[error(transparent)]
    Ofdm(#[from] phy_ofdm::Error),
    /// A refused pilot design or estimator.
    #[error(transparent)]
    Estimation(#[from] chanest::Error),
    /// A refused space-time code or detector.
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

impl Error {
    /// The parameter that it refuses, if it refuses one.
    pub(crate) fn parameter(&self) -> Option<&'static str> {
        let input = match self {
            Self::Input(input)
            | Self::Channel(channels::Error::Input(input))
            | Self::Fec(phy_fec::Error::Input(input))
            | Self::Ofdm(phy_ofdm::Error::Input(input))
            | Self::Estimation(chanest::Error::Input(input))
            | Self::SpaceTime(mimo_stbc::Error::Input(input))
            | Self::Standard(phy_standards::Error::Input(input))
            | Self::Standard(phy_standards::Error::Fec(phy_fec::Error::Input(input)))
            | Self::Sweep(phy_sim::Error::Input(input)) => input,
            #[cfg(feature = "optical-sdmt")]
            Self::Optical(optical_sdmt::Error::Input(input)) => input,
            #[cfg(feature = "turbo-hcc")]
            Self::Turbo(turbo_hcc::Error::Input(input)) => input,
            _ => return None,
        };
        match input {
            phy_core::Error::Invalid { name, .. } => Some(name),
            _ => None,
        }
    }
}

/// The modem's errors keep the variants that they have when this crate meets them itself.
impl From<phy_modem::Error> for Error {
    fn from(error: phy_modem::Error) -> Self {
        match error {
            phy_modem::Error::Input(cause) => Self::Input(cause),
            phy_modem::Error::Ofdm(cause) => Self::Ofdm(cause),
            phy_modem::Error::Estimation(cause) => Self::Estimation(cause),
            phy_modem::Error::SpaceTime(cause) => Self::SpaceTime(cause),
            phy_modem::Error::Component(cause) => {
                cause.downcast().map_or_else(Self::Component, |input| Self::Input(*input))
            }
            other => Self::Component(other.into()),
        }
    }
}

#[cfg(feature = "phy-nr")]
impl From<phy_nr::Error> for Error {
    fn from(error: phy_nr::Error) -> Self {
        match error {
            phy_nr::Error::Input(cause) => Self::Input(cause),
            phy_nr::Error::Code(cause) => Self::Standard(cause),
            phy_nr::Error::Modem(cause) => cause.into(),
            other => Self::Component(other.into()),
        }
    }
}

#[cfg(feature = "phy-wifi")]
impl From<phy_wifi::Error> for Error {
    fn from(error: phy_wifi::Error) -> Self {
        match error {
            phy_wifi::Error::Code(cause) => Self::Standard(cause),
            other => phy_modem::Error::from(other).into(),
        }
    }
}
