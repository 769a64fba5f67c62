//! What the rows of a text show of its layout. Its values are taken row by row, whatever that is.

use anyhow::{Result, bail};

use super::lines::is_separator;

/// Fewer rows than this may start with 0, 1 by chance.
const ROWS_OF_AN_INDEX: usize = 3;

pub(super) struct Shape {
    frame: usize,
    rows: usize,
    /// The values of each row, while all rows have as many.
    width: Option<usize>,
    /// The first value of the last row, while each is 1 more than the one above.
    counter: Option<f32>,
    /// The note on the first empty cell that may be a missing value.
    gap: Option<String>,
}

impl Shape {
    pub(super) fn new(frame: usize) -> Self {
        Self { frame, rows: 0, width: None, counter: None, gap: None }
    }

    /// Adds a line, with the number of its values and the first of them.
    pub(super) fn add(
        &mut self,
        line: usize,
        text: &str,
        values: usize,
        first: Option<f32>,
    ) -> Result<()> {
        if text.trim() == "\"\"" {
            self.gap.get_or_insert(empty_cell(line, 0));
        }
        let Some(first) = first else { return Ok(()) };
        if !values.is_multiple_of(self.frame) {
            self.check_cells(line, text, values)?;
        }
        let is_first = self.rows == 0;
        let counts_on = if is_first { first <= 1.0 } else { self.counter == Some(first - 1.0) };
        self.width = (is_first || self.width == Some(values)).then_some(values);
        self.counter = counts_on.then_some(first);
        self.rows += 1;
        Ok(())
    }

    /// Adds a part of a line that is too long to be a table's row.
    pub(super) fn add_part(&mut self) {
        self.rows += 1;
        self.width = None;
        self.counter = None;
    }

    /// An empty cell between values is refused. One at an end, or between tabs, may only be layout.
    fn check_cells(&mut self, line: usize, text: &str, values: usize) -> Result<()> {
        let Some(delimiter) = [';', ',', '\t'].into_iter().find(|&mark| text.contains(mark)) else {
            return Ok(());
        };
        let is_empty: Vec<bool> =
            text.split(delimiter).map(|cell| cell.chars().all(is_separator)).collect();
        let first = is_empty.iter().position(|&empty| !empty).unwrap_or(0);
        let last = is_empty.iter().rposition(|&empty| !empty).unwrap_or(0);
        if let Some(cell) = (first..last).find(|&cell| is_empty[cell] && delimiter != '\t') {
            bail!(empty_cell(line, cell));
        }
        let empties = is_empty.iter().filter(|&&empty| empty).count();
        if let Some(cell) = is_empty.iter().position(|&empty| empty)
            && (values + empties).is_multiple_of(self.frame)
        {
            self.gap.get_or_insert(empty_cell(line, cell));
        }
        Ok(())
    }

    pub(super) fn notes(&self) -> Vec<String> {
        let Self { frame, rows, .. } = *self;
        let mut notes = Vec::from_iter(self.gap.clone());
        let Some(width) = self.width.filter(|&width| width > 1) else { return notes };
        let is_wrapped = frame.is_multiple_of(width) && rows != frame;
        if self.counter.is_some() && rows >= ROWS_OF_AN_INDEX {
            notes.push("its first column counts the rows: if it is an index, leave it out".into());
        } else if rows.is_multiple_of(frame) && !width.is_multiple_of(frame) && !is_wrapped {
            notes.push(format!(
                "its {rows} rows of {width} values are read row by row, and a frame has {frame}: \
                 if a frame is a column, transpose it"
            ));
        }
        notes
    }
}

fn empty_cell(line: usize, cell: usize) -> String {
    format!(
        "line {line}: cell {} is empty: give it a value, which for an erased LLR is 0",
        cell + 1
    )
}
