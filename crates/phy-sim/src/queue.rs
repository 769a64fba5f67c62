//! Hands blocks out in any order of completion, and tallies them in the order of their indices.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Instant;

use crate::Stop;
use crate::checkpoint::Checkpoint;
use crate::engine::Source;
use crate::tally::Tally;

/// A job lasts about this long: enough to hide its handling, and little to waste at a stop.
const JOB_SECONDS: f64 = 0.005;
/// A job for another process is longer, so that one process can serve a thousand.
const LENT_JOB_SECONDS: f64 = 0.05;
const MAX_JOB_BLOCKS: u64 = 256;
/// How far a point's jobs may run ahead of its tally, which bounds the memory.
const MAX_LEAD_BLOCKS: u64 = 1 << 16;

/// Consecutive blocks of one point.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Job {
    pub point: usize,
    pub db: f64,
    pub blocks: Range<u64>,
}

/// The work in flight for one point.
#[derive(Debug)]
struct Flight {
    /// The first block that is not yet tallied.
    tallied: u64,
    /// The first block that is not yet handed out.
    issued: u64,
    /// Finished jobs that wait for earlier ones, by first block.
    waiting: BTreeMap<u64, Vec<Tally>>,
    /// Jobs that other processes have, and since when, by first block.
    lent: BTreeMap<u64, (Job, Instant)>,
    /// The time that a block took in the last job.
    block_seconds: Option<f64>,
    /// When time was last charged to the point.
    clock: Option<Instant>,
    stopped: bool,
}

#[derive(Debug)]
pub(crate) struct Queue {
    pub state: Checkpoint,
    flights: Vec<Flight>,
    /// Every point before this one has stopped.
    first_open: usize,
}

impl Queue {
    pub(crate) fn new(state: Checkpoint) -> Self {
        let flights = state.points.iter().map(|point| {
            let tallied =
                point.whole_blocks.frames.trials / state.scenario.blocking.frames() as u64;
            let stopped = point.stop(&state.scenario.stop) != Stop::Unfinished;
            Flight {
                tallied,
                issued: tallied,
                waiting: BTreeMap::new(),
                lent: BTreeMap::new(),
                block_seconds: None,
                clock: None,
                stopped,
            }
        });
        let mut queue = Self { flights: flights.collect(), state, first_open: 0 };
        queue.pass_stopped_points();
        queue
    }

    /// The first point that has not stopped.
    pub(crate) fn current(&self) -> Option<usize> {
        (self.first_open < self.flights.len()).then_some(self.first_open)
    }

    /// A job for another process. If it is not back in good time, it is handed out again.
    pub(crate) fn lend(&mut self) -> Option<Job> {
        let job = self.overdue().or_else(|| self.fresh(LENT_JOB_SECONDS))?;
        self.flights[job.point].lent.insert(job.blocks.start, (job.clone(), Instant::now()));
        Some(job)
    }

    /// A lent job that is late, and that its point's tally is waiting for.
    fn overdue(&mut self) -> Option<Job> {
        let mut started = self.flights[self.first_open..]
            .iter_mut()
            .take_while(|flight| flight.stopped || flight.clock.is_some());
        started.find_map(|flight| {
            let (job, since) = flight.lent.get(&flight.tallied).filter(|_| !flight.stopped)?;
            let expected = flight
                .block_seconds
                .map_or(1.0, |each| each * (job.blocks.end - job.blocks.start) as f64);
            let is_late = since.elapsed().as_secs_f64() > 4.0 * expected + 0.2;
            is_late.then(|| flight.lent.remove(&flight.tallied))?.map(|(job, _)| job)
        })
    }

    /// A job of about this length, from the first point that has blocks to hand out.
    fn fresh(&mut self, seconds: f64) -> Option<Job> {
        let settings = &self.state.scenario;
        let end = settings.stop.max_frames.div_ceil(settings.blocking.frames() as u64);
        let is_open = |&i: &usize| !self.flights[i].stopped && self.flights[i].issued < end;
        let point = (self.first_open..self.flights.len()).find(is_open)?;
        let flight = &mut self.flights[point];
        if flight.issued - flight.tallied >= MAX_LEAD_BLOCKS {
            return None;
        }
        flight.clock.get_or_insert_with(Instant::now);
        // Jobs grow no faster than the point, so that a short point wastes little.
        let affordable = flight.block_seconds.map_or(1, |each| (seconds / each) as u64);
        let count = affordable.min(flight.tallied / 4).clamp(1, MAX_JOB_BLOCKS);
        let blocks = flight.issued..end.min(flight.issued + count);
        flight.issued = blocks.end;
        Some(Job { point, db: self.state.points[point].db, blocks })
    }

    fn pass_stopped_points(&mut self) {
        self.first_open +=
            self.flights[self.first_open..].iter().take_while(|flight| flight.stopped).count();
    }
}

impl Source for Queue {
    fn take(&mut self) -> Option<Job> {
        self.overdue().or_else(|| self.fresh(JOB_SECONDS))
    }

    fn complete(&mut self, job: &Job, tallies: Vec<Tally>, seconds: f64) {
        let (flight, point) = (&mut self.flights[job.point], &mut self.state.points[job.point]);
        if flight.stopped || job.blocks.start < flight.tallied {
            return;
        }
        flight.block_seconds = Some(seconds / tallies.len() as f64);
        flight.lent.remove(&job.blocks.start);
        flight.waiting.insert(job.blocks.start, tallies);
        let settings = &self.state.scenario;
        while let Some(tallies) = flight.waiting.remove(&flight.tallied) {
            point.seconds += flight
                .clock
                .replace(Instant::now())
                .map_or(0.0, |then| then.elapsed().as_secs_f64());
            for tally in tallies {
                if tally.frames.trials == settings.blocking.frames() as u64 {
                    point.whole_blocks.merge(&tally);
                } else {
                    point.short_block = Some(tally);
                }
                flight.tallied += 1;
                if point.stop(&settings.stop) != Stop::Unfinished {
                    flight.stopped = true;
                    flight.waiting.clear();
                    return self.pass_stopped_points();
                }
            }
        }
    }

    fn is_finished(&self) -> bool {
        self.current().is_none()
    }
}
