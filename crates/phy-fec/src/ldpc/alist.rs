//! MacKay's alist format: the sizes, the greatest weights, the weight of each column and row, and
//! then the places of the ones in each column and row, counted from 1.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::Path;

use super::ParityCheck;
use crate::{Error, Result};

const MAX_FILE_BYTES: u64 = 1 << 28;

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
    pub fn from_alist(text: &str) -> Result<Self> {
        let text = phy_core::text::decode(text.as_bytes())?;
        let mut reader = Reader { words: words(&text), line: 1 };
        let columns = reader.number("the number of columns", 1..=Self::MAX_LENGTH)?;
        let rows = reader.number("the number of rows", 1..=Self::MAX_LENGTH)?;
        let column_limit = reader.number("the greatest column weight", 0..=Self::MAX_LENGTH)?;
        let row_limit = reader.number("the greatest row weight", 0..=Self::MAX_LENGTH)?;
        let column_weights = reader.weights("column", columns, column_limit.min(rows))?;
        let row_weights = reader.weights("row", rows, row_limit.min(columns))?;

        let lists = column_weights.iter().enumerate();
        let lists = lists.map(|(index, &weight)| reader.list("column", index, weight, rows));
        let by_column = Self::from_rows(rows, lists.collect::<Result<Vec<_>>>()?)?;
        let matrix = by_column.transposed();
        for (index, (&weight, row)) in row_weights.iter().zip(matrix.rows()).enumerate() {
            let list = reader.list("row", index, weight, columns)?;
            if !list.into_iter().eq(row.iter().map(|&column| column as usize)) {
                let cause = format_args!("row {} disagrees with the columns' lists", index + 1);
                return Err(reader.error(cause));
            }
        }
        if let Some((line, word)) = reader.words.find(|(_, word)| word.parse() != Ok(0)) {
            return Err(Error::Alist {
                line,
                cause: format!("\"{word:.20}\" follows the last row"),
            });
        }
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

/// The words outside comments, with their lines.
fn words(text: &str) -> impl Iterator<Item = (usize, &str)> {
    // U+001A ends a file from DOS.
    let separates = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '\u{1a}');
    text.lines().zip(1..).flat_map(move |(text, line)| {
        let comment = ["#", "%", "//"].iter().filter_map(|mark| text.find(mark)).min();
        let words = text[..comment.unwrap_or(text.len())].split(separates);
        words.filter(|word| !word.is_empty()).map(move |word| (line, word))
    })
}

struct Reader<I> {
    words: I,
    line: usize,
}

impl<'a, I: Iterator<Item = (usize, &'a str)>> Reader<I> {
    fn error(&self, cause: impl Display) -> Error {
        Error::Alist { line: self.line, cause: cause.to_string() }
    }

    fn number(&mut self, what: impl Display, range: RangeInclusive<usize>) -> Result<usize> {
        let Some((line, word)) = self.words.next() else {
            return Err(self.error(format_args!("the file ends before {what}")));
        };
        self.line = line;
        word.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
            let (low, high) = range.into_inner();
            self.error(format_args!(
                "{what} is \"{word:.20}\": it must be a whole number from {low} to {high}"
            ))
        })
    }

    /// Memory grows with what the file holds, and not with what its header claims.
    fn weights(&mut self, side: &str, count: usize, limit: usize) -> Result<Vec<usize>> {
        let (mut weights, mut edges) = (Vec::new(), 0);
        for index in 1..=count {
            let weight = self.number(format_args!("the weight of {side} {index}"), 0..=limit)?;
            weights.push(weight);
            edges += weight;
            if edges > ParityCheck::MAX_EDGES {
                let limit = ParityCheck::MAX_EDGES;
                return Err(self.error(format_args!("the matrix has more than {limit} ones")));
            }
        }
        Ok(weights)
    }

    /// One list, sorted and counted from 0.
    fn list(&mut self, side: &str, index: usize, weight: usize, size: usize) -> Result<Vec<usize>> {
        let (mut list, index) = (Vec::new(), index + 1);
        while list.len() < weight {
            let place = self.number(format_args!("an entry of {side} {index}"), 0..=size)?;
            list.extend(place.checked_sub(1));
        }
        list.sort_unstable();
        match list.array_windows().find(|[a, b]| a == b) {
            Some([a, _]) => Err(self.error(format_args!("{side} {index} lists {} twice", a + 1))),
            None => Ok(list),
        }
    }
}
