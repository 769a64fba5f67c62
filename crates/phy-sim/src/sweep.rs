use std::ops::ControlFlow;

use crate::engine::{Alone, MAX_THREADS};
use crate::study::run::{self, Links};
use crate::{
    Cluster, Curve, Event, Link, Output, Points, Progress, Result, Results, StopRule, Variant,
};

/// A Monte-Carlo run of a [`Link`] over SNRs.
///
/// Threads run blocks of frames in any order, but blocks are tallied in the order of their indices,
/// and whatever lies past the stop is thrown away. So the counts do not depend on the threads.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Sweep {
    pub(crate) points: Points,
    pub(crate) stop: StopRule,
    pub(crate) seed: u64,
    pub(crate) threads: Option<usize>,
    pub(crate) output: Option<Output>,
}

impl Sweep {
    /// The most threads.
    pub const MAX_THREADS: usize = MAX_THREADS;

    /// A sweep with seed 1 and the default stop rule, that writes no files. It has a thread for each
    /// core, or as many as the memory holds by [`Link::memory`].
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

    /// The seed of its frames.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The SNR at which a link of this efficiency runs at each point.
    ///
    /// # Errors
    /// One is out of range.
    pub fn snrs(&self, efficiency: phy_core::Efficiency) -> Result<Vec<phy_core::EsN0>> {
        self.points.values.iter().map(|&db| self.points.axis.snr(db, efficiency)).collect()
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
    ///
    /// # Errors
    ///
    /// If the link fails, the threads are out of range or do not fit in the memory, a file cannot
    /// be written, or the checkpoint is damaged or of another run.
    pub fn run<L: Link + Clone + Send>(&self, link: &L) -> Result<Results> {
        self.run_with(link, |_| ControlFlow::Continue(()))
    }

    /// Runs, and calls `progress` on this thread ten times a second. If it breaks, the run stops and
    /// keeps what it has measured.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run).
    pub fn run_with<L: Link + Clone + Send>(
        &self,
        link: &L,
        progress: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Results> {
        self.run_on(&mut Alone, link, progress).map(Option::unwrap_or_default)
    }

    /// [`run_with`](Self::run_with) on every process of a cluster, each of which makes this same call.
    ///
    /// Rank 0 alone reports progress, writes the files, and returns the results or any rank's error.
    /// The others return `None`. The jobs of a slow rank are handed out again, and a panic on
    /// one becomes rank 0's error.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run) on any rank, and if the ranks were given different sweeps.
    pub fn run_on<L: Link + Clone + Send>(
        &self,
        cluster: &mut impl Cluster,
        link: &L,
        mut progress: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Option<Results>> {
        let mut callback = |event: Event<Progress>| match event {
            Event::Progress(report) => progress(report),
            Event::Started(_) | Event::Stopping(_) | Event::Warning(_) => ControlFlow::Continue(()),
        };
        let curve = Curve::new(Variant::default(), link);
        let copy = || Only(link.clone());
        let results = run::run(cluster, self, &[curve], None, copy, &mut callback)?;
        Ok(results.and_then(|mut results| results.curves.pop()).map(|curve| curve.results))
    }
}

/// A thread's copy of a sweep's one link. It is made before the thread, so the link need not be `Sync`.
struct Only<L>(L);

impl<L: Link + Send> Links for Only<L> {
    type Link = L;

    fn link(&mut self, _: usize) -> &mut L {
        &mut self.0
    }
}
