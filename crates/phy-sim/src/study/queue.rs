//! Hands out the blocks of each curve's points, and tallies them in the order of their indices.

use super::search;
use super::state::{CurveState, PointState, Settings};
use crate::Stop;
use crate::engine::{Done, Flight, Job, Source, Taker};
use crate::tally::Tally;

#[derive(Debug)]
pub(super) struct Queue {
    pub curves: Vec<CurveState>,
    /// The points that have not stopped, in the order that they are run.
    open: Vec<Open>,
}

#[derive(Debug)]
struct Open {
    curve: usize,
    point: usize,
    /// The blocks that the point may have.
    end: u64,
    flight: Flight<Tally>,
}

impl Open {
    fn new(curve: usize, point: usize, state: &CurveState) -> Self {
        let block = state.settings.block_frames();
        let end = state.points[point].rule(&state.settings).max_frames.div_ceil(block);
        let flight = Flight::new(state.points[point].whole_blocks.frames.trials / block);
        Self { curve, point, end, flight }
    }
}

impl Queue {
    pub(super) fn new(curves: Vec<CurveState>) -> Self {
        let mut open = Vec::new();
        for (curve, state) in curves.iter().enumerate() {
            let points = state.wanted_points().iter().enumerate();
            let unfinished =
                points.filter(|(_, point)| point.stop(&state.settings) == Stop::Unfinished);
            open.extend(unfinished.map(|(point, _)| Open::new(curve, point, state)));
        }
        let mut queue = Self { curves, open };
        (0..queue.curves.len()).for_each(|curve| queue.continue_search(curve));
        queue
    }

    /// The curve and the number of the first point that has not stopped.
    pub(super) fn current(&self) -> Option<(usize, usize)> {
        self.open.first().map(|open| (open.curve, open.point))
    }

    /// Reopens a point of a search or adds the next one, once all of them have stopped.
    fn continue_search(&mut self, curve: usize) {
        let state = &mut self.curves[curve];
        let Err(place) = self.open.binary_search_by_key(&curve, |open| open.curve) else { return };
        if let Some(point) = search::raise_a_limit(state) {
            self.open.insert(place, Open::new(curve, point, state));
        } else if let Some(point) = search::next_point(state) {
            state.points.push(point);
            self.open.insert(place, Open::new(curve, state.points.len() - 1, state));
        }
    }
}

impl Source for Queue {
    type Outcome = Tally;

    fn take(&mut self, taker: Taker) -> Option<Job> {
        for Open { curve, point, end, flight } in &mut self.open {
            if let Some(blocks) = flight.take(taker, *end) {
                let db = self.curves[*curve].points[*point].db;
                return Some(Job { curve: *curve, point: *point, db, blocks });
            }
            if !flight.is_issued(*end) {
                break;
            }
        }
        None
    }

    fn complete(&mut self, done: Done<Tally>) {
        let Job { curve, point, .. } = done.job;
        let found =
            self.open.binary_search_by_key(&(curve, point), |open| (open.curve, open.point));
        let Ok(place) = found else { return };
        let CurveState { settings, points, .. } = &mut self.curves[curve];
        let flight = &mut self.open[place].flight;
        flight.land(done);
        if tally(flight, &mut points[point], settings) == Stop::Unfinished {
            return;
        }
        self.open.remove(place);
        if points[point].ends_curve(settings) {
            self.open.retain(|open| open.curve != curve || open.point < point);
        }
        self.continue_search(curve);
    }

    fn is_finished(&self) -> bool {
        self.open.is_empty()
    }
}

/// Adds the blocks that are next in order, until the point stops.
fn tally(flight: &mut Flight<Tally>, point: &mut PointState, settings: &Settings) -> Stop {
    point.seconds += flight.lap();
    while let Some(block) = flight.release() {
        if block.frames.trials == settings.block_frames() {
            point.whole_blocks.merge(&block);
        } else {
            let mut block = block;
            block.measures.truncate(point.whole_blocks.measures.len());
            point.short_block = Some(block);
        }
        match point.stop(settings) {
            Stop::Unfinished => {}
            stop => return stop,
        }
    }
    Stop::Unfinished
}
