//! A line for each packet, as soon as it is found.

use anyhow::Result;
use serde_json::Value;

use crate::{print, progress};

/// The width of a column on a terminal, where the rows to come are not known.
const WIDTH: usize = 10;

/// Prints objects that have the same fields: as JSON, or some of the fields as a table.
pub(super) struct Rows {
    /// `None` for JSON.
    columns: Option<Vec<&'static str>>,
}

impl Rows {
    /// Prints the table's header.
    pub(super) fn start(columns: Vec<&'static str>, json: bool) -> Result<Self> {
        if !json {
            print_line(columns.iter().map(|name| name.to_string()))?;
        }
        Ok(Self { columns: (!json).then_some(columns) })
    }

    pub(super) fn print(&self, object: &Value) -> Result<()> {
        if print::is_terminal() {
            progress::clear();
        }
        match &self.columns {
            Some(columns) => print_line(columns.iter().map(|name| print::show(&object[name]))),
            None => print::text(&format!("{object}\n")),
        }
    }
}

/// The cells are names and numbers, which need no quotes.
fn print_line(cells: impl Iterator<Item = String>) -> Result<()> {
    let line = match print::is_terminal() {
        true => cells.map(|cell| format!("{cell:>WIDTH$}")).collect::<Vec<_>>().join(" "),
        false => cells.collect::<Vec<_>>().join(","),
    };
    print::text(&(line + "\n"))
}
