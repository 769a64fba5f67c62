//! MacKay's alist format: the sizes, the greatest weights, the weight of each column and row, and
//! then the places of the ones in each column and row, counted from 1.

use std::path::Path;

use super::ParityCheck;
use crate::number_files::Numbers;
use crate::{Error, Result};

pub(super) const MAX_FILE_BYTES: u64 = 1 << 28;

/// Whether the lists of an alist file are filled to one length.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Padding {
    /// Zeros fill each list to the greatest weight, as in MacKay's definition.
    #[default]
    Zeros,
    /// Each list is as long as its weight.
    None,
}

impl ParityCheck {
    /// Reads an alist file of at most 256 MiB, in UTF-8 or UTF-16. The error does not name the path.
    ///
    /// # Errors
    /// If the file cannot be read, is too large, or is refused by [`from_alist`](Self::from_alist).
    pub fn read_alist(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_alist(&phy_core::text::read(path.as_ref(), MAX_FILE_BYTES)?)
    }

    /// Parses an alist.
    ///
    /// Lists may be padded or not, unsorted, and wrapped over lines. White space, commas and
    /// semicolons separate numbers, and `#`, `%` and `//` start comments. The lists of the columns
    /// and of the rows must agree.
    ///
    /// Some programs write the rows first, so the larger of the two sizes is taken as the code's
    /// length. For a matrix that has more checks than bits, take the result
    /// [`transposed`](Self::transposed).
    ///
    /// ```
    /// use phy_fec::ldpc::ParityCheck;
    /// let h = ParityCheck::from_alist("3 2\n2 2\n1 2 1\n2 2\n1\n1 2\n2\n1 2\n2 3\n")?;
    /// assert_eq!(h, ParityCheck::from_rows(3, [[0, 1], [1, 2]])?);
    /// # Ok::<(), phy_fec::Error>(())
    /// ```
    ///
    /// # Errors
    /// With the line, if a number is missing, out of range or left over, or the two lists disagree.
    pub fn from_alist(text: &str) -> Result<Self> {
        let text = phy_core::text::decode(text.as_bytes())?;
        let mut reader = Numbers::with_fault(&text, |line, cause| Error::Alist { line, cause });
        let columns = reader.next("the number of columns", 1..=Self::MAX_LENGTH)?;
        let rows = reader.next("the number of rows", 1..=Self::MAX_LENGTH)?;
        let column_limit = reader.next("the greatest column weight", 0..=Self::MAX_LENGTH)?;
        let row_limit = reader.next("the greatest row weight", 0..=Self::MAX_LENGTH)?;
        let column_weights = read_weights(&mut reader, "column", columns, column_limit.min(rows))?;
        let row_weights = read_weights(&mut reader, "row", rows, row_limit.min(columns))?;

        let lists = column_weights.iter().enumerate();
        let lists =
            lists.map(|(index, &weight)| read_list(&mut reader, "column", index, weight, rows));
        let by_column = Self::from_rows(rows, lists.collect::<Result<Vec<_>>>()?)?;
        let matrix = by_column.transposed();
        for (index, (&weight, row)) in row_weights.iter().zip(matrix.rows()).enumerate() {
            let list = read_list(&mut reader, "row", index, weight, columns)?;
            if !list.into_iter().eq(row.iter().map(|&column| column as usize)) {
                let cause = format_args!("row {} disagrees with the columns' lists", index + 1);
                return Err(reader.error(cause));
            }
        }
        reader.skip_zeros();
        reader.finish("the last row")?;
        Ok(if rows > columns { by_column } else { matrix })
    }

    /// The matrix as an alist, columns first.
    pub fn to_alist(&self, padding: Padding) -> String {
        fn line(numbers: impl IntoIterator<Item = usize>) -> String {
            numbers.into_iter().map(|number| number.to_string()).collect::<Vec<_>>().join(" ")
                + "\n"
        }
        let sides = [&self.transposed(), self];
        let mut text = line(sides.map(Self::checks)) + &line(sides.map(Self::max_row_weight));
        text.extend(sides.map(|side| line(side.rows().map(<[u32]>::len))));
        for side in sides {
            let width = if padding == Padding::Zeros { side.max_row_weight() } else { 0 };
            text.extend(side.rows().map(|list| {
                let zeros = std::iter::repeat_n(0, width.saturating_sub(list.len()));
                line(list.iter().map(|&place| place as usize + 1).chain(zeros))
            }));
        }
        text
    }
}

/// Memory grows with what the file holds, and not with what its header claims.
fn read_weights(
    reader: &mut Numbers,
    side: &str,
    count: usize,
    limit: usize,
) -> Result<Vec<usize>> {
    let mut weights = Vec::new();
    let mut edges = 0;
    for index in 1..=count {
        let weight = reader.next(format_args!("the weight of {side} {index}"), 0..=limit)?;
        weights.push(weight);
        edges += weight;
        if edges > ParityCheck::MAX_EDGES {
            let limit = ParityCheck::MAX_EDGES;
            return Err(reader.error(format_args!("the matrix has more than {limit} ones")));
        }
    }
    Ok(weights)
}

/// One list, sorted and counted from 0.
fn read_list(
    reader: &mut Numbers,
    side: &str,
    index: usize,
    weight: usize,
    size: usize,
) -> Result<Vec<usize>> {
    let number = index + 1;
    let mut list = Vec::new();
    while list.len() < weight {
        let place = reader.next(format_args!("an entry of {side} {number}"), 0..=size)?;
        list.extend(place.checked_sub(1));
    }
    list.sort_unstable();
    match list.array_windows().find(|[a, b]| a == b) {
        Some([a, _]) => Err(reader.error(format_args!("{side} {number} lists {} twice", a + 1))),
        None => Ok(list),
    }
}
