//! Constellations as text: a point on each line.

use std::path::Path;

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
    /// A line holds the real and the imaginary part, as in AFF3CT's `.mod` files, or the real part
    /// alone. With three numbers, the first is the label in decimal, and the lines may come in any
    /// order. Spaces, tabs, commas and semicolons separate numbers, except that a comma is the
    /// decimal mark where one of the others is used too. `#` and `%` start comments, and lines of
    /// words before the first point are headings.
    ///
    /// ```
    /// let on_off = phy_core::Constellation::from_text("# I Q\n0 0\n3 0\n")?;
    /// assert_eq!(on_off.points()[1].re, 2f32.sqrt());
    /// # Ok::<(), phy_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// A line that is not a point, with its number; or points that [`custom`](Self::custom) refuses.
    pub fn from_text(text: &str) -> Result<Self> {
        let mut rows: Vec<(usize, Vec<f32>)> = Vec::new();
        for (number, line) in (1..).zip(text.lines()) {
            let fields = fields(line);
            let numbers: Vec<f32> = fields.iter().filter_map(|field| field.parse().ok()).collect();
            let is_heading = rows.is_empty() && !line.trim_start().starts_with(starts_number);
            if fields.is_empty() || (is_heading && numbers.len() < fields.len()) {
                continue;
            }
            let columns = rows.first().map_or(numbers.len().clamp(1, 3), |first| first.1.len());
            let is_point = fields.len() == columns && numbers.len() == columns;
            if !is_point || numbers.iter().any(|x| !x.is_finite()) {
                let found = line.trim();
                return Err(at_line(
                    number,
                    format!("{found:.40?} is not a point of {columns} finite number(s)"),
                ));
            }
            rows.push((number, numbers));
        }
        let mut points = vec![None; rows.len()];
        for (index, (number, row)) in rows.iter().enumerate() {
            let (label, point) = match row[..] {
                [label, re, im] => (label, Complex32::new(re, im)),
                [re, im] => (index as f32, Complex32::new(re, im)),
                _ => (index as f32, Complex32::from(row[0])),
            };
            let is_whole = label >= 0.0 && label.fract() == 0.0;
            match points.get_mut(label as usize) {
                Some(place @ None) if is_whole => *place = Some(point),
                _ => {
                    let last = rows.len() - 1;
                    return Err(at_line(
                        *number,
                        format!(
                            "label {label} is not allowed: each of 0 to {last} must stand once"
                        ),
                    ));
                }
            }
        }
        Self::custom(&points.into_iter().flatten().collect::<Vec<_>>())
    }
}

fn starts_number(first: char) -> bool {
    first.is_ascii_digit() || "+-−.".contains(first)
}

fn fields(line: &str) -> Vec<String> {
    let line = line.split(['#', '%']).next().unwrap_or_default().replace('"', "").replace('−', "-");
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
