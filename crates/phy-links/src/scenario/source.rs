//! A scenario's text: parsing it, and pointing into it.

use std::fmt::Display;
use std::path::Path;

use toml::de::DeTable;

use crate::{Error, Result};

/// A scenario's text, and where it came from.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub path: &'a Path,
    /// The file, and after it the values that were set from outside.
    pub text: &'a str,
    pub file_length: usize,
}

impl<'a> Source<'a> {
    /// The error at a position in the text. A value that was set from outside has no line.
    pub(super) fn error(self, offset: Option<usize>, cause: impl Display) -> Error {
        let before = offset.filter(|&offset| offset <= self.file_length);
        let newlines =
            |offset| self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        let line = before.map(|offset| 1 + newlines(offset));
        Error::Scenario { path: self.path.to_owned(), line, cause: cause.to_string() }
    }

    /// The file's keys.
    pub(super) fn parse(self) -> Result<DeTable<'a>> {
        let file = &self.text[..self.file_length];
        let table = DeTable::parse(file).map_err(|error| {
            let offset = error.span().map(|span| span.start.min(file.len()));
            let before = offset.and_then(|offset| file.get(..offset)).unwrap_or_default();
            let start = before.rfind('\n').map_or(0, |end| end + 1);
            let line = file[start..].lines().next().unwrap_or_default().trim();
            self.error(offset, format_args!("this is not TOML ({}): {line:.80}", error.message()))
        })?;
        Ok(table.into_inner())
    }
}

/// The text with plain spaces for those that come with pasting, such as the no-break space. Text in
/// quotes stays as it is, since it may name a file.
pub(super) fn with_plain_spaces(text: &str) -> String {
    #[derive(Clone, Copy, PartialEq)]
    enum Within {
        Keys,
        Comment,
        Quotes(char),
        Escape,
    }
    let is_pasted = |c: char| !c.is_ascii() && c.is_whitespace() || "\u{200b}\u{feff}".contains(c);
    let mut within = Within::Keys;
    let plain = |c: char| {
        within = match (within, c) {
            (Within::Keys, '#') => Within::Comment,
            (Within::Keys, '"' | '\'') => Within::Quotes(c),
            (Within::Comment, '\n') => Within::Keys,
            (Within::Quotes('"'), '\\') => Within::Escape,
            (Within::Quotes(opening), _) if c == opening => Within::Keys,
            (Within::Escape, _) => Within::Quotes('"'),
            _ => within,
        };
        if within == Within::Keys && is_pasted(c) { ' ' } else { c }
    };
    text.chars().map(plain).collect()
}
