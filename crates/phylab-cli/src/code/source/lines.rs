//! The lines of a text file of any size, without their comments.

use std::io::Read;

use anyhow::{Context, Result, bail};
use phy_core::text::cell_error;

/// The bytes that are decoded at once.
const CHUNK: u64 = 1 << 16;
/// A longer line comes in parts.
const MAX_LINE: usize = 1 << 22;
/// The longest number, and as much of a comment as matters.
pub(super) const MAX_WORD: usize = 400;

/// A line, or a part of a very long one.
pub(super) struct Line {
    pub number: usize,
    pub text: String,
    pub is_whole: bool,
}

pub(super) struct Lines<R> {
    chunks: Chunks<R>,
    line: Line,
    /// The start of the comment at hand.
    comment: Option<String>,
}

impl<R: Read> Lines<R> {
    pub(super) fn new(file: R) -> Self {
        Self {
            chunks: Chunks { file, encoding: None, pending: Vec::new(), is_done: false },
            line: Line { number: 1, text: String::new(), is_whole: true },
            comment: None,
        }
    }

    pub(super) fn is_done(&self) -> bool {
        self.chunks.is_done
    }

    /// The lines that end in the next chunk of the file. `#` and `%` start comments.
    pub(super) fn next(&mut self) -> Result<Vec<Line>> {
        let mut ended = Vec::new();
        for mark in self.chunks.next()?.chars() {
            match (mark, &mut self.comment) {
                ('\n', _) => ended.push(self.end_line()?),
                (_, Some(comment)) if comment.len() < MAX_WORD => comment.push(mark),
                (_, Some(_)) => {}
                ('#' | '%', None) => self.comment = Some(mark.into()),
                (_, None) => {
                    ended.extend(self.cut_before(mark));
                    self.line.text.push(if mark == '−' { '-' } else { mark });
                }
            }
        }
        Ok(ended)
    }

    fn end_line(&mut self) -> Result<Line> {
        let number = self.line.number;
        if let Some(error) = self.comment.take().as_deref().and_then(cell_error) {
            bail!("line {number}: \"{error}\" is not a number");
        }
        let next = Line { number: number + 1, text: String::new(), is_whole: true };
        Ok(std::mem::replace(&mut self.line, next))
    }

    /// The part so far of a line that has grown too long. It ends between words, if there are any.
    fn cut_before(&mut self, mark: char) -> Option<Line> {
        let excess = self.line.text.len().checked_sub(MAX_LINE)?;
        (is_separator(mark) || excess > MAX_WORD).then(|| {
            self.line.is_whole = false;
            Line { text: std::mem::take(&mut self.line.text), ..self.line }
        })
    }
}

/// Whether a character stands between words. U+001A ends a file from DOS.
pub(super) fn is_separator(mark: char) -> bool {
    mark.is_whitespace() || matches!(mark, ',' | ';' | '[' | ']' | '"' | '\u{1a}')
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
