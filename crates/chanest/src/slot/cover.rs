//! The groups of cells over which antennas that share their pilots' cells are orthogonal.

use std::collections::BTreeMap;

use phy_core::Complex32;
use phy_ofdm::{Cell, ResourceGrid};

/// The longest cover code across the carriers.
const MAX_LENGTH: usize = 8;
/// The most that two antennas' pilots may correlate within a group.
const TOLERANCE: f32 = 1e-4;

/// Neighbouring cells that some antennas share.
#[derive(Debug, Clone)]
pub(super) struct Group {
    pub cells: Vec<usize>,
    pub antennas: Vec<usize>,
}

/// The smallest groups that tell the antennas apart in every shared cell, if there are any.
pub(super) fn groups(grid: &ResourceGrid) -> Option<Vec<Group>> {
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
        let are_orthogonal =
            |groups: &Vec<Group>| groups.iter().all(|group| is_orthogonal(grid, group));
        all.extend(
            shapes
                .into_iter()
                .filter_map(|shape| tile(&rows, &antennas, shape))
                .find(are_orthogonal)?,
        );
    }
    Some(all)
}

/// Cuts the rows of cells into groups of `length` neighbours in each of so many `symbols`, if they fit.
fn tile(
    rows: &[Vec<usize>],
    antennas: &[usize],
    (length, symbols): (usize, usize),
) -> Option<Vec<Group>> {
    let mut groups = Vec::new();
    for rows in rows.chunks(symbols) {
        let width = rows[0].len();
        let fits = rows.len() == symbols && rows.iter().all(|row| row.len() == width);
        if !fits || !width.is_multiple_of(length) {
            return None;
        }
        for start in (0..width).step_by(length) {
            let cells = rows.iter().flat_map(|row| &row[start..start + length]).copied().collect();
            groups.push(Group { cells, antennas: antennas.to_vec() });
        }
    }
    Some(groups)
}

fn is_orthogonal(grid: &ResourceGrid, group: &Group) -> bool {
    let pilots = |antenna: usize| &grid.pilots()[antenna * grid.cells().len()..];
    let product = |a: usize, b: usize| {
        group
            .cells
            .iter()
            .map(|&cell| pilots(a)[cell] * pilots(b)[cell].conj())
            .sum::<Complex32>()
            .norm()
    };
    let is_apart = |a: usize, b: usize| {
        product(a, b) <= TOLERANCE * product(a, a).sqrt() * product(b, b).sqrt()
    };
    group.antennas.iter().all(|&a| group.antennas.iter().all(|&b| b >= a || is_apart(a, b)))
}
