//! Rank 0. It keeps the queue and the files, and lends jobs to the other ranks.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use phy_core::simd::SimdLevel;
use serde::de::IgnoredAny;

use super::cluster::{POLL_EVERY, ToFollower, ToLeader, send};
use super::{Cluster, Crew, Job, Pool, Source, Taker, Worker};
use crate::{Error, Result, Warning};

const REPORT_EVERY: Duration = Duration::from_millis(100);
const SAVE_EVERY: Duration = Duration::from_secs(1);
const SAVE_AT_LEAST_EVERY: Duration = Duration::from_secs(10);
/// How long the ranks have to answer the order to stop.
pub(super) const FAREWELL: Duration = Duration::from_secs(10);

/// What the leader's own thread does while the workers run.
pub(crate) trait Supervisor<S> {
    /// Writes the files, if the run has any.
    fn save(&mut self, pool: &Pool<S>) -> Result<()>;
    /// Shows the progress, and says whether to go on.
    fn report(&mut self, pool: &Pool<S>) -> Result<ControlFlow<()>>;
    /// Passes on what has come to light since the start, and says whether to go on.
    fn warn(&mut self, warning: &Warning) -> ControlFlow<()>;
}

/// Dropping it stops the other ranks, and waits a while for them to leave.
pub(crate) struct Leader<'a> {
    cluster: &'a mut dyn Cluster,
    /// The jobs that each rank has asked for; none once it has left.
    wanted: Vec<Option<usize>>,
    /// The SIMD levels that the ranks have named, after this one's.
    levels: Vec<String>,
}

impl<'a> Leader<'a> {
    pub(crate) fn new(cluster: &'a mut dyn Cluster) -> Self {
        let wanted = (0..cluster.size()).map(|rank| (rank > 0).then_some(0)).collect();
        Self { cluster, wanted, levels: vec![SimdLevel::current().name().to_owned()] }
    }

    pub(crate) fn ranks(&self) -> usize {
        self.wanted.len()
    }

    /// Runs the pool's jobs to their end, or until the supervisor or a failure stops them. What was
    /// measured is saved in every case but a panic.
    pub(crate) fn run<S: Source>(
        &mut self,
        pool: &Pool<S>,
        crew: Crew<impl Worker<Outcome = S::Outcome>>,
        supervisor: &mut impl Supervisor<S>,
    ) -> Result<()> {
        let ran = pool.run(crew.workers, || self.supervise(pool, crew.identity, supervisor));
        let saved = supervisor.save(pool);
        ran.and(saved)
    }

    fn supervise<S: Source>(
        &mut self,
        pool: &Pool<S>,
        identity: u64,
        supervisor: &mut impl Supervisor<S>,
    ) -> Result<()> {
        let tick = if self.ranks() > 1 { POLL_EVERY } else { REPORT_EVERY };
        let mut next_report = Instant::now() + REPORT_EVERY;
        let mut next_save = Instant::now() + SAVE_EVERY;
        while pool.wait(tick) {
            let warnings = self.receive(pool, identity)?;
            if warnings.iter().try_for_each(|warning| supervisor.warn(warning)).is_break() {
                break;
            }
            self.lend(pool);
            let now = Instant::now();
            if now >= next_save {
                supervisor.save(pool)?;
                next_save = Instant::now() + pause_after_save(now.elapsed());
            }
            if now >= next_report {
                next_report = now + REPORT_EVERY;
                if supervisor.report(pool)?.is_break() {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Takes in the reports that have come.
    fn receive<S: Source>(&mut self, pool: &Pool<S>, identity: u64) -> Result<Vec<Warning>> {
        let mut warnings = Vec::new();
        for _ in 0..4 * self.ranks() {
            let Some((rank, message)) = self.cluster.try_receive() else { break };
            let fault = |cause: &str| Error::Rank { rank, cause: cause.to_owned() };
            match serde_json::from_slice(&message).map_err(|cause| fault(&cause.to_string()))? {
                ToLeader::Hello { identity: theirs, simd } if theirs == identity => {
                    warnings.extend(self.compare_level(rank, simd));
                }
                ToLeader::Hello { .. } => {
                    return Err(fault("it was given another scenario than rank 0"));
                }
                ToLeader::Report { done, wanted } => {
                    done.into_iter().for_each(|done| pool.lock().complete(done));
                    self.wanted[rank] = self.wanted[rank].map(|before| before + wanted);
                }
                ToLeader::Goodbye(cause) => {
                    self.wanted[rank] = None;
                    return Err(fault(cause.as_deref().unwrap_or("it left early")));
                }
            }
        }
        Ok(warnings)
    }

    /// The warning about the first rank that names a level other than this one's.
    fn compare_level(&mut self, rank: usize, level: String) -> Option<Warning> {
        if self.levels.contains(&level) {
            return None;
        }
        self.levels.push(level.clone());
        Some(Warning::MixedSimd { rank, level, leader_level: self.levels[0].clone() })
    }

    /// Lends out the jobs that are wanted.
    fn lend(&mut self, pool: &Pool<impl Source>) {
        for (rank, wanted) in self.wanted.iter_mut().enumerate() {
            let Some(wanted @ 1..) = wanted else { continue };
            let available = std::iter::from_fn(|| pool.lock().take(Taker::Rank));
            let jobs: Vec<Job> = available.take(*wanted).collect();
            *wanted -= jobs.len();
            if !jobs.is_empty() {
                send(self.cluster, rank, &ToFollower::Jobs(jobs));
            }
        }
        pool.wake();
    }
}

impl Drop for Leader<'_> {
    fn drop(&mut self) {
        (1..self.ranks()).for_each(|rank| send(self.cluster, rank, &ToFollower::Stop));
        let deadline = Instant::now() + FAREWELL;
        while self.wanted.iter().any(Option::is_some) && Instant::now() < deadline {
            let Some((rank, message)) = self.cluster.try_receive() else {
                std::thread::sleep(POLL_EVERY);
                continue;
            };
            let message = serde_json::from_slice::<ToLeader<IgnoredAny>>(&message);
            if matches!(message, Ok(ToLeader::Goodbye(_)) | Err(_)) {
                self.wanted[rank] = None;
            }
        }
        for rank in (0..self.ranks()).filter(|&rank| self.wanted[rank].is_some()) {
            self.cluster.abandon(rank);
        }
    }
}

/// On a slow disk saving takes a fiftieth of the time, unless that would put much work at risk.
fn pause_after_save(took: Duration) -> Duration {
    (50 * took).clamp(SAVE_EVERY, SAVE_AT_LEAST_EVERY)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_disk_delays_the_next_checkpoint_by_at_most_ten_seconds() {
        let pauses = [1, 100, 1000].map(|ms| pause_after_save(Duration::from_millis(ms)).as_secs());
        assert_eq!(pauses, [1, 5, 10]);
    }
}
