use std::f64::consts::LN_2;

use phy_fec::{Termination, Trellis};

use super::row::{Row, add_multiple};
use crate::ensemble::Component;
use crate::{Error, Result};

/// The input-output weight enumerator of one encoder: A(w, h) messages of weight w give a word of
/// weight h. The word is as in an [`Ensemble`](crate::Ensemble), so it includes a recursive tail's inputs.
///
/// Counts are scaled for each w, so they cannot overflow. One that is 360 orders of magnitude below
/// the largest of its w may read as 0.
///
/// ```
/// use turbo_hcc::analysis::Enumerator;
/// use turbo_hcc::{Octal, Termination, Trellis};
/// let accumulator = Trellis::recursive(Octal(3), &[Octal(2)])?;
/// let counts = Enumerator::new(&accumulator, 10, Termination::Truncated)?;
/// assert_eq!(counts.ln_count(2, 3).exp().round(), 7.0); // two ones, three places apart
/// # Ok::<(), turbo_hcc::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Enumerator {
    /// The counts by word weight, for each message weight.
    pub(super) rows: Vec<Row>,
}

impl Enumerator {
    /// The most counts in the table over both weights and the states.
    const MAX_CELLS: usize = 1 << 25;
    /// The longest message.
    pub const MAX_K: usize = 2048;

    /// Counts all the messages of `k` bits.
    ///
    /// # Errors
    /// If `k` is out of range, or the trellis or its table of weights is too large.
    pub fn new(trellis: &Trellis, k: usize, termination: Termination) -> Result<Self> {
        let component = Component::new(
            trellis.clone(),
            termination,
            phy_core::Error::check_range("k", k, 1..=Self::MAX_K)?,
        )?;
        Self::up_to(&component, k, component.word().len())
    }

    /// ln A(w, h), which is −∞ where there is no such message.
    pub fn ln_count(&self, input_weight: usize, weight: usize) -> f64 {
        self.rows.get(input_weight).map_or(f64::NEG_INFINITY, |row| row.ln(weight))
    }

    /// Counts up to these weights, by walking the trellis.
    pub(super) fn up_to(
        component: &Component,
        max_input: usize,
        max_weight: usize,
    ) -> Result<Self> {
        let trellis = &component.trellis;
        let width = max_weight + 1;
        let cells = (max_input + 1) * width * trellis.states();
        if cells > Self::MAX_CELLS {
            let allowed =
                format_args!("at most {}: shorten the code, or use fewer states", Self::MAX_CELLS);
            return Err(Error::invalid("input weights × word weights × states", cells, allowed));
        }
        let edges: Vec<_> = trellis.edges().collect();
        let mut rows = vec![Paths::new(trellis.states(), width)];
        rows[0].counts[0] = 1.0;
        let mut next = Paths::new(trellis.states(), width);
        for step in 0..component.steps() {
            let is_tail = step >= component.message;
            if rows.len() <= max_input
                && rows.last().is_some_and(|row| row.counts.iter().any(|&count| count > 0.0))
            {
                rows.push(Paths {
                    exponent: rows[rows.len() - 1].exponent,
                    ..Paths::new(trellis.states(), width)
                });
            }
            let reach = width.min((step + 1) * trellis.outputs() + trellis.memory() + 1);
            // From the heaviest down, so that each row is made from two that are still old.
            for w in (0..rows.len()).rev() {
                next.exponent = rows[w].exponent;
                next.counts.chunks_mut(width).for_each(|counts| counts[..reach].fill(0.0));
                for edge in &edges[..if is_tail { trellis.states() } else { edges.len() }] {
                    let (to_input, to_word) =
                        if is_tail { (0, edge.input as usize) } else { (edge.input as usize, 0) };
                    let gain = (to_word + edge.output.count_ones() as usize).min(reach);
                    let Some(source) = w.checked_sub(to_input).map(|w| &rows[w]) else { continue };
                    let factor = 2f64.powi((source.exponent - next.exponent).min(1000));
                    add_multiple(
                        &mut next.counts[edge.to * width..][gain..reach],
                        factor,
                        &source.counts[edge.from * width..],
                    );
                }
                if step % 16 == 0 {
                    next.rescale();
                }
                std::mem::swap(&mut rows[w], &mut next);
            }
        }
        Ok(Self { rows: rows.into_iter().map(|paths| paths.into_row(width)).collect() })
    }
}

/// The paths of one input weight, by end state and then word weight, in units of 2^`exponent`.
struct Paths {
    counts: Vec<f64>,
    exponent: i32,
}

impl Paths {
    fn new(states: usize, width: usize) -> Self {
        Self { counts: vec![0.0; states * width], exponent: 0 }
    }

    fn rescale(&mut self) {
        if self.counts.iter().fold(false, |any, &count| any | (count > 2f64.powi(600))) {
            self.counts.iter_mut().for_each(|count| *count *= 2f64.powi(-400));
            self.exponent += 400;
        }
    }

    fn into_row(self, width: usize) -> Row {
        let mut total = vec![0.0; width];
        self.counts.chunks(width).for_each(|counts| add_multiple(&mut total, 1.0, counts));
        Row::new(total, f64::from(self.exponent) * LN_2)
    }
}
