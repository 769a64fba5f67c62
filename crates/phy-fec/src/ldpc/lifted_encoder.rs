//! Encoding one frame of a quasi-cyclic code, a whole column of the base matrix at a time.

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{AlignedBuffer, MAX_LANES, SimdLevel};
use phy_core::{Bit, vectorize};

use super::circulants::{Block, Circulants};

/// A column of parity, as a sum of rotated columns that are known.
#[derive(Debug, Clone)]
struct Step {
    column: usize,
    /// Where each term starts in the word.
    terms: Vec<usize>,
    /// Whether a later step reads the column.
    is_read: bool,
}

#[derive(Debug, Clone)]
pub(super) struct LiftedEncoder {
    lifting: usize,
    level: SimdLevel,
    steps: Vec<Step>,
    /// Each column twice over, so that any rotation of it is a slice.
    word: AlignedBuffer<u8>,
}

/// The bytes of a column in the word, with room for vectors that run over.
fn stride(lifting: usize) -> usize {
    (2 * lifting + MAX_LANES).next_multiple_of(MAX_LANES)
}

impl LiftedEncoder {
    /// The plan for a message of `k` bits at the start of the word, if the parity can be solved a
    /// column at a time, as in NR, Wi-Fi and WiMAX.
    pub(super) fn new(base: &Circulants, k: usize) -> Option<Self> {
        let z = base.lifting;
        if k + base.layers.len() * z != base.columns * z {
            return None;
        }
        let mut known: Vec<bool> = (0..base.columns).map(|column| column < k / z).collect();
        let mut steps: Vec<Step> = Vec::new();
        while known.contains(&false) {
            let solved = steps.len();
            for layer in &base.layers {
                steps.extend(solve(layer, z, &mut known));
            }
            if steps.len() == solved {
                steps.push(solve(&core_sum(base, &known), z, &mut known)?);
            }
        }
        let mut is_read = vec![false; base.columns];
        for step in steps.iter_mut().rev() {
            step.is_read = is_read[step.column];
            step.terms.iter().for_each(|start| is_read[start / stride(z)] = true);
        }
        let word = AlignedBuffer::zeroed(base.columns * stride(z));
        Some(Self { lifting: z, level: SimdLevel::current(), steps, word })
    }

    /// The vectors that a frame takes to add up.
    pub(super) fn cost(&self) -> usize {
        let terms: usize = self.steps.iter().map(|step| step.terms.len() + 8).sum();
        terms * (1 + self.lifting.div_ceil(self.level.lanes::<u8>()))
    }

    pub(super) fn encode(&mut self, message: &[Bit], codeword: &mut [Bit]) {
        vectorize!(self.level, simd => self.run(simd, message, codeword));
    }

    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, message: &[Bit], codeword: &mut [Bit]) {
        let z = self.lifting;
        let word = &mut *self.word;
        codeword[..message.len()].copy_from_slice(message);
        for (bits, column) in Bit::as_bytes(message).chunks(z).zip(word.chunks_mut(stride(z))) {
            column[..z].copy_from_slice(bits);
            column[z..2 * z].copy_from_slice(bits);
        }
        let vectors = z.div_ceil(S::u8s::LEN);
        for step in &self.steps {
            let start = step.column * stride(z);
            let mut done = 0;
            while done < vectors {
                let offset = done * S::u8s::LEN;
                done += match vectors - done {
                    6.. => add::<S, 6>(simd, &step.terms, start, &mut word[offset..]),
                    2.. => add::<S, 2>(simd, &step.terms, start, &mut word[offset..]),
                    _ => add::<S, 1>(simd, &step.terms, start, &mut word[offset..]),
                };
            }
            let bits = &mut codeword[step.column * z..][..z];
            for (bit, &sum) in bits.iter_mut().zip(&word[start..]) {
                *bit = Bit::lowest(sum.into());
            }
            if step.is_read {
                word.copy_within(start..start + z, start + z);
            }
        }
    }
}

/// Adds `N` vectors of the terms in registers, and writes them at `target`.
#[inline(always)]
fn add<S: Simd, const N: usize>(simd: S, terms: &[usize], target: usize, word: &mut [u8]) -> usize {
    let lanes = S::u8s::LEN;
    let mut sums = [S::u8s::splat(simd, 0); N];
    for &start in terms {
        for (sum, bits) in sums.iter_mut().zip(word[start..start + N * lanes].chunks_exact(lanes)) {
            *sum ^= S::u8s::from_slice(simd, bits);
        }
    }
    for (sum, bits) in sums.iter().zip(word[target..target + N * lanes].chunks_exact_mut(lanes)) {
        sum.store_slice(bits);
    }
    N
}

/// The step that a sum of circulants gives, if just one of them is on an unknown column.
fn solve(blocks: &[Block], z: usize, known: &mut [bool]) -> Option<Step> {
    let mut unknowns = blocks.iter().filter(|block| !known[block.column]);
    let (Some(&target), None) = (unknowns.next(), unknowns.next()) else { return None };
    known[target.column] = true;
    let start = |block: &Block| block.column * stride(z) + (block.shift + z - target.shift) % z;
    let terms = blocks.iter().filter(|&&block| block != target).map(start).collect();
    Some(Step { column: target.column, terms, is_read: true })
}

/// The sum of the layers whose unknown columns all lie in other layers too. A dual diagonal
/// cancels in it, and leaves one circulant.
fn core_sum(base: &Circulants, known: &[bool]) -> Vec<Block> {
    let mut weights = vec![0; base.columns];
    base.layers.iter().flatten().for_each(|block| weights[block.column] += 1);
    let is_shared = |block: &Block| known[block.column] || weights[block.column] > 1;
    let core = base.layers.iter().filter(|layer| layer.iter().all(is_shared));
    let mut blocks: Vec<Block> = core.flatten().copied().collect();
    blocks.sort_unstable();
    let odd = blocks.chunk_by(Block::eq).filter(|copies| copies.len() % 2 == 1);
    odd.map(|copies| copies[0]).collect()
}
