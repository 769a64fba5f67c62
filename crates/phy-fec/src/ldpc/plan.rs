//! How a matrix is encoded: a triangulation, and the dense solution of its gap.

use super::triangulation::Triangulation;
use super::{Code, ParityCheck};
use crate::{Error, Result};

/// The largest gap that [`Plan::sparsest`] accepts to have the message at the start of the word.
const SMALL_GAP: usize = 512;

#[derive(Debug)]
pub(super) struct Plan {
    pub triangulation: Triangulation,
    /// The free bits that no check needs, in the order in which they were chosen.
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

/// A row of the elimination: an effect on the gap's checks, then the repair bits that have it.
struct BasisRow {
    pivot: usize,
    bits: Vec<u64>,
}

impl Plan {
    /// The plan with the message early if that is cheap, and else wherever the gap is smallest.
    pub(super) fn sparsest(matrix: &ParityCheck) -> Result<Self> {
        let leading = matrix.length().saturating_sub(matrix.checks()) as u32;
        let mut best = Triangulation::new(matrix, 0..leading);
        if best.gap.len() > SMALL_GAP {
            best = std::cmp::min_by_key(best, Triangulation::new(matrix, []), |t| t.gap.len());
        }
        let mut plan = Self::new(matrix, best)?;
        plan.message.sort_unstable();
        Ok(plan)
    }

    /// Splits the free bits into the message and the repair bits, by Gauss–Jordan elimination.
    /// Those chosen last become repair bits first.
    pub(super) fn new(matrix: &ParityCheck, triangulation: Triangulation) -> Result<Self> {
        let gap = triangulation.gap.len();
        // The elimination holds a bit for each column and each check of the gap.
        let limit = Code::MAX_GAP.min(((1u64 << 32) / matrix.length() as u64) as usize);
        if gap > limit {
            let allowed = format_args!("at most {limit}: the matrix is too dense to encode");
            return Err(Error::invalid("gap", gap, allowed));
        }
        let words = gap.div_ceil(64);
        let effects = effects(matrix, &triangulation);
        let mut basis: Vec<BasisRow> = Vec::new();
        let mut message = Vec::new();
        let mut repair_bits = Vec::new();
        for &bit in triangulation.free.iter().rev() {
            let effect = &effects[bit as usize * words..][..words];
            if basis.len() < gap && extend(&mut basis, effect) {
                repair_bits.push(bit);
            } else {
                message.push(bit);
            }
        }
        message.reverse();
        let repair = |row: &BasisRow| Repair {
            check: triangulation.gap[row.pivot],
            flips: row.bits[words..].to_vec(),
        };
        let repairs = basis.iter().map(repair).collect();
        Ok(Self { triangulation, message, repair_bits, repairs })
    }
}

fn add(sum: &mut [u64], term: &[u64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum ^= term);
}

/// For each bit, the checks of the gap that it toggles, directly or through the steps after it.
fn effects(matrix: &ParityCheck, triangulation: &Triangulation) -> Vec<u64> {
    let words = triangulation.gap.len().div_ceil(64);
    let place = |bit: u32| bit as usize * words..(bit as usize + 1) * words;
    let mut effects = vec![0u64; matrix.length() * words];
    for (i, &check) in triangulation.gap.iter().enumerate() {
        matrix.row(check).iter().for_each(|&bit| effects[place(bit)][i / 64] ^= 1 << (i % 64));
    }
    for &(check, fixed) in triangulation.steps.iter().rev() {
        let effect = effects[place(fixed)].to_vec();
        matrix.row(check).iter().for_each(|&bit| add(&mut effects[place(bit)], &effect));
    }
    effects
}

/// Adds an effect to the basis if it is independent, and says whether it was.
fn extend(basis: &mut Vec<BasisRow>, effect: &[u64]) -> bool {
    let has = |bits: &[u64], i: usize| bits[i / 64] >> (i % 64) & 1 == 1;
    let words = effect.len();
    let mut bits = effect.to_vec();
    bits.resize(2 * words, 0);
    for row in basis.iter() {
        if has(&bits, row.pivot) {
            add(&mut bits, &row.bits);
        }
    }
    let Some(word) = bits[..words].iter().position(|&word| word != 0) else { return false };
    let pivot = 64 * word + bits[word].trailing_zeros() as usize;
    bits[words + basis.len() / 64] |= 1 << (basis.len() % 64);
    for row in basis.iter_mut().filter(|row| has(&row.bits, pivot)) {
        add(&mut row.bits, &bits);
    }
    basis.push(BasisRow { pivot, bits });
    true
}
