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
    /// A damaged file of an interleaver or a quasi-cyclic matrix.
    #[error("line {line}: {cause}")]
    File {
        /// The line, counted from 1.
        line: usize,
        /// What is wrong there.
        cause: String,
    },
}

impl Error {
    /// The refusal of a `value` that is not of this `kind`, with the nearest `legal` ones.
    #[doc(hidden)]
    pub fn not_among(
        name: &'static str,
        value: usize,
        kind: impl std::fmt::Display,
        legal: impl IntoIterator<Item = usize>,
    ) -> Self {
        let (below, above): (Vec<_>, Vec<_>) = legal.into_iter().partition(|&other| other < value);
        let nearest = match (below.iter().max(), above.iter().min()) {
            (Some(below), Some(above)) => format!(" (the nearest are {below} and {above})"),
            (Some(only), None) | (None, Some(only)) => format!(" (the nearest is {only})"),
            (None, None) => String::new(),
        };
        Self::invalid(name, value, format_args!("{kind}{nearest}"))
    }

    #[doc(hidden)]
    pub fn invalid(
        name: &'static str,
        value: impl std::fmt::Display,
        allowed: impl std::fmt::Display,
    ) -> Self {
        phy_core::Error::invalid(name, value, allowed).into()
    }
}
