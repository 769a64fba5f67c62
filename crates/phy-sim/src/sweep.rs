use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use phy_core::Error as Input;

use crate::checkpoint::{Checkpoint, Settings};
use crate::cluster::{Alone, Leader, POLL_EVERY, follow};
use crate::engine::Pool;
use crate::queue::Queue;
use crate::{
    Cluster, Link, Output, PointResult, Points, Progress, Result, Results, Stop, StopRule,
};

const REPORT_EVERY: Duration = Duration::from_millis(100);
const SAVE_EVERY: Duration = Duration::from_secs(1);

/// A Monte-Carlo run of a [`Link`] over SNRs.
///
/// Threads run blocks of frames in any order, but blocks are tallied in the order of their indices,
/// and whatever lies past the stop is thrown away. So the counts do not depend on the threads.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Sweep {
    points: Points,
    stop: StopRule,
    seed: u64,
    threads: Option<usize>,
    output: Option<Output>,
}

impl Sweep {
    /// The most threads.
    pub const MAX_THREADS: usize = 4096;

    /// A sweep with seed 1 and the default stop rule, on all cores, that writes no files.
    pub fn new(points: Points) -> Self {
        Self { points, stop: StopRule::default(), seed: 1, threads: None, output: None }
    }

    /// Sets the stop rule of every point.
    pub fn with_stop(self, stop: StopRule) -> Self {
        Self { stop, ..self }
    }

    /// Sets the seed.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the number of threads.
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Keeps a result file and a checkpoint.
    pub fn with_output(self, output: Output) -> Self {
        Self { output: Some(output), ..self }
    }

    /// Runs to the end.
    pub fn run<L: Link + Clone + Send>(&self, link: &L) -> Result<Results> {
        self.run_with(link, |_| ControlFlow::Continue(()))
    }

    /// Runs, and calls `progress` on this thread ten times a second. If it breaks, the run stops and
    /// keeps what it has measured.
    pub fn run_with<L: Link + Clone + Send>(
        &self,
        link: &L,
        progress: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Results> {
        self.lead(Leader::new(&mut Alone), link, progress)
    }

    /// [`run_with`](Self::run_with) on every process of a cluster, each of which makes this same call.
    ///
    /// Rank 0 alone reports progress, writes the files, and returns the results or any rank's error.
    /// The others return `None`. The jobs of a slow rank are handed out again.
    pub fn run_on<L: Link + Clone + Send>(
        &self,
        cluster: &mut impl Cluster,
        link: &L,
        progress: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Option<Results>> {
        if cluster.rank() == 0 {
            return self.lead(Leader::new(cluster), link, progress).map(Some);
        }
        follow(cluster, link, self.plan(link));
        Ok(None)
    }

    fn lead<L: Link + Clone + Send>(
        &self,
        mut leader: Leader<impl Cluster>,
        link: &L,
        mut progress: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Results> {
        let (settings, threads) = self.plan(link)?;
        let mut state = Checkpoint::new(settings.clone(), &self.points.values);
        let _lock = self.output.as_ref().map(|output| output.open(&mut state)).transpose()?;
        self.save(&state, link)?;
        let pool = Pool::new(Queue::new(state));
        let snapshot = || pool.lock().source.state.clone();
        let ran = pool.run(link, &settings, threads, || {
            let (mut next_report, mut next_save) =
                (Instant::now() + REPORT_EVERY, Instant::now() + SAVE_EVERY);
            while pool.wait(if leader.has_followers() { POLL_EVERY } else { REPORT_EVERY }) {
                leader.serve(&pool, &settings)?;
                let now = Instant::now();
                if self.output.is_some() && now >= next_save {
                    self.save(&snapshot(), link)?;
                    // On a slow disk, saving takes at most a fiftieth of the time.
                    next_save = now + SAVE_EVERY.max(50 * now.elapsed());
                }
                if now >= next_report {
                    next_report = now + REPORT_EVERY;
                    if report(&pool, &settings, link)?
                        .is_some_and(|report| progress(&report).is_break())
                    {
                        break;
                    }
                }
            }
            Ok(())
        });
        let results = self.save(&snapshot(), link);
        ran.and(results)
    }

    /// The settings and the number of threads.
    fn plan(&self, link: &impl Link) -> Result<(Settings, usize)> {
        let blocking = link.blocking();
        Input::check_range("frames in a block", blocking.frames(), 1..=1 << 24)?;
        let threads = self
            .threads
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        let settings = Settings {
            seed: self.seed,
            axis: self.points.axis,
            stop: self.stop,
            link: self.output.as_ref().map(|output| output.link.clone()).unwrap_or_default(),
            blocking,
            measures: link.measures(),
        };
        Ok((settings, Input::check_range("threads", threads, 1..=Self::MAX_THREADS)?))
    }

    /// The results so far, which are also written if there is an output.
    fn save(&self, state: &Checkpoint, link: &impl Link) -> Result<Results> {
        let settings = &state.scenario;
        let started = state.points.iter().filter(|point| point.total().frames.trials > 0);
        let results = Results {
            points: started
                .map(|point| PointResult::new(point, settings, link))
                .collect::<Result<_>>()?,
            measures: settings.measures.iter().map(|measure| measure.name.clone()).collect(),
            complete: state
                .points
                .iter()
                .all(|point| point.stop(&settings.stop) != Stop::Unfinished),
        };
        self.output.iter().try_for_each(|output| output.save(state, &results))?;
        Ok(results)
    }
}

fn report(pool: &Pool<Queue>, settings: &Settings, link: &impl Link) -> Result<Option<Progress>> {
    let shared = pool.lock();
    let Some(index) = shared.source.current() else { return Ok(None) };
    let (point, points) =
        (shared.source.state.points[index].clone(), shared.source.state.points.len());
    drop(shared);
    let fraction = settings.stop.fraction_done(&point.total(), point.seconds);
    Ok(Some(Progress {
        index,
        points,
        fraction,
        current: PointResult::new(&point, settings, link)?,
    }))
}
