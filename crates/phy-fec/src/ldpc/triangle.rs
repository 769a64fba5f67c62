//! Richardson and Urbanke's approximate triangulation of a sparse matrix.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::ParityCheck;

/// An order in which most checks each fix one more bit.
#[derive(Debug)]
pub(super) struct Triangle {
    /// The bits that are taken as known, in the order in which they were chosen.
    pub free: Vec<u32>,
    /// Each check with the bit that it fixes, given the free bits and the steps before it.
    pub steps: Vec<(u32, u32)>,
    /// The checks that fix no bit, and so constrain the free ones: the gap.
    pub gap: Vec<u32>,
}

impl Triangle {
    /// Takes the first `leading` bits as known, and then always the check with the fewest unknowns.
    pub(super) fn new(matrix: &ParityCheck, leading: usize) -> Self {
        let (columns, leading) = (matrix.transposed(), leading as u32);
        let mut known: Vec<bool> = (0..matrix.length() as u32).map(|bit| bit < leading).collect();
        let mut unknowns: Vec<usize> =
            matrix.rows().map(|row| row.iter().filter(|&&bit| bit >= leading).count()).collect();
        let mut queue: BinaryHeap<_> = unknowns.iter().copied().zip(0..).map(Reverse).collect();
        let mut done = vec![false; matrix.checks()];
        let (mut free, mut steps, mut gap) = (Vec::from_iter(0..leading), Vec::new(), Vec::new());
        while let Some(Reverse((count, check))) = queue.pop() {
            if std::mem::replace(&mut done[check as usize], true) {
                continue;
            }
            if count == 0 {
                gap.push(check);
            }
            for &bit in matrix.row(check) {
                if std::mem::replace(&mut known[bit as usize], true) {
                    continue;
                }
                if unknowns[check as usize] == 1 {
                    steps.push((check, bit));
                } else {
                    free.push(bit);
                }
                for &other in columns.row(bit) {
                    unknowns[other as usize] -= 1;
                    queue.push(Reverse((unknowns[other as usize], other)));
                }
            }
        }
        free.extend((0..).zip(known).filter(|(_, known)| !known).map(|(bit, _)| bit));
        Self { free, steps, gap }
    }
}
