/// The result of a fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A refused code or input.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter out of range, a buffer of the wrong length, or a NaN.
    #[error(transparent)]
    Input(#[from] phy_core::Error),
    /// A refused component code.
    #[error(transparent)]
    Fec(#[from] phy_fec::Error),
}

impl Error {
    pub(crate) fn invalid(
        name: &'static str,
        value: impl std::fmt::Display,
        allowed: impl std::fmt::Display,
    ) -> Self {
        phy_core::Error::invalid(name, value, allowed).into()
    }

    /// The refusal of a `value` that is not of this `kind`, with the nearest `legal` ones.
    pub(crate) fn not_among(
        name: &'static str,
        value: usize,
        kind: impl std::fmt::Display,
        legal: impl IntoIterator<Item = usize>,
    ) -> Self {
        phy_fec::Error::not_among(name, value, kind, legal).into()
    }
}
