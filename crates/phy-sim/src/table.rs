use std::path::{Path, PathBuf};

use phy_core::names;

use crate::{Error, Result};

const DELIMITERS: &[u8] = b",;\t|";

/// A result file, read back, even after a spreadsheet has saved it again.
///
/// Fields may be separated by commas, semicolons or tabs, and numbers may have a decimal comma.
/// Names match in any letter case. Blank rows, `#` comments and lines above the header are skipped.
#[derive(Debug, Clone, PartialEq)]
pub struct Table {
    path: PathBuf,
    header: Vec<String>,
    /// Each row with its line number.
    rows: Vec<(usize, Vec<String>)>,
}

impl Table {
    /// The largest file.
    pub const MAX_BYTES: u64 = 1 << 30;

    /// Reads a file whose header names `ebn0_db` or `snr_db`.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is too large, has no such header, or has a row of another length.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::read_with_column(path, "snr_db")
    }

    /// Reads a file whose header names `column`, or else an SNR as a result file's does.
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read).
    pub fn read_with_column(path: impl AsRef<Path>, column: &str) -> Result<Self> {
        let path = path.as_ref();
        let text = phy_core::text::read(path, Self::MAX_BYTES)
            .map_err(|cause| Error::file(path, cause))?;
        Self::parse_with_column(path, &text, column)
    }

    /// [`read`](Self::read) from a file's text. `path` names it in errors.
    ///
    /// # Errors
    ///
    /// If the text has no such header, or has a row of another length.
    pub fn parse(path: impl AsRef<Path>, text: &str) -> Result<Self> {
        Self::parse_with_column(path, text, "snr_db")
    }

    /// [`read_with_column`](Self::read_with_column) from a file's text.
    ///
    /// # Errors
    ///
    /// As for [`parse`](Self::parse).
    pub fn parse_with_column(path: impl AsRef<Path>, text: &str, column: &str) -> Result<Self> {
        let path = path.as_ref();
        let axes = ["ebn0_db", "snr_db", column].map(names::fold);
        let is_axis = |field: &String| axes.contains(&names::fold(field));
        let mut lines = records(text).into_iter();
        let header =
            lines.by_ref().filter(|(_, line)| !line.starts_with('#')).find_map(|(_, line)| {
                let splits =
                    DELIMITERS.iter().map(|&delimiter| (delimiter, split(&line, delimiter)));
                splits
                    .into_iter()
                    .find(|(_, fields)| fields.len() > 1 && fields.iter().any(is_axis))
            });
        let Some((delimiter, header)) = header else {
            let cause = match axes[..2].contains(&axes[2]) {
                true => {
                    "is not a result file: no header row has an ebn0_db or snr_db column".into()
                }
                false => format!("has no header row with a column {column}"),
            };
            return Err(Error::file(path, cause));
        };
        // A whole row that starts with # is no comment, but a spreadsheet's #N/A.
        let is_comment = |fields: &[String]| {
            fields.len() < header.len()
                && fields.first().is_some_and(|first| first.starts_with('#'))
        };
        let rows = lines
            .map(|(number, line)| (number, split(&line, delimiter)))
            .filter(|(_, fields)| !is_comment(fields));
        let rows: Vec<_> = rows
            .filter(|(_, fields)| fields.iter().any(|field| !field.is_empty()) && *fields != header)
            .collect();
        let ragged = |fields: &[String]| {
            fields.len() < header.len()
                || fields[header.len()..].iter().any(|field| !field.is_empty())
        };
        let named = header.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        if let Some((line, fields)) =
            rows.iter().find(|(_, fields)| fields.len() != named && ragged(fields))
        {
            return Err(Error::file(
                path,
                format_args!("line {line}: {} fields, but the header has {named}", fields.len()),
            ));
        }
        Ok(Self { path: path.to_owned(), header: header[..named].to_vec(), rows })
    }

    /// Where it was read from.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The names of the columns, as they are written.
    pub fn header(&self) -> &[String] {
        &self.header
    }

    /// Whether there is a column of this name.
    pub fn has(&self, name: &str) -> bool {
        self.positions(name).next().is_some()
    }

    /// The numbers of a column; `None` for an empty cell.
    ///
    /// # Errors
    ///
    /// Unless there is exactly one such column, and each of its cells is empty or a finite number.
    pub fn column(&self, name: &str) -> Result<Vec<Option<f64>>> {
        let index = self.position(name)?;
        let is_count =
            ["frames", "bits", "biterrors", "frameerrors"].contains(&&*names::fold(name));
        let cell = |(line, fields): &(usize, Vec<String>)| match fields[index].as_str() {
            "" => Ok(None),
            text => number(text).filter(|_| !(is_count && is_grouped(text))).map(Some).ok_or_else(
                || {
                    let allowed = "a finite number, without thousands separators";
                    Error::file(
                        &self.path,
                        format_args!("line {line}: {name} = {text:?} must be {allowed}"),
                    )
                },
            ),
        };
        self.rows.iter().map(cell).collect()
    }

    /// The cells of a column as text, with a plain space for any run of spaces. Line breaks stay.
    ///
    /// # Errors
    ///
    /// Unless there is exactly one such column, and it has no letter of an old encoding.
    pub fn text(&self, name: &str) -> Result<Vec<String>> {
        let index = self.position(name)?;
        let cell = |(line, fields): &(usize, Vec<String>)| {
            if fields[index].contains(char::REPLACEMENT_CHARACTER) {
                let cause = format!(
                    "line {line}: {name} has a letter of an old encoding: save it as UTF-8"
                );
                return Err(Error::file(&self.path, cause));
            }
            let plain = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
            Ok(fields[index].lines().map(plain).collect::<Vec<_>>().join("\n"))
        };
        self.rows.iter().map(cell).collect()
    }

    fn position(&self, name: &str) -> Result<usize> {
        let cause = match self.positions(name).collect::<Vec<_>>()[..] {
            [index] => return Ok(index),
            [] => {
                let names: Vec<&str> = self.header.iter().map(String::as_str).collect();
                format!("has no column {name:?}: a column is {}", names::one_of(name, &names))
            }
            _ => format!("has more than one column {name:?}"),
        };
        Err(Error::file(&self.path, cause))
    }

    fn positions(&self, name: &str) -> impl Iterator<Item = usize> {
        let name = names::fold(name);
        (0..self.header.len()).filter(move |&i| names::fold(&self.header[i]) == name)
    }
}

/// Each row's text, with the number of its first line. A row goes on while a quoted field does.
fn records(text: &str) -> Vec<(usize, String)> {
    let lines: Vec<&str> = text.lines().collect();
    let has_lone_quote = |line: &str| line.matches('"').count() % 2 == 1;
    let mut records = Vec::new();
    let mut first = 0;
    while let Some(line) = lines.get(first) {
        let is_open = has_lone_quote(line) && !line.starts_with('#') && opens_field(line);
        let closing = || (first + 1..lines.len()).find(|&later| has_lone_quote(lines[later]));
        let last = is_open.then(closing).flatten().unwrap_or(first);
        records.push((first + 1, lines[first..=last].join("\n")));
        first = last + 1;
    }
    records
}

/// Whether the quote that a line leaves open starts a field, unlike the mark of inches in `5"`.
fn opens_field(line: &str) -> bool {
    // Every second piece is outside the quotes, and is empty within a doubled quote.
    let outside = line.split('"').step_by(2).filter(|piece| !piece.is_empty()).last();
    outside.is_none_or(|piece| piece.bytes().last().is_some_and(|end| DELIMITERS.contains(&end)))
}

fn split(line: &str, delimiter: u8) -> Vec<String> {
    // Building a CSV reader takes many times as long as reading a row.
    if !line.contains(['"', '\r']) {
        return line.split(char::from(delimiter)).map(|field| field.trim().to_owned()).collect();
    }
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .buffer_capacity(256)
        .from_reader(line.as_bytes());
    let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
    // The reader leaves the quotes of a field that starts with a space.
    let unquoted = |field: &str| match field.strip_prefix(char::is_whitespace) {
        Some(rest) => rest.trim().trim_matches('"').to_owned(),
        None => field.trim().to_owned(),
    };
    record.iter().map(unquoted).collect()
}

/// Whether a number ends like 12,800 or 12.800, which in a count can only be thousands.
fn is_grouped(text: &str) -> bool {
    let last = text.rsplit_once([',', '.']).map_or("", |parts| parts.1);
    last.len() == 3 && last.bytes().all(|byte| byte.is_ascii_digit())
}

fn number(text: &str) -> Option<f64> {
    text.replace(',', ".").replace('−', "-").parse().ok().filter(|value: &f64| value.is_finite())
}
