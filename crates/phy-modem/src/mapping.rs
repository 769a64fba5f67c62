//! Between the order of space-time words and that of the grid's cells.

use std::ops::Range;

use phy_core::Complex32;
use phy_ofdm::{Cell, ResourceGrid};

use crate::Format;

/// The data cells that carry words. Any that are left over stay empty.
#[derive(Debug, Clone)]
pub(crate) struct Mapping {
    tx: usize,
    /// The cells of one antenna.
    pub cells: usize,
    pub used: Vec<usize>,
    /// The same, as runs of neighbours.
    runs: Vec<Range<usize>>,
    /// The cells of the symbols that carry data, over which an estimate's error is measured.
    pub measured: Vec<Range<usize>>,
    /// The amplitude of one antenna's share of a data cell.
    pub amplitude: f32,
}

impl Mapping {
    pub(crate) fn new(grid: &ResourceGrid, format: &Format) -> Self {
        let used = format.words_per_slot() * format.code().slots();
        let used: Vec<usize> = grid.data_runs().iter().cloned().flatten().take(used).collect();
        let symbols = grid.cells().chunks(grid.carriers()).enumerate();
        let with_data = symbols.filter(|(_, cells)| cells.contains(&Cell::Data));
        let measured: Vec<usize> = with_data
            .flat_map(|(symbol, cells)| symbol * cells.len()..(symbol + 1) * cells.len())
            .collect();
        Self {
            tx: grid.tx(),
            cells: grid.cells().len(),
            runs: runs(&used),
            used,
            measured: runs(&measured),
            amplitude: grid.data_amplitude() / (grid.tx() as f32).sqrt(),
        }
    }

    /// The cells that carry words.
    pub(crate) fn len(&self) -> usize {
        self.used.len()
    }

    /// Puts a slot's words in their cells.
    pub(crate) fn place(&self, words: &[Complex32], cells: &mut [Complex32]) {
        if self.tx == 1 {
            return self.for_each_run(|run, among_data| {
                scale(&words[among_data], self.amplitude, &mut cells[run])
            });
        }
        for (antenna, cells) in cells.chunks_exact_mut(self.cells).enumerate() {
            for (&cell, values) in self.used.iter().zip(words.chunks_exact(self.tx)) {
                cells[cell] = values[antenna] * self.amplitude;
            }
        }
    }

    /// Takes out what a detector needs of a slot: by cell, the samples and the matrix of gains.
    pub(crate) fn gather(
        &self,
        cells: &[Complex32],
        response: &[Complex32],
        received: &mut [Complex32],
        gains: &mut [Complex32],
    ) {
        self.transpose(cells, 1.0, received);
        self.transpose(response, self.amplitude, gains);
    }

    /// From rows of cells to a group of values for each data cell.
    fn transpose(&self, rows: &[Complex32], factor: f32, groups: &mut [Complex32]) {
        let count = rows.len() / self.cells;
        if count == 1 {
            return self.for_each_run(|run, among_data| {
                scale(&rows[run], factor, &mut groups[among_data])
            });
        }
        // Constant sizes let the usual groups unroll.
        match count {
            2 => self.transpose_rows(2, rows, factor, groups),
            4 => self.transpose_rows(4, rows, factor, groups),
            _ => self.transpose_rows(count, rows, factor, groups),
        }
    }

    #[inline(always)]
    fn transpose_rows(
        &self,
        count: usize,
        rows: &[Complex32],
        factor: f32,
        groups: &mut [Complex32],
    ) {
        for (&cell, group) in self.used.iter().zip(groups.chunks_exact_mut(count)) {
            for (row, value) in group.iter_mut().enumerate() {
                *value = rows[row * self.cells + cell] * factor;
            }
        }
    }

    /// Calls `each` with a run of cells, and with its place among the data cells.
    fn for_each_run(&self, mut each: impl FnMut(Range<usize>, Range<usize>)) {
        let mut start = 0;
        for run in &self.runs {
            each(run.clone(), start..start + run.len());
            start += run.len();
        }
    }
}

fn runs(cells: &[usize]) -> Vec<Range<usize>> {
    cells.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len()).collect()
}

fn scale(from: &[Complex32], factor: f32, to: &mut [Complex32]) {
    if factor == 1.0 {
        return to.copy_from_slice(from);
    }
    to.iter_mut().zip(from).for_each(|(to, from)| *to = from * factor);
}
