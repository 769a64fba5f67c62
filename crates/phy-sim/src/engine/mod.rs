//! Runs numbered blocks of work on threads and ranks, and hands their outcomes back in order.
//!
//! It does not know what a block is: frames to count for a sweep, a population for rare events.

mod cluster;
mod flight;
mod follower;
mod leader;
mod machine;
#[cfg(feature = "mpi")]
mod mpi;
mod pool;

use std::ops::Range;
use std::sync::atomic::AtomicBool;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub(crate) use self::cluster::Alone;
pub use self::cluster::Cluster;
pub(crate) use self::flight::Flight;
pub(crate) use self::follower::follow;
pub(crate) use self::leader::{Leader, Supervisor};
pub(crate) use self::machine::{MAX_THREADS, Threads};
#[cfg(feature = "mpi")]
pub use self::mpi::Mpi;
pub(crate) use self::pool::Pool;
use crate::Result;

/// Consecutive blocks of one point of one curve.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Job {
    pub curve: usize,
    pub point: usize,
    pub db: f64,
    pub blocks: Range<u64>,
}

/// A job that has run, with an outcome for each block.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Done<T> {
    pub job: Job,
    pub outcomes: Vec<T>,
    pub seconds: f64,
}

/// Who asks for a job.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Taker {
    /// A thread of this process.
    Thread,
    /// Another process, which may never answer.
    Rank,
}

/// Where workers get jobs, and leave their outcomes.
pub(crate) trait Source: Send {
    /// What one block gives.
    type Outcome: Send + Serialize + DeserializeOwned;

    fn take(&mut self, taker: Taker) -> Option<Job>;
    fn complete(&mut self, done: Done<Self::Outcome>);
    fn is_finished(&self) -> bool;
}

/// What one thread runs jobs with.
pub(crate) trait Worker: Send {
    /// What one block gives.
    type Outcome: Send + Serialize + DeserializeOwned;
    /// The jobs that a rank holds for each of its threads. A spare one covers a message's delay.
    const JOBS_HELD: usize;

    /// The outcome of each block, or `None` if it gave up because `halted` was set.
    fn run(&mut self, job: &Job, halted: &AtomicBool) -> Result<Option<Vec<Self::Outcome>>>;
}

/// One process's part in a run.
pub(crate) struct Crew<W> {
    /// One for each thread.
    pub workers: Vec<W>,
    /// A digest of all that decides the outcomes, on which the ranks must agree.
    pub identity: u64,
}

impl<W> Crew<W> {
    pub(crate) fn new(workers: Vec<W>, plan: &impl Serialize) -> Self {
        // FNV-1a, which unlike the standard hasher is the same in every build.
        let bytes = serde_json::to_vec(plan).unwrap_or_default();
        let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        Self { workers, identity: bytes.into_iter().fold(0xcbf2_9ce4_8422_2325, step) }
    }
}
