//! How a soft symbol is stored.

use std::fmt;
use std::str::FromStr;

use phy_core::names;

use crate::{Error, Result, SampleType};

/// The type of a soft symbol, which is one real number for each bit on the air. Integers are scaled
/// as the parts of a [`SampleType`] are.
///
/// ```
/// assert_eq!("int8".parse::<phy_iq::SymbolType>()?.to_string(), "s8");
/// # Ok::<(), phy_iq::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SymbolType {
    /// `s8` or `int8`: signed bytes.
    S8,
    /// `u8` or `uint8`: unsigned bytes, whose zero is at 128.
    U8,
    /// `s16` or `int16`: signed integers of 16 bits, little-endian.
    S16,
    /// `f32` or `float32`: floats of 32 bits, little-endian.
    F32,
}

impl SymbolType {
    /// Ours come first, in the order of the variants.
    const NAMES: [(&str, Self); 8] = [
        ("s8", Self::S8),
        ("u8", Self::U8),
        ("s16", Self::S16),
        ("f32", Self::F32),
        ("int8", Self::S8),
        ("uint8", Self::U8),
        ("int16", Self::S16),
        ("float32", Self::F32),
    ];

    /// Every type.
    pub fn all() -> impl Iterator<Item = Self> {
        [Self::S8, Self::U8, Self::S16, Self::F32].into_iter()
    }

    /// The sample whose two parts have this type.
    pub(crate) fn in_pairs(self) -> SampleType {
        match self {
            Self::S8 => SampleType::Cs8,
            Self::U8 => SampleType::Cu8,
            Self::S16 => SampleType::Cs16,
            Self::F32 => SampleType::Cf32,
        }
    }
}

impl FromStr for SymbolType {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Ok(names::lookup("the symbol type", name, &Self::NAMES)?)
    }
}

impl fmt::Display for SymbolType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::NAMES[*self as usize].0)
    }
}
