//! The search over test patterns, in phases of 1, 2, … flips.
//!
//! Three lower bounds on a pattern's discrepancy rule it out before its codeword is formed:
//!
//! 1. The reliabilities of its own flips, which are the pattern's *cost*.
//! 2. Its cost, and the reliabilities of its codeword's errors in the [`Window`].
//! 3. Its cost, and the least that the code's distance d adds. If the best word has e errors, a word
//!    of w flips has at least d − e − w others outside the basis. This is Fossorier and Lin's
//!    resource test.

use super::basis::{Basis, Window};
use super::pairs::Pairs;
use crate::generator::{add, has};

/// The flips of a pattern so far.
#[derive(Debug, Clone, Copy)]
struct Partial {
    cost: f64,
    /// Its codeword's errors in the window.
    window: Window,
    /// The first member of the basis that it may still flip.
    next: usize,
}

/// The state of one frame's search.
#[derive(Debug, Clone, Default)]
pub(super) struct Reprocessing {
    /// Where the best codeword so far contradicts the hard decisions.
    pub best: Vec<u64>,
    least_discrepancy: f64,
    /// Whether another codeword is known to have the same discrepancy.
    is_tied: bool,
    /// A word matters only if its discrepancy is below this. Until there is a tie, one would matter.
    limit: f64,
    /// What the third bound adds in this phase.
    distance_term: f64,
    /// Those of the rows that this phase may flip, in the order of the basis.
    windows: Vec<Window>,
    /// For each of them but the last, the cost of flipping it and the next.
    least_pair_costs: Vec<f64>,
    pairs: Pairs,
    pattern: Vec<usize>,
    candidate: Vec<u64>,
}

impl Reprocessing {
    /// Finds the best codeword of up to `order` flips, in a code of at least this `distance`. It
    /// returns whether that is proved to be likelier than all the code's other words.
    pub(super) fn run(&mut self, basis: &Basis, order: usize, distance: usize) -> bool {
        self.best.clone_from(&basis.errors);
        self.least_discrepancy = basis.discrepancy(&self.best, f64::INFINITY);
        self.limit = self.least_discrepancy.next_up();
        self.is_tied = false;
        self.windows.clear();
        let mut least_cost = 0.0;
        for (flips, member) in (1..).zip(&basis.members) {
            let cost_of_others = least_cost;
            least_cost += member.reliability;
            if least_cost >= self.limit {
                break;
            }
            self.distance_term = self.distance_term(basis, flips, distance);
            if !self.admits(least_cost) {
                continue;
            }
            if flips > order {
                return false;
            }
            self.run_phase(basis, flips, cost_of_others);
        }
        !self.is_tied
    }

    fn distance_term(&self, basis: &Basis, flips: usize, distance: usize) -> f64 {
        let errors: usize = self.best.iter().map(|bits| bits.count_ones() as usize).sum();
        let agreeing = basis.parity.iter().filter(|&&place| !has(&self.best, place));
        let others = agreeing.take(distance.saturating_sub(errors + flips));
        others.map(|&place| basis.reliabilities[place]).sum()
    }

    /// Whether a pattern of this cost could matter, by the first and the third bound.
    fn admits(&self, cost: f64) -> bool {
        cost + self.distance_term < self.limit
    }

    /// Tries the patterns of so many `flips`. All but one of them cost at least `cost_of_others`.
    fn run_phase(&mut self, basis: &Basis, flips: usize, cost_of_others: f64) {
        let members = &basis.members;
        let count = members.partition_point(|last| self.admits(cost_of_others + last.reliability));
        if flips == 1 {
            return (0..count).for_each(|member| self.try_pattern(basis, &[member]));
        }
        self.windows.truncate(count);
        for member in &members[self.windows.len()..count] {
            self.windows.push(basis.window(basis.generator.row(member.row)));
        }
        self.least_pair_costs.clear();
        self.least_pair_costs.extend((0..count - 1).map(|first| cheapest(basis, first, 2)));
        self.pairs.fill(basis, &self.windows, self.limit);
        let empty = Partial { cost: 0.0, window: basis.window(&basis.errors), next: 0 };
        self.extend(basis, empty, flips);
    }

    /// Tries every way to add two or more `flips` to a pattern.
    fn extend(&mut self, basis: &Basis, partial: Partial, flips: usize) {
        if flips == 2 {
            return self.extend_by_pairs(basis, partial);
        }
        for member in partial.next..=self.windows.len() - flips {
            if !self.admits(partial.cost + cheapest(basis, member, flips)) {
                break;
            }
            let longer = Partial {
                cost: partial.cost + basis.members[member].reliability,
                window: partial.window ^ self.windows[member],
                next: member + 1,
            };
            self.pattern.push(member);
            self.extend(basis, longer, flips - 1);
            self.pattern.pop();
        }
    }

    fn extend_by_pairs(&mut self, basis: &Basis, partial: Partial) {
        let Partial { cost, window, next } = partial;
        let firsts = self.least_pair_costs[next..].partition_point(|pair| self.admits(cost + pair));
        let mut indices = self.pairs.indices(next..next + firsts);
        while let Some(index) = self.pairs.find(indices.clone(), window, self.limit - cost) {
            self.try_pattern(basis, &self.pairs.pair(index));
            indices.start = index + 1;
        }
    }

    /// Forms the codeword of the pattern that ends with the flips `last`, and keeps it if it is better.
    fn try_pattern(&mut self, basis: &Basis, last: &[usize]) {
        self.candidate.clone_from(&basis.errors);
        for &member in self.pattern.iter().chain(last) {
            add(&mut self.candidate, basis.generator.row(basis.members[member].row));
        }
        let discrepancy = basis.discrepancy(&self.candidate, self.limit);
        if discrepancy < self.least_discrepancy {
            std::mem::swap(&mut self.best, &mut self.candidate);
            self.least_discrepancy = discrepancy;
            self.limit = discrepancy.next_up();
            self.is_tied = false;
        } else if discrepancy < self.limit {
            self.limit = discrepancy;
            self.is_tied = true;
        }
    }
}

/// The least cost of so many `flips` from the member `first` on.
fn cheapest(basis: &Basis, first: usize, flips: usize) -> f64 {
    basis.members[first..first + flips].iter().map(|member| member.reliability).sum()
}
