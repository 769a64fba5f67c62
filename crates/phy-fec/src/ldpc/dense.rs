//! Matrices with all their zeros and ones, as text or in NumPy's format.

use std::io::{BufRead, BufReader};
use std::path::Path;

use phy_core::npy::{self, Header, Kind};

use super::ParityCheck;
use crate::{Error, Result};

/// The most entries in a NumPy file, and the most bytes of text.
const MAX_ENTRIES: u64 = 1 << 32;
const MAX_TEXT_BYTES: u64 = 1 << 30;

impl ParityCheck {
    /// Reads a `.npy` file of up to 2³² zeros and ones, or up to 1 GiB of text for
    /// [`from_dense`](Self::from_dense). The error does not name the path.
    ///
    /// # Errors
    /// If the file cannot be read, is too large, or does not hold a matrix of zeros and ones.
    pub fn read_dense(path: impl AsRef<Path>) -> Result<Self> {
        let unreadable =
            |cause| phy_core::Error::Text { cause: format!("cannot be read: {cause}") };
        let mut file = BufReader::new(std::fs::File::open(&path).map_err(unreadable)?);
        if file.fill_buf().map_err(unreadable)?.starts_with(npy::MAGIC) {
            return Self::from_npy(&mut file);
        }
        Self::from_dense(&phy_core::text::read(path.as_ref(), MAX_TEXT_BYTES)?)
    }

    fn from_npy(file: &mut impl BufRead) -> Result<Self> {
        let header = Header::read(file)?;
        let [checks, length] = header.shape[..] else {
            return Err(Error::invalid("axes", header.shape.len(), "2 for a matrix"));
        };
        phy_core::Error::check_range("checks", checks, 1..=Self::MAX_LENGTH as u64)?;
        phy_core::Error::check_range("entries", header.count(), 1..=MAX_ENTRIES)?;
        if header.element.kind == Kind::Complex {
            return Err(Error::invalid("type", "complex", "that of real numbers"));
        }
        let mut rows = vec![Vec::new(); checks as usize];
        let mut ones = 0;
        for index in 0..header.count() {
            let value = header.element.read(file)?;
            if value == 0.0 {
                continue;
            }
            let (row, column) = match header.is_fortran_order {
                true => (index % checks, index / checks),
                false => (index / length, index % length),
            };
            if value != 1.0 {
                return Err(Error::invalid(
                    "entry",
                    format_args!("{value} at [{row}, {column}]"),
                    "0 or 1",
                ));
            }
            ones = phy_core::Error::check_range("edges", ones + 1, 0..=Self::MAX_EDGES)?;
            rows[row as usize].push(column as usize);
        }
        Self::from_rows(length as usize, rows)
    }

    /// Parses a matrix with a line for each row, as NumPy's `savetxt` or MATLAB's `writematrix` give it.
    ///
    /// White space, commas, semicolons, quotes and brackets separate entries, which may be written
    /// as floats or run together. `#`, `%` and `//` start comments.
    ///
    /// ```
    /// use phy_fec::ldpc::ParityCheck;
    /// let h = ParityCheck::from_dense("# H\n1.0, 1.0, 0.0\n011\n")?;
    /// assert_eq!(h, ParityCheck::from_rows(3, [[0, 1], [1, 2]])?);
    /// # Ok::<(), phy_fec::Error>(())
    /// ```
    ///
    /// # Errors
    /// With the line, if an entry is not 0 or 1, or the rows differ in length. Also if there is no
    /// row, or a size is above its limit.
    pub fn from_dense(text: &str) -> Result<Self> {
        let mut length = None;
        let mut rows = Vec::new();
        for (text, line) in text.lines().zip(1..) {
            let entries = entries(text).map_err(|cause| Error::File { line, cause })?;
            if entries.is_empty() {
                continue;
            }
            let first = *length.get_or_insert(entries.len());
            if entries.len() != first {
                let cause = format!("the row has {} entries, and the first {first}", entries.len());
                return Err(Error::File { line, cause });
            }
            rows.push((0..first).filter(|&column| entries[column]).collect::<Vec<_>>());
        }
        let empty = || Error::File { line: 1, cause: "the file has no row of 0 and 1".into() };
        Self::from_rows(length.ok_or_else(empty)?, rows)
    }
}

/// Whether each entry of a line is 1.
fn entries(line: &str) -> Result<Vec<bool>, String> {
    let mut entries = Vec::new();
    for word in crate::number_files::words(line) {
        if word.bytes().all(|digit| matches!(digit, b'0' | b'1')) {
            entries.extend(word.bytes().map(|digit| digit == b'1'));
            continue;
        }
        match word.parse::<f64>() {
            Ok(0.0) => entries.push(false),
            Ok(1.0) => entries.push(true),
            _ => {
                return Err(format!(
                    "an entry is \"{word:.20}\": it must be 0 or 1, with no header"
                ));
            }
        }
    }
    Ok(entries)
}
