//! The groups of cells over which antennas that share their pilots' cells are orthogonal.

use std::collections::BTreeMap;

use phy_core::Complex32;
use phy_ofdm::{Cell, ResourceGrid};

/// The longest cover code across the carriers.
const MAX_LENGTH: usize = 8;
/// The most that two antennas' pilots may correlate within a group.
const TOLERANCE: f32 = 1e-4;

/// Cells that the same antennas share, in groups of neighbours.
#[derive(Debug, Clone)]
pub(super) struct Cover {
    pub antennas: Vec<usize>,
    /// The cells in a group.
    pub size: usize,
    /// Those of each group in turn.
    pub cells: Vec<usize>,
}

impl Cover {
    pub(super) fn groups(&self) -> impl Iterator<Item = &[usize]> {
        self.cells.chunks_exact(self.size)
    }
}

/// The smallest groups that tell the antennas apart in every shared cell, if there are any.
pub(super) fn covers(grid: &ResourceGrid) -> Option<Vec<Cover>> {
    let cells = grid.cells().len();
    // For each set of antennas, and each symbol, the cells that just those antennas share.
    let mut shared = BTreeMap::<Vec<usize>, BTreeMap<usize, Vec<usize>>>::new();
    for cell in (0..cells).filter(|&cell| grid.cells()[cell] == Cell::Pilot) {
        let sends = |antenna: &usize| grid.pilots()[antenna * cells + cell] != Complex32::ZERO;
        let antennas: Vec<usize> = (0..grid.tx()).filter(sends).collect();
        if antennas.len() > 1 {
            shared
                .entry(antennas)
                .or_default()
                .entry(cell / grid.carriers())
                .or_default()
                .push(cell);
        }
    }
    let mut all = Vec::new();
    for (antennas, symbols) in shared {
        let rows: Vec<Vec<usize>> = symbols.into_values().collect();
        let mut shapes: Vec<_> =
            (1..=MAX_LENGTH).flat_map(|length| [(length, 1), (length, 2)]).collect();
        shapes.sort_by_key(|&(length, symbols)| (length * symbols, symbols));
        let mut covers = shapes.into_iter().filter_map(|shape| tile(&rows, &antennas, shape));
        let is_apart = |group: &[usize]| is_orthogonal(grid, &antennas, group);
        all.push(covers.find(|cover| cover.groups().all(is_apart))?);
    }
    Some(all)
}

/// Cuts the rows of cells into groups of `length` neighbours in each of so many `symbols`, if they fit.
fn tile(
    rows: &[Vec<usize>],
    antennas: &[usize],
    (length, symbols): (usize, usize),
) -> Option<Cover> {
    let mut cells = Vec::new();
    for rows in rows.chunks(symbols) {
        let width = rows[0].len();
        let fits = rows.len() == symbols && rows.iter().all(|row| row.len() == width);
        if !fits || !width.is_multiple_of(length) {
            return None;
        }
        for start in (0..width).step_by(length) {
            cells.extend(rows.iter().flat_map(|row| &row[start..start + length]));
        }
    }
    Some(Cover { antennas: antennas.to_vec(), size: length * symbols, cells })
}

fn is_orthogonal(grid: &ResourceGrid, antennas: &[usize], group: &[usize]) -> bool {
    let pilots = |antenna: usize| &grid.pilots()[antenna * grid.cells().len()..];
    let product = |a: usize, b: usize| {
        group.iter().map(|&cell| pilots(a)[cell] * pilots(b)[cell].conj()).sum::<Complex32>().norm()
    };
    let is_apart = |a: usize, b: usize| {
        product(a, b) <= TOLERANCE * product(a, a).sqrt() * product(b, b).sqrt()
    };
    antennas.iter().all(|&a| antennas.iter().all(|&b| b >= a || is_apart(a, b)))
}
