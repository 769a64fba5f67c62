use std::path::{Path, PathBuf};

use crate::LinkError;

/// The result of a fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a sweep could not run, or a file could not be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter out of range.
    #[error(transparent)]
    Input(#[from] phy_core::Error),
    /// The link failed, or broke its contract.
    #[error("the link failed: {0}")]
    Link(LinkError),
    /// A file cannot be read, understood or written.
    #[error("{}: {cause}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong.
        cause: String,
    },
    /// A checkpoint belongs to another run.
    #[error(
        "{}: cannot resume, because {difference}; only a stricter stop rule or added points extend a run",
        path.display()
    )]
    Changed {
        /// The checkpoint.
        path: PathBuf,
        /// The first difference.
        difference: String,
    },
    /// Another process of the cluster failed.
    #[error("rank {rank}: {cause}")]
    Rank {
        /// The process.
        rank: usize,
        /// What went wrong there.
        cause: String,
    },
    /// MPI cannot be initialised twice.
    #[error("MPI has been initialised already")]
    MpiStarted,
    /// The system would not start a thread.
    #[error("cannot start a thread: {0}")]
    Thread(std::io::Error),
}

impl Error {
    pub(crate) fn file(path: &Path, cause: impl std::fmt::Display) -> Self {
        Self::File { path: path.to_owned(), cause: cause.to_string() }
    }
}
