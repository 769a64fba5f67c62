//! What a run tells its caller while it runs.

use std::fmt;
use std::path::PathBuf;

use crate::StudyResults;
use crate::engine::Threads;

/// What a study's callback is given. If the callback breaks, the run stops and keeps what it has.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Event<'a, P> {
    /// Once, when the files are open and the work is about to begin.
    Started(&'a Start),
    /// Ten times a second.
    Progress(&'a P),
    /// Once the callback has stopped a run that counts errors: what has been measured. The run
    /// itself returns only when each thread has ended its block, which for a long code takes seconds.
    Stopping(&'a StudyResults),
    /// A shortcoming that came to light after the start.
    Warning(&'a Warning),
}

/// What a run runs on.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Start {
    /// The processes.
    pub ranks: usize,
    /// The threads of rank 0.
    pub threads: usize,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

impl Start {
    pub(crate) fn new(ranks: usize, threads: Threads, of_files: Option<Warning>) -> Self {
        let of_memory = threads.limited_by_memory.then_some(Warning::FewerThreads);
        Self {
            ranks,
            threads: threads.count,
            warnings: of_memory.into_iter().chain(of_files).collect(),
        }
    }
}

/// A shortcoming of the machine that does not stop a run.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// The memory does not hold a link for every core.
    FewerThreads,
    /// The result file's file system has no locks.
    NoLock {
        /// The result file.
        path: PathBuf,
    },
    /// A rank computes with another SIMD level than rank 0. Levels round differently, so the counts
    /// may depend on which rank runs which block.
    #[non_exhaustive]
    MixedSimd {
        /// The first rank that has this level.
        rank: usize,
        /// The name of its level.
        level: String,
        /// The name of rank 0's.
        leader_level: String,
    },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::FewerThreads => {
                f.write_str("there are fewer threads than cores, as no more fit in the memory")
            }
            Self::NoLock { path } => write!(
                f,
                "{} cannot be locked on this file system, so nothing stops a second run from writing it",
                path.display()
            ),
            Self::MixedSimd { rank, level, leader_level } => write!(
                f,
                "rank {rank} computes with {level} and rank 0 with {leader_level}, so the counts may differ \
                 a little from run to run: set PHYLAB_SIMD to the narrower on every rank"
            ),
        }
    }
}
