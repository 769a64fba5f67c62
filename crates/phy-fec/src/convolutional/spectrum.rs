use phy_core::EsN0;
use phy_core::special::{ln_binomial, q};

use super::Puncturing;
use crate::{Error, Result, Trellis};

/// What a decoder is given of BPSK over AWGN.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Decisions {
    /// The LLRs.
    Soft,
    /// Their signs.
    Hard,
}

/// The error events of one weight, summed over the starting places in a period of the puncturing.
/// The counts are exact up to 2⁵³.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Term {
    /// d, the ones that an event sends.
    pub distance: usize,
    /// a_d, the number of events.
    pub events: f64,
    /// c_d, the ones in all their messages.
    pub bit_errors: f64,
}

/// The lightest error events of a code: the paths that leave state 0 and first return to it.
///
/// ```
/// use phy_fec::convolutional::{Puncturing, Spectrum};
/// use phy_fec::{Octal, Trellis};
/// let trellis = Trellis::feedforward(&[Octal(133), Octal(171)])?;
/// let spectrum = Spectrum::new(&trellis, &Puncturing::none(2)?, 5)?;
/// assert_eq!((spectrum.free_distance(), spectrum.terms()[0].bit_errors), (10, 36.0));
/// # Ok::<(), phy_fec::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Spectrum {
    period: usize,
    terms: Vec<Term>,
}

/// An edge between nodes, which are a column of the pattern and a state.
#[derive(Clone, Copy)]
struct Step {
    /// None for state 0, where an event ends.
    to: Option<usize>,
    weight: usize,
    input: f64,
}

impl Spectrum {
    /// The first `terms` weights, up to 64, from the free distance on. The states times the period
    /// reach up to 2²⁰. A catastrophic code has no spectrum, and is an error.
    ///
    /// # Errors
    /// If the code is catastrophic, a size is out of range, or the pattern does not fit the
    /// trellis.
    pub fn new(trellis: &Trellis, puncturing: &Puncturing, terms: usize) -> Result<Self> {
        puncturing.check_fits(trellis)?;
        phy_core::Error::check_range("terms", terms, 1..=64)?;
        let states = trellis.states();
        let period = puncturing.period();
        let nodes = phy_core::Error::check_range("states × period", states * period, 1..=1 << 20)?;
        let edges: Vec<_> = trellis.edges().collect();
        let step = |node: usize, shifted_in: usize| {
            let column = node / states;
            let edge = edges[shifted_in * states + node % states];
            Step {
                to: (edge.to != 0).then_some((column + 1) % period * states + edge.to),
                weight: (edge.output & puncturing.column(column)).count_ones() as usize,
                input: f64::from(edge.input as u8),
            }
        };
        let steps = |node: usize| {
            (usize::from(node.is_multiple_of(states))..2).map(move |bit| step(node, bit))
        };
        let catastrophic = || {
            let allowed = "such that every input that leaves state 0 keeps sending ones";
            Error::invalid("code", "a catastrophic one", allowed)
        };
        let order = order_by_silent_steps(nodes, steps).ok_or_else(catastrophic)?;

        // Layer d holds the paths of weight d at each node, and in its last place those that ended.
        let mut layers = vec![vec![(0.0, 0.0); nodes + 1]; trellis.outputs() + 1];
        layers[0][..nodes].iter_mut().step_by(states).for_each(|start| start.0 = 1.0);
        let mut found = Vec::new();
        let mut distance = 0;
        while found.len() < terms {
            for &node in &order {
                let (paths, ones) = std::mem::take(&mut layers[0][node]);
                for step in steps(node) {
                    let next = &mut layers[step.weight][step.to.unwrap_or(nodes)];
                    *next = (next.0 + paths, next.1 + ones + paths * step.input);
                }
            }
            let (events, bit_errors) = std::mem::take(&mut layers[0][nodes]);
            if events > 0.0 && distance == 0 {
                return Err(catastrophic());
            } else if !bit_errors.is_finite() {
                return Err(Error::invalid("terms", terms, "fewer, as the counts overflow"));
            } else if events > 0.0 || !found.is_empty() {
                found.push(Term { distance, events, bit_errors });
            }
            layers.rotate_left(1);
            distance += 1;
        }
        Ok(Self { period, terms: found })
    }

    /// The least weight of an event.
    pub fn free_distance(&self) -> usize {
        self.terms[0].distance
    }

    /// A term for each weight from the free distance on, including those with no event.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// The union bound on the bit error rate, Σ c_d·P_d/period, cut off after the terms in hand.
    ///
    /// `snr` is that of one coded bit. P_d is Q(√(2d·Es/N0)) for soft decisions, and for hard ones
    /// the chance that most of d bits are wrong, with half of that of a tie.
    pub fn union_bound(&self, decisions: Decisions, snr: EsN0) -> f64 {
        let soft = |d: usize| q((2.0 * d as f64 * snr.linear()).sqrt());
        let wrong = soft(1);
        let right = 1.0 - soft(1);
        let exactly = |d: usize, e: usize| {
            let share = if 2 * e == d { 0.5 } else { 1.0 };
            share * ln_binomial(d, e).exp() * wrong.powi(e as i32) * right.powi((d - e) as i32)
        };
        let pairwise = |d: usize| match decisions {
            Decisions::Soft => soft(d),
            Decisions::Hard => (d.div_ceil(2)..=d).map(|e| exactly(d, e)).sum(),
        };
        let sum: f64 =
            self.terms.iter().map(|term| term.bit_errors * pairwise(term.distance)).sum();
        sum / self.period as f64
    }
}

/// The nodes in an order in which every step of weight 0 goes forward, unless such steps loop.
fn order_by_silent_steps<I: Iterator<Item = Step>>(
    nodes: usize,
    steps: impl Fn(usize) -> I,
) -> Option<Vec<usize>> {
    let silent = |node| steps(node).filter(|step| step.weight == 0).filter_map(|step| step.to);
    let mut waiting = vec![0u8; nodes];
    (0..nodes).flat_map(silent).for_each(|to| waiting[to] += 1);
    let mut order: Vec<usize> = (0..nodes).filter(|&node| waiting[node] == 0).collect();
    for place in 0..nodes {
        for to in silent(*order.get(place)?) {
            waiting[to] -= 1;
            if waiting[to] == 0 {
                order.push(to);
            }
        }
    }
    Some(order)
}
