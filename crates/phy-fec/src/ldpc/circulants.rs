//! A quasi-cyclic matrix by its base matrix, as the kernels that work within a frame see it.

use super::ParityCheck;

/// The least lifting for which such kernels pay.
const MIN_LIFTING: usize = 8;

/// A circulant of a layer: its row i has a one in column (i + `shift`) mod Z of a block column.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Block {
    pub column: usize,
    pub shift: usize,
}

#[derive(Debug, Clone)]
pub(super) struct Circulants {
    pub lifting: usize,
    pub columns: usize,
    /// The rows of the base matrix, each in the order of its columns.
    pub layers: Vec<Vec<Block>>,
}

impl Circulants {
    /// The base matrix, if each of its entries is a single circulant or zero.
    pub(super) fn of(matrix: &ParityCheck) -> Option<Self> {
        let lifting = Some(matrix.lifting()).filter(|&lifting| lifting >= MIN_LIFTING)?;
        let block =
            |&bit: &u32| Block { column: bit as usize / lifting, shift: bit as usize % lifting };
        let first_rows = matrix.rows().step_by(lifting);
        let layers: Vec<Vec<Block>> =
            first_rows.map(|row| row.iter().map(block).collect()).collect();
        let mut neighbours = layers.iter().flat_map(|layer| layer.array_windows());
        let are_single = neighbours.all(|[a, b]| a.column != b.column);
        are_single.then(|| Self { lifting, columns: matrix.length() / lifting, layers })
    }
}
