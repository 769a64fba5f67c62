//! A rate matching as a few block interleavers, which vectors can undo.
//!
//! The standards send runs of a circular buffer, and may interleave them over the bits of a symbol.

use phy_core::{Llr, vectorize};

/// The heights that are tried: no interleaving, and the bits in a symbol of the usual QAMs.
const HEIGHTS: [usize; 5] = [1, 2, 4, 6, 8];
const MAX_HEIGHT: usize = 8;
/// Blocks with fewer columns than this on average are no faster than single bits.
const LEAST_COLUMNS: usize = 32;
/// The columns that are turned into rows at a time.
const TILE: usize = 256;

/// Blocks that are sent one after another, column by column. A row is a run of the mother word.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Blocks {
    height: usize,
    /// The columns of each block, and the first place of each of its rows.
    blocks: Vec<(usize, [usize; MAX_HEIGHT])>,
}

impl Blocks {
    /// The blocks that send these places, if few enough do.
    pub(super) fn find(sent: &[u32]) -> Option<Self> {
        let mut heights = HEIGHTS.into_iter().filter(|&height| sent.len().is_multiple_of(height));
        heights.find_map(|height| Self::of_height(sent, height))
    }

    fn of_height(sent: &[u32], height: usize) -> Option<Self> {
        let most = sent.len() / height / LEAST_COLUMNS;
        let mut blocks: Vec<(usize, [usize; MAX_HEIGHT])> = Vec::new();
        for column in sent.chunks(height) {
            let place = |row: usize| column.get(row).map_or(0, |&place| place as usize);
            match blocks.last_mut() {
                Some((columns, starts))
                    if (0..height).all(|row| place(row) == starts[row] + *columns) =>
                {
                    *columns += 1;
                }
                _ => blocks.push((1, std::array::from_fn(place))),
            }
            if blocks.len() > most {
                return None;
            }
        }
        Some(Self { height, blocks })
    }

    /// Adds each LLR of a word to that of its bit in `mother`, held within ±[`Llr::LIMIT`].
    pub(super) fn combine(&self, llrs: &[Llr], mother: &mut [Llr]) {
        let mut rest = llrs;
        for (columns, starts) in &self.blocks {
            let block;
            (block, rest) = rest.split_at(columns * self.height);
            vectorize!(_ => match self.height {
                1 => add_rows::<1>(block, starts, mother),
                2 => add_rows::<2>(block, starts, mother),
                4 => add_rows::<4>(block, starts, mother),
                6 => add_rows::<6>(block, starts, mother),
                _ => add_rows::<8>(block, starts, mother),
            });
        }
    }
}

#[inline(always)]
fn add_rows<const HEIGHT: usize>(block: &[Llr], starts: &[usize], mother: &mut [Llr]) {
    let mut rows = [[Llr::ERASURE; TILE]; HEIGHT];
    for (first, tile) in (0..).step_by(TILE).zip(block.as_chunks::<HEIGHT>().0.chunks(TILE)) {
        for (index, column) in (0..TILE).zip(tile) {
            for (row, &llr) in rows.iter_mut().zip(column) {
                row[index] = llr;
            }
        }
        for (row, start) in rows.iter().zip(starts) {
            for (sum, llr) in mother[start + first..].iter_mut().zip(&row[..tile.len()]) {
                sum.0 += Llr::saturating(llr.0).0;
            }
        }
    }
}
