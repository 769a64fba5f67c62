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
        "{}: cannot resume, because {difference}; only a stricter stop rule, added curves or, when counting, added points extend a run",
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
    /// The threads' copies of the link would not fit in the memory.
    #[error(
        "the link needs about {:.0} MB for each thread, {:.0} MB for {threads}, and only {:.0} MB are free",
        *bytes_each as f64 / 1e6,
        *threads as f64 * *bytes_each as f64 / 1e6,
        *free as f64 / 1e6
    )]
    Memory {
        /// The threads asked for.
        threads: usize,
        /// What each needs.
        bytes_each: u64,
        /// The bytes that the process may still use.
        free: u64,
    },
}

impl Error {
    /// Whether a link gave up its block because it was told to stop.
    pub(crate) fn is_interruption(&self) -> bool {
        let Self::Link(cause) = self else { return false };
        let cause: &(dyn std::error::Error + 'static) = &**cause;
        std::iter::successors(Some(cause), |cause| cause.source())
            .any(|cause| matches!(cause.downcast_ref(), Some(phy_core::Error::Interrupted { .. })))
    }

    pub(crate) fn file(path: &Path, cause: impl std::fmt::Display) -> Self {
        Self::File { path: path.to_owned(), cause: cause.to_string() }
    }
}
