//! The processes of a run, and what they say to each other.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Done, Job};

/// How often a rank looks for messages.
pub(super) const POLL_EVERY: Duration = Duration::from_millis(2);

/// Processes that can send each other bytes. The `mpi` feature's `Mpi` is one.
///
/// Messages between two ranks arrive in the order sent. Only the thread that runs the sweep calls these.
pub trait Cluster {
    /// This process's number, from 0.
    fn rank(&self) -> usize;
    /// The number of processes.
    fn size(&self) -> usize;
    /// Sends a message to a rank, without waiting for that rank to read it.
    fn send(&mut self, rank: usize, message: &[u8]);
    /// A message that has arrived, with its sender, without waiting for one.
    fn try_receive(&mut self) -> Option<(usize, Vec<u8>)>;
    /// Tells rank 0's cluster that the run has ended without a rank, which did not answer.
    fn abandon(&mut self, _rank: usize) {}
}

/// The cluster of one process.
pub(crate) struct Alone;

impl Cluster for Alone {
    fn rank(&self) -> usize {
        0
    }

    fn size(&self) -> usize {
        1
    }

    fn send(&mut self, _: usize, _: &[u8]) {}

    fn try_receive(&mut self) -> Option<(usize, Vec<u8>)> {
        None
    }
}

#[derive(Serialize, Deserialize)]
pub(super) enum ToLeader<T> {
    Hello {
        identity: u64,
        /// The name of the rank's SIMD level.
        simd: String,
    },
    Report {
        done: Vec<Done<T>>,
        wanted: usize,
    },
    /// The last message, with the rank's error if it had one.
    Goodbye(Option<String>),
}

#[derive(Serialize, Deserialize)]
pub(super) enum ToFollower {
    Jobs(Vec<Job>),
    Stop,
}

pub(super) fn send(cluster: &mut dyn Cluster, rank: usize, message: &impl Serialize) {
    // These types always serialise, and a reader refuses an empty message.
    cluster.send(rank, &serde_json::to_vec(message).unwrap_or_default());
}
