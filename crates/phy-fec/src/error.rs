/// The result of a fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A refused input, or a construction that failed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter out of range, a buffer of the wrong length, or a NaN.
    #[error(transparent)]
    Input(#[from] phy_core::Error),
    /// The search for an S-random interleaver gave up.
    #[error("found no interleaver of length {length} with spread {spread}: try a smaller spread")]
    SpreadNotReached {
        /// The length asked for.
        length: usize,
        /// The spread asked for.
        spread: usize,
    },
    /// A damaged alist file.
    #[error("line {line}: {cause}")]
    Alist {
        /// The line, counted from 1.
        line: usize,
        /// What is wrong there.
        cause: String,
    },
    /// An LDPC code is too short for its degrees.
    #[error(
        "found no matrix of length {length} without 4-cycles: try a longer code or lower degrees"
    )]
    GirthNotReached {
        /// The length asked for.
        length: usize,
    },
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
