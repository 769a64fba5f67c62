use phy_fec::ldpc::{Circulant, QuasiCyclic};

use super::tables::{GRAPH_1, GRAPH_2, Row};
use crate::{Error, RedundancyVersion, Result};

/// The columns at the start of a codeword that are never sent.
pub(super) const PUNCTURED_COLUMNS: usize = 2;
/// The rows that every rate needs. Each later row adds one column of parity.
pub(super) const CORE_ROWS: usize = 4;

/// One of NR's two base matrices.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BaseGraph {
    /// 46 × 68, for long blocks and high rates.
    One,
    /// 42 × 52, for short blocks and low rates.
    Two,
}

impl BaseGraph {
    /// The standard's choice for a payload of `k` bits at a target rate.
    pub fn choose(k: usize, target_rate: f64) -> Self {
        let is_small = k <= 292 || (k <= 3824 && target_rate <= 0.67);
        if is_small || target_rate <= 0.25 { Self::Two } else { Self::One }
    }

    /// The 51 sizes Z of a block, increasing.
    pub fn liftings() -> impl Iterator<Item = usize> + Clone {
        (2..=384usize).filter(|z| z >> z.trailing_zeros() <= 15)
    }

    /// The rows.
    pub fn rows(self) -> usize {
        self.table().len()
    }

    /// The columns of the message: 22 or 10.
    pub fn message_columns(self) -> usize {
        match self {
            Self::One => 22,
            Self::Two => 10,
        }
    }

    /// The first `rows` rows and the columns that they check, lifted by Z = `lifting`. The first two
    /// columns are punctured.
    ///
    /// # Errors
    /// If `lifting` is not one of the [`liftings`](Self::liftings), or `rows` not from 4 to all.
    pub fn lift(self, lifting: usize, rows: usize) -> Result<QuasiCyclic> {
        if !Self::liftings().any(|z| z == lifting) {
            return Err(Error::not_among("lifting", lifting, "one of NR's 51", Self::liftings()));
        }
        phy_core::Error::check_range("rows", rows, CORE_ROWS..=self.rows())?;
        // Set i has the liftings whose odd part is 2i + 1.
        let set = (lifting >> lifting.trailing_zeros()) / 2;
        let circulants = self.table()[..rows].iter().enumerate().flat_map(|(row, blocks)| {
            blocks.iter().map(move |(column, shifts)| Circulant {
                row,
                column: usize::from(*column),
                shift: shifts[set].into(),
            })
        });
        let matrix = QuasiCyclic::new(rows, self.message_columns() + rows, lifting, circulants)?;
        Ok(matrix.with_punctured(0..PUNCTURED_COLUMNS)?)
    }

    /// The columns of the full circular buffer: 66 or 50.
    pub(super) fn buffer_columns(self) -> usize {
        self.message_columns() + self.rows() - PUNCTURED_COLUMNS
    }

    /// The column of the full buffer at which a redundancy version starts.
    pub(super) fn start_column(self, version: RedundancyVersion) -> usize {
        match self {
            Self::One => [0, 17, 33, 56][version.get()],
            Self::Two => [0, 13, 25, 43][version.get()],
        }
    }

    fn table(self) -> &'static [Row] {
        match self {
            Self::One => &GRAPH_1,
            Self::Two => &GRAPH_2,
        }
    }
}
