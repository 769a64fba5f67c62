//! Bits or numbers from text, which may be a table with a header and an index, as pandas writes it.

use std::collections::VecDeque;
use std::io::Read;

use anyhow::{Context, Result, bail, ensure};

use super::lines::{Line, Lines, MAX_WORD, is_separator};
use super::shape::Shape;
use super::{Content, Reader};

/// What separates the cells of a table.
const DELIMITERS: [char; 3] = [',', ';', '\t'];

pub(super) struct Text<R> {
    lines: Lines<R>,
    content: Content,
    frame: usize,
    /// The last line of headings, while no value has come.
    header: Option<Header>,
    has_begun: bool,
    has_index: bool,
    shape: Shape,
    notes: Vec<String>,
}

/// A line that names the columns, or numbers them from 0.
struct Header {
    line: Line,
    is_numbered: bool,
    /// Whether its first cell is empty, or is a name before the numbers.
    has_index: bool,
}

impl Header {
    /// The header that a line is. A line that is none is given back.
    fn new(line: Line) -> Result<Self, Line> {
        let words: Vec<&str> = words(&line.text).collect();
        let names = words.iter().take_while(|word| is_name(word)).count();
        let numbers = &words[names..];
        let first_cell = line.text.split_once(DELIMITERS).map(|(cell, _)| cell);
        let starts_empty = first_cell.is_some_and(|cell| cell.chars().all(is_separator));
        let has_index = starts_empty || (names > 0 && !numbers.is_empty());
        // "0" and "0,1" may be values.
        let is_numbered =
            (0u32..).zip(numbers).all(|(place, word)| word.parse() == Ok(f64::from(place)))
                && (numbers.len() >= 3 || (starts_empty && numbers.len() == 1));
        if line.is_whole && (is_numbered || numbers.is_empty()) {
            Ok(Self { is_numbered, has_index, line })
        } else {
            Err(line)
        }
    }
}

impl<R: Read> Text<R> {
    pub(super) fn new(file: R, content: Content, frame: usize) -> Self {
        Self {
            lines: Lines::new(file),
            content,
            frame,
            header: None,
            has_begun: false,
            has_index: false,
            shape: Shape::new(frame),
            notes: Vec::new(),
        }
    }

    fn take(&mut self, line: Line, values: &mut VecDeque<f32>) -> Result<()> {
        if self.has_begun {
            return self.take_row(&line, values);
        }
        if words(&line.text).next().is_none() {
            return Ok(());
        }
        // Nothing but values follows the numbers of the columns.
        let is_numbered = self.header.as_ref().is_some_and(|header| header.is_numbered);
        let line = match if is_numbered { Err(line) } else { Header::new(line) } {
            Ok(header) => {
                self.header = Some(header);
                return Ok(());
            }
            Err(line) => line,
        };
        self.begin(&line, values)?;
        self.take_row(&line, values)
    }

    /// Settles what the header means, now that the first row is known.
    fn begin(&mut self, first_row: &Line, values: &mut VecDeque<f32>) -> Result<()> {
        self.has_begun = true;
        let Some(header) = self.header.take() else { return Ok(()) };
        ensure!(
            !is_shuffled(&header.line.text),
            "line {}: the columns are not in the order of their names: sort them, or remove the header",
            header.line.number
        );
        let columns = words(&header.line.text).count();
        let is_wider = words(&first_row.text).count() > columns;
        if header.is_numbered && columns == 1 && !is_wider {
            // It was a 0 in the second column of a sheet.
            return self.take_row(&header.line, values);
        }
        // R gives the index no cell in the header.
        let starts_whole = words(&first_row.text).take(1).all(|word| word.parse::<u64>().is_ok());
        let has_unnamed_index = starts_whole
            && columns.is_multiple_of(self.frame)
            && words(&first_row.text).count() == columns + 1;
        let is_table = first_row.text.contains(DELIMITERS);
        self.has_index = (header.has_index && is_table) || has_unnamed_index;
        let index = if self.has_index { ", and the first column as an index" } else { "" };
        let order = if header.is_numbered { "" } else { "; the columns are read in their order" };
        self.notes.push(format!("line {} is taken as a header{index}{order}", header.line.number));
        Ok(())
    }

    fn take_row(&mut self, line: &Line, values: &mut VecDeque<f32>) -> Result<()> {
        let mut text = line.text.as_str();
        if self.has_index {
            ensure!(line.is_whole, "line {} is too long for a table: save it as .npy", line.number);
            let split = text.split_once(DELIMITERS).or_else(|| text.trim_start().split_once(' '));
            let (index, rest) = split.unwrap_or((text, ""));
            let has_values = words(index).next().is_none() || words(rest).next().is_some();
            ensure!(has_values, "line {}: the cells after its index are empty", line.number);
            text = rest;
        }
        let start = values.len();
        self.parse(text, values).with_context(|| format!("line {}", line.number))?;
        if !line.is_whole {
            self.shape.add_part();
            return Ok(());
        }
        self.shape.add(line.number, text, values.len() - start, values.get(start).copied())
    }

    fn parse(&self, text: &str, values: &mut VecDeque<f32>) -> Result<()> {
        let mut fields = text.split(|mark| mark != ',' && is_separator(mark));
        if self.content == Content::Llrs
            && let Some(field) = fields.find(|field| has_decimal_comma(field))
        {
            bail!(
                "\"{field:.20}\" has a decimal comma: save the numbers with a point, or if these are two, put a space between them"
            );
        }
        for word in words(text) {
            let is_binary = word.bytes().all(|digit| matches!(digit, b'0' | b'1'));
            // No LLR is written with a zero in front, or with so many digits.
            let is_run_of_bits =
                is_binary && (word.len() > 12 || (word.len() > 1 && word.starts_with('0')));
            match (self.content, truth(word)) {
                (Content::Bits, Some(truth)) => values.push_back(truth.into()),
                (Content::Bits, _) if is_binary => {
                    values.extend(word.bytes().map(|digit| f32::from(digit - b'0')));
                }
                (Content::Llrs, truth) if is_run_of_bits || truth.is_some() => {
                    bail!("\"{word:.20}\" is bits, not an LLR: add --hard")
                }
                _ => match word.parse() {
                    Ok(value) if word.len() <= MAX_WORD => values.push_back(value),
                    _ => bail!("\"{word:.20}\" is not a number"),
                },
            }
        }
        Ok(())
    }
}

impl<R: Read> Reader for Text<R> {
    fn read(&mut self, values: &mut VecDeque<f32>) -> Result<bool> {
        for line in self.lines.next()? {
            self.take(line, values)?;
        }
        // A line with nothing after it is no header.
        if let Some(header) = self.header.take_if(|_| self.lines.is_done()) {
            self.take_row(&header.line, values)?;
        }
        Ok(!self.lines.is_done())
    }

    fn notes(&self) -> Vec<String> {
        [self.notes.clone(), self.shape.notes()].concat()
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_separator).filter(|word| !word.is_empty())
}

/// The bit that pandas and spreadsheets write as a word.
fn truth(word: &str) -> Option<bool> {
    [false, true]
        .into_iter()
        .zip(["false", "true"])
        .find_map(|(truth, name)| word.eq_ignore_ascii_case(name).then_some(truth))
}

fn is_name(word: &str) -> bool {
    let is_value = word.parse::<f32>().is_ok() || truth(word).is_some() || word == "NA";
    word.starts_with(char::is_alphabetic) && !is_value
}

/// Whether a header's names form a series, such as llr0, llr1 or a, b, and are out of order.
fn is_shuffled(header: &str) -> bool {
    let names: Vec<&str> = words(header).collect();
    let stem = names.first().map_or("", |name| name.trim_end_matches(char::is_numeric));
    let numbers: Option<Vec<u64>> =
        names.iter().map(|name| name.strip_prefix(stem)?.parse().ok()).collect();
    let are_letters = names.iter().all(|name| name.len() == 1 && is_name(name));
    numbers.map_or(are_letters && !names.is_sorted(), |numbers| !numbers.is_sorted())
}

/// Whether a field is like -3,25.
fn has_decimal_comma(field: &str) -> bool {
    let Some((whole, fraction)) = field.split_once(',') else { return false };
    let is_fraction =
        fraction.starts_with(|mark: char| mark.is_ascii_digit()) && !fraction.contains([',', '.']);
    whole.parse::<i64>().is_ok() && is_fraction
}
