//! The key `puncture` of the convolutional and turbo codes.

use phy_core::Bit;
use phy_fec::convolutional::Puncturing;

use super::Section;
#[cfg(feature = "turbo-hcc")]
use crate::Codec;
use crate::Result;

const KEY: &str = "puncture";

/// A row for each generator, or MATLAB's single row. Either is text, or lists of 0 and 1.
pub(super) fn puncturing(code: &mut Section, outputs: usize) -> Result<Puncturing> {
    let text = if code.has(KEY) { text(code)? } else { Puncturing::none(outputs)?.to_string() };
    let pattern = parse_pattern(&text, outputs).map_err(|cause| code.blame(KEY, cause))?;
    code.describe(KEY, pattern.to_string());
    Ok(pattern)
}

/// A turbo code without the bits that a pattern drops. Its word has the bits of so many `streams`
/// in turn, and the pattern runs on through the tails.
#[cfg(feature = "turbo-hcc")]
pub(super) fn punctured(code: &mut Section, mother: Codec, streams: usize) -> Result<Codec> {
    if !code.has(KEY) {
        return Ok(mother);
    }
    let flags: Vec<bool> = if streams > 1 {
        let pattern = puncturing(code, streams)?;
        (0..streams * pattern.period()).map(|i| pattern.keeps(i / streams, i % streams)).collect()
    } else {
        let flags = as_vector(&text(code)?).filter(|flags| !flags.is_empty());
        let flags = flags.ok_or_else(|| code.invalid(KEY, r#"one row of flags, as in "1110""#))?;
        flags.iter().map(|&flag| flag == Bit::One).collect()
    };
    let dropped = (0..mother.n()).filter(|place| !flags[place % flags.len()]);
    let matching = phy_fec::RateMatching::puncturing(mother.n(), dropped)?;
    mother.rate_matched(0, &[matching])
}

/// The key's value in any of its forms, as text with semicolons between the rows.
fn text(code: &mut Section) -> Result<String> {
    let digits = |row: &Vec<u64>| row.iter().map(|flag| flag.min(&9).to_string()).collect();
    let rows: Vec<String> = if code.is::<Vec<Vec<u64>>>(KEY) {
        code.required::<Vec<Vec<u64>>>(KEY)?.iter().map(digits).collect()
    } else if code.is::<Vec<u64>>(KEY) {
        vec![digits(&code.required(KEY)?)]
    } else if code.is::<Vec<String>>(KEY) {
        code.required(KEY)?
    } else if !code.is::<String>(KEY) {
        let forms =
            r#"a row for each generator, as in "101;110", or one list, as in [1, 1, 0, 1, 1, 0]"#;
        return Err(code.invalid(KEY, forms));
    } else {
        vec![code.required(KEY)?]
    };
    Ok(rows.join(";"))
}

fn parse_pattern(text: &str, outputs: usize) -> phy_fec::Result<Puncturing> {
    let by_rows = text.parse::<Puncturing>();
    if by_rows.as_ref().is_ok_and(|pattern| pattern.outputs() == outputs) {
        return by_rows;
    }
    as_vector(text).map_or(by_rows, |flags| Puncturing::from_vector(&flags, outputs))
}

/// The flags, if the text is one list of them.
fn as_vector(text: &str) -> Option<Vec<Bit>> {
    let groups = text.split(|mark: char| mark.is_whitespace() || "[],;".contains(mark));
    let groups: Vec<&str> = groups.filter(|group| !group.is_empty()).collect();
    // A row, or a column, of single flags; or all of them run together.
    let is_row = !text.contains(';') || text.matches(';').count() + 1 == groups.len();
    let is_vector = groups.len() == 1 || (is_row && groups.iter().all(|group| group.len() == 1));
    let flags = groups.concat();
    let is_binary = flags.chars().all(|mark| "01".contains(mark));
    (is_vector && is_binary).then(|| flags.chars().map(|mark| Bit::from(mark == '1')).collect())
}
