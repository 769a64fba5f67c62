//! Matrices of circulant blocks, and their `.qc` files.

use std::path::Path;

use super::ParityCheck;
use super::alist::MAX_FILE_BYTES;
use crate::number_files::Numbers;
use crate::{Error, RateMatching, Result};

/// A shifted identity at one place of a base matrix: its row i has a one in column
/// (i + `shift`) mod Z.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Circulant {
    /// The row of the base matrix.
    pub row: usize,
    /// The column of the base matrix.
    pub column: usize,
    /// The shift, which is taken modulo Z.
    pub shift: usize,
}

/// A quasi-cyclic matrix: a base matrix whose entries are *lifted* to Z × Z sums of circulants,
/// and the columns of it that are not sent.
///
/// ```
/// use phy_fec::ldpc::{Code, QuasiCyclic};
/// let tanner = QuasiCyclic::from_qc("5 3 31\n1 2 4 8 16\n5 10 20 9 18\n25 19 7 14 28")?;
/// let code = Code::new(tanner.matrix().clone())?;
/// assert_eq!((code.n(), code.k()), (155, 64));
/// # Ok::<(), phy_fec::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct QuasiCyclic {
    matrix: ParityCheck,
    lifting: usize,
    punctured: Vec<usize>,
}

impl QuasiCyclic {
    /// Lifts a base matrix of `rows` × `columns` by Z = `lifting`. Circulants at one place add.
    ///
    /// # Errors
    /// If a circulant is outside the base matrix or listed twice, or the matrix is too large.
    pub fn new(
        rows: usize,
        columns: usize,
        lifting: usize,
        circulants: impl IntoIterator<Item = Circulant>,
    ) -> Result<Self> {
        phy_core::Error::check_range("lifting", lifting, 1..=ParityCheck::MAX_LENGTH)?;
        phy_core::Error::check_range("rows", rows, 1..=ParityCheck::MAX_LENGTH / lifting)?;
        phy_core::Error::check_range("columns", columns, 1..=ParityCheck::MAX_LENGTH / lifting)?;
        let mut layers = vec![Vec::new(); rows];
        for circulant in circulants {
            phy_core::Error::check_range("row", circulant.row, 0..=rows - 1)?;
            phy_core::Error::check_range("column", circulant.column, 0..=columns - 1)?;
            layers[circulant.row].push(circulant);
        }
        let row = |check: usize| {
            let one = move |block: &Circulant| {
                block.column * lifting + (check + block.shift % lifting) % lifting
            };
            layers[check / lifting].iter().map(one)
        };
        let matrix = ParityCheck::from_rows(columns * lifting, (0..rows * lifting).map(row))?;
        Ok(Self { matrix, lifting, punctured: Vec::new() })
    }

    /// Reads a `.qc` file of at most 256 MiB, as [`from_qc`](Self::from_qc) does.
    ///
    /// # Errors
    /// If the file cannot be read or parsed. The error does not name the path.
    pub fn read_qc(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_qc(&phy_core::text::read(path.as_ref(), MAX_FILE_BYTES)?)
    }

    /// Parses AFF3CT's `.qc` form: the base matrix's columns and rows, and Z; then its shifts row by
    /// row, with −1 for a zero block; then, optionally, a 1 for each column that is sent and a 0 for
    /// each that is punctured. Separators and comments are as in an alist.
    ///
    /// # Errors
    /// With the line, if a number is missing, out of range or left over.
    pub fn from_qc(text: &str) -> Result<Self> {
        const MOST: usize = ParityCheck::MAX_LENGTH;
        let text = phy_core::text::decode(text.as_bytes())?;
        let mut reader = Numbers::new(&text);
        let columns = reader.next("the number of columns", 1..=MOST)?;
        let rows = reader.next("the number of rows, which follows that of columns", 1..=columns)?;
        let lifting = reader.next("the size of a block", 1..=MOST / columns)?;
        let mut circulants = Vec::new();
        for row in 0..rows {
            for column in 0..columns {
                let what = format_args!("the shift in row {}, column {}", row + 1, column + 1);
                let shift = usize::try_from(reader.next(what, -1..=MOST as i64)?);
                circulants.extend(shift.map(|shift| Circulant { row, column, shift }));
            }
            if circulants.len() * lifting > ParityCheck::MAX_EDGES {
                let limit = ParityCheck::MAX_EDGES;
                return Err(reader.error(format_args!("the matrix has more than {limit} ones")));
            }
        }
        let mut punctured = Vec::new();
        for column in 0..if reader.is_empty() { 0 } else { columns } {
            if reader.next(format_args!("the puncturing of column {}", column + 1), 0..=1)? == 0 {
                punctured.push(column);
            }
        }
        reader.finish("the puncturing")?;
        Self::new(rows, columns, lifting, circulants)?.with_punctured(punctured)
    }

    /// Leaves these columns of the base matrix unsent.
    ///
    /// # Errors
    /// If one is outside the base matrix.
    pub fn with_punctured(self, columns: impl IntoIterator<Item = usize>) -> Result<Self> {
        let punctured = Vec::from_iter(columns);
        let count = self.matrix.length() / self.lifting;
        if let Some(column) = punctured.iter().find(|&&column| column >= count) {
            return Err(Error::invalid("column", column, format_args!("below {count}")));
        }
        Ok(Self { punctured, ..self })
    }

    /// The lifted matrix.
    pub fn matrix(&self) -> &ParityCheck {
        &self.matrix
    }

    /// The size of a block, Z.
    pub fn lifting(&self) -> usize {
        self.lifting
    }

    /// The places of the bits that are not sent.
    pub fn punctured_bits(&self) -> impl Iterator<Item = usize> {
        let z = self.lifting;
        self.punctured.iter().flat_map(move |column| column * z..(column + 1) * z)
    }

    /// What is sent of a codeword.
    ///
    /// # Errors
    /// If every column is punctured.
    pub fn rate_matching(&self) -> Result<RateMatching> {
        RateMatching::puncturing(self.matrix.length(), self.punctured_bits())
    }
}
