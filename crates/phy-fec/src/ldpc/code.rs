use std::sync::Arc;

use super::ParityCheck;
use super::triangle::Triangle;
use crate::{Error, Result};

/// A gap up to this size is worth having the message at the start of the word.
const SMALL_GAP: usize = 512;

/// The words that a [`ParityCheck`] matrix accepts, and where in them the message lies.
///
/// The matrix may have any rank. Encoding costs two passes over its ones and a dense product of the
/// size of the *gap*, the checks that no ordering makes triangular. Clones share their tables.
#[derive(Debug, Clone)]
pub struct Code(pub(super) Arc<Parts>);

#[derive(Debug)]
pub(super) struct Parts {
    pub matrix: ParityCheck,
    pub triangle: Triangle,
    pub message: Vec<u32>,
    /// The free bits that are spent on the gap's checks.
    pub repair_bits: Vec<u32>,
    pub repairs: Vec<Repair>,
}

/// The repair bits to flip, as a bit set, when one of the gap's checks fails.
#[derive(Debug)]
pub(super) struct Repair {
    pub check: u32,
    pub flips: Vec<u64>,
}

impl Code {
    /// The most checks in the gap. A (3,6)-regular code has about N/50.
    pub const MAX_GAP: usize = 8192;

    /// Plans the encoding of a matrix whose rank is less than its length.
    pub fn new(matrix: ParityCheck) -> Result<Self> {
        let mut triangle = Triangle::new(&matrix, matrix.length().saturating_sub(matrix.checks()));
        if triangle.gap.len() > SMALL_GAP {
            let unconstrained = Triangle::new(&matrix, 0);
            triangle = std::cmp::min_by_key(triangle, unconstrained, |plan| plan.gap.len());
        }
        // The elimination holds a bit for each column and each check of the gap.
        let limit = Self::MAX_GAP.min(((1u64 << 32) / matrix.length() as u64) as usize);
        if triangle.gap.len() > limit {
            let allowed = format_args!("at most {limit}: the matrix is too dense to encode");
            return Err(Error::invalid("gap", triangle.gap.len(), allowed));
        }
        let (mut message, repair_bits, repairs) = eliminate(&matrix, &triangle);
        if message.is_empty() {
            let allowed = "less than the length, so that there is room for a message";
            return Err(Error::invalid("rank", matrix.length(), allowed));
        }
        message.sort_unstable();
        Ok(Self(Arc::new(Parts { matrix, triangle, message, repair_bits, repairs })))
    }

    /// The bits in a message: the length less the matrix's rank.
    pub fn k(&self) -> usize {
        self.0.message.len()
    }

    /// The bits in a codeword.
    pub fn n(&self) -> usize {
        self.0.matrix.length()
    }

    /// The true rate, k/n.
    pub fn rate(&self) -> f64 {
        self.k() as f64 / self.n() as f64
    }

    /// The matrix.
    pub fn matrix(&self) -> &ParityCheck {
        &self.0.matrix
    }

    /// The places of the message's bits in a codeword, increasing. They are the first K if the last
    /// M columns are independent and triangular but for 512 checks, as in the standards' codes.
    pub fn message_positions(&self) -> &[u32] {
        &self.0.message
    }
}

fn add(sum: &mut [u64], term: &[u64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum ^= term);
}

/// Splits the free bits into the message and the repair bits, by Gauss–Jordan elimination.
fn eliminate(matrix: &ParityCheck, triangle: &Triangle) -> (Vec<u32>, Vec<u32>, Vec<Repair>) {
    let words = triangle.gap.len().div_ceil(64);
    let place = |bit: u32| bit as usize * words..(bit as usize + 1) * words;
    // The checks of the gap that each bit toggles, directly or through the steps after it.
    let mut effects = vec![0u64; matrix.length() * words];
    for (i, &check) in triangle.gap.iter().enumerate() {
        matrix.row(check).iter().for_each(|&bit| effects[place(bit)][i / 64] ^= 1 << (i % 64));
    }
    for &(check, fixed) in triangle.steps.iter().rev() {
        let effect = effects[place(fixed)].to_vec();
        matrix.row(check).iter().for_each(|&bit| add(&mut effects[place(bit)], &effect));
    }

    // A row of the basis is an effect, and then the set of repair bits that has it.
    let (mut message, mut repair_bits) = (Vec::new(), Vec::new());
    let mut basis: Vec<(usize, Vec<u64>)> = Vec::new();
    let has = |row: &[u64], i: usize| row[i / 64] >> (i % 64) & 1 == 1;
    for &bit in triangle.free.iter().rev() {
        if basis.len() == triangle.gap.len() {
            message.push(bit);
            continue;
        }
        let mut row = effects[place(bit)].to_vec();
        row.resize(2 * words, 0);
        for (pivot, other) in &basis {
            if has(&row, *pivot) {
                add(&mut row, other);
            }
        }
        let Some(word) = row[..words].iter().position(|&word| word != 0) else {
            message.push(bit);
            continue;
        };
        let pivot = 64 * word + row[word].trailing_zeros() as usize;
        row[words + basis.len() / 64] |= 1 << (basis.len() % 64);
        basis.iter_mut().filter(|(_, other)| has(other, pivot)).for_each(|(_, r)| add(r, &row));
        basis.push((pivot, row));
        repair_bits.push(bit);
    }
    let repair = |(pivot, row): &(usize, Vec<u64>)| Repair {
        check: triangle.gap[*pivot],
        flips: row[words..].to_vec(),
    };
    (message, repair_bits, basis.iter().map(repair).collect())
}
