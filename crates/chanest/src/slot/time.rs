//! From the symbols that have pilots to all the others.

use super::Statistics;

/// How a [`Separable`](super::Separable) estimator goes from its pilots' symbols to the others.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeInterpolation {
    /// The nearest symbol's estimate; the earlier one's at a tie.
    Nearest,
    /// A straight line through the two nearest on either side. Past the outermost it runs on for
    /// half their distance, and then holds.
    Linear,
}

/// One symbol's estimate, as `share` of the way from one pilot symbol's to another's.
#[derive(Debug, Clone, Copy)]
pub(super) struct Blend {
    pub from: usize,
    pub to: usize,
    pub share: f32,
    /// The mean squared error that the channel's change causes.
    pub aging: f32,
}

impl TimeInterpolation {
    /// `known` ascends, and is not empty.
    pub(super) fn blend(self, known: &[usize], symbol: usize, statistics: &Statistics) -> Blend {
        let to = known.partition_point(|&other| other <= symbol).max(1).min(known.len() - 1);
        let from = to.saturating_sub(1);
        let distance = (known[to] - known[from]).max(1);
        let position = (symbol as f64 - known[from] as f64) / distance as f64;
        let share = match self {
            _ if from == to => 0.0,
            Self::Nearest => f64::from(position > 0.5),
            Self::Linear => position.clamp(-0.5, 1.5),
        };
        let rest = 1.0 - share;
        let correlation = |a: usize, b: usize| statistics.time_correlation(a.abs_diff(b));
        let power =
            rest * rest + share * share + 2.0 * rest * share * correlation(known[from], known[to]);
        let agreement =
            rest * correlation(known[from], symbol) + share * correlation(known[to], symbol);
        let aging = (1.0 - 2.0 * agreement + power).max(0.0);
        Blend { from, to, share: share as f32, aging: aging as f32 }
    }
}
