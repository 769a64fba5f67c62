//! All pairs of flips in one table. The last two flips of every test pattern come from it, so that
//! the innermost loop is long, and bounds the discrepancies of a whole vector of patterns at once.
//!
//! The bound is a pattern's cost and the reliabilities of its errors in the [`Window`]. It is summed
//! in bytes that are rounded down, from a table for each four places.

use std::ops::Range;

use phy_core::simd::MAX_LANES;
use phy_core::simd::fearless_simd::prelude::*;

use super::basis::{Basis, Window};
use crate::galois_vectors::look_up;

const NIBBLES: usize = Window::BITS as usize / 4;
/// The nibbles that are summed between two looks at whether any lane is left.
const STAGE: usize = 4;
/// The limit on a discrepancy, in the units of the bytes.
const FULL_SCALE: f64 = 250.0;

/// The pairs (i, j) of members of the basis with i < j, in the order of i and then j.
#[derive(Debug, Clone, Default)]
pub(super) struct Pairs {
    /// For each i, the index of its first pair.
    starts: Vec<usize>,
    /// The units in a reliability of 1.
    scale: f64,
    costs: Vec<u8>,
    /// Each nibble of the pairs' windows, the most reliable first.
    nibbles: [Vec<u8>; NIBBLES],
    /// What the errors of each value of each nibble weigh.
    weights: [[u8; 16]; NIBBLES],
    singles: Vec<u8>,
}

impl Pairs {
    /// What each pair takes.
    pub(super) const BYTES: usize = NIBBLES + 1;

    /// Lists the pairs of the first two or more members, whose rows have these `windows`.
    pub(super) fn fill(&mut self, basis: &Basis, windows: &[Window], limit: f64) {
        let count = windows.len();
        self.starts.clear();
        self.starts.extend((0..count).map(|i| i * (2 * count - i - 1) / 2));
        self.scale = (FULL_SCALE / limit).min(f64::MAX);
        let scale = self.scale;
        let units = |reliability: f64| (reliability * scale) as u8;

        self.weights = [[0; 16]; NIBBLES];
        for (bit, place) in basis.window_places().enumerate() {
            let weight = units(basis.reliabilities[place]);
            let (without, with) = self.weights[bit / 4].split_at_mut(1 << (bit % 4));
            with.iter_mut().zip(without).for_each(|(sum, rest)| *sum = rest.saturating_add(weight));
        }
        self.singles.clear();
        self.singles.extend(basis.members[..count].iter().map(|member| units(member.reliability)));
        combine(&mut self.singles, &self.starts, u8::saturating_add, &mut self.costs);
        for (index, nibbles) in self.nibbles.iter_mut().enumerate() {
            self.singles.clear();
            self.singles.extend(windows.iter().map(|&window| nibble(window, index)));
            combine(&mut self.singles, &self.starts, |a, b| a ^ b, nibbles);
        }
    }

    /// The indices of the pairs whose i is among `firsts`, which must leave room for a j.
    pub(super) fn indices(&self, firsts: Range<usize>) -> Range<usize> {
        self.starts[firsts.start]..self.starts[firsts.end]
    }

    pub(super) fn pair(&self, index: usize) -> [usize; 2] {
        let i = self.starts.partition_point(|&start| start <= index) - 1;
        [i, i + 1 + index - self.starts[i]]
    }

    /// The first of these pairs that may add less than `budget` to a pattern with this `window`.
    pub(super) fn find(&self, indices: Range<usize>, window: Window, budget: f64) -> Option<usize> {
        // One unit more covers the rounding of the floats.
        let most = (budget * self.scale + 1.0) as u8;
        phy_core::vectorize!(simd => self.find_kernel(simd, indices, window, most))
    }

    #[inline(always)]
    fn find_kernel<S: Simd>(
        &self,
        simd: S,
        indices: Range<usize>,
        window: Window,
        most: u8,
    ) -> Option<usize> {
        let lanes = S::u8s::LEN;
        'vectors: for first in indices.clone().step_by(lanes) {
            let mut bounds = S::u8s::from_slice(simd, &self.costs[first..first + lanes]);
            for stage in 0..NIBBLES / STAGE {
                for index in stage * STAGE..(stage + 1) * STAGE {
                    let own = S::u8s::from_slice(simd, &self.nibbles[index][first..first + lanes]);
                    let errors = own ^ nibble(window, index);
                    bounds = bounds.saturating_add(look_up(simd, &self.weights[index], errors));
                }
                if !bounds.simd_le(most).any_true() {
                    continue 'vectors;
                }
            }
            let lane = bounds.simd_le(most).to_bitmask().trailing_zeros() as usize;
            return Some(first + lane).filter(|index| indices.contains(index));
        }
        None
    }
}

#[inline(always)]
fn nibble(window: Window, index: usize) -> u8 {
    (window >> (4 * index)) as u8 & 15
}

/// Writes the `sum` of each pair of `singles`. Whole vectors are written and later read, so both
/// lists are made to run on past their ends.
fn combine(
    singles: &mut Vec<u8>,
    starts: &[usize],
    sum: impl Fn(u8, u8) -> u8,
    sums: &mut Vec<u8>,
) {
    const RUN: usize = 32;
    let count = singles.len();
    singles.resize(count + RUN, 0);
    sums.resize(starts[count - 1] + MAX_LANES, 0);
    for (i, &start) in starts.iter().enumerate() {
        let mut j = i + 1;
        while j < count {
            let mut run = [0; RUN];
            run.copy_from_slice(&singles[j..j + RUN]);
            run.iter_mut().for_each(|other| *other = sum(*other, singles[i]));
            sums[start + j - i - 1..][..RUN].copy_from_slice(&run);
            j += RUN;
        }
    }
}
