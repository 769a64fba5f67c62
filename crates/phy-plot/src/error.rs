/// The result of a fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a figure cannot be drawn.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A value that is not finite, a range that is empty, or a grid of the wrong size.
    #[error(transparent)]
    Input(#[from] phy_core::Error),
    /// No point can be shown.
    #[error(
        "there is nothing to draw: no point lies on the axes, and a logarithmic axis has no place for 0"
    )]
    Empty,
    /// The rasteriser failed.
    #[error("cannot make the PNG: {0}")]
    Png(String),
    /// A result file lacks a column, or holds a value that cannot be drawn.
    #[error("{0}")]
    Table(String),
}
