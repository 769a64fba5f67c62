use phy_core::Bit;

use super::{Code, Ending, Puncturing, Rate};
use crate::{Error, Octal, Result, Trellis};

/// Hagenauer's rate-compatible punctured convolutional codes, of period 8.
///
/// Each rate of a family sends all the bits of the higher ones, so an
/// [`Increment`](super::Increment) takes a transmission from one to the next.
///
/// ```
/// use phy_fec::convolutional::Rcpc;
/// let code = Rcpc::Memory4.code("2/3".parse()?, 100)?;
/// assert_eq!((code.n(), Rcpc::Memory4.puncturings()?.len()), (156, 13));
/// # Ok::<(), phy_fec::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rcpc {
    /// (23, 35, 27, 33), from rate 8/9 to 1/4.
    Memory4,
    /// (133, 171, 145), from rate 8/9 to 1/3.
    Memory6,
}

/// The patterns of both families: a row in each byte, with the first row and column highest.
const PATTERNS: [u32; 13] = [
    0xf7_88_00_00,
    0xff_88_00_00,
    0xff_aa_00_00,
    0xff_ee_00_00,
    0xff_ff_00_00,
    0xff_ff_88_00,
    0xff_ff_cc_00,
    0xff_ff_ee_00,
    0xff_ff_ff_00,
    0xff_ff_ff_88,
    0xff_ff_ff_cc,
    0xff_ff_ff_ee,
    0xff_ff_ff_ff,
];

impl Rcpc {
    /// The family of memory 4 or 6.
    ///
    /// # Errors
    /// Unless the memory is 4 or 6.
    pub fn new(memory: usize) -> Result<Self> {
        match memory {
            4 => Ok(Self::Memory4),
            6 => Ok(Self::Memory6),
            _ => Err(Error::invalid("memory", memory, "4 or 6")),
        }
    }

    /// The mother code.
    ///
    /// # Errors
    /// None in practice: the tables are fixed, and tested.
    pub fn trellis(self) -> Result<Trellis> {
        Trellis::feedforward(self.generators())
    }

    /// Every pattern, from the highest rate down.
    ///
    /// # Errors
    /// None in practice: the tables are fixed, and tested.
    pub fn puncturings(self) -> Result<Vec<Puncturing>> {
        let rows = self.generators().len();
        let patterns = PATTERNS[..4 * rows - 3]
            .iter()
            .map(|pattern| Bit::unpack_vec(&pattern.to_be_bytes()[..rows]));
        patterns.map(|bits| Puncturing::new(bits.as_chunks::<8>().0)).collect()
    }

    /// The pattern of one rate.
    ///
    /// # Errors
    /// If the family does not have this rate.
    pub fn puncturing(self, rate: Rate) -> Result<Puncturing> {
        let all = self.puncturings()?;
        all.iter().find(|pattern| pattern.rate() == rate).cloned().ok_or_else(|| {
            let rates: Vec<String> = all.iter().map(|pattern| pattern.rate().to_string()).collect();
            Error::invalid("rate", rate, format_args!("one of {}", rates.join(", ")))
        })
    }

    /// The terminated code of one rate, for messages of `k` bits.
    ///
    /// # Errors
    /// If the family does not have this rate, or `k` is out of range.
    pub fn code(self, rate: Rate, k: usize) -> Result<Code> {
        Code::punctured(self.trellis()?, self.puncturing(rate)?, Ending::Terminated, k)
    }

    fn generators(self) -> &'static [Octal] {
        match self {
            Self::Memory4 => &[Octal(23), Octal(35), Octal(27), Octal(33)],
            Self::Memory6 => &[Octal(133), Octal(171), Octal(145)],
        }
    }
}
