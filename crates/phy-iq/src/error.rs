use std::fmt::Display;

/// The result of a fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A refused recording or setting. The message does not repeat the path that the caller gave.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter out of range, a buffer of the wrong length, or a NaN.
    #[error(transparent)]
    Input(#[from] phy_core::Error),
    /// The system could not read or write.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// Neither the name nor the contents tell the format, and none was given.
    #[error("its format is unknown: it must be given, as one of {}", crate::format::USUAL_NAMES)]
    UnknownFormat,
    /// The recording does not state its sample rate, and none was given.
    #[error("it does not state its sample rate, so the rate must be given")]
    UnknownRate,
    /// The metadata promise other samples than there are. See
    /// [`ReadOptions::ignoring_length`](crate::ReadOptions::ignoring_length).
    #[error("its metadata and its samples disagree: {0}")]
    Mismatch(String),
    /// A sample is NaN, infinite, or too large for `f32`.
    #[error(
        "sample {sample} is NaN or infinite: the recording is damaged, or it is of another \
         format, such as integers that are read as floats"
    )]
    NotFinite {
        /// Its place in the recording, from 0.
        sample: u64,
    },
    /// A sample does not fit the integers that are written.
    #[error(
        "sample {sample} has a part of {value}, and integers hold only -1 to 1: lower the gain, \
         or write floats"
    )]
    Clipped {
        /// Its place in the recording, from 0.
        sample: u64,
        /// The part, after the gain.
        value: f32,
    },
    /// The file is damaged, or holds something other than complex samples.
    #[error("{0}")]
    Contents(String),
}

impl Error {
    pub(crate) fn contents(cause: impl Display) -> Self {
        Self::Contents(cause.to_string())
    }
}
