//! NumPy's `.npy` format for plain arrays of numbers, as `numpy.lib.format` describes it.
//!
//! ```
//! use phy_core::npy::Header;
//! let mut file = Header::encode("<i2", &[2], 0);
//! file.extend([1, 0, 0xff, 0xff]);
//! let mut reader = &file[..];
//! let header = Header::read(&mut reader)?;
//! assert_eq!((&header.shape[..], header.element.read(&mut reader)?), (&[2][..], 1.0));
//! # Ok::<(), phy_core::Error>(())
//! ```

use std::io::Read;

use crate::{Error, Result};

/// The first bytes of an array.
pub const MAGIC: &[u8] = b"\x93NUMPY";
/// The longest header that is read. NumPy's own limit is 10,000 bytes.
const MAX_HEADER: usize = 1 << 16;

/// What precedes an array's values.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Header {
    /// The type of the values.
    pub element: Element,
    /// The length of each axis.
    pub shape: Vec<u64>,
    /// Whether the first axis is the one that changes fastest.
    pub is_fortran_order: bool,
}

/// The type of a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Element {
    /// How its bytes are to be taken.
    pub kind: Kind,
    /// Its size, or that of one part of a complex number.
    pub bytes: usize,
    is_big_endian: bool,
}

/// A kind of number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// True for any byte but 0.
    Bool,
    /// In two's complement.
    Signed,
    /// From 0 up.
    Unsigned,
    /// Of IEEE 754.
    Float,
    /// Two floats, of which the real part is the first.
    Complex,
}

impl Header {
    /// Reads up to the first value.
    ///
    /// # Errors
    /// If the file is of another format or damaged, or its array does not hold plain numbers.
    pub fn read(file: &mut impl Read) -> Result<Self> {
        if take(file, MAGIC.len())? != MAGIC {
            return Err(fault("it is not a NumPy file"));
        }
        Self::read_after_magic(file)
    }

    /// [`read`](Self::read) for a caller that has seen the [`MAGIC`].
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn read_after_magic(file: &mut impl Read) -> Result<Self> {
        let version = take(file, 2)?;
        let length = take(file, if version.first() == Some(&1) { 2 } else { 4 })?;
        let length = length.iter().rfold(0, |high, &byte| high << 8 | usize::from(byte));
        let fields = take(file, length.min(MAX_HEADER))?;
        let damaged = || fault("its header is damaged");
        if fields.len() != length {
            return Err(damaged());
        }
        let fields = String::from_utf8_lossy(&fields).replace('"', "'");
        let field = |name: &str| {
            let (_, rest) = fields.split_once(&format!("'{name}'"))?;
            Some(rest.trim_start().strip_prefix(':')?.trim_start())
        };
        let description = field("descr").ok_or_else(damaged)?;
        let Some((description, _)) =
            description.strip_prefix('\'').and_then(|rest| rest.split_once('\''))
        else {
            return Err(fault("it holds records, and not numbers"));
        };
        let is_fortran_order = match field("fortran_order") {
            Some(value) if value.starts_with("True") => true,
            Some(value) if value.starts_with("False") => false,
            _ => return Err(damaged()),
        };
        let shape = field("shape").and_then(parse_shape).ok_or_else(damaged)?;
        Ok(Self { element: Element::parse(description)?, shape, is_fortran_order })
    }

    /// The number of values.
    pub fn count(&self) -> u64 {
        self.shape.iter().product()
    }

    /// The header of an array in C order, whose type NumPy writes as `description`. It is padded to
    /// at least so many bytes, so that another can take its place once the shape is known.
    pub fn encode(description: &str, shape: &[u64], least_bytes: usize) -> Vec<u8> {
        let axes: String = shape.iter().map(|length| format!("{length},")).collect();
        let fields =
            format!("{{'descr': '{description}', 'fortran_order': False, 'shape': ({axes}), }}");
        let preamble = MAGIC.len() + 4;
        let length = (preamble + fields.len() + 1).max(least_bytes).next_multiple_of(64) - preamble;
        let padded = format!("{fields:<width$}\n", width = length - 1);
        [MAGIC, &[1, 0], &(length as u16).to_le_bytes(), padded.as_bytes()].concat()
    }
}

/// A tuple of lengths whose product fits a `u64`. Python 2 ended each with an L.
fn parse_shape(text: &str) -> Option<Vec<u64>> {
    let (axes, _) = text.strip_prefix('(')?.split_once(')')?;
    let axes = axes.split(',').map(str::trim).filter(|axis| !axis.is_empty());
    let shape: Vec<u64> =
        axes.map(|axis| axis.trim_end_matches('L').parse().ok()).collect::<Option<_>>()?;
    shape.iter().try_fold(1u64, |count, &length| count.checked_mul(length))?;
    Some(shape)
}

impl Element {
    /// The type that NumPy writes as `description`, such as `<f4`.
    ///
    /// # Errors
    /// Unless it is a boolean, an integer, or made of floats of up to 64 bits.
    pub fn parse(description: &str) -> Result<Self> {
        let (kind, bytes) = match description.trim_start_matches(['<', '>', '|', '=']).as_bytes() {
            b"b1" => (Kind::Bool, 1),
            &[b'i', size @ (b'1' | b'2' | b'4' | b'8')] => (Kind::Signed, size - b'0'),
            &[b'u', size @ (b'1' | b'2' | b'4' | b'8')] => (Kind::Unsigned, size - b'0'),
            &[b'f', size @ (b'2' | b'4' | b'8')] => (Kind::Float, size - b'0'),
            b"c8" => (Kind::Complex, 4),
            b"c16" => (Kind::Complex, 8),
            _ => {
                let allowed = "bool, an integer, or a float of 16 to 64 bits";
                return Err(fault(format_args!(
                    "its type is {description:.20}: it must be {allowed}"
                )));
            }
        };
        Ok(Self { kind, bytes: bytes.into(), is_big_endian: description.starts_with('>') })
    }

    /// Reads the next number, or the next part of a complex one.
    ///
    /// # Errors
    /// If the file ends first.
    pub fn read(self, file: &mut impl Read) -> Result<f64> {
        let bytes = &mut [0; 8][..self.bytes];
        file.read_exact(bytes).map_err(|_| fault("it is cut short"))?;
        Ok(self.value(bytes))
    }

    /// The number in so many [`bytes`](Self::bytes).
    #[inline]
    pub fn value(self, bytes: &[u8]) -> f64 {
        let append = |word: u64, &byte: &u8| word << 8 | u64::from(byte);
        let word = if self.is_big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rfold(0, append)
        };
        let unused_bits = 64 - 8 * self.bytes;
        match (self.kind, self.bytes) {
            (Kind::Bool, _) => f64::from(word != 0),
            (Kind::Unsigned, _) => word as f64,
            (Kind::Signed, _) => ((word << unused_bits) as i64 >> unused_bits) as f64,
            (_, 2) => from_half(word as u16),
            (_, 4) => f32::from_bits(word as u32).into(),
            _ => f64::from_bits(word),
        }
    }
}

/// The value of IEEE 754's binary16: a sign, 5 bits of exponent and 10 of fraction.
fn from_half(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3ff) / 1024.0;
    let magnitude = match i32::from(bits >> 10 & 0x1f) {
        0 => fraction * 2f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1.0 + fraction) * 2f64.powi(exponent - 15),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

/// Up to so many bytes.
fn take(file: &mut impl Read, count: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = file.take(count as u64).read_to_end(&mut bytes);
    read.map_err(|cause| fault(format_args!("cannot be read: {cause}")))?;
    Ok(bytes)
}

fn fault(cause: impl std::fmt::Display) -> Error {
    Error::Text { cause: cause.to_string() }
}
