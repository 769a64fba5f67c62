//! Constellations as text: a point on each line.

mod columns;
#[cfg(test)]
mod tests;

use std::path::Path;

use self::columns::Columns;
use super::Constellation;
use crate::{Complex32, Error, Result, text};

impl Constellation {
    /// The largest file of points.
    pub const MAX_FILE_BYTES: u64 = 1 << 20;

    /// Reads a file in the form of [`from_text`](Self::from_text).
    ///
    /// # Errors
    /// The file cannot be read, is larger than [`MAX_FILE_BYTES`](Self::MAX_FILE_BYTES), or is
    /// refused by `from_text`.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_text(&text::read(path.as_ref(), Self::MAX_FILE_BYTES)?)
    }

    /// Reads a point from each line, in the order of the labels, and scales them to unit energy.
    ///
    /// A line holds the real and the imaginary part, as in AFF3CT's `.mod` files; or the real part
    /// alone; or a complex number such as `(1+2j)`. A label in decimal or binary may come before
    /// the two parts or the complex number, and the lines may then come in any order. Spaces, tabs, commas and semicolons separate numbers, except that a comma is the
    /// decimal mark where one of the others is used too. `#` and `%` start comments, and lines of
    /// words before the first point are headings.
    ///
    /// A heading, even in a comment, may name the columns in any order: `label`, `I` or `real`, `Q`
    /// or `imag`, `magnitude`, and `phase_deg` or `phase_rad`.
    ///
    /// ```
    /// let on_off = phy_core::Constellation::from_text("# I Q\n0 0\n3 0\n")?;
    /// assert_eq!(on_off.points()[1].re, 2f32.sqrt());
    /// let polar = phy_core::Constellation::from_text("magnitude,phase_deg\n1,90\n1,270\n")?;
    /// assert_eq!(polar.points()[1].im, -1.0);
    /// # Ok::<(), phy_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// A line that is not a point, or a heading that cannot be followed, with its number; or points
    /// that [`custom`](Self::custom) refuses.
    pub fn from_text(text: &str) -> Result<Self> {
        let Sheet { headings, rows } = Sheet::parse(text)?;
        let count = rows.len();
        if let Some(heading) = headings.iter().rfind(|heading| !heading.is_comment)
            && count > 0
            && (count + 1).is_power_of_two()
        {
            let cause = format!(
                "{:.40?} is not a point, and the {count} that follow are one short of a power of two",
                heading.text
            );
            return Err(at_line(heading.line, cause));
        }
        let columns = Columns::new(&headings, &rows)?;
        let mut points = vec![None; count];
        for (row, label) in rows.iter().zip(columns.labels(&rows)) {
            let is_whole = label >= 0.0 && label.fract() == 0.0;
            match points.get_mut(label as usize) {
                Some(place @ None) if is_whole => *place = Some(columns.point(row)),
                _ => {
                    let last = count - 1;
                    let cause = format!(
                        "label {label} is not allowed: each of 0 to {last} must stand once"
                    );
                    return Err(at_line(row.line, cause));
                }
            }
        }
        Self::custom(&points.into_iter().flatten().collect::<Vec<_>>())
    }
}

/// The lines of a file that are not blank.
#[derive(Default)]
struct Sheet<'a> {
    headings: Vec<Heading<'a>>,
    /// They all have one length, from 1 to 3.
    rows: Vec<Row>,
}

/// A line of words before the first point.
struct Heading<'a> {
    line: usize,
    text: &'a str,
    is_comment: bool,
}

struct Row {
    line: usize,
    fields: Vec<String>,
    numbers: Vec<Complex32>,
    has_empty_cell: bool,
}

impl<'a> Sheet<'a> {
    fn parse(text: &'a str) -> Result<Self> {
        let mut sheet = Self::default();
        for (line, text) in (1..).zip(text.lines()) {
            let (data, comment) = text.split_at(text.find(['#', '%']).unwrap_or(text.len()));
            if let Some(error) = text::cell_error(comment) {
                return Err(at_line(line, format!("\"{error}\" is not a number")));
            }
            let fields = fields(data);
            let numbers: Vec<Complex32> = fields.iter().filter_map(|field| number(field)).collect();
            let is_words =
                !data.trim_start().starts_with(starts_number) && numbers.len() < fields.len();
            if sheet.rows.is_empty() && (is_words || fields.is_empty()) {
                let is_comment = fields.is_empty();
                let text = if is_comment { comment.trim_start_matches(['#', '%']) } else { data };
                let heading = Heading { line, text: text.trim(), is_comment };
                sheet.headings.extend(Some(heading).filter(|heading| !heading.text.is_empty()));
            } else if !fields.is_empty() {
                let has_empty_cell = data.split([',', ';']).any(|cell| cell.trim().is_empty());
                sheet.add(Row { line, fields, numbers, has_empty_cell }, text.trim())?;
            }
        }
        Ok(sheet)
    }

    fn add(&mut self, row: Row, text: &str) -> Result<()> {
        let columns = self.rows.first().unwrap_or(&row).fields.len().min(3);
        let is_point = row.fields.len() == columns && row.numbers.len() == columns;
        if !is_point || row.numbers.iter().any(|number| !number.is_finite()) {
            let cause = format!("{text:.40?} is not a point of {columns} finite number(s)");
            return Err(at_line(row.line, cause));
        }
        self.rows.push(row);
        Ok(())
    }
}

fn starts_number(first: char) -> bool {
    first.is_ascii_digit() || "+-−.".contains(first)
}

/// A real number, or a complex one as NumPy and MATLAB write it.
fn number(field: &str) -> Option<Complex32> {
    let complex = || {
        let has_digit = field.contains(|mark: char| mark.is_ascii_digit());
        let is_complex = has_digit && field.ends_with(['i', 'j']);
        is_complex.then(|| field.replace("+-", "-").parse().ok())?
    };
    field.parse::<f32>().ok().map(Complex32::from).or_else(complex)
}

fn fields(line: &str) -> Vec<String> {
    let line = line.replace('"', "").replace('−', "-");
    // Brackets around a real number may be an accountant's minus, so they stay.
    let is_complex = line.trim_end().trim_end_matches(')').ends_with(['i', 'j']);
    let joined = || line.replace(['(', ')'], "").replace(" + ", "+").replace(" - ", "-");
    let line = if is_complex { joined() } else { line };
    let is_gap = |c: char| c.is_whitespace() || c == ';';
    let parts: Vec<&str> = line.split(is_gap).filter(|part| !part.is_empty()).collect();
    let has_decimal_commas = parts.len() > 1
        && parts.iter().all(|part| !part.contains('.') && part.trim_matches(',') == *part);
    if has_decimal_commas {
        return parts.iter().map(|part| part.replace(',', ".")).collect();
    }
    let fields = parts.iter().flat_map(|part| part.split(','));
    fields.filter(|field| !field.is_empty()).map(String::from).collect()
}

fn at_line(number: usize, cause: String) -> Error {
    Error::Text { cause: format!("line {number}: {cause}") }
}
