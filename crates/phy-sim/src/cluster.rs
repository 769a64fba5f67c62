//! One sweep over many processes. Rank 0 keeps the queue and the files, and lends jobs to the others.

use std::collections::VecDeque;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::checkpoint::Settings;
use crate::engine::{Pool, Source};
use crate::queue::{Job, Queue};
use crate::tally::Tally;
use crate::{Error, Link, Result};

/// How often a rank looks for messages.
pub(crate) const POLL_EVERY: Duration = Duration::from_millis(2);
/// The most jobs in a message, which keeps it small enough to be sent without waiting for its reader.
const JOBS_IN_MESSAGE: usize = 32;

/// Processes that can send each other bytes. The `mpi` feature's `Mpi` is one.
///
/// Messages between two ranks arrive in the order sent. Only the thread that runs the sweep calls these.
pub trait Cluster {
    /// This process's number, from 0.
    fn rank(&self) -> usize;
    /// The number of processes.
    fn size(&self) -> usize;
    /// Sends a message to a rank.
    fn send(&mut self, rank: usize, message: &[u8]);
    /// A message that has arrived, with its sender, without waiting for one.
    fn try_receive(&mut self) -> Option<(usize, Vec<u8>)>;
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

/// A finished job, with its tallies and its seconds.
type Done = (Job, Vec<Tally>, f64);

#[derive(Serialize, Deserialize)]
enum ToLeader {
    Hello(Box<Settings>),
    Report {
        done: Vec<Done>,
        wanted: usize,
    },
    /// The last message, with the rank's error if it had one.
    Goodbye(Option<String>),
}

#[derive(Serialize, Deserialize)]
enum ToFollower {
    Jobs(Vec<Job>),
    Stop,
}

fn send(cluster: &mut impl Cluster, rank: usize, message: &impl Serialize) {
    // These types always serialise, and a reader refuses an empty message.
    cluster.send(rank, &serde_json::to_vec(message).unwrap_or_default());
}

fn fault(rank: usize, cause: impl std::fmt::Display) -> Error {
    Error::Rank { rank, cause: cause.to_string() }
}

/// Rank 0's side. Dropping it stops the other ranks, and waits until they have left.
pub(crate) struct Leader<'a, C: Cluster> {
    cluster: &'a mut C,
    /// The jobs that each rank has asked for; none once it has left.
    wanted: Vec<Option<usize>>,
}

impl<'a, C: Cluster> Leader<'a, C> {
    pub(crate) fn new(cluster: &'a mut C) -> Self {
        Self { wanted: (0..cluster.size()).map(|rank| (rank > 0).then_some(0)).collect(), cluster }
    }

    pub(crate) fn has_followers(&self) -> bool {
        self.wanted.len() > 1
    }

    /// Takes in the reports that have come, and lends out the jobs that are wanted.
    pub(crate) fn serve(&mut self, pool: &Pool<Queue>, settings: &Settings) -> Result<()> {
        for _ in 0..4 * self.wanted.len() {
            let Some((rank, message)) = self.cluster.try_receive() else { break };
            match serde_json::from_slice(&message).map_err(|cause| fault(rank, cause))? {
                ToLeader::Hello(theirs) if *theirs == *settings => {}
                ToLeader::Hello(_) => {
                    return Err(fault(rank, "it was given another scenario than rank 0"));
                }
                ToLeader::Report { done, wanted } => {
                    done.into_iter().for_each(|(job, tallies, seconds)| {
                        pool.lock().source.complete(&job, tallies, seconds)
                    });
                    self.wanted[rank] = self.wanted[rank].map(|before| before + wanted);
                }
                ToLeader::Goodbye(cause) => {
                    self.wanted[rank] = None;
                    return Err(fault(rank, cause.as_deref().unwrap_or("it left early")));
                }
            }
        }
        for (rank, wanted) in self.wanted.iter_mut().enumerate() {
            let Some(wanted @ 1..) = wanted else { continue };
            let jobs: Vec<Job> = std::iter::from_fn(|| pool.lock().source.lend())
                .take(JOBS_IN_MESSAGE.min(*wanted))
                .collect();
            *wanted -= jobs.len();
            if !jobs.is_empty() {
                send(self.cluster, rank, &ToFollower::Jobs(jobs));
            }
        }
        pool.wake();
        Ok(())
    }
}

impl<C: Cluster> Drop for Leader<'_, C> {
    fn drop(&mut self) {
        (1..self.wanted.len()).for_each(|rank| send(self.cluster, rank, &ToFollower::Stop));
        while self.wanted.iter().any(Option::is_some) {
            match self
                .cluster
                .try_receive()
                .map(|(rank, message)| (rank, serde_json::from_slice(&message)))
            {
                Some((rank, Ok(ToLeader::Goodbye(_)) | Err(_))) => self.wanted[rank] = None,
                Some(_) => {}
                None => std::thread::sleep(POLL_EVERY),
            }
        }
    }
}

/// The jobs that a rank other than 0 holds.
#[derive(Default)]
struct Borrowed {
    jobs: VecDeque<Job>,
    done: Vec<Done>,
}

impl Source for Borrowed {
    fn take(&mut self) -> Option<Job> {
        self.jobs.pop_front()
    }

    fn complete(&mut self, job: &Job, tallies: Vec<Tally>, seconds: f64) {
        self.done.push((job.clone(), tallies, seconds));
    }

    fn is_finished(&self) -> bool {
        false
    }
}

/// Works for rank 0 until it says stop. Any error goes to rank 0, which reports it.
pub(crate) fn follow<L: Link + Clone + Send>(
    cluster: &mut impl Cluster,
    link: &L,
    plan: Result<(Settings, usize)>,
) {
    let mut stopped = false;
    let worked = plan.and_then(|(settings, threads)| {
        send(cluster, 0, &ToLeader::Hello(Box::new(settings.clone())));
        // A spare job for each thread covers the time that a message takes.
        send(cluster, 0, &ToLeader::Report { done: Vec::new(), wanted: 2 * threads });
        let pool = Pool::new(Borrowed::default());
        pool.run(link, &settings, threads, || {
            while !stopped && pool.wait(POLL_EVERY) {
                let done = std::mem::take(&mut pool.lock().source.done);
                if !done.is_empty() {
                    send(cluster, 0, &ToLeader::Report { wanted: done.len(), done });
                }
                while let Some(message) = receive(cluster) {
                    match message {
                        ToFollower::Jobs(jobs) => pool.lock().source.jobs.extend(jobs),
                        ToFollower::Stop => stopped = true,
                    }
                    pool.wake();
                }
            }
            Ok(())
        })
    });
    send(cluster, 0, &ToLeader::Goodbye(worked.err().map(|error| error.to_string())));
    while !stopped {
        stopped = matches!(receive(cluster), Some(ToFollower::Stop));
        std::thread::sleep(POLL_EVERY);
    }
}

fn receive(cluster: &mut impl Cluster) -> Option<ToFollower> {
    cluster
        .try_receive()
        .map(|(_, message)| serde_json::from_slice(&message).unwrap_or(ToFollower::Stop))
}
