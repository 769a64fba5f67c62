//! Richardson and Urbanke's approximate triangulation of a sparse matrix.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::ParityCheck;

/// An order in which most checks each fix one more bit.
#[derive(Debug)]
pub(super) struct Triangulation {
    /// The bits that are taken as known, in the order in which they were chosen.
    pub free: Vec<u32>,
    /// Each check with the bit that it fixes, given the free bits and the steps before it.
    pub steps: Vec<(u32, u32)>,
    /// The checks that fix no bit, and so constrain the free ones: the gap.
    pub gap: Vec<u32>,
}

impl Triangulation {
    /// Takes the `given` bits as known, and then always the check with the fewest unknowns.
    pub(super) fn new(matrix: &ParityCheck, given: impl IntoIterator<Item = u32>) -> Self {
        let mut plan = Self { free: Vec::from_iter(given), steps: Vec::new(), gap: Vec::new() };
        let columns = matrix.transposed();
        let mut known = vec![false; matrix.length()];
        plan.free.iter().for_each(|&bit| known[bit as usize] = true);
        let count_unknown = |row: &[u32]| row.iter().filter(|&&bit| !known[bit as usize]).count();
        let mut unknowns: Vec<usize> = matrix.rows().map(count_unknown).collect();
        let mut queue: BinaryHeap<_> = unknowns.iter().copied().zip(0..).map(Reverse).collect();
        let mut done = vec![false; matrix.checks()];
        while let Some(Reverse((count, check))) = queue.pop() {
            if std::mem::replace(&mut done[check as usize], true) {
                continue;
            }
            if count == 0 {
                plan.gap.push(check);
            }
            for &bit in matrix.row(check) {
                if std::mem::replace(&mut known[bit as usize], true) {
                    continue;
                }
                if unknowns[check as usize] == 1 {
                    plan.steps.push((check, bit));
                } else {
                    plan.free.push(bit);
                }
                for &other in columns.row(bit) {
                    unknowns[other as usize] -= 1;
                    if !done[other as usize] {
                        queue.push(Reverse((unknowns[other as usize], other)));
                    }
                }
            }
        }
        plan.free.extend((0..).zip(known).filter(|(_, known)| !known).map(|(bit, _)| bit));
        plan
    }
}
