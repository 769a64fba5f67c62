//! A rank other than 0. It borrows jobs, and reports their outcomes.

use std::any::Any;
use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};

use phy_core::simd::SimdLevel;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::cluster::{POLL_EVERY, ToFollower, ToLeader, send};
use super::{Cluster, Crew, Done, Job, Pool, Source, Taker, Worker};
use crate::Result;

/// Works for rank 0 until it says stop. An error or a panic goes to rank 0, which reports it.
pub(crate) fn follow<W: Worker>(cluster: &mut dyn Cluster, crew: Result<Crew<W>>) {
    let mut follower = Follower { cluster, stopped: false };
    let fault = match catch_unwind(AssertUnwindSafe(|| follower.work(crew?))) {
        Ok(worked) => worked.err().map(|error| error.to_string()),
        Err(panic) => Some(format!("it panicked: {}", panic_message(&*panic))),
    };
    if follower.stopped {
        return;
    }
    send(follower.cluster, 0, &ToLeader::<()>::Goodbye(fault));
    while !matches!(follower.receive(), Some(ToFollower::Stop)) {
        std::thread::sleep(POLL_EVERY);
    }
}

struct Follower<'a> {
    cluster: &'a mut dyn Cluster,
    /// Whether rank 0 has said stop, and been answered.
    stopped: bool,
}

impl Follower<'_> {
    fn work<W: Worker>(&mut self, crew: Crew<W>) -> Result<()> {
        let wanted = W::JOBS_HELD * crew.workers.len();
        let simd = SimdLevel::current().name().to_owned();
        send(self.cluster, 0, &ToLeader::<()>::Hello { identity: crew.identity, simd });
        send(self.cluster, 0, &ToLeader::<()>::Report { done: Vec::new(), wanted });
        let pool = Pool::new(Borrowed { jobs: VecDeque::new(), done: Vec::new() });
        pool.run(crew.workers, || {
            while !self.stopped && pool.wait(POLL_EVERY) {
                self.exchange(&pool);
            }
            Ok(())
        })
    }

    fn exchange<T: Send + Serialize + DeserializeOwned>(&mut self, pool: &Pool<Borrowed<T>>) {
        let done = std::mem::take(&mut pool.lock().done);
        if !done.is_empty() {
            send(self.cluster, 0, &ToLeader::Report { wanted: done.len(), done });
        }
        while let Some(message) = self.receive() {
            let ToFollower::Jobs(jobs) = message else {
                // The answer does not wait for the blocks in hand, lest a long one look like a hang.
                send(self.cluster, 0, &ToLeader::<()>::Goodbye(None));
                self.stopped = true;
                return;
            };
            pool.lock().jobs.extend(jobs);
            pool.wake();
        }
    }

    fn receive(&mut self) -> Option<ToFollower> {
        let (_, message) = self.cluster.try_receive()?;
        Some(serde_json::from_slice(&message).unwrap_or(ToFollower::Stop))
    }
}

fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message")
}

/// The jobs that this rank holds.
struct Borrowed<T> {
    jobs: VecDeque<Job>,
    done: Vec<Done<T>>,
}

impl<T: Send + Serialize + DeserializeOwned> Source for Borrowed<T> {
    type Outcome = T;

    fn take(&mut self, _: Taker) -> Option<Job> {
        self.jobs.pop_front()
    }

    fn complete(&mut self, done: Done<T>) {
        self.done.push(done);
    }

    fn is_finished(&self) -> bool {
        false
    }
}
