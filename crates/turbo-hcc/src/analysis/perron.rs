//! The growth of a trellis's paths, from the largest eigenvalue of its weighted transition matrix.
//!
//! Weigh each edge by exp(s·input + t·output weight). Paths of n steps then weigh about Λⁿ in all,
//! and those that dominate the sum have the weights per step α = ∂ ln Λ/∂s and β = ∂ ln Λ/∂t. So the
//! number of paths with these weights grows with the exponent ln Λ − sα − tβ.

use phy_fec::Trellis;

use super::solve::root;

/// The paths that dominate at some tilt.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Typical {
    /// α, the input weight per step.
    pub input: f64,
    /// β, the output weight per step.
    pub output: f64,
    /// The logarithm of their number, per step.
    pub exponent: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Perron {
    states: usize,
    /// Each edge's place in the matrix, input and output weight.
    edges: Vec<(usize, usize, usize, usize)>,
    matrices: [Vec<f64>; 2],
    /// The last s, from which the next search starts.
    input_tilt: f64,
}

impl Perron {
    pub(super) fn new(trellis: &Trellis) -> Self {
        let edges = trellis.edges().map(|edge| {
            (edge.from, edge.to, edge.input as usize, edge.output.count_ones() as usize)
        });
        let states = trellis.states();
        Self {
            states,
            edges: edges.collect(),
            matrices: [0, 1].map(|_| vec![0.0; states * states]),
            input_tilt: 0.0,
        }
    }

    /// The dominant paths of input weight `input` at the output tilt t.
    pub(super) fn at_input(&mut self, input: f64, output_tilt: f64) -> Typical {
        let logit = |p: f64| (p.max(1e-300) / (1.0 - p).max(1e-300)).ln();
        let mut typical = Typical::default();
        let guess = self.input_tilt;
        let miss = |s| {
            typical = self.at(s, output_tilt);
            logit(typical.input) - logit(input)
        };
        self.input_tilt = root(miss, guess, -60.0..=60.0);
        // The exponent's slope is −s, which carries it over what is left of the miss.
        Typical {
            input,
            exponent: typical.exponent - self.input_tilt * (input - typical.input),
            ..typical
        }
    }

    fn at(&mut self, s: f64, t: f64) -> Typical {
        let n = self.states;
        let x = s.exp();
        let y = t.exp();
        let weight =
            |input: usize, output: usize| [1.0, x][input] * [1.0, y, y * y, y * y * y][output];
        let [power, scratch] = &mut self.matrices;
        power.fill(0.0);
        self.edges
            .iter()
            .for_each(|&(from, to, input, output)| power[from * n + to] += weight(input, output));
        // A multiple of the identity changes no eigenvector, and stops a near-periodic matrix from oscillating.
        let shift = power.iter().sum::<f64>().sqrt() / 2.0;
        power.iter_mut().step_by(n + 1).for_each(|diagonal| *diagonal += shift);
        match n {
            2 => square_to_rank_one(2, power, scratch),
            4 => square_to_rank_one(4, power, scratch),
            _ => square_to_rank_one(n, power, scratch),
        }
        // The power is now right·leftᵀ over their inner product.
        let flow = |&(from, to, input, output): &(usize, usize, usize, usize)| {
            weight(input, output) * power[to * n + from]
        };
        let mean = |of: fn(usize, usize) -> usize| {
            self.edges.iter().map(|edge| flow(edge) * of(edge.2, edge.3) as f64).sum::<f64>()
        };
        let eigenvalue = mean(|_, _| 1);
        let input = mean(|input, _| input) / eigenvalue;
        let output = mean(|_, output| output) / eigenvalue;
        Typical { input, output, exponent: eigenvalue.ln() - s * input - t * output }
    }
}

/// Squares a matrix until only its largest eigenvalue is left, and scales its trace to 1.
#[inline(always)]
fn square_to_rank_one(n: usize, power: &mut [f64], square: &mut [f64]) {
    let power = &mut power[..n * n];
    let square = &mut square[..n * n];
    for round in 0..60 {
        for (i, j) in (0..n * n).map(|cell| (cell / n, cell % n)) {
            square[i * n + j] = (0..n).map(|k| power[i * n + k] * power[k * n + j]).sum();
        }
        let trace: f64 = (0..n).map(|i| square[i * (n + 1)]).sum();
        let scale = 1.0 / trace;
        power.iter_mut().zip(&*square).for_each(|(power, square)| *power = square * scale);
        // With eigenvalues that add up to 1, their squares do so only if all but one are 0.
        if round > 2 && (trace - 1.0).abs() < 1e-8 {
            return;
        }
    }
}
