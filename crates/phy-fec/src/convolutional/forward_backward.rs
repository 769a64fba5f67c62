//! The forward and backward recursions over any trellis, on probabilities, with a frame in each lane.

use std::array::from_fn;
use std::ops::Range;

use super::{Code, Ending, Start};
use crate::{Edge, Trellis};

/// The frames that are decoded at once.
pub(super) const LANES: usize = 4;

/// A number for each frame.
type Row = [f64; LANES];

/// What is added to every state's share, so that no product of two is 0 or subnormal.
const FLOOR: f64 = 1e-100;

#[derive(Debug, Clone)]
pub(super) struct Recursions {
    edges: Vec<Edge>,
    states: usize,
    outputs: usize,
    ending: Ending,
    start: Start,
    /// P(1)/P(0) of each output, from the channel alone; 1 where it is punctured.
    odds: Vec<Row>,
    /// α before each step and after the last, each summing to 1.
    alphas: Vec<Row>,
    /// β after the step at work, and before it.
    beta: Vec<Row>,
    next_beta: Vec<Row>,
    /// For each step, the weights of its input and then each output being 0 and 1.
    posteriors: Vec<[Row; 2]>,
}

#[inline(always)]
fn times(a: Row, b: Row) -> Row {
    from_fn(|lane| a[lane] * b[lane])
}

#[inline(always)]
fn add(sum: &mut Row, term: Row) {
    *sum = from_fn(|lane| sum[lane] + term[lane]);
}

/// Scales shares to a sum of 1, and returns what their sum was.
#[inline(always)]
fn normalise(shares: &mut [Row]) -> Row {
    let mut sum = [0.0; LANES];
    shares.iter().for_each(|&share| add(&mut sum, share));
    let scale = sum.map(f64::recip);
    shares.iter_mut().for_each(|share| *share = times(*share, scale).map(|x| x + FLOOR));
    sum
}

impl Recursions {
    pub(super) fn new(code: &Code) -> Self {
        let states = code.trellis().states();
        let outputs = code.trellis().outputs();
        Self {
            edges: code.trellis().edges().collect(),
            states,
            outputs,
            ending: code.ending(),
            start: code.start(),
            odds: vec![[1.0; LANES]; code.steps() * outputs],
            alphas: vec![[0.0; LANES]; (code.steps() + 1) * states],
            beta: vec![[0.0; LANES]; states],
            next_beta: vec![[0.0; LANES]; states],
            posteriors: vec![Default::default(); code.steps() * (1 + outputs)],
        }
    }

    pub(super) fn set_llr(&mut self, output: usize, lane: usize, llr: f64) {
        self.odds[output][lane] = (-llr).exp();
    }

    /// The posterior P(0)/P(1) of a step's input.
    pub(super) fn input_odds(&self, step: usize, lane: usize) -> f64 {
        let [zero, one] = self.posteriors[step * (1 + self.outputs)];
        zero[lane] / one[lane]
    }

    /// The posterior P(0)/P(1) of one of the trellis's outputs.
    pub(super) fn output_odds(&self, output: usize, lane: usize) -> f64 {
        let [zero, one] = self.posteriors[output + output / self.outputs + 1];
        zero[lane] / one[lane]
    }

    /// Finds the posteriors. A tail-biting code is the union of the paths that start and end in each
    /// state, so each such set is decoded apart, and weighted by its likelihood.
    #[inline(always)]
    pub(super) fn run(&mut self) {
        self.posteriors.fill(Default::default());
        let starts = if self.ending == Ending::TailBiting { self.states } else { 1 };
        // The logarithm of the likelihood that a weight of 1 stands for.
        let mut unit = [f64::MIN; LANES];
        for start in 0..starts {
            let ends =
                if self.ending == Ending::Truncated { 0..self.states } else { start..start + 1 };
            let likelihood = self.forward(start);
            let larger: Row = from_fn(|lane| unit[lane].max(likelihood[lane]));
            let rescale = from_fn(|lane| (unit[lane] - larger[lane]).exp());
            self.posteriors.as_flattened_mut().iter_mut().for_each(|x| *x = times(*x, rescale));
            unit = larger;
            self.backward(ends, from_fn(|lane| (likelihood[lane] - unit[lane]).exp() + FLOOR));
        }
    }

    /// The weight of each pattern of a step's outputs.
    #[inline(always)]
    fn branch_weights(&self, step: usize, weights: &mut [Row; 1 << Trellis::MAX_OUTPUTS]) {
        weights[0] = [1.0; LANES];
        for (output, &odds) in self.odds[step * self.outputs..][..self.outputs].iter().enumerate() {
            for label in 0..1 << output {
                weights[label | 1 << output] = times(weights[label], odds);
            }
        }
    }

    /// Fills α from one state, and returns the log-likelihood of the paths that end there too.
    #[inline(always)]
    fn forward(&mut self, start: usize) -> Row {
        let mut weights = [[0.0; LANES]; _];
        let mut likelihood = [0.0; LANES];
        let others = if self.start == Start::Unknown { 1.0 } else { 0.0 };
        self.alphas[..self.states].fill([others; LANES]);
        self.alphas[start] = [1.0; LANES];
        for step in 0..self.odds.len() / self.outputs {
            self.branch_weights(step, &mut weights);
            let (before, after) = self.alphas[step * self.states..].split_at_mut(self.states);
            for (alpha, [a, b]) in after.iter_mut().zip(self.edges.as_chunks::<2>().0) {
                *alpha = times(before[a.from], weights[a.output % 256]);
                add(alpha, times(before[b.from], weights[b.output % 256]));
            }
            let sum = normalise(&mut after[..self.states]);
            if self.ending == Ending::TailBiting {
                add(&mut likelihood, sum.map(f64::ln));
            }
        }
        add(&mut likelihood, self.alphas[self.alphas.len() - self.states + start].map(f64::ln));
        likelihood
    }

    /// Runs β back from the states `ends`, and adds each step's posteriors, which sum to `weight`.
    #[inline(always)]
    fn backward(&mut self, ends: Range<usize>, weight: Row) {
        let mut weights = [[0.0; LANES]; _];
        // The weight of the paths through a step, by its outputs and then its input.
        let mut through = [[0.0; LANES]; 2 << Trellis::MAX_OUTPUTS];
        let through = &mut through[..2 << self.outputs];
        self.beta.fill([0.0; LANES]);
        self.beta[ends].fill([1.0; LANES]);
        for step in (0..self.odds.len() / self.outputs).rev() {
            self.branch_weights(step, &mut weights);
            through.fill([0.0; LANES]);
            let alphas = &self.alphas[step * self.states..][..self.states];
            let leaving = self.edges[..self.states].iter().zip(&self.edges[self.states..]);
            for ((beta, &alpha), (a, b)) in self.next_beta.iter_mut().zip(alphas).zip(leaving) {
                *beta = [0.0; LANES];
                for edge in [a, b] {
                    let onward = times(weights[edge.output % 256], self.beta[edge.to]);
                    add(beta, onward);
                    add(&mut through[edge.output << 1 | edge.input as usize], times(alpha, onward));
                }
            }
            normalise(&mut self.next_beta);
            std::mem::swap(&mut self.beta, &mut self.next_beta);
            normalise(through);
            let bits = &mut self.posteriors[step * (1 + self.outputs)..][..1 + self.outputs];
            for (bit, posterior) in bits.iter_mut().enumerate() {
                for (label, &share) in through.iter().enumerate() {
                    add(&mut posterior[label >> bit & 1], times(share, weight));
                }
            }
        }
    }
}
