//! Results go to standard output, and everything else to standard error.

use std::fmt::Display;
use std::io::{IsTerminal, Write};

use anyhow::{Context, Result};
use phy_core::text::csv_field;

/// Writes to standard output.
pub(crate) fn text(text: &str) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
        .context("cannot write to standard output")
}

/// Writes a line to standard error.
pub(crate) fn note(note: impl Display) {
    // There is nowhere left to report a failure to.
    let _ = writeln!(std::io::stderr(), "{note}");
}

/// Writes a header and rows: aligned on a terminal, and as CSV in a pipe.
pub(crate) fn table(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Result<()> {
    let rows: Vec<Vec<String>> =
        [header.iter().map(|name| name.to_string()).collect()].into_iter().chain(rows).collect();
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let line = |row: &Vec<String>| match is_terminal() {
        true => row
            .iter()
            .enumerate()
            .map(|(i, cell)| format!("{cell:0$}  ", width(i)))
            .collect::<String>()
            .trim_end()
            .to_owned(),
        false => row.iter().map(|cell| csv_field(cell)).collect::<Vec<_>>().join(","),
    };
    text(&rows.iter().map(|row| line(row) + "\n").collect::<String>())
}

pub(crate) fn is_terminal() -> bool {
    std::io::stdout().is_terminal()
}

/// Writes the fields of a JSON object: as JSON if asked, and otherwise as a table of names and values.
pub(crate) fn fields(object: &serde_json::Value, json: bool) -> Result<()> {
    if json {
        return text(&format!("{object:#}\n"));
    }
    let show =
        |value: &serde_json::Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    table(
        &["name", "value"],
        object
            .as_object()
            .into_iter()
            .flatten()
            .map(|(name, value)| vec![name.clone(), show(value)]),
    )
}
