//! The decoding of as many frames as a vector has lanes, or of one frame across them.

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{AlignedBuffer, PLANE_LANES, SimdLevel, from_planes, store, to_lanes};
use phy_core::{Bit, vectorize};

use super::kernel::{Butterflies, forward, trace_back};
use super::metric::{Metric, quantise};
use super::states::{self, Pass, Signs};
use super::{Code, Ending, Start};
use crate::Outcome;
use crate::received::Received;

/// A state for each lane.
type States = [usize; PLANE_LANES];

#[derive(Debug, Clone)]
pub(super) struct Lanes<M: Metric> {
    code: Code,
    trellis: Butterflies,
    level: SimdLevel,
    /// The frames at work: a vector of them, or one whose states fill the vectors.
    lanes: usize,
    signs: Option<Signs<M>>,
    limit: f32,
    /// The quantised frames back to back, and then in lane order with 0 where they are punctured.
    frames: AlignedBuffer<M>,
    soft: AlignedBuffer<M>,
    metrics: AlignedBuffer<M>,
    offsets: [f64; PLANE_LANES],
    decisions: AlignedBuffer<M::Word>,
    planes: Vec<u32>,
    /// For tail-biting, by state and lane: the most that a path through it can still score.
    bounds: Vec<f64>,
}

impl<M: Metric> Lanes<M> {
    pub(super) fn new(code: &Code) -> Self {
        let trellis = Butterflies::new(code.trellis());
        let level = SimdLevel::current();
        let lanes = level.lanes::<M>();
        let steps = code.steps();
        let bites = code.ending() == Ending::TailBiting;
        Self {
            code: code.clone(),
            level,
            lanes,
            signs: Signs::new(&trellis, lanes),
            limit: M::limit(trellis.memory, trellis.outputs),
            frames: AlignedBuffer::zeroed(code.n() * lanes),
            soft: AlignedBuffer::zeroed(steps * trellis.outputs * lanes),
            metrics: AlignedBuffer::zeroed(2 * trellis.states() * lanes),
            offsets: [0.0; PLANE_LANES],
            decisions: AlignedBuffer::zeroed(steps * trellis.words() * lanes),
            planes: vec![0; steps],
            bounds: vec![0.0; if bites { trellis.states() * lanes } else { 0 }],
            trellis,
        }
    }

    /// The bytes of the buffers that grow with the frame.
    pub(super) fn memory(code: &Code) -> usize {
        let trellis = Butterflies::new(code.trellis());
        let vectors = code.n() + code.steps() * (trellis.outputs + trellis.words());
        (vectors + 6 * trellis.states()) * SimdLevel::current().lanes::<u8>() + 4 * code.steps()
    }

    pub(super) fn code(&self) -> &Code {
        &self.code
    }

    /// Decodes any number of frames, which have been checked.
    pub(super) fn decode(
        &mut self,
        llrs: Received,
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) {
        let k = self.code.k();
        let n = self.code.n();
        let mut first = 0;
        while first < outcomes.len() {
            self.choose_layout(outcomes.len() - first);
            let count = self.lanes.min(outcomes.len() - first);
            let messages = &mut messages[first * k..][..count * k];
            let outcomes = &mut outcomes[first..][..count];
            self.load(llrs.part(first * n, count * n));
            first += count;
            outcomes.fill(Outcome::new(1, true));
            let zeros = [0; PLANE_LANES];
            let known = (self.code.start() == Start::Known).then_some(&zeros);
            let starts = match (self.code.ending(), self.code.trellis().memory()) {
                (Ending::Truncated, _) | (_, 0) => {
                    self.forward(known);
                    self.trace_back(&self.best(|state, lane| self.score(state, lane)), u32::MAX)
                }
                (Ending::Terminated, _) => {
                    self.forward(known);
                    self.trace_back(&zeros, u32::MAX)
                }
                (Ending::TailBiting, _) => {
                    self.bite_tail(outcomes);
                    // It has no feedback to undo.
                    zeros
                }
            };
            self.undo_feedback(&starts);
            for (lane, message) in messages.chunks_mut(k).enumerate() {
                from_planes(&self.planes, lane, message);
            }
        }
    }

    /// A frame alone takes about twice its share of a full vector's time.
    fn choose_layout(&mut self, frames: usize) {
        let vector = self.level.lanes::<M>();
        let lanes = if self.signs.is_some() && 2 * frames <= vector { 1 } else { vector };
        if std::mem::replace(&mut self.lanes, lanes) != lanes {
            // The punctured places lie elsewhere.
            self.soft.fill(M::zeroed());
        }
    }

    /// The best path into a state from any start bounds the best that also starts there. So states
    /// are tried in the order of their bounds, until none can beat the best codeword found.
    fn bite_tail(&mut self, outcomes: &mut [Outcome]) {
        let lanes = self.lanes;
        self.forward(None);
        for i in 0..self.trellis.states() * lanes {
            self.bounds[i] = self.score(i / lanes, i % lanes);
        }
        let ends = self.best(|state, lane| self.bounds[state * lanes + lane]);
        let starts = self.trace_back(&ends, u32::MAX);
        let mut found: [f64; PLANE_LANES] =
            std::array::from_fn(
                |lane| if starts[lane] == ends[lane] { f64::INFINITY } else { f64::MIN },
            );
        loop {
            let trials = self.best(|state, lane| self.bounds[state * lanes + lane]);
            let open = (0..outcomes.len())
                .filter(|&lane| self.bounds[trials[lane] * lanes + lane] > found[lane]);
            let open = open.fold(0u32, |open, lane| open | 1 << lane);
            if open == 0 {
                return;
            }
            self.forward(Some(&trials));
            let mut improved = 0;
            for (lane, outcome) in
                outcomes.iter_mut().enumerate().filter(|(lane, _)| open >> lane & 1 == 1)
            {
                outcome.iterations += 1;
                self.bounds[trials[lane] * lanes + lane] = f64::MIN;
                let score = self.score(trials[lane], lane);
                improved |= u32::from(score > found[lane]) << lane;
                found[lane] = found[lane].max(score);
            }
            if improved != 0 {
                self.trace_back(&trials, improved);
            }
        }
    }

    fn load(&mut self, llrs: Received) {
        let Self { code, limit, frames, soft, .. } = self;
        let frames = &mut frames[..llrs.count()];
        for (first, frame) in (0..).step_by(code.n()).zip(frames.chunks_mut(code.n())) {
            vectorize!(self.level, _ => quantise(llrs.part(first, code.n()), *limit, frame));
        }
        if self.lanes == 1 {
            depuncture(code, frames, soft);
        } else {
            vectorize!(self.level, simd => depuncture_lanes::<_, M>(simd, code, frames, soft));
        }
    }

    /// Runs the trellis from one state in each lane, or from all alike.
    fn forward(&mut self, starts: Option<&States>) {
        // No path gains this much on another before the two can merge.
        let handicap = (2 * self.trellis.memory * self.trellis.outputs + 1) as f32 * self.limit;
        let others = M::nearest(if starts.is_some() { -handicap } else { 0.0 });
        self.metrics[..self.trellis.states() * self.lanes].fill(others);
        for (lane, state) in starts.into_iter().flatten().take(self.lanes).enumerate() {
            self.metrics[state * self.lanes + lane] = M::zeroed();
        }
        self.offsets.fill(0.0);
        let trellis = &self.trellis;
        let soft = &self.soft[..self.planes.len() * trellis.outputs * self.lanes];
        let offsets = &mut self.offsets[..self.lanes];
        let metrics = &mut self.metrics[..];
        let decisions = &mut self.decisions[..];
        if let (1, Some(signs)) = (self.lanes, &self.signs) {
            let decisions = bytemuck::cast_slice_mut(decisions);
            let pass = Pass { trellis, signs, soft, metrics, decisions };
            offsets[0] = vectorize!(self.level, simd => states::forward(simd, pass));
        } else if trellis.antipodal {
            vectorize!(self.level, simd => forward::<_, M, true>(simd, trellis, soft, metrics, decisions, offsets));
        } else {
            vectorize!(self.level, simd => forward::<_, M, false>(simd, trellis, soft, metrics, decisions, offsets));
        }
    }

    /// Writes the `chosen` lanes' paths into `ends` to the planes, and returns where they start.
    fn trace_back(&mut self, ends: &States, chosen: u32) -> States {
        if self.lanes == 1 {
            let decisions = bytemuck::cast_slice(&self.decisions);
            let decisions = &decisions[..self.planes.len() * states::words(&self.trellis)];
            let start = states::trace_back(&self.trellis, decisions, ends[0], &mut self.planes);
            return [start; PLANE_LANES];
        }
        let mut states = ends.map(|state| M::Word::from(state as i16));
        let trellis = &self.trellis;
        let decisions = &self.decisions[..];
        let planes = &mut self.planes[..];
        vectorize!(self.level, simd => trace_back::<_, M>(simd, trellis, decisions, chosen, &mut states, planes));
        states.map(|state| state.into() as usize)
    }

    fn score(&self, state: usize, lane: usize) -> f64 {
        Into::<f64>::into(self.metrics[state * self.lanes + lane]) + self.offsets[lane]
    }

    /// The state with the highest score in each lane.
    fn best(&self, score: impl Fn(usize, usize) -> f64) -> States {
        let mut states = [0; PLANE_LANES];
        let mut scores = [f64::MIN; PLANE_LANES];
        for state in 0..self.trellis.states() {
            for lane in 0..self.lanes {
                if score(state, lane) > scores[lane] {
                    (states[lane], scores[lane]) = (state, score(state, lane));
                }
            }
        }
        states
    }

    /// The message is what entered the register, times f(D). What entered it before the first step
    /// is in each lane's first state.
    fn undo_feedback(&mut self, starts: &States) {
        let trellis = self.code.trellis();
        if !trellis.is_recursive() {
            return;
        }
        let memory = trellis.memory();
        let taps = trellis.feedback_taps();
        let before_start = |steps: usize| {
            let bits = starts.iter().map(|state| (state >> (memory - steps) & 1) as u32);
            bits.rfold(0, |plane, bit| plane << 1 | bit)
        };
        for step in (0..self.code.k()).rev() {
            for delay in (1..=memory).filter(|delay| taps >> (memory - delay) & 1 == 1) {
                self.planes[step] ^= match step.checked_sub(delay) {
                    Some(earlier) => self.planes[earlier],
                    None => before_start(delay - step),
                };
            }
        }
    }
}

/// Puts one frame's LLRs at their places among the trellis's outputs.
fn depuncture<M: Metric>(code: &Code, frame: &[M], soft: &mut [M]) {
    if frame.len() == code.steps() * code.trellis().outputs() {
        soft[..frame.len()].copy_from_slice(frame);
    } else {
        frame.iter().zip(code.sent()).for_each(|(&llr, &place)| soft[place as usize] = llr);
    }
    for place in code.inverted_places() {
        soft[place] = M::nearest(-Into::<f32>::into(soft[place]));
    }
}

/// [`depuncture`] into lane order.
#[inline(always)]
fn depuncture_lanes<S: Simd, M: Metric>(simd: S, code: &Code, frames: &[M], soft: &mut [M]) {
    let n = code.n();
    let sent = code.sent();
    to_lanes(
        simd,
        frames,
        n,
        #[inline(always)]
        |i, vector: M::Vector<S>| store(vector, soft, sent[i] as usize),
    );
    let zero = M::Vector::<S>::splat(simd, M::zeroed());
    for place in code.inverted_places() {
        store(zero - phy_core::simd::load::<S, M::Vector<S>>(simd, soft, place), soft, place);
    }
}
