use std::fmt;
use std::str::FromStr;

use phy_core::Bit;

use crate::{Error, Result, Trellis};

/// A nominal code rate in lowest terms, written as `2/3`. It does not count a tail.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Rate {
    inputs: usize,
    outputs: usize,
}

impl Rate {
    /// `inputs` message bits for every `outputs` sent: above 0, and at most 1.
    ///
    /// # Errors
    /// If `inputs` is 0 or above `outputs`.
    pub fn new(inputs: usize, outputs: usize) -> Result<Self> {
        if !(1..=outputs).contains(&inputs) {
            return Err(Error::invalid(
                "rate",
                format_args!("{inputs}/{outputs}"),
                "above 0 and at most 1",
            ));
        }
        let mut divisor = outputs;
        let mut rest = inputs;
        while rest > 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        Ok(Self { inputs: inputs / divisor, outputs: outputs / divisor })
    }

    /// The rate as a number.
    pub fn get(self) -> f64 {
        self.inputs as f64 / self.outputs as f64
    }
}

impl FromStr for Rate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers = text
            .split_once('/')
            .and_then(|(a, b)| a.trim().parse().ok().zip(b.trim().parse().ok()));
        let refused = || Error::invalid("rate", format_args!("{text:?}"), "a fraction such as 2/3");
        numbers.ok_or_else(refused).and_then(|(inputs, outputs)| Self::new(inputs, outputs))
    }
}

/// The fraction with a denominator of up to 1000 that equals the number to seven digits.
impl TryFrom<f64> for Rate {
    type Error = Error;

    fn try_from(rate: f64) -> Result<Self> {
        let nearest =
            |outputs: usize| Self::new((rate * outputs as f64).round() as usize, outputs).ok();
        let exact = (1..=1000).filter_map(nearest).find(|near| (near.get() - rate).abs() < 1e-7);
        exact.ok_or_else(|| Error::invalid("rate", rate, r#"a fraction up to 1, such as "2/3""#))
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.inputs, self.outputs)
    }
}

/// A periodic pattern with a row for each generator and a column for each step. A 1 is sent.
///
/// As text, the rows are separated by semicolons, or else by spaces or commas: `101;110`,
/// `[1 0 1; 1 1 0]` and `101 110` are one pattern.
///
/// ```
/// let pattern: phy_fec::convolutional::Puncturing = "[1 0 1; 1 1 0]".parse()?;
/// assert_eq!(format!("{pattern} has rate {}", pattern.rate()), "101;110 has rate 3/4");
/// # Ok::<(), phy_fec::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Puncturing {
    outputs: usize,
    /// Bit j is set where generator j is sent.
    columns: Vec<u8>,
    rate: Rate,
}

impl Puncturing {
    /// The most columns.
    pub const MAX_PERIOD: usize = 4096;

    /// A pattern from rows of one length, with at least as many ones as columns.
    ///
    /// # Errors
    /// If the rows differ in length, there are too many rows or columns, or too few ones.
    pub fn new(rows: &[impl AsRef<[Bit]>]) -> Result<Self> {
        let outputs = phy_core::Error::check_range(
            "rows of the puncturing",
            rows.len(),
            1..=Trellis::MAX_OUTPUTS,
        )?;
        let period = rows[0].as_ref().len();
        let mut columns = vec![
            0u8;
            phy_core::Error::check_range(
                "period of the puncturing",
                period,
                1..=Self::MAX_PERIOD
            )?
        ];
        for (j, row) in rows.iter().enumerate() {
            phy_core::Error::check_length("a row of the puncturing", row.as_ref().len(), period)?;
            columns
                .iter_mut()
                .zip(row.as_ref())
                .for_each(|(column, &bit)| *column |= (bit as u8) << j);
        }
        let rate =
            Rate::new(period, columns.iter().map(|column| column.count_ones() as usize).sum())?;
        Ok(Self { outputs, columns, rate })
    }

    /// A pattern as MATLAB writes it: a flag for each output of the first step, then of the second,
    /// and so on. It repeats, so it need not end with a whole step.
    ///
    /// ```
    /// use phy_core::Bit::{One, Zero};
    /// use phy_fec::convolutional::Puncturing;
    /// let pattern = Puncturing::from_vector(&[One, One, Zero, One, One, Zero], 2)?;
    /// assert_eq!(pattern, "101;110".parse()?);
    /// # Ok::<(), phy_fec::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the pattern that the flags make is refused by [`new`](Self::new).
    pub fn from_vector(flags: &[Bit], outputs: usize) -> Result<Self> {
        phy_core::Error::check_range("outputs", outputs, 1..=Trellis::MAX_OUTPUTS)?;
        let repeats = (1..outputs).find(|times| (times * flags.len()).is_multiple_of(outputs));
        let flags = flags.repeat(repeats.unwrap_or(outputs));
        let row = |first| flags.iter().skip(first).step_by(outputs).copied().collect::<Vec<_>>();
        Self::new(&(0..outputs).map(row).collect::<Vec<_>>())
    }

    /// The pattern that sends all of so many outputs.
    ///
    /// # Errors
    /// If `outputs` is not from 1 to 8.
    pub fn none(outputs: usize) -> Result<Self> {
        Self::new(&vec![
            [Bit::One];
            phy_core::Error::check_range("outputs", outputs, 1..=Trellis::MAX_OUTPUTS)?
        ])
    }

    /// The number of rows.
    pub fn outputs(&self) -> usize {
        self.outputs
    }

    /// The number of columns.
    pub fn period(&self) -> usize {
        self.columns.len()
    }

    /// The rate of a long codeword.
    pub fn rate(&self) -> Rate {
        self.rate
    }

    /// Whether this generator's output is sent at this step.
    pub fn keeps(&self, step: usize, generator: usize) -> bool {
        generator < self.outputs && self.column(step) >> generator & 1 == 1
    }

    pub(super) fn column(&self, step: usize) -> usize {
        self.columns[step % self.columns.len()].into()
    }

    pub(super) fn check_fits(&self, trellis: &Trellis) -> Result<()> {
        if self.outputs != trellis.outputs() {
            let allowed = format_args!("{} rows, one for each generator", trellis.outputs());
            return Err(Error::invalid("puncture", self, allowed));
        }
        Ok(())
    }
}

impl FromStr for Puncturing {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let is_filler = |c: char| c.is_whitespace() || "[],".contains(c);
        let ends_row = |c: char| c == ';' || is_filler(c) && !text.contains(';');
        let bit = |c: char| match c {
            '0' | '1' => Ok(Bit::from(c == '1')),
            _ => Err(Error::invalid(
                "puncture",
                format_args!("{c:?}"),
                "rows of 0 and 1, as in 101;110",
            )),
        };
        phy_core::Error::check_range("length of the puncturing's text", text.len(), 1..=1 << 17)?;
        let rows = text
            .split(ends_row)
            .map(|row| row.chars().filter(|&c| !is_filler(c)).map(bit).collect());
        let mut rows: Vec<Vec<Bit>> = rows.collect::<Result<_>>()?;
        rows.retain(|row| !row.is_empty());
        Self::new(&rows)
    }
}

impl fmt::Display for Puncturing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for generator in 0..self.outputs {
            f.write_str(if generator > 0 { ";" } else { "" })?;
            self.columns.iter().try_for_each(|column| write!(f, "{}", column >> generator & 1))?;
        }
        Ok(())
    }
}
