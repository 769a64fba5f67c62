//! The threads that run jobs.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use phy_core::Seed;
use phy_core::simd::SimdLevel;

use crate::checkpoint::Settings;
use crate::queue::Job;
use crate::tally::Tally;
use crate::{Block, Error, Link, Result};

/// Where workers get jobs, and leave their tallies.
pub(crate) trait Source: Send {
    fn take(&mut self) -> Option<Job>;
    fn complete(&mut self, job: &Job, tallies: Vec<Tally>, seconds: f64);
    fn is_finished(&self) -> bool;
}

pub(crate) struct Shared<Q> {
    pub source: Q,
    halted: bool,
    failure: Option<Error>,
}

/// A source of jobs, and the means for threads to wait on it.
pub(crate) struct Pool<Q> {
    shared: Mutex<Shared<Q>>,
    /// Wakes workers that found no job.
    work: Condvar,
    /// Wakes the supervisor at the end.
    end: Condvar,
}

impl<Q: Source> Pool<Q> {
    pub(crate) fn new(source: Q) -> Self {
        Self {
            shared: Mutex::new(Shared { source, halted: false, failure: None }),
            work: Condvar::new(),
            end: Condvar::new(),
        }
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, Shared<Q>> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs clones of `link` on `threads` threads for as long as `supervise` runs on this one.
    pub(crate) fn run<L: Link + Clone + Send>(
        &self,
        link: &L,
        settings: &Settings,
        threads: usize,
        supervise: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        let level = SimdLevel::current();
        std::thread::scope(|scope| {
            let _halt = Halt(self);
            for mut link in std::iter::repeat_with(|| link.clone()).take(threads) {
                let worker = move || level.scope(|| self.work(&mut link, settings));
                std::thread::Builder::new().spawn_scoped(scope, worker).map_err(Error::Thread)?;
            }
            supervise()
        })?;
        self.lock().failure.take().map_or(Ok(()), Err)
    }

    /// Waits for at most `time`, and says whether the workers are still at work.
    pub(crate) fn wait(&self, time: Duration) -> bool {
        let waited = self.end.wait_timeout_while(self.lock(), time, |shared| !shared.halted);
        !waited.unwrap_or_else(PoisonError::into_inner).0.halted
    }

    /// Has idle workers look again, after the source was changed from outside.
    pub(crate) fn wake(&self) {
        self.work.notify_all();
    }

    fn work(&self, link: &mut impl Link, settings: &Settings) {
        let _halt = Halt(self);
        let mut shared = self.lock();
        while !shared.halted && !shared.source.is_finished() {
            let Some(job) = shared.source.take() else {
                shared = self.work.wait(shared).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            drop(shared);
            let start = Instant::now();
            let tallies = run_job(link, settings, &job);
            shared = self.lock();
            match tallies {
                Ok(tallies) => shared.source.complete(&job, tallies, start.elapsed().as_secs_f64()),
                Err(error) => {
                    shared.failure.get_or_insert(error);
                    return;
                }
            }
            self.work.notify_all();
        }
    }
}

/// Ends the run when any of its threads leaves, even by a panic.
struct Halt<'a, Q: Source>(&'a Pool<Q>);

impl<Q: Source> Drop for Halt<'_, Q> {
    fn drop(&mut self) {
        self.0.lock().halted = true;
        self.0.work.notify_all();
        self.0.end.notify_all();
    }
}

fn run_job(link: &mut impl Link, settings: &Settings, job: &Job) -> Result<Vec<Tally>> {
    let (snr, size) = (settings.axis.snr(job.db, link)?, settings.blocking.frames() as u64);
    let point = Seed::new(settings.seed).derive(job.db.to_bits());
    let seeds = [point.derive(0), point.derive(1)];
    let run = |index: u64| {
        let frames = index * size..settings.stop.max_frames.min((index + 1) * size);
        let mut block = Block::new(snr, seeds, index, frames, settings.measures.len());
        link.run(&mut block).and_then(|()| block.finish(settings.blocking)).map_err(Error::Link)
    };
    job.blocks.clone().map(run).collect()
}
