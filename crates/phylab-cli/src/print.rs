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
    table(
        &["name", "value"],
        object
            .as_object()
            .into_iter()
            .flatten()
            .map(|(name, value)| vec![name.clone(), show(value)]),
    )
}

/// Writes JSON objects with the same fields as a table, a row each.
pub(crate) fn records(records: &[serde_json::Value]) -> Result<()> {
    let objects = || records.iter().filter_map(serde_json::Value::as_object);
    let header: Vec<&str> =
        objects().take(1).flat_map(|object| object.keys().map(String::as_str)).collect();
    table(&header, objects().map(|object| object.values().map(show).collect()))
}

/// A value as a table's cell.
pub(crate) fn show(value: &serde_json::Value) -> String {
    match value {
        serde_json::Value::Null => String::new(),
        serde_json::Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

/// A number without the decimals that mean nothing.
pub(crate) fn rounded(value: f64, decimals: i32) -> f64 {
    (value * 10f64.powi(decimals)).round() / 10f64.powi(decimals) + 0.0
}
