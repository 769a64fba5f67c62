//! Counting errors: what a thread does with a job, and what rank 0 does with the counts.

use std::borrow::Borrow;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use phy_core::Seed;

use super::queue::Queue;
use super::state::{CurveState, Settings};
use crate::checkpoint::Format;
use crate::engine::{Crew, Job, Leader, Pool, Supervisor, Threads, Worker, follow};
use crate::files::Lock;
use crate::tally::Tally;
use crate::{
    Block, Cluster, Curve, Error, Event, Link, Output, PointResult, Progress, Result, Start,
    StudyResults, Sweep, Target, Warning,
};

/// A thread's way to the link of each curve.
pub(crate) trait Links: Send {
    type Link: Link;
    fn link(&mut self, curve: usize) -> &mut Self::Link;
}

/// Runs the curves on every rank. Rank 0 gets the results.
pub(crate) fn run<T: Links>(
    cluster: &mut dyn Cluster,
    sweep: &Sweep,
    curves: &[Curve<impl Borrow<T::Link>>],
    find: Option<Target>,
    links: impl Fn() -> T,
    callback: &mut dyn FnMut(Event<Progress>) -> ControlFlow<()>,
) -> Result<Option<StudyResults>> {
    let plan = Plan::new::<T::Link>(sweep, curves, find);
    if cluster.rank() > 0 {
        follow(cluster, plan.map(|plan| plan.crew(links)));
        return Ok(None);
    }
    let mut leader = Leader::new(cluster);
    let plan = plan?;
    let crew = plan.crew(links);
    let Plan { mut states, threads, format } = plan;
    let output = sweep.output.as_ref();
    let lock = output.map(|output| output.open(format, &mut states)).transpose()?;
    let pool = Pool::new(Queue::new(states));
    let mut keeper = Keeper { output, format, callback };
    keeper.save(&pool)?;
    let start = Start::new(leader.ranks(), threads, lock.as_ref().and_then(Lock::warning));
    if (keeper.callback)(Event::Started(&start)).is_continue() {
        leader.run(&pool, crew, &mut keeper)?;
    }
    StudyResults::new(&pool.lock().curves).map(Some)
}

struct Plan {
    states: Vec<CurveState>,
    threads: Threads,
    format: Format,
}

impl Plan {
    fn new<L: Link>(
        sweep: &Sweep,
        curves: &[Curve<impl Borrow<L>>],
        find: Option<Target>,
    ) -> Result<Self> {
        let states = curves.iter().map(|curve| CurveState::new::<L>(sweep, curve, find));
        let memory = curves.iter().map(|curve| curve.link.borrow().memory()).max().unwrap_or(0);
        let format = match curves {
            _ if find.is_some() => Format::Search,
            [only] if only.variant.is_empty() => Format::Sweep,
            _ => Format::Study,
        };
        let threads = Threads::plan(sweep.threads, memory)?;
        Ok(Self { states: states.collect::<Result<_>>()?, threads, format })
    }

    fn crew<T>(&self, links: impl Fn() -> T) -> Crew<Counter<T>> {
        let settings: Arc<[Settings]> =
            self.states.iter().map(|state| state.settings.clone()).collect();
        let counter = |_| Counter { links: links(), settings: settings.clone() };
        Crew::new((0..self.threads.count).map(counter).collect(), &self.states)
    }
}

/// Runs blocks of frames.
struct Counter<T> {
    links: T,
    settings: Arc<[Settings]>,
}

impl<T: Links> Worker for Counter<T> {
    type Outcome = Tally;
    const JOBS_HELD: usize = 2;

    fn run(&mut self, job: &Job, halted: &AtomicBool) -> Result<Option<Vec<Tally>>> {
        let settings = &self.settings[job.curve];
        let link = self.links.link(job.curve);
        let snr = settings.axis.snr(job.db, link.efficiency())?;
        let size = settings.block_frames();
        // The curve has no part in the seed, so all curves meet the same draws.
        let point = Seed::new(settings.seed).derive(job.db.to_bits());
        let seeds = [point.derive(0), point.derive(1)];
        let mut tallies = Vec::new();
        for index in job.blocks.clone() {
            if halted.load(Ordering::Relaxed) {
                return Ok(None);
            }
            let frames = index * size..settings.stop.max_frames.min((index + 1) * size);
            let mut block = Block::new(snr, seeds, index, frames, settings.measures.len());
            link.run(&mut block).map_err(Error::Link)?;
            tallies.push(block.finish(settings.blocking).map_err(Error::Link)?);
        }
        Ok(Some(tallies))
    }
}

/// Keeps the files and the caller up to date.
struct Keeper<'a> {
    output: Option<&'a Output>,
    format: Format,
    callback: &'a mut dyn FnMut(Event<Progress>) -> ControlFlow<()>,
}

impl Supervisor<Queue> for Keeper<'_> {
    fn save(&mut self, pool: &Pool<Queue>) -> Result<()> {
        let Some(output) = self.output else { return Ok(()) };
        let curves = pool.lock().curves.clone();
        output.save(self.format, &curves, &StudyResults::new(&curves)?.to_csv())
    }

    fn warn(&mut self, warning: &Warning) -> ControlFlow<()> {
        (self.callback)(Event::Warning(warning))
    }

    fn report(&mut self, pool: &Pool<Queue>) -> Result<ControlFlow<()>> {
        let queue = pool.lock();
        let Some((curve, index)) = queue.current() else { return Ok(ControlFlow::Continue(())) };
        let state = &queue.curves[curve];
        let point = &state.points[index];
        let progress = Progress {
            curve,
            curves: queue.curves.len(),
            index,
            points: state.points.len(),
            fraction: point.fraction_done(&state.settings),
            current: PointResult::new(point, state)?,
        };
        drop(queue);
        let flow = (self.callback)(Event::Progress(&progress));
        if flow.is_break() {
            let results = StudyResults::new(&pool.lock().curves)?;
            let _ = (self.callback)(Event::Stopping(&results));
        }
        Ok(flow)
    }
}
