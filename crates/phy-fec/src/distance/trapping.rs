//! Absorbing sets, grown a bit at a time so as to leave the fewest checks unsatisfied.

use std::collections::BTreeSet;

use phy_core::{Rng, RngExt};

use super::{ErrorEvent, Search};
use crate::Result;
use crate::ldpc::ParityCheck;

/// The most bits in a set.
const MAX_BITS: usize = 32;
/// The most growths from each bit.
const MAX_ROUNDS: usize = 2000;

pub(super) fn run(matrix: &ParityCheck, search: &Search) -> Result<Vec<ErrorEvent>> {
    let lifting = matrix.lifting() as u32;
    let starts = (0..matrix.length() as u32).step_by(lifting as usize);
    let mut rng = search.seed.stream(2);
    let mut set = Set::new(matrix);
    let mut found = BTreeSet::new();
    for (attempt, start) in starts.clone().cycle().take(MAX_ROUNDS * starts.len()).enumerate() {
        if set.steps as f64 > search.budget() {
            break;
        }
        if attempt % 256 == 0 {
            search.report(set.steps as f64 / search.budget())?;
        }
        let mut next = Some(start);
        while let Some(bit) = next.filter(|_| set.bits.len() < MAX_BITS) {
            set.insert(bit);
            if set.is_absorbing() {
                keep_shifts(&set, lifting, search.limit, &mut found);
            }
            next = set.best_neighbour(&mut rng);
        }
        set.clear();
    }
    Ok(found.into_iter().collect())
}

fn keep_shifts(set: &Set, lifting: u32, limit: usize, found: &mut BTreeSet<ErrorEvent>) {
    let size = |event: &ErrorEvent| event.weight() + event.unsatisfied();
    let own = set.bits.len() + set.unsatisfied.len();
    if found.len() >= limit && found.last().is_some_and(|worst| size(worst) <= own) {
        return;
    }
    for shift in 0..lifting {
        let shifted = set.bits.iter().map(|bit| bit - bit % lifting + (bit + shift) % lifting);
        if !found.insert(ErrorEvent::new(shifted.collect(), set.unsatisfied.len())) {
            break;
        }
    }
    while found.len() > limit {
        found.pop_last();
    }
}

/// A set of bits, and the checks that hold an odd number of them.
struct Set<'a> {
    matrix: &'a ParityCheck,
    columns: ParityCheck,
    bits: Vec<u32>,
    is_member: Vec<bool>,
    unsatisfied: Vec<u32>,
    /// For each bit, its unsatisfied checks less its satisfied ones: what flipping it would gain.
    gains: Vec<i32>,
    /// The work done so far.
    steps: u64,
}

impl<'a> Set<'a> {
    fn new(matrix: &'a ParityCheck) -> Self {
        let columns = matrix.transposed();
        Self {
            matrix,
            bits: Vec::new(),
            is_member: vec![false; matrix.length()],
            unsatisfied: Vec::new(),
            gains: columns.rows().map(|checks| -(checks.len() as i32)).collect(),
            columns,
            steps: 0,
        }
    }

    fn insert(&mut self, bit: u32) {
        self.bits.push(bit);
        self.is_member[bit as usize] = true;
        for index in 0..self.columns.row(bit).len() {
            self.toggle(self.columns.row(bit)[index]);
        }
    }

    fn clear(&mut self) {
        self.bits.drain(..).for_each(|bit| self.is_member[bit as usize] = false);
        while let Some(&check) = self.unsatisfied.first() {
            self.toggle(check);
        }
    }

    fn toggle(&mut self, check: u32) {
        let place = self.unsatisfied.iter().position(|&other| other == check);
        let change = match place {
            Some(place) => {
                self.unsatisfied.swap_remove(place);
                -2
            }
            None => {
                self.unsatisfied.push(check);
                2
            }
        };
        let row = self.matrix.row(check);
        row.iter().for_each(|&bit| self.gains[bit as usize] += change);
        self.steps += (20 + row.len() + self.unsatisfied.len()) as u64;
    }

    fn is_absorbing(&self) -> bool {
        self.unsatisfied.is_empty() || self.bits.iter().all(|&bit| self.gains[bit as usize] < 0)
    }

    /// An outside bit of an unsatisfied check with the greatest gain. Random numbers break ties, and
    /// now and then let the second best win.
    fn best_neighbour(&mut self, rng: &mut impl Rng) -> Option<u32> {
        let salt = rng.random::<u32>() | 1;
        let jitter = if rng.random_ratio(1, 4) { 3 } else { 1 };
        let score = |&bit: &u32| {
            let noise = (bit ^ salt).wrapping_mul(0x9e37_79b1).rotate_left(16).wrapping_mul(salt);
            (i64::from(self.gains[bit as usize]) << 32) + jitter * i64::from(noise)
        };
        let rows = self.unsatisfied.iter().map(|&check| self.matrix.row(check));
        let outside = rows.clone().flatten().copied().filter(|&bit| !self.is_member[bit as usize]);
        let best = outside.max_by_key(score);
        self.steps += 50 + 2 * rows.map(<[u32]>::len).sum::<usize>() as u64;
        best
    }
}
