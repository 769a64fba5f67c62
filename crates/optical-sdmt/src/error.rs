/// The result of a fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A refused input, a design that cannot work, or a picture or a transfer that cannot be read.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter out of range, a buffer of the wrong length, or a NaN.
    #[error(transparent)]
    Input(#[from] phy_core::Error),
    /// A refused code.
    #[error(transparent)]
    Code(#[from] phy_fec::Error),
    /// The channel is too poor for the design.
    #[error("the channel is too poor for this design: {cause}")]
    TooPoor {
        /// What falls short.
        cause: String,
    },
    /// A picture does not show the four corners of a frame.
    #[error("no frame found")]
    NoFrame,
    /// A frame was found, but its header could not be decoded.
    #[error("header unreadable")]
    UnreadHeader,
    /// A frame's header was read, but its payload failed its check.
    #[error("payload unreadable")]
    #[non_exhaustive]
    UnreadPayload {
        /// The mean SNR of its data bins, in dB.
        snr_db: f64,
    },
    /// A frame is of a version that this release does not know.
    #[error(
        "the frame has version {version}, and this release reads only versions 1 to 3: upgrade it"
    )]
    #[non_exhaustive]
    FrameVersion {
        /// The version in its header.
        version: u8,
    },
    /// There are too few packets to restore a file.
    #[error("needs at least {needed} more {}", if *needed == 1 { "frame" } else { "frames" })]
    #[non_exhaustive]
    Incomplete {
        /// The fewest further packets that may be enough.
        needed: usize,
    },
    /// A restored file is not the one that its packets name.
    #[error("the restored file does not have its transfer's SHA-256: a frame is not the sender's")]
    WrongHash,
    /// A picture shows no frame whose header can be read, for this cause.
    #[error("{cause}")]
    #[non_exhaustive]
    Unread {
        /// What is most likely wrong with the picture.
        cause: crate::screen::Cause,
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
