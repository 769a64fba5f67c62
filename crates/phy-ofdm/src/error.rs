/// The result of a fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A refused input.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter out of range, a buffer of the wrong length, or a NaN.
    #[error(transparent)]
    Input(#[from] phy_core::Error),
    /// A list names one FFT bin twice.
    #[error("carrier {0} is given twice: carriers must differ modulo the FFT size")]
    DuplicateCarrier(i32),
    /// A pilot is on a guard or a null.
    #[error("pilot {0} is not allowed: it must be one of the used carriers")]
    UnusedCarrier(i32),
    /// A signal that must have power has none.
    #[error("the signal is empty or all zero: it must have some power")]
    Silent,
}
