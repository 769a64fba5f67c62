//! Text files of whole numbers: alists, quasi-cyclic matrices and interleavers.

use std::fmt::Display;
use std::iter::Peekable;
use std::ops::RangeInclusive;

use crate::{Error, Result};

/// A word outside comments, with its line.
type Word<'a> = (usize, &'a str);

/// Makes the error of a format from a line and a cause.
type Fault = fn(usize, String) -> Error;

/// A reader of numbers that white space, commas, semicolons, quotes or brackets separate. `#`, `%` and `//`
/// start comments.
pub(crate) struct Numbers<'a> {
    words: Peekable<Box<dyn Iterator<Item = Word<'a>> + 'a>>,
    line: usize,
    fault: Fault,
}

impl<'a> Numbers<'a> {
    /// A reader whose errors are [`Error::File`].
    pub(crate) fn new(text: &'a str) -> Self {
        Self::with_fault(text, |line, cause| Error::File { line, cause })
    }

    pub(crate) fn with_fault(text: &'a str, fault: Fault) -> Self {
        let words = text
            .lines()
            .zip(1..)
            .flat_map(|(text, line)| words(text).map(move |word| (line, word)));
        let words: Box<dyn Iterator<Item = Word<'a>>> = Box::new(words);
        Self { words: words.peekable(), line: 1, fault }
    }

    /// An error at the line of the last number read.
    pub(crate) fn error(&self, cause: impl Display) -> Error {
        (self.fault)(self.line, cause.to_string())
    }

    pub(crate) fn is_empty(&mut self) -> bool {
        self.words.peek().is_none()
    }

    /// The next number. It may be written as a float, as NumPy and MATLAB save it.
    pub(crate) fn next<T>(&mut self, what: impl Display, range: RangeInclusive<T>) -> Result<T>
    where
        T: TryFrom<i64> + PartialOrd + Display,
    {
        let Some((line, word)) = self.words.next() else {
            return Err(self.error(format_args!("the file ends before {what}")));
        };
        self.line = line;
        let number = whole(word).and_then(|number| T::try_from(number).ok());
        number.filter(|number| range.contains(number)).ok_or_else(|| {
            let (low, high) = range.into_inner();
            self.error(format_args!(
                "{what} is \"{word:.20}\": it must be a whole number from {low} to {high}"
            ))
        })
    }

    /// Passes over padding.
    pub(crate) fn skip_zeros(&mut self) {
        while self.words.next_if(|(_, word)| whole(word) == Some(0)).is_some() {}
    }

    /// Checks that nothing follows the `last` thing read.
    pub(crate) fn finish(mut self, last: &str) -> Result<()> {
        let Some((line, word)) = self.words.next() else { return Ok(()) };
        Err((self.fault)(line, format!("\"{word:.20}\" follows {last}")))
    }
}

/// The words of a line, outside its comment.
pub(crate) fn words(line: &str) -> impl Iterator<Item = &str> {
    // U+001A ends a file from DOS.
    let separates = |c: char| c.is_whitespace() || ",;[]\"\u{1a}".contains(c);
    let start = ["#", "%", "//"].iter().filter_map(|mark| line.find(mark)).min();
    let (data, comment) = line.split_at(start.unwrap_or(line.len()));
    data.split(separates).chain(phy_core::text::cell_error(comment)).filter(|word| !word.is_empty())
}

fn whole(word: &str) -> Option<i64> {
    word.parse().ok().or_else(|| {
        let number: f64 = word.replace('−', "-").parse().ok()?;
        (number.fract() == 0.0).then_some(number as i64)
    })
}
