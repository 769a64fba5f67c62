//! The text form of a code.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use phy_core::{Complex64, text};

use crate::code::check_name;
use crate::{Code, Error, Result};

const VERSION: &str = "1";
const MAX_BYTES: u64 = 4 << 20;

impl Code {
    /// Reads a code file of up to 4 MiB. [`FromStr`] reads the same text, and [`fmt::Display`]
    /// writes it without loss.
    ///
    /// The lines come in the order below. Matrices 2k − 1 and 2k carry the real and the imaginary
    /// part of symbol k. Each has a line for each antenna and an entry for each slot, at any common
    /// scale. `#` starts a comment.
    ///
    /// ```
    /// let code: mimo_stbc::Code = "
    ///     stbc 1        # the format's version
    ///     name repeat
    ///     tx 2
    ///     slots 2
    ///     symbols 1
    ///     matrix 1
    ///     1  0
    ///     0  0.6+0.8j
    ///     matrix 2
    ///     1j 0
    ///     0  -0.8+0.6j
    ///     end"
    /// .parse()?;
    /// assert_eq!(code.to_string().parse(), Ok(code));
    /// # Ok::<(), mimo_stbc::Error>(())
    /// ```
    ///
    /// # Errors
    /// The file cannot be read or is too large, a line breaks the format, or the matrices are not a
    /// code.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        text::read(path.as_ref(), MAX_BYTES)?.parse()
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "stbc {VERSION}\nname {}", self.name())?;
        writeln!(f, "tx {}\nslots {}\nsymbols {}", self.tx(), self.slots(), self.symbols())?;
        for (index, matrix) in self.matrices().enumerate() {
            let part = ["real", "imaginary"][index % 2];
            writeln!(f, "\nmatrix {}  # {part} part of symbol {}", index + 1, index / 2 + 1)?;
            for antenna in 0..self.tx() {
                let row: Vec<_> = matrix.chunks(self.tx()).map(|s| spell(s[antenna])).collect();
                writeln!(f, "{}", row.join("  "))?;
            }
        }
        writeln!(f, "\nend")
    }
}

fn spell(entry: Complex64) -> String {
    match (entry.re == 0.0, entry.im == 0.0) {
        (true, true) => "0".into(),
        (false, true) => format!("{:?}", entry.re),
        (true, false) => format!("{:?}j", entry.im),
        (false, false) => format!("{:?}{:+?}j", entry.re, entry.im),
    }
}

impl FromStr for Code {
    type Err = Error;

    fn from_str(source: &str) -> Result<Self> {
        let source = text::decode(source.as_bytes())?;
        let mut reader = Reader { lines: source.lines(), line: 0 };
        let version = reader.value("stbc")?;
        if version != VERSION {
            return Err(reader.fault(format!("version {version:.20?} is unknown: use {VERSION}")));
        }
        let name = reader.value("name")?;
        check_name(name).map_err(|error| reader.fault(error.to_string()))?;
        let tx = reader.count("tx", Self::MAX_TX)?;
        let slots = reader.count("slots", Self::MAX_SLOTS)?;
        let symbols = reader.count("symbols", Self::MAX_SYMBOLS)?;
        let mut matrices = vec![Complex64::ZERO; 2 * symbols * tx * slots];
        let mut starts = Vec::new();
        for (number, matrix) in (1..).zip(matrices.chunks_mut(tx * slots)) {
            if reader.count("matrix", 2 * symbols)? != number {
                return Err(reader.fault(format!("expected `matrix {number}`")));
            }
            starts.push(reader.line);
            for antenna in 0..tx {
                for (slot, entry) in reader.row(slots)?.into_iter().enumerate() {
                    matrix[slot * tx + antenna] = entry;
                }
            }
        }
        if !reader.value("end")?.is_empty() || reader.next().is_some() {
            return Err(reader.fault("nothing may follow `end`".into()));
        }
        Self::new(name, tx, slots, &matrices).map_err(|error| match error {
            Error::Dependent { matrix } => {
                Error::Format { line: starts[matrix - 1], cause: error.to_string() }
            }
            other => other,
        })
    }
}

struct Reader<'a> {
    lines: std::str::Lines<'a>,
    line: usize,
}

impl<'a> Reader<'a> {
    fn fault(&self, cause: String) -> Error {
        Error::Format { line: self.line.max(1), cause }
    }

    /// The next line that holds more than a comment.
    fn next(&mut self) -> Option<&'a str> {
        self.lines.find_map(|line| {
            self.line += 1;
            line.split('#').next().map(str::trim).filter(|content| !content.is_empty())
        })
    }

    fn value(&mut self, key: &str) -> Result<&'a str> {
        let line =
            self.next().ok_or_else(|| self.fault(format!("the file ends before `{key}`")))?;
        let (found, value) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        if !found.eq_ignore_ascii_case(key) {
            return Err(self.fault(format!("expected a line starting `{key}`, found `{line:.40}`")));
        }
        Ok(value.trim())
    }

    fn count(&mut self, key: &str, max: usize) -> Result<usize> {
        let value = self.value(key)?;
        value.parse().ok().filter(|count| (1..=max).contains(count)).ok_or_else(|| {
            self.fault(format!("{key} is `{value:.40}`: it must be a whole number from 1 to {max}"))
        })
    }

    fn row(&mut self, slots: usize) -> Result<Vec<Complex64>> {
        let line = self.next().ok_or_else(|| self.fault("the file ends inside a matrix".into()))?;
        let entry = |token: &str| {
            let plain = token.replace('−', "-").to_lowercase();
            plain.parse().ok().filter(|entry: &Complex64| entry.is_finite()).ok_or_else(|| {
                self.fault(format!(
                    "`{token:.40}` is not a finite number such as -1, 2j or 0.5-1.5j; a matrix has \
                     a row for each antenna, with decimal points, and spaces between entries"
                ))
            })
        };
        let row = line.split_whitespace().map(entry).collect::<Result<Vec<_>>>()?;
        if row.len() != slots {
            return Err(self.fault(format!("{} entries in a row, but slots is {slots}", row.len())));
        }
        Ok(row)
    }
}
