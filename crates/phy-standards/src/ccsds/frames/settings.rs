//! What both ends of a link must agree on.

use phy_fec::convolutional::{Code, Ending, Start};
use phy_fec::reed_solomon::{self, Basis};
use phy_fec::{Octal, Trellis};

use super::MARKER_BITS;
use crate::{Error, Rate, Result, ccsds};

/// The inner code of 64 states. The two conventions differ in the order of a pair of symbols.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Convolutional {
    /// (171, 133), with the second output inverted at rate 1/2.
    #[default]
    Ccsds,
    /// (133, 171), with the first output inverted.
    NasaDsn,
    /// (171, 133), with nothing inverted.
    CcsdsUninverted,
    /// (133, 171), with nothing inverted.
    NasaDsnUninverted,
    /// There is no inner code.
    None,
}

phy_core::named!(
    Convolutional, "convolutional",
    "ccsds" => Ccsds,
    "nasa-dsn" => NasaDsn,
    "ccsds-uninverted" => CcsdsUninverted,
    "nasa-dsn-uninverted" => NasaDsnUninverted,
    "none" => None,
);

/// The coding of a link's frames. The default is the standard's classic one: the (255, 223) code at
/// depth 1, the randomiser, and the convolutional code of rate 1/2.
///
/// ```
/// let mut settings = phy_standards::ccsds::frames::Settings::default();
/// settings.depth = 5;
/// assert_eq!(settings.frame_bytes(), 1115);
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// The inner code.
    pub convolutional: Convolutional,
    /// The rate to which [`Convolutional::Ccsds`] is punctured: 2/3, 3/4, 5/6 or 7/8.
    pub punctured: Option<Rate>,
    /// Whether a 1 is sent as a change (NRZ-M), before the inner code.
    pub differential: bool,
    /// The Reed-Solomon codewords whose bytes take turns in a frame, from 1 to 8.
    pub depth: usize,
    /// The data bytes in each of them. Fewer than 255 − `parity` is the standard's virtual fill.
    pub k: usize,
    /// The parity bytes in each of them: 32 or 16.
    pub parity: usize,
    /// How their bytes are written.
    pub basis: Basis,
    /// Whether the standard's sequence of 255 bits is added to them.
    pub randomiser: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            convolutional: Convolutional::default(),
            punctured: None,
            differential: false,
            depth: 1,
            k: 223,
            parity: 32,
            basis: Basis::Dual,
            randomiser: true,
        }
    }
}

impl Settings {
    /// The data bytes in a frame.
    pub fn frame_bytes(&self) -> usize {
        self.k.saturating_mul(self.depth)
    }

    /// The bytes after the marker.
    pub(super) fn block_bytes(&self) -> usize {
        (self.k + self.parity) * self.depth
    }

    /// The bits of a frame with its marker, before the inner code.
    pub(super) fn frame_bits(&self) -> usize {
        MARKER_BITS + 8 * self.block_bytes()
    }

    pub(super) fn outer_code(&self) -> Result<reed_solomon::Code> {
        phy_core::Error::check_range("depth", self.depth, 1..=8)?;
        if ![16, 32].contains(&self.parity) {
            return Err(Error::invalid("parity", self.parity, "32 or 16"));
        }
        phy_core::Error::check_range("k", self.k, 1..=255 - self.parity)?;
        Ok(ccsds::reed_solomon(self.k + self.parity, self.parity / 2)?.with_basis(self.basis)?)
    }

    /// The inner code for a piece of a stream, of so many bits.
    pub(super) fn inner_code(&self, bits: usize) -> Result<Option<Code>> {
        let (generators, inverted): (_, &[usize]) = match (self.convolutional, self.punctured) {
            (Convolutional::Ccsds, punctured) => {
                let rate = punctured.map_or_else(|| Rate::new(1, 2), Ok)?;
                let code = ccsds::convolutional(rate, Ending::Truncated, bits)?;
                return Ok(Some(code.with_start(Start::Unknown)?));
            }
            (_, Some(rate)) => {
                return Err(Error::invalid(
                    "rate",
                    rate,
                    "left out, unless convolutional is ccsds",
                ));
            }
            (Convolutional::None, None) => return Ok(None),
            (Convolutional::NasaDsn, None) => ([133, 171], &[0]),
            (Convolutional::CcsdsUninverted, None) => ([171, 133], &[]),
            (Convolutional::NasaDsnUninverted, None) => ([133, 171], &[]),
        };
        let trellis = Trellis::feedforward(&generators.map(Octal))?;
        let code = Code::new(trellis, Ending::Truncated, bits)?.with_inverted(inverted)?;
        Ok(Some(code.with_start(Start::Unknown)?))
    }
}
