//! Between the order of space-time words and that of the grid's cells.

use std::ops::Range;

use chanest::slot::{ErrorModel, Estimate};
use phy_core::{Complex32, NoiseVariance};
use phy_ofdm::{Cell, ResourceGrid};

/// The data cells that carry words. Any that are left over stay empty.
#[derive(Debug, Clone)]
pub(super) struct Mapping {
    tx: usize,
    rx: usize,
    /// The cells of one antenna.
    cells: usize,
    used: Vec<usize>,
    /// The same, as runs of neighbours.
    runs: Vec<Range<usize>>,
    /// The cells of the symbols that carry data, over which an estimate's error is measured.
    pub measured: Vec<Range<usize>>,
    /// The amplitude of one antenna's share of a data cell.
    amplitude: f32,
}

impl Mapping {
    pub(super) fn new(grid: &ResourceGrid, rx: usize, used: usize) -> Self {
        let used: Vec<usize> = grid.data_runs().iter().cloned().flatten().take(used).collect();
        let symbols = grid.cells().chunks(grid.carriers()).enumerate();
        let with_data = symbols.filter(|(_, cells)| cells.contains(&Cell::Data));
        let measured: Vec<usize> = with_data
            .flat_map(|(symbol, cells)| symbol * cells.len()..(symbol + 1) * cells.len())
            .collect();
        Self {
            tx: grid.tx(),
            rx,
            cells: grid.cells().len(),
            runs: runs(&used),
            used,
            measured: runs(&measured),
            amplitude: grid.data_amplitude() / (grid.tx() as f32).sqrt(),
        }
    }

    /// The cells that carry words.
    pub(super) fn len(&self) -> usize {
        self.used.len()
    }

    /// Puts a slot's words in their cells.
    pub(super) fn place(&self, words: &[Complex32], cells: &mut [Complex32]) {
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
    pub(super) fn gather(
        &self,
        cells: &[Complex32],
        response: &[Complex32],
        received: &mut [Complex32],
        gains: &mut [Complex32],
    ) {
        self.transpose(cells, 1.0, received);
        self.transpose(response, self.amplitude, gains);
    }

    /// The variance of noise and of the estimate's error together, in the data cell of this index.
    pub(super) fn disturbance(
        &self,
        index: usize,
        estimate: &Estimate,
        noise: NoiseVariance,
    ) -> f64 {
        self.disturbance_of(self.error_in(self.used[index], estimate), estimate, noise)
    }

    /// Scales each cell's samples and gains, so that all have the disturbance `reference`.
    pub(super) fn whiten(
        &self,
        estimate: &Estimate,
        noise: NoiseVariance,
        reference: f64,
        received: &mut [Complex32],
        gains: &mut [Complex32],
    ) {
        let first = estimate.variance[0];
        let is_even =
            estimate.variance.iter().fold(true, |all, &variance| all & (variance == first));
        if is_even && self.disturbance(0, estimate, noise) == reference {
            return;
        }
        let mut last_error = f32::NAN;
        let mut weight = 1.0;
        for (index, &cell) in self.used.iter().enumerate() {
            let error = self.error_in(cell, estimate);
            if error != last_error {
                last_error = error;
                weight = ((reference / self.disturbance_of(error, estimate, noise)) as f32).sqrt();
            }
            if weight != 1.0 {
                let pairs = self.rx * self.tx;
                received[index * self.rx..][..self.rx].iter_mut().for_each(|y| *y *= weight);
                gains[index * pairs..][..pairs].iter_mut().for_each(|h| *h *= weight);
            }
        }
    }

    /// The error variances in a cell, summed over the transmit antennas.
    #[inline]
    fn error_in(&self, cell: usize, estimate: &Estimate) -> f32 {
        (0..self.tx).map(|antenna| estimate.variance[antenna * self.cells + cell]).sum()
    }

    fn disturbance_of(&self, error: f32, estimate: &Estimate, noise: NoiseVariance) -> f64 {
        let error = f64::from(error);
        let excess =
            if estimate.error_model == ErrorModel::Unbiased { error / self.tx as f64 } else { 0.0 };
        (noise.get() * (1.0 + excess) + f64::from(self.amplitude).powi(2) * error)
            .clamp(1e-30, 1e30)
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
