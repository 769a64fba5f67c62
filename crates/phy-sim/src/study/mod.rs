//! Counting the errors of several links in one run.

mod queue;
mod results;
pub(crate) mod run;
mod search;
pub(crate) mod state;
mod target;

use std::ops::ControlFlow;

pub use self::results::{CurveResults, StudyResults};
use self::run::Links;
pub use self::search::{Crossing, Threshold};
pub use self::target::Target;
use crate::curve::{self, Copies};
use crate::engine::Alone;
use crate::{Cluster, Curve, Event, Link, Output, Progress, Result, Sweep};

/// One [`Sweep`] over several links, with one result file and one checkpoint.
///
/// Each curve counts exactly what a sweep of its link alone would. So the curves meet the same
/// draws, as far as their links use them alike.
///
/// ```
/// # use phy_core::{Efficiency, RngExt};
/// use phy_sim::*;
///
/// /// Loses a frame with probability 1/SNR to the power of its diversity.
/// #[derive(Clone)]
/// struct Diversity(i32);
/// # impl Link for Diversity {
/// #     fn efficiency(&self) -> Efficiency {
/// #         Efficiency::ONE
/// #     }
/// #     fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
/// #         let rate = block.snr().linear().powi(-self.0).min(1.0);
/// #         Ok(block.streams().for_each(|mut rng| block.record(1, rng.random_bool(rate).into())))
/// #     }
/// # }
///
/// let curve = |order| Curve::new(Variant::default().with("order", order), Diversity(order));
/// let study = Study::new(Sweep::new(Points::snr_db([0.0, 15.0])?), [1, 2].map(curve))?;
/// let results = study.find(Target::fer(1e-2)?).run()?;
/// let needed = results.curves[1].threshold.and_then(|threshold| threshold.snr_db).unwrap();
/// assert!((needed.value - 10.0).abs() < 0.6);
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Study<L> {
    sweep: Sweep,
    curves: Vec<Curve<L>>,
    find: Option<Target>,
}

impl<L: Link + Clone + Send + Sync> Study<L> {
    /// The curves, each with the sweep's points, stop rule and seed.
    ///
    /// # Errors
    ///
    /// If there is no curve, or more than [`Curve::MAX`], or if two have the same values.
    pub fn new(sweep: Sweep, curves: impl IntoIterator<Item = Curve<L>>) -> Result<Self> {
        let curves: Vec<_> = curves.into_iter().collect();
        curve::check(&curves)?;
        Ok(Self { sweep, curves, find: None })
    }

    /// Sets the number of threads.
    pub fn with_threads(self, threads: usize) -> Self {
        Self { sweep: self.sweep.with_threads(threads), ..self }
    }

    /// Keeps a result file and a checkpoint. Added curves extend a run.
    pub fn with_output(self, output: Output) -> Self {
        Self { sweep: self.sweep.with_output(output), ..self }
    }

    /// Searches each curve for the SNR at which it falls through a rate.
    ///
    /// The search climbs the sweep's points until it passes the target, going up to 30 dB beyond
    /// them if it must, and then adds points around the crossing. The stop rule sets the precision.
    pub fn find(self, target: Target) -> Self {
        Self { find: Some(target), ..self }
    }

    /// The curves.
    pub fn curves(&self) -> &[Curve<L>] {
        &self.curves
    }

    /// Runs to the end.
    ///
    /// # Errors
    ///
    /// As [`Sweep::run`], and if a search has no SNR to move, or too few frames to see its target.
    pub fn run(&self) -> Result<StudyResults> {
        self.run_with(|_| ControlFlow::Continue(()))
    }

    /// Runs, and tells `callback` of each [`Event`] on this thread.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run).
    pub fn run_with(
        &self,
        callback: impl FnMut(Event<Progress>) -> ControlFlow<()>,
    ) -> Result<StudyResults> {
        self.run_on(&mut Alone, callback).map(Option::unwrap_or_default)
    }

    /// [`run_with`](Self::run_with) on every process of a cluster, as [`Sweep::run_on`] describes.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run), on any rank.
    pub fn run_on(
        &self,
        cluster: &mut dyn Cluster,
        mut callback: impl FnMut(Event<Progress>) -> ControlFlow<()>,
    ) -> Result<Option<StudyResults>> {
        let links = || Copies::new(&self.curves);
        run::run(cluster, &self.sweep, &self.curves, self.find, links, &mut callback)
    }
}

impl<L: Link + Clone + Send + Sync> Links for Copies<'_, L> {
    type Link = L;

    fn link(&mut self, curve: usize) -> &mut L {
        Copies::link(self, curve)
    }
}
