//! Error rates too low to count.
//!
//! Two methods cover each other's blind spots. A ladder of SNRs follows a population of failing
//! frames from where errors are common to where they are rare, and treats the decoder as a black
//! box. Importance sampling shifts the noise towards the error events that the link knows of, which
//! make the floors that a ladder can miss. A floor of events that the link does not list may still
//! be missed, and the estimate is then too low. Under fading, importance sampling draws deep fades
//! instead, and the ladder counts the failures that they do not explain.
//!
//! ```
//! use phy_core::{Efficiency, EsN0, Stream};
//! use phy_sim::rare::{GaussianLink, NoisyFrame, RareStudy};
//! use phy_sim::{Curve, LinkError, Points, Sweep, Variant};
//!
//! /// One bit of BPSK. The two values fare alike, so it always sends +1.
//! #[derive(Clone)]
//! struct Bpsk;
//!
//! impl GaussianLink for Bpsk {
//!     type Sent = ();
//!     fn efficiency(&self) -> Efficiency { Efficiency::ONE }
//!     fn bits(&self) -> usize { 1 }
//!     fn draws(&self) -> usize { 1 }
//!     fn send(&mut self, _: &mut Stream) -> Result<(), LinkError> { Ok(()) }
//!
//!     fn receive(&mut self, snr: EsN0, frames: &[NoisyFrame<()>], wrong: &mut [u64]) -> Result<(), LinkError> {
//!         let deviation = snr.noise_variance().real_deviation();
//!         for (frame, wrong) in frames.iter().zip(wrong) {
//!             *wrong = u64::from(1.0 + deviation * frame.noise[0] < 0.0);
//!         }
//!         Ok(())
//!     }
//! }
//!
//! let sweep = Sweep::new(Points::ebn0_db([15.0])?);
//! let results = RareStudy::new(sweep, [Curve::new(Variant::default(), Bpsk)])?.run()?;
//! let ber = results.curves[0].points[0].ber.value;
//! assert!((ber / 9.12e-16 - 1.0).abs() < 0.4); // Q(√(2·Eb/N0))
//! # Ok::<(), phy_sim::Error>(())
//! ```

mod doubt;
mod fades;
mod finding;
mod ladder;
mod link;
mod mixture;
mod moves;
mod population;
mod populations;
mod results;
mod run;
mod sample;
mod sampler;
mod search;
mod state;
mod tilt;
mod trials;

use std::ops::ControlFlow;

pub use self::doubt::Doubt;
pub use self::link::{ErrorEvents, FadingDraw, GaussianLink, NoisyFrame};
pub use self::populations::Populations;
use self::results::Facts;
pub use self::results::{RareCurve, RarePoint, RareResults};
use self::run::{Keeper, LadderWorker, Queue};
use self::state::CurveState;
use crate::checkpoint::Format;
use crate::curve::{self, Copies};
use crate::engine::{Alone, Crew, Leader, Pool, Supervisor, Threads, follow};
use crate::files::Lock;
use crate::{Cluster, Curve, Event, Output, Result, Start, Sweep, Target};

/// The estimate of the error rates of one or more links, however low they are.
///
/// Each population estimates every point of a curve from a random stream of its own. They are taken
/// in order, so the results do not depend on the threads. A curve stops when the 95% intervals of
/// all its rates are within the stop rule's relative error, or 20% if it has none; after its most
/// populations; or after `max_seconds` for each point. The rule's counts of frames do not apply.
#[derive(Debug, Clone)]
#[must_use]
pub struct RareStudy<L> {
    sweep: Sweep,
    curves: Vec<Curve<L>>,
    populations: Populations,
    find: Option<Target>,
}

/// The state of a running [`RareStudy`], as its callback sees it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RareProgress {
    /// The position of the first unfinished curve.
    pub curve: usize,
    /// The number of curves.
    pub curves: usize,
    /// The populations that it has so far.
    pub populations: usize,
    /// About how near it is to its stop, from 0 to 1.
    pub fraction: f64,
    /// What they give.
    pub current: RareCurve,
}

impl<L: GaussianLink + Clone + Send + Sync> RareStudy<L> {
    /// The curves, each with the sweep's points, stop rule and seed.
    ///
    /// # Errors
    ///
    /// If there is no curve, or more than [`Curve::MAX`], or if two have the same values.
    pub fn new(sweep: Sweep, curves: impl IntoIterator<Item = Curve<L>>) -> Result<Self> {
        let curves: Vec<_> = curves.into_iter().collect();
        curve::check(&curves)?;
        Ok(Self { sweep, curves, populations: Populations::default(), find: None })
    }

    /// Sets the size and the number of the populations.
    pub fn with_populations(self, populations: Populations) -> Self {
        Self { populations, ..self }
    }

    /// Searches each curve for the SNR at which it falls through a frame or bit error rate of at most
    /// 0.01. Only a curve's lowest point is used: its ladders start there or below, and go as far as they
    /// must. The stop rule's precision is that of the rate at the threshold, and its `max_seconds` are
    /// for the whole curve. A curve that does not halve within 30 dB is given up.
    pub fn find(self, target: Target) -> Self {
        Self { find: Some(target), ..self }
    }

    /// Sets the number of threads.
    pub fn with_threads(self, threads: usize) -> Self {
        Self { sweep: self.sweep.with_threads(threads), ..self }
    }

    /// Keeps a result file and a checkpoint. More populations or added curves extend a run. Added
    /// points do not, since they change every ladder.
    pub fn with_output(self, output: Output) -> Self {
        Self { sweep: self.sweep.with_output(output), ..self }
    }

    /// The curves.
    pub fn curves(&self) -> &[Curve<L>] {
        &self.curves
    }

    /// Runs to the end.
    ///
    /// # Errors
    ///
    /// As [`Sweep::run`]; if a curve has no SNR or over 100 points; if a link never fails; and if
    /// the target is not such a one as [`find`](Self::find) takes.
    pub fn run(&self) -> Result<RareResults> {
        self.run_with(|_| ControlFlow::Continue(()))
    }

    /// Runs, and tells `callback` of each [`Event`] on this thread.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run).
    pub fn run_with(
        &self,
        callback: impl FnMut(Event<RareProgress>) -> ControlFlow<()>,
    ) -> Result<RareResults> {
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
        mut callback: impl FnMut(Event<RareProgress>) -> ControlFlow<()>,
    ) -> Result<Option<RareResults>> {
        let plan = self.plan();
        if cluster.rank() > 0 {
            match plan {
                Ok((states, threads)) => follow(cluster, Ok(self.crew(&states, threads))),
                Err(error) => follow::<LadderWorker<L>>(cluster, Err(error)),
            }
            return Ok(None);
        }
        let mut leader = Leader::new(cluster);
        let (plan, threads) = plan?;
        let mut states = plan.clone();
        let output = self.sweep.output.as_ref();
        let lock = output.map(|output| output.open(Format::Rare, &mut states)).transpose()?;
        let pool = Pool::new(Queue::new(states));
        let facts = self.curves.iter().map(|curve| Facts::of(&curve.link, self.find)).collect();
        let mut keeper = Keeper { output, facts, callback: &mut callback };
        keeper.save(&pool)?;
        let start = Start::new(leader.ranks(), threads, lock.as_ref().and_then(Lock::warning));
        if (keeper.callback)(Event::Started(&start)).is_continue() {
            leader.run(&pool, self.crew(&plan, threads), &mut keeper)?;
        }
        keeper.results(&pool).map(Some)
    }

    fn plan(&self) -> Result<(Vec<CurveState>, Threads)> {
        let state = |curve| CurveState::new(&self.sweep, curve, self.populations, self.find);
        let states = self.curves.iter().map(state).collect::<Result<_>>()?;
        // A population, its proposals or its refill, and what its frames sent.
        let memory = |link: &L| {
            link.memory() + (4 * self.populations.size * link.draws() * size_of::<f32>()) as u64
        };
        let most = self.curves.iter().map(|curve| memory(&curve.link)).max().unwrap_or(0);
        Ok((states, Threads::plan(self.sweep.threads, most)?))
    }

    fn crew<'a>(&'a self, plan: &'a [CurveState], threads: Threads) -> Crew<LadderWorker<'a, L>> {
        let worker = |_| LadderWorker { links: Copies::new(&self.curves), plan };
        Crew::new((0..threads.count).map(worker).collect(), &plan)
    }
}
