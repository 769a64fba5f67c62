/// The result of a fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A refused input.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A value out of range, a wrong length, a NaN, or a file that is not text.
    #[error(transparent)]
    Input(#[from] phy_core::Error),
    /// Two symbol vectors would share a codeword.
    #[error(
        "matrix {matrix} is zero or a real combination of those before it: \
         dispersion matrices must be linearly independent"
    )]
    Dependent {
        /// The first such matrix, counted from 1.
        matrix: usize,
    },
    /// A word gives fewer observations than it has symbols.
    #[error(
        "too few receive dimensions: rx = {rx} over {slots} slot(s) cannot separate {symbols} \
         symbols; use rx = {} or more", symbols.div_ceil(*slots)
    )]
    TooFewDimensions {
        /// The receive antennas.
        rx: usize,
        /// The slots in a word.
        slots: usize,
        /// The symbols in a word.
        symbols: usize,
    },
    /// There are too many vectors to enumerate.
    #[error("{levels}^{dimensions} vectors are too many to enumerate (limit {limit}): {remedy}")]
    TooLarge {
        /// The values of one real dimension.
        levels: usize,
        /// The real dimensions.
        dimensions: usize,
        /// The most vectors allowed.
        limit: u64,
        /// What to do instead.
        remedy: &'static str,
    },
    /// A code file breaks the format.
    #[error("line {line}: {cause}")]
    Format {
        /// The line, counted from 1.
        line: usize,
        /// What is wrong with it.
        cause: String,
    },
}

/// The most vectors that an exhaustive search or an analysis enumerates.
const MAX_VECTORS: u64 = 1 << 24;

/// `levels` to the power `dimensions`, if that many vectors can be enumerated.
pub(crate) fn enumerable(levels: usize, dimensions: usize, remedy: &'static str) -> Result<u64> {
    let count = (levels as u64).saturating_pow(dimensions as u32);
    if count > MAX_VECTORS {
        return Err(Error::TooLarge { levels, dimensions, limit: MAX_VECTORS, remedy });
    }
    Ok(count)
}
