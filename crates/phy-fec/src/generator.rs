//! A dense generator matrix, and Gauss-Jordan elimination on it.

/// `k` rows of `n` bits, each in `words` numbers of 64.
#[derive(Debug, Clone)]
pub(crate) struct Generator {
    pub k: usize,
    pub n: usize,
    pub words: usize,
    rows: Vec<u64>,
}

/// Adds one row of bits to another.
#[inline(always)]
pub(crate) fn add(sum: &mut [u64], term: &[u64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum ^= term);
}

/// Whether a row of bits has a one in this column.
#[inline(always)]
pub(crate) fn has(row: &[u64], column: usize) -> bool {
    row[column / 64] >> (column % 64) & 1 == 1
}

impl Generator {
    pub(crate) fn zeros(k: usize, n: usize) -> Self {
        let words = n.div_ceil(64);
        Self { k, n, words, rows: vec![0; k * words] }
    }

    /// Puts a one into a row.
    pub(crate) fn set(&mut self, row: usize, column: usize) {
        self.rows[row * self.words + column / 64] |= 1 << (column % 64);
    }

    /// Takes the entries of a matrix of the same size.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.rows.copy_from_slice(&other.rows);
    }

    #[inline(always)]
    pub(crate) fn row(&self, index: usize) -> &[u64] {
        &self.rows[index * self.words..][..self.words]
    }

    #[inline(always)]
    pub(crate) fn has(&self, row: usize, column: usize) -> bool {
        has(self.row(row), column)
    }

    /// The steps that [`reduce`](Self::reduce) takes.
    pub(crate) fn reduction_cost(&self) -> f64 {
        (self.k as f64).powi(2) * self.words as f64 / 4.0
    }

    /// Adds a row to every other that has a one in this column.
    pub(crate) fn pivot(&mut self, row: usize, column: usize) {
        phy_core::vectorize!(_ => match self.words {
            1 => self.pivot_short::<1>(row, column),
            2 => self.pivot_short::<2>(row, column),
            3 => self.pivot_short::<3>(row, column),
            4 => self.pivot_short::<4>(row, column),
            _ => self.pivot_long(row, column),
        });
    }

    /// To add a masked row of a few words costs less than a branch that cannot be predicted.
    #[inline(always)]
    fn pivot_short<const WORDS: usize>(&mut self, row: usize, column: usize) {
        let (rows, _) = self.rows.as_chunks_mut::<WORDS>();
        let term = rows[row];
        let (word, shift) = (column / 64 % WORDS, column % 64);
        for other in rows.iter_mut() {
            let mask = (other[word] >> shift & 1).wrapping_neg();
            add(other, &term.map(|bits| bits & mask));
        }
        rows[row] = term;
    }

    #[inline(always)]
    fn pivot_long(&mut self, row: usize, column: usize) {
        let (before, rest) = self.rows.split_at_mut(row * self.words);
        let (term, after) = rest.split_at_mut(self.words);
        for other in before.chunks_exact_mut(self.words).chain(after.chunks_exact_mut(self.words)) {
            if has(other, column) {
                add(other, term);
            }
        }
    }

    /// Makes as many rows as it can systematic on these columns, taken in order. It returns the
    /// column of each row that has one.
    pub(crate) fn reduce(&mut self, columns: impl Iterator<Item = usize>) -> Vec<Option<usize>> {
        let mut pivots = vec![None; self.k];
        let mut open: Vec<usize> = (0..self.k).collect();
        for column in columns {
            if let Some(place) = open.iter().position(|&row| self.has(row, column)) {
                let row = open.swap_remove(place);
                self.pivot(row, column);
                pivots[row] = Some(column);
            }
        }
        pivots
    }
}
