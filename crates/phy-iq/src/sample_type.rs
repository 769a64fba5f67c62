//! How a sample is stored.

use std::fmt;
use std::str::FromStr;

use phy_core::npy::{Element, Kind};

use crate::{Error, Result};

/// The type of a sample's two parts, I and then Q, each little-endian.
///
/// An integer of b bits stands for its value over 2ᵇ⁻¹, and an unsigned one has its zero at 2ᵇ⁻¹.
/// The names of UHD, SigMF and GNU Radio are understood too:
///
/// ```
/// use phy_iq::SampleType;
/// for name in ["cf32", "FC32", "cfile", "cf32_le"] {
///     assert_eq!(name.parse::<SampleType>()?, SampleType::Cf32);
/// }
/// # Ok::<(), phy_iq::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SampleType {
    /// `cf32`, `fc32`, `cfile` or `complex64`: floats of 32 bits.
    Cf32,
    /// `cf64`, `fc64` or `complex128`: floats of 64 bits.
    Cf64,
    /// `cs8`, `sc8` or `ci8`: signed bytes, as from a HackRF.
    Cs8,
    /// `cs16`, `sc16` or `ci16`: signed integers of 16 bits, as from a USRP.
    Cs16,
    /// `cs32`, `sc32` or `ci32`: signed integers of 32 bits.
    Cs32,
    /// `cu8` or `uc8`: unsigned bytes, as from an RTL-SDR.
    Cu8,
    /// `cu16`: unsigned integers of 16 bits.
    Cu16,
    /// `cu32`: unsigned integers of 32 bits.
    Cu32,
}

/// A type's names, of which the first is ours.
struct Spelling {
    sample_type: SampleType,
    names: &'static [&'static str],
    sigmf: &'static str,
    numpy: &'static str,
}

const SPELLINGS: [Spelling; 8] = {
    use SampleType::*;
    const fn row(
        sample_type: SampleType,
        names: &'static [&'static str],
        sigmf: &'static str,
        numpy: &'static str,
    ) -> Spelling {
        Spelling { sample_type, names, sigmf, numpy }
    }
    [
        row(Cf32, &["cf32", "fc32", "cfile", "complex64", "cf32_le"], "cf32", "f4"),
        row(Cf64, &["cf64", "fc64", "complex128", "cf64_le"], "cf64", "f8"),
        row(Cs8, &["cs8", "sc8", "ci8"], "ci8", "i1"),
        row(Cs16, &["cs16", "sc16", "ci16", "ci16_le"], "ci16", "i2"),
        row(Cs32, &["cs32", "sc32", "ci32", "ci32_le"], "ci32", "i4"),
        row(Cu8, &["cu8", "uc8"], "cu8", "u1"),
        row(Cu16, &["cu16", "cu16_le"], "cu16", "u2"),
        row(Cu32, &["cu32", "cu32_le"], "cu32", "u4"),
    ]
};

impl SampleType {
    /// Every type.
    pub fn all() -> impl Iterator<Item = Self> {
        SPELLINGS.iter().map(|spelling| spelling.sample_type)
    }

    fn spelling(self) -> &'static Spelling {
        &SPELLINGS[self as usize]
    }

    /// One part, little-endian.
    pub(crate) fn part(self) -> Result<Element> {
        Ok(Element::parse(self.spelling().numpy)?)
    }

    /// SigMF's `core:datatype`.
    pub(crate) fn datatype(self) -> String {
        let order = if matches!(self, Self::Cs8 | Self::Cu8) { "" } else { "_le" };
        format!("{}{order}", self.spelling().sigmf)
    }
}

/// One part of a sample of SigMF's `core:datatype`.
pub(crate) fn part_of_datatype(datatype: &str) -> Result<Element> {
    let folded = datatype.trim().to_ascii_lowercase();
    let (name, order) = folded.split_once('_').unwrap_or((&folded, "le"));
    let spelling = SPELLINGS.iter().find(|spelling| spelling.sigmf == name);
    match (spelling, order) {
        (Some(spelling), "le") => spelling.sample_type.part(),
        (Some(spelling), "be") => Ok(Element::parse(&format!(">{}", spelling.numpy))?),
        _ => Err(Error::contents(format_args!(
            "core:datatype is {datatype:.20?}: it must be complex, such as cf32_le, ci16_le or cu8"
        ))),
    }
}

/// The stored value that stands for 0, and the distance from there to 1.
fn zero_and_unit(part: Element) -> (f64, f64) {
    let half_range = 2f64.powi(8 * part.bytes as i32 - 1);
    match part.kind {
        Kind::Signed => (0.0, half_range),
        Kind::Unsigned => (half_range, half_range),
        _ => (0.0, 1.0),
    }
}

/// Appends the values of stored parts.
pub(crate) fn decode(part: Element, bytes: &[u8], values: &mut Vec<f32>) {
    let (zero, unit) = zero_and_unit(part);
    let scale = unit.recip();
    let value = |bytes: &[u8]| ((part.value(bytes) - zero) * scale) as f32;
    // With a constant size, a value is a single load.
    match part.bytes {
        1 => values.extend(bytes.as_chunks::<1>().0.iter().map(|bytes| value(bytes))),
        2 => values.extend(bytes.as_chunks::<2>().0.iter().map(|bytes| value(bytes))),
        4 => values.extend(bytes.as_chunks::<4>().0.iter().map(|bytes| value(bytes))),
        size => values.extend(bytes.chunks_exact(size).map(value)),
    }
}

/// Appends a value as a little-endian part, or gives `None` if it does not fit. An integer has no
/// value for 1 itself, which becomes its largest.
pub(crate) fn encode(part: Element, value: f32, bytes: &mut Vec<u8>) -> Option<()> {
    match (part.kind, part.bytes) {
        (Kind::Float, 4) => bytes.extend(value.to_le_bytes()),
        (Kind::Float, _) => bytes.extend(f64::from(value).to_le_bytes()),
        _ if value.abs() > 1.0 => return None,
        _ => {
            let (zero, unit) = zero_and_unit(part);
            let count = (f64::from(value) * unit).round().min(unit - 1.0) + zero;
            bytes.extend(&(count as i64).to_le_bytes()[..part.bytes]);
        }
    }
    Some(())
}

impl FromStr for SampleType {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let names = |spelling: &'static Spelling| {
            spelling.names.iter().map(|&name| (name, spelling.sample_type))
        };
        let table: Vec<_> = SPELLINGS.iter().flat_map(names).collect();
        Ok(phy_core::names::lookup("the sample type", name, &table)?)
    }
}

impl fmt::Display for SampleType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.spelling().names[0])
    }
}
