/// The result of a fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A refused input.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter out of range, a buffer of the wrong length, or a NaN.
    #[error(transparent)]
    Input(#[from] phy_core::Error),
    /// A refused trellis or interleaver.
    #[error(transparent)]
    Component(phy_fec::Error),
}

impl From<phy_fec::Error> for Error {
    fn from(error: phy_fec::Error) -> Self {
        match error {
            phy_fec::Error::Input(input) => Self::Input(input),
            other => Self::Component(other),
        }
    }
}

impl Error {
    pub(crate) fn invalid(
        name: &'static str,
        value: impl std::fmt::Display,
        allowed: impl std::fmt::Display,
    ) -> Self {
        phy_core::Error::invalid(name, value, allowed).into()
    }
}
