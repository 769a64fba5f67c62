//! Bits or numbers from a text file of any size.

use std::collections::VecDeque;
use std::io::Read;

use anyhow::{Context, Result, bail};

use super::source::{Content, Values};

/// The bytes that are decoded at once.
const CHUNK: u64 = 1 << 16;
/// The longest number.
const MAX_WORD: usize = 400;
/// What a spreadsheet writes in a cell that has no value. Each would pass for a comment.
const CELL_ERRORS: [&str; 7] = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];

/// White space, commas, semicolons, quotes and brackets separate values, and `#` and `%` start
/// comments. Bits need no separators.
pub(super) fn values(file: impl Read + 'static, content: Content) -> Values {
    let mut chunks = Chunks { file, encoding: None, pending: Vec::new(), is_done: false };
    let mut parser = Parser {
        content,
        word: String::new(),
        field: String::new(),
        line: 1,
        comment: None,
        ready: VecDeque::new(),
    };
    Box::new(std::iter::from_fn(move || {
        while parser.ready.is_empty() && !chunks.is_done {
            if let Err(error) = chunks.next().and_then(|text| parser.feed(&text)) {
                return Some(Err(error));
            }
        }
        parser.ready.pop_front().map(Ok)
    }))
}

#[derive(Clone, Copy)]
enum Encoding {
    Bytes,
    LittleEndian,
    BigEndian,
}

/// Cuts a file between characters, so that each piece is a text for [`phy_core::text::decode`].
struct Chunks<R> {
    file: R,
    encoding: Option<Encoding>,
    pending: Vec<u8>,
    is_done: bool,
}

impl<R: Read> Chunks<R> {
    /// The next piece. The last ends its line.
    fn next(&mut self) -> Result<String> {
        let read = self.file.by_ref().take(CHUNK).read_to_end(&mut self.pending);
        self.is_done = (read.context("cannot be read")? as u64) < CHUNK;
        let encoding = *self.encoding.get_or_insert(match self.pending[..] {
            [0xff, 0xfe, ..] | [1..=255, 0, ..] => Encoding::LittleEndian,
            [0xfe, 0xff, ..] | [0, 1..=255, ..] => Encoding::BigEndian,
            _ => Encoding::Bytes,
        });
        let (mark, width): (&[u8], usize) = match encoding {
            Encoding::Bytes => (b"", 1),
            Encoding::LittleEndian => (b"\xff\xfe", 2),
            Encoding::BigEndian => (b"\xfe\xff", 2),
        };
        // Cut after an ASCII character, but not between CR and LF.
        let is_safe = |unit: &[u8]| unit.is_ascii() && !unit.contains(&b'\r');
        let last = self.pending.chunks_exact(width).rposition(is_safe).filter(|_| !self.is_done);
        let rest =
            self.pending.split_off(last.map_or(self.pending.len(), |unit| (unit + 1) * width));
        let piece = [mark, &std::mem::replace(&mut self.pending, rest)].concat();
        Ok(phy_core::text::decode(&piece)? + if self.is_done { "\n" } else { "" })
    }
}

struct Parser {
    content: Content,
    word: String,
    /// The start of the words at hand that only commas separate.
    field: String,
    line: usize,
    /// The start of the comment at hand.
    comment: Option<String>,
    ready: VecDeque<f32>,
}

impl Parser {
    fn feed(&mut self, text: &str) -> Result<()> {
        for mark in text.chars() {
            match mark {
                '\n' => self.end_line()?,
                _ if let Some(comment) = &mut self.comment => keep_start(comment, mark),
                '#' | '%' => self.comment = Some(mark.into()),
                ',' => {
                    keep_start(&mut self.field, mark);
                    self.end_word()?;
                }
                // U+001A ends a file from DOS.
                _ if mark.is_whitespace() || ";[]\"\u{1a}".contains(mark) => self.end_field()?,
                '−' => self.push('-')?,
                _ => self.push(mark)?,
            }
        }
        Ok(())
    }

    fn push(&mut self, mark: char) -> Result<()> {
        self.word.push(mark);
        keep_start(&mut self.field, mark);
        if self.word.len() > MAX_WORD { self.end_word() } else { Ok(()) }
    }

    fn end_line(&mut self) -> Result<()> {
        self.end_field()?;
        let comment = self.comment.take().unwrap_or_default();
        if let Some(error) = CELL_ERRORS.iter().find(|&error| comment.starts_with(error)) {
            bail!("line {}: \"{error}\" is not a number", self.line);
        }
        self.line += 1;
        Ok(())
    }

    fn end_field(&mut self) -> Result<()> {
        let Self { field, line, .. } = self;
        if self.content == Content::Llrs && has_decimal_comma(field) {
            bail!(
                "line {line}: \"{field:.20}\" has a decimal comma: save the numbers with a point, or if these are two, put a space between them"
            );
        }
        field.clear();
        self.end_word()
    }

    fn end_word(&mut self) -> Result<()> {
        let Self { word, line, .. } = self;
        let is_binary = word.bytes().all(|digit| matches!(digit, b'0' | b'1'));
        // No LLR is written with a zero in front, or with so many digits.
        let is_run_of_bits =
            is_binary && (word.len() > 12 || (word.len() > 1 && word.starts_with('0')));
        match self.content {
            _ if word.is_empty() => {}
            Content::Bits if is_binary => {
                self.ready.extend(word.bytes().map(|digit| f32::from(digit - b'0')))
            }
            Content::Llrs if is_run_of_bits => {
                bail!("line {line}: \"{word:.20}\" is bits, not an LLR: add --hard")
            }
            _ => match word.parse() {
                Ok(value) if word.len() <= MAX_WORD => self.ready.push_back(value),
                _ => bail!("line {line}: \"{word:.20}\" is not a number"),
            },
        }
        word.clear();
        Ok(())
    }
}

/// Appends to a text of which only the start matters.
fn keep_start(text: &mut String, mark: char) {
    if text.len() < MAX_WORD {
        text.push(mark);
    }
}

/// Whether a field is like -3,25.
fn has_decimal_comma(field: &str) -> bool {
    let Some((whole, fraction)) = field.split_once(',') else { return false };
    let is_fraction =
        fraction.starts_with(|mark: char| mark.is_ascii_digit()) && !fraction.contains([',', '.']);
    whole.parse::<i64>().is_ok() && is_fraction
}
