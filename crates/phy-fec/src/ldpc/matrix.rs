use phy_core::Bit;

use crate::{Error, Result};

/// A sparse binary matrix H, with a row for each check and a column for each bit of a codeword.
///
/// ```
/// use phy_core::Bit::{One, Zero};
/// let h = phy_fec::ldpc::ParityCheck::from_rows(3, [[0, 1], [1, 2]])?;
/// assert_eq!(h.failed_checks(&[One, One, Zero])?, 1);
/// # Ok::<(), phy_fec::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ParityCheck {
    length: usize,
    /// Row i is `columns[starts[i]..starts[i + 1]]`.
    starts: Vec<u32>,
    columns: Vec<u32>,
}

impl ParityCheck {
    /// The most columns, and the most rows.
    pub const MAX_LENGTH: usize = 1 << 21;
    /// The most ones.
    pub const MAX_EDGES: usize = 1 << 24;

    /// A matrix of `length` columns. Each row lists the columns of its ones, from 0, in any order.
    ///
    /// # Errors
    /// If there is no row, a column is outside the matrix or twice in a row, or a size is above its
    /// limit.
    pub fn from_rows(
        length: usize,
        rows: impl IntoIterator<Item = impl IntoIterator<Item = usize>>,
    ) -> Result<Self> {
        phy_core::Error::check_range("length", length, 1..=Self::MAX_LENGTH)?;
        let mut starts = vec![0];
        let mut columns = Vec::new();
        for row in rows {
            phy_core::Error::check_range("checks", starts.len(), 1..=Self::MAX_LENGTH)?;
            let start = columns.len();
            for column in row {
                columns
                    .push(phy_core::Error::check_range("column", column, 0..=length - 1)? as u32);
                phy_core::Error::check_range("edges", columns.len(), 0..=Self::MAX_EDGES)?;
            }
            columns[start..].sort_unstable();
            if let Some([twice, _]) = columns[start..].array_windows().find(|[a, b]| a == b) {
                let allowed = format_args!("listed only once in row {}", starts.len() - 1);
                return Err(Error::invalid("column", twice, allowed));
            }
            starts.push(columns.len() as u32);
        }
        phy_core::Error::check_range("checks", starts.len() - 1, 1..=Self::MAX_LENGTH)?;
        Ok(Self { length, starts, columns })
    }

    /// A repeat-accumulate matrix from a table of addresses, as DVB-S2 defines its codes.
    ///
    /// Each line of the table stands for `group` message bits. Bit i of the group joins the checks
    /// (a + i·`checks`/`group`) mod `checks`, for each address a of the line. The parity bits follow
    /// the message, and parity bit j joins checks j and j + 1.
    ///
    /// # Errors
    /// If `group` does not divide `checks`, an address is too large or repeated, or a size is above
    /// its limit.
    pub fn from_addresses(table: &[&[u32]], group: usize, checks: usize) -> Result<Self> {
        phy_core::Error::check_range("checks", checks, 1..=Self::MAX_LENGTH)?;
        if !checks.is_multiple_of(group) {
            return Err(Error::invalid("group", group, format_args!("a divisor of {checks}")));
        }
        let k = table.len() * group;
        let addresses = table.iter().map(|line| line.len()).sum();
        phy_core::Error::check_range("length", k + checks, 1..=Self::MAX_LENGTH)?;
        phy_core::Error::check_range(
            "edges",
            group.saturating_mul(addresses),
            0..=Self::MAX_EDGES,
        )?;
        let mut rows: Vec<Vec<usize>> =
            (0..checks).map(|j| (k + j.saturating_sub(1)..=k + j).collect()).collect();
        for (index, line) in table.iter().enumerate() {
            for &address in *line {
                let address =
                    phy_core::Error::check_range("address", address as usize, 0..=checks - 1)?;
                for i in 0..group {
                    rows[(address + i * (checks / group)) % checks].push(index * group + i);
                }
            }
        }
        Self::from_rows(k + checks, rows)
    }

    /// The columns, N.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The rows, M. Some may be sums of others.
    pub fn checks(&self) -> usize {
        self.starts.len() - 1
    }

    /// The ones, which are the edges of the Tanner graph.
    pub fn edges(&self) -> usize {
        self.columns.len()
    }

    /// The columns of each row's ones, in increasing order.
    #[inline(always)]
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        self.starts.array_windows().map(|&[start, end]| &self.columns[start as usize..end as usize])
    }

    /// The matrix with rows and columns exchanged.
    #[must_use]
    pub fn transposed(&self) -> Self {
        let mut starts = vec![0; self.length + 1];
        self.columns.iter().for_each(|&column| starts[column as usize + 1] += 1);
        (0..self.length).for_each(|i| starts[i + 1] += starts[i]);
        let mut next = starts.clone();
        let mut columns = vec![0; self.edges()];
        for (index, row) in self.rows().enumerate() {
            for &column in row {
                columns[next[column as usize] as usize] = index as u32;
                next[column as usize] += 1;
            }
        }
        Self { length: self.checks(), starts, columns }
    }

    /// The weight of the syndrome H·`word`, which is 0 for a codeword.
    ///
    /// # Errors
    /// If the word is not as long as a row.
    pub fn failed_checks(&self, word: &[Bit]) -> Result<usize> {
        phy_core::Error::check_length("word", word.len(), self.length)?;
        let sum = |row: &[u32]| row.iter().fold(Bit::Zero, |sum, &i| sum ^ word[i as usize]);
        Ok(self.rows().filter(|row| sum(row) == Bit::One).count())
    }

    /// The number of cycles of length 4: of pairs of checks that share a pair of bits.
    pub fn four_cycles(&self) -> u64 {
        let columns = self.transposed();
        let mut shared = vec![0u32; self.checks()];
        let mut cycles = 0;
        for (row, check) in self.rows().zip(0..) {
            let neighbours = row.iter().flat_map(|&bit| columns.row(bit));
            let earlier = neighbours.filter(|&&other| other < check);
            for &other in earlier.clone() {
                cycles += u64::from(shared[other as usize]);
                shared[other as usize] += 1;
            }
            earlier.for_each(|&other| shared[other as usize] = 0);
        }
        cycles
    }

    /// The largest Z for which the matrix is made of Z × Z circulant blocks; 1 if there is none.
    pub fn lifting(&self) -> usize {
        let divides =
            |z: &usize| self.length.is_multiple_of(*z) && self.checks().is_multiple_of(*z);
        let is_circulant = |z: u32| {
            let next = |i: u32| i - i % z + (i + 1) % z;
            (0..self.checks() as u32).all(|check| {
                let row = self.row(check);
                let below = self.row(next(check));
                let is_shifted = |&bit: &u32| below.binary_search(&next(bit)).is_ok();
                row.len() == below.len() && row.iter().all(is_shifted)
            })
        };
        (2..=self.checks()).rev().filter(divides).find(|&z| is_circulant(z as u32)).unwrap_or(1)
    }

    /// The rows' columns, back to back.
    #[inline(always)]
    pub(super) fn ones(&self) -> &[u32] {
        &self.columns
    }

    pub(crate) fn row(&self, index: u32) -> &[u32] {
        let index = index as usize;
        &self.columns[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    pub(super) fn max_row_weight(&self) -> usize {
        self.rows().map(<[u32]>::len).max().unwrap_or(0)
    }
}
