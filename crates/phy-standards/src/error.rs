/// The result of a fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A refused code or input.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter out of range, a buffer of the wrong length, or a NaN.
    #[error(transparent)]
    Input(#[from] phy_core::Error),
    /// A refused component code.
    #[error(transparent)]
    Fec(#[from] phy_fec::Error),
    /// A refused turbo code.
    #[error(transparent)]
    Turbo(#[from] turbo_hcc::Error),
}
