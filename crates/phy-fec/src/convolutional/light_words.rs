//! The lightest words of a block, by a walk over its trellis that enters no dead end.

use phy_core::{Bit, Setup};

use super::{Code, Ending};
use crate::distance::{LightWords, TASK};
use crate::{Edge, Error, Result};

/// The most nodes, over all starting states.
const MAX_NODES: usize = 1 << 27;
/// The weight of what cannot be reached, or is too heavy to matter.
const FAR: u16 = u16::MAX;

/// Offers every word below the ceiling of `found`, in rounds of growing weight.
pub(crate) fn list(code: &Code, setup: &Setup, found: &mut LightWords) -> Result<()> {
    let states = code.trellis().states();
    let starts = if code.ending() == Ending::TailBiting { states } else { 1 };
    let most = MAX_NODES / (states * starts);
    if code.steps() > most {
        let allowed = format_args!("at most {most} with its tail, to search this trellis");
        return Err(Error::invalid("k", code.k(), allowed));
    }
    let mut walk = Walk::new(code);
    let mut weight = 0;
    while weight < found.ceiling() {
        for start in 0..starts {
            setup.report(TASK, weight as f64 / found.ceiling() as f64)?;
            if starts > 1 || weight == 0 {
                walk.aim_at(start);
            }
            walk.offer_words(start, weight, found);
        }
        weight += 1;
        found.mark_complete(weight);
    }
    Ok(())
}

struct Walk<'a> {
    code: &'a Code,
    edges: Vec<Edge>,
    /// For each step, the place in the codeword of its first bit.
    places: Vec<u32>,
    /// For each step and state, the least weight that a path still gains.
    to_go: Vec<u16>,
    /// For each step, that of the paths from state 0 that are not all zeros.
    next_event: Vec<u16>,
}

/// An edge that is waiting to be taken.
struct Branch {
    step: usize,
    edge: usize,
    /// The ones of the path before it.
    weight: usize,
    /// Whether a 1 has gone into the encoder before it.
    has_message: bool,
}

impl<'a> Walk<'a> {
    fn new(code: &'a Code) -> Self {
        let sent = (0..code.steps()).map(|step| code.puncturing().column(step).count_ones());
        Self {
            code,
            edges: code.trellis().edges().collect(),
            places: sent.scan(0, |end, bits| Some(std::mem::replace(end, *end + bits))).collect(),
            to_go: vec![FAR; (code.steps() + 1) * code.trellis().states()],
            next_event: vec![FAR; code.steps() + 1],
        }
    }

    /// The least weight from the start of a step on, along this edge.
    fn along(&self, step: usize, edge: usize) -> u16 {
        let Edge { to, output, .. } = self.edges[edge];
        let ones = (output & self.code.puncturing().column(step)).count_ones() as u16;
        self.to_go[(step + 1) * self.code.trellis().states() + to].saturating_add(ones)
    }

    /// Fills the tables for the paths that must end in this state, unless they are truncated.
    fn aim_at(&mut self, end: usize) {
        let states = self.code.trellis().states();
        let last = &mut self.to_go[self.code.steps() * states..];
        last.fill(if self.code.ending() == Ending::Truncated { 0 } else { FAR });
        last[end] = 0;
        for step in (0..self.code.steps()).rev() {
            for state in 0..states {
                let least = self.along(step, state).min(self.along(step, state + states));
                self.to_go[step * states + state] = least;
            }
            self.next_event[step] = self.next_event[step + 1].min(self.along(step, states));
        }
    }

    /// Offers the words of exactly this weight that start in this state.
    fn offer_words(&self, start: usize, target: usize, found: &mut LightWords) {
        let states = self.code.trellis().states();
        let both = |step, state, weight, has_message| {
            [state, state + states].map(|edge| Branch { step, edge, weight, has_message })
        };
        let mut waiting = Vec::from(both(0, start, 0, false));
        let mut support = Vec::new();
        while let Some(Branch { step, edge, weight, has_message }) = waiting.pop() {
            if target >= found.ceiling() {
                return;
            }
            if weight + usize::from(self.along(step, edge)) > target {
                continue;
            }
            let Edge { to, output, input, .. } = self.edges[edge];
            let column = self.code.puncturing().column(step);
            let sent = (0..self.code.trellis().outputs()).filter(|j| column >> j & 1 == 1);
            let ones = sent.zip(self.places[step]..).filter(|(j, _)| output >> j & 1 == 1);
            support.truncate(weight);
            support.extend(ones.map(|(_, place)| place));

            let has_message = has_message || input == Bit::One;
            let left = target - support.len();
            let only_zeros_follow =
                start == 0 && to == 0 && left < self.next_event[step + 1].into();
            if step + 1 < self.code.steps() && !only_zeros_follow {
                waiting.extend(both(step + 1, to, support.len(), has_message));
            } else if left == 0 && has_message {
                found.offer(support.clone());
            }
            // One word of weight 0 says all: the code cannot be decoded.
            if target == 0 && found.words().len() > 0 {
                return;
            }
        }
    }
}
