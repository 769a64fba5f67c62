//! Populations as the engine's blocks: what a thread does with one, and what rank 0 does with them.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;

use phy_core::Seed;

use super::finding::Finding;
use super::population;
use super::results::Facts;
use super::state::CurveState;
use super::trials::{Abort, Trials};
use super::{GaussianLink, RareCurve, RareProgress, RareResults};
use crate::checkpoint::Format;
use crate::curve::Copies;
use crate::engine::{Done, Flight, Job, Pool, Source, Supervisor, Taker, Worker};
use crate::{Event, Output, Result, Stop, Warning};

/// Sets the populations' seeds apart from those of a sweep's points, which are the bits of a number.
const SEED_LABEL: u64 = u64::MAX;

/// Runs populations.
pub(super) struct LadderWorker<'a, L> {
    pub links: Copies<'a, L>,
    pub plan: &'a [CurveState],
}

impl<L: GaussianLink + Clone + Send + Sync> Worker for LadderWorker<'_, L> {
    type Outcome = Vec<Finding>;
    const JOBS_HELD: usize = 1;

    fn run(&mut self, job: &Job, halted: &AtomicBool) -> Result<Option<Vec<Self::Outcome>>> {
        let settings = &self.plan[job.curve].settings;
        let link = self.links.link(job.curve);
        let seed = Seed::new(settings.seed).derive(SEED_LABEL);
        let climb = |index| {
            population::run(
                &mut Trials::new(link, settings.axis, seed.stream(index), halted),
                settings,
            )
        };
        match job.blocks.clone().map(climb).collect() {
            Ok(findings) => Ok(Some(findings)),
            Err(Abort::Halted) => Ok(None),
            Err(Abort::Failed(error)) => Err(error),
        }
    }
}

/// Hands out each curve's populations, and takes them in the order of their indices.
pub(super) struct Queue {
    curves: Vec<CurveState>,
    /// For each curve that has not stopped.
    flights: Vec<Option<Flight<Vec<Finding>>>>,
}

impl Queue {
    pub(super) fn new(curves: Vec<CurveState>) -> Self {
        let flight = |curve: &CurveState| {
            (curve.stop() == Stop::Unfinished).then(|| Flight::new(curve.findings.len() as u64))
        };
        Self { flights: curves.iter().map(flight).collect(), curves }
    }
}

impl Source for Queue {
    type Outcome = Vec<Finding>;

    fn take(&mut self, taker: Taker) -> Option<Job> {
        self.flights.iter_mut().enumerate().find_map(|(curve, flight)| {
            let end = self.curves[curve].settings.populations.most as u64;
            Some(Job { curve, point: 0, db: 0.0, blocks: flight.as_mut()?.take(taker, end)? })
        })
    }

    fn complete(&mut self, done: Done<Self::Outcome>) {
        let curve = done.job.curve;
        let Some(flight) = &mut self.flights[curve] else { return };
        let state = &mut self.curves[curve];
        flight.land(done);
        state.seconds += flight.lap();
        while let Some(findings) = flight.release() {
            state.findings.push(findings);
            if state.stop() != Stop::Unfinished {
                self.flights[curve] = None;
                return;
            }
        }
    }

    fn is_finished(&self) -> bool {
        self.flights.iter().all(Option::is_none)
    }
}

/// Keeps the files and the caller up to date.
pub(super) struct Keeper<'a> {
    pub output: Option<&'a Output>,
    pub facts: Vec<Facts>,
    pub callback: &'a mut dyn FnMut(Event<RareProgress>) -> ControlFlow<()>,
}

impl Keeper<'_> {
    pub(super) fn results(&self, pool: &Pool<Queue>) -> Result<RareResults> {
        self.results_of(&pool.lock().curves)
    }

    fn results_of(&self, states: &[CurveState]) -> Result<RareResults> {
        let curves = states.iter().zip(&self.facts);
        let curves = curves.map(|(state, facts)| RareCurve::new(state, facts));
        Ok(RareResults { curves: curves.collect::<Result<_>>()? })
    }
}

impl Supervisor<Queue> for Keeper<'_> {
    fn save(&mut self, pool: &Pool<Queue>) -> Result<()> {
        let Some(output) = self.output else { return Ok(()) };
        let curves = pool.lock().curves.clone();
        output.save(Format::Rare, &curves, &self.results_of(&curves)?.to_csv())
    }

    fn warn(&mut self, warning: &Warning) -> ControlFlow<()> {
        (self.callback)(Event::Warning(warning))
    }

    fn report(&mut self, pool: &Pool<Queue>) -> Result<ControlFlow<()>> {
        let queue = pool.lock();
        let Some(curve) = queue.flights.iter().position(Option::is_some) else {
            return Ok(ControlFlow::Continue(()));
        };
        let state = &queue.curves[curve];
        let progress = RareProgress {
            curve,
            curves: queue.curves.len(),
            populations: state.findings.len(),
            fraction: state.fraction_done(),
            current: RareCurve::new(state, &self.facts[curve])?,
        };
        drop(queue);
        Ok((self.callback)(Event::Progress(&progress)))
    }
}
