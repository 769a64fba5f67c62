//! The threads that run jobs.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use phy_core::simd::SimdLevel;

use super::{Done, Source, Taker, Worker};
use crate::{Error, Result};

/// A source of jobs, and the means for threads to wait on it.
pub(crate) struct Pool<S> {
    source: Mutex<S>,
    /// Set only while `source` is locked, so that no waiting thread misses it.
    halted: AtomicBool,
    /// Wakes workers that found no job.
    work: Condvar,
    /// Wakes the supervisor at the end.
    end: Condvar,
}

impl<S: Source> Pool<S> {
    pub(crate) fn new(source: S) -> Self {
        Self {
            source: Mutex::new(source),
            halted: AtomicBool::new(false),
            work: Condvar::new(),
            end: Condvar::new(),
        }
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, S> {
        self.source.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs each worker on a thread for as long as `supervise` runs on this one. A worker's panic
    /// goes on in the caller.
    pub(super) fn run<W: Worker<Outcome = S::Outcome>>(
        &self,
        workers: Vec<W>,
        supervise: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        let level = SimdLevel::current();
        std::thread::scope(|scope| {
            let halt = Halt(self);
            let spawn = |worker| {
                let work = move || level.scope(|| self.work(worker));
                std::thread::Builder::new().spawn_scoped(scope, work).map_err(Error::Thread)
            };
            let threads = workers.into_iter().map(spawn).collect::<Result<Vec<_>>>()?;
            let mut outcome = supervise();
            drop(halt);
            for thread in threads {
                let worked = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                outcome = outcome.and(worked);
            }
            outcome
        })
    }

    /// Waits for at most `time`, and says whether the workers are still at work.
    pub(super) fn wait(&self, time: Duration) -> bool {
        drop(self.end.wait_timeout_while(self.lock(), time, |_| !self.is_halted()));
        !self.is_halted()
    }

    /// Has idle workers look again, after the source was changed from outside.
    pub(super) fn wake(&self) {
        self.work.notify_all();
    }

    fn is_halted(&self) -> bool {
        self.halted.load(Ordering::Relaxed)
    }

    fn work(&self, mut worker: impl Worker<Outcome = S::Outcome>) -> Result<()> {
        let _halt = Halt(self);
        let mut source = self.lock();
        while !self.is_halted() && !source.is_finished() {
            let Some(job) = source.take(Taker::Thread) else {
                source = self.work.wait(source).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            drop(source);
            let start = Instant::now();
            let outcomes = match worker.run(&job, &self.halted) {
                Err(error) if error.is_interruption() => return Ok(()),
                outcomes => outcomes?,
            };
            let seconds = start.elapsed().as_secs_f64();
            source = self.lock();
            if let Some(outcomes) = outcomes {
                source.complete(Done { job, outcomes, seconds });
            }
            self.wake();
        }
        Ok(())
    }
}

/// Ends the run when any of its threads leaves, even by a panic.
struct Halt<'a, S: Source>(&'a Pool<S>);

impl<S: Source> Drop for Halt<'_, S> {
    fn drop(&mut self) {
        let _source = self.0.lock();
        self.0.halted.store(true, Ordering::Relaxed);
        self.0.work.notify_all();
        self.0.end.notify_all();
    }
}
