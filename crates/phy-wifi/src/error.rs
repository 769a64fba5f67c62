/// The result of a fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A refused setting or signal.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting that the standard forbids, by its name and the rule; or a buffer of the wrong length.
    #[error(transparent)]
    Input(#[from] phy_core::Error),
    /// A refused code.
    #[error(transparent)]
    Code(#[from] phy_standards::Error),
    /// A capture file could not be written.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// What the general modem refuses.
    #[error(transparent)]
    Modem(#[from] phy_modem::Error),
}

macro_rules! through_modem {
    ($($source:ty),+) => {$(
        impl From<$source> for Error {
            fn from(error: $source) -> Self {
                Self::Modem(error.into())
            }
        }
    )+};
}

through_modem!(
    phy_fec::Error,
    phy_ofdm::Error,
    chanest::Error,
    mimo_stbc::Error,
    phy_core::AnyError
);

/// Refuses the setting `name` unless the rule `holds`. `allowed` completes "it must be".
pub(crate) fn require(
    holds: bool,
    name: &'static str,
    value: impl std::fmt::Debug,
    allowed: impl std::fmt::Display,
) -> Result<()> {
    if holds {
        return Ok(());
    }
    Err(phy_core::Error::invalid(name, format_args!("{value:?}"), allowed).into())
}

impl From<Error> for phy_modem::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Input(error) => error.into(),
            Error::Modem(error) => error,
            other => Self::Component(other.into()),
        }
    }
}
