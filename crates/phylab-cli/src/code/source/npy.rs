//! NumPy's `.npy` files, with one array or with several that were saved one after another.

use std::collections::VecDeque;
use std::io::{BufRead, Read};

use anyhow::{Context, Result, ensure};
pub(super) use phy_core::npy::MAGIC;
use phy_core::npy::{Element, Header, Kind};

use super::{Content, Reader, UNSIGNED};

/// The values that are read at once.
const PIECE: u64 = 4096;

pub(super) struct Arrays<R> {
    file: R,
    content: Content,
    frame: usize,
    array: Array,
    /// The number of the array at hand, from 1.
    number: usize,
    has_other_ending: bool,
}

/// An array of booleans, integers or floats, whose rows are whole frames.
struct Array {
    element: Element,
    unread: u64,
}

impl<R: BufRead> Arrays<R> {
    pub(super) fn new(mut file: R, content: Content, frame: usize) -> Result<Self> {
        let array = Array::new(&Header::read(&mut file)?, frame)?;
        Ok(Self { file, content, frame, array, number: 1, has_other_ending: false })
    }

    /// Goes on to the next array, and says whether there is one.
    fn advance(&mut self) -> Result<bool> {
        let mut start = Vec::new();
        self.file
            .by_ref()
            .take(MAGIC.len() as u64)
            .read_to_end(&mut start)
            .context("cannot be read")?;
        if start != MAGIC {
            self.has_other_ending = !start.is_empty();
            return Ok(false);
        }
        self.number += 1;
        let array = Header::read_after_magic(&mut self.file)
            .map_err(Into::into)
            .and_then(|header| Array::new(&header, self.frame));
        self.array = array.with_context(|| format!("array {}", self.number))?;
        Ok(true)
    }
}

impl<R: BufRead> Reader for Arrays<R> {
    fn read(&mut self, values: &mut VecDeque<f32>) -> Result<bool> {
        let count = self.array.unread.min(PIECE);
        self.array.unread -= count;
        // Values of 0 and 1 get other advice, once it is known that there are no more.
        let needs_sign = self.content == Content::Llrs && self.array.element.kind == Kind::Unsigned;
        for _ in 0..count {
            let value = self.array.element.read(&mut self.file)? as f32;
            ensure!(!needs_sign || value <= 1.0, "it holds unsigned integers, and {UNSIGNED}");
            values.push_back(value);
        }
        if self.array.unread > 0 { Ok(true) } else { self.advance() }
    }

    fn notes(&self) -> Vec<String> {
        let note = || format!("what follows array {} is no array, and is not read", self.number);
        self.has_other_ending.then(note).into_iter().collect()
    }
}

impl Array {
    fn new(header: &Header, frame: usize) -> Result<Self> {
        let long_axes: Vec<u64> =
            header.shape.iter().copied().filter(|&length| length != 1).collect();
        if let [_, .., row] = long_axes[..] {
            let is_by_rows = !header.is_fortran_order;
            ensure!(is_by_rows, "it is in Fortran order: save np.ascontiguousarray(x)");
            ensure!(
                row % frame as u64 == 0,
                "its rows have {row} values, and a frame has {frame}: if a frame is a column, \
                 save np.ascontiguousarray(x.T)"
            );
        }
        let is_real = header.element.kind != Kind::Complex;
        ensure!(
            is_real,
            "its type is complex: it must be bool, an integer, or a float of 16 to 64 bits"
        );
        Ok(Self { element: header.element, unread: header.count() })
    }
}
