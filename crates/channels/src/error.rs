/// The result of a fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A refused input.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter out of range, a buffer of the wrong length, or a NaN.
    #[error(transparent)]
    Input(#[from] phy_core::Error),
    /// A profile has no path with any power.
    #[error("the profile is empty: it must have a path of positive power")]
    EmptyProfile,
    /// A matrix is not a correlation matrix.
    #[error("row {row} of the correlation matrix is not allowed: the matrix must be {needed}")]
    Correlation {
        /// The first row at which the fault shows.
        row: usize,
        /// The property that it lacks.
        needed: &'static str,
    },
    /// A response plan was used with a delay line that it was not made for.
    #[error("the frequency response was planned for a delay line with other delays")]
    OtherLine,
    /// A [`PathModel`](crate::PathModel) failed, or gave what a delay line cannot take.
    #[error("the channel's model failed: {cause}")]
    Model {
        /// What went wrong.
        cause: String,
    },
    /// A file of paths is refused.
    #[error("{cause}")]
    File {
        /// What is wrong with it.
        cause: String,
    },
}
