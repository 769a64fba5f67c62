use std::fmt;
use std::str::FromStr;

use crate::{Error, Result, names};

/// The name of a standard constellation: PSK or QAM of 2 to 1024 points.
///
/// ```
/// use phy_core::Modulation;
/// assert_eq!("16-QAM".parse(), Ok(Modulation::QAM16));
/// assert_eq!(Modulation::qam(4), Ok(Modulation::QPSK));
/// assert_eq!(Modulation::psk(32)?.to_string(), "32psk");
/// # Ok::<(), phy_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Modulation {
    family: Family,
    bits: usize,
}

/// BPSK and QPSK belong to both families, and are stored as QAM.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Family {
    Psk,
    Qam,
}

/// How the points are laid out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Geometry {
    Circle,
    /// Gray PAM on each axis, with these numbers of bits.
    Grid {
        real: usize,
        imaginary: usize,
    },
    Cross,
}

impl Modulation {
    /// The most bits in a symbol.
    pub(crate) const MAX_BITS: usize = 10;

    /// Binary phase-shift keying: +1 and −1.
    pub const BPSK: Self = Self { family: Family::Qam, bits: 1 };
    /// Quadrature phase-shift keying, which is 4-QAM.
    pub const QPSK: Self = Self { family: Family::Qam, bits: 2 };
    /// 8-PSK.
    pub const PSK8: Self = Self { family: Family::Psk, bits: 3 };
    /// 16-QAM.
    pub const QAM16: Self = Self { family: Family::Qam, bits: 4 };
    /// 64-QAM.
    pub const QAM64: Self = Self { family: Family::Qam, bits: 6 };
    /// 256-QAM.
    pub const QAM256: Self = Self { family: Family::Qam, bits: 8 };
    /// 1024-QAM.
    pub const QAM1024: Self = Self { family: Family::Qam, bits: 10 };

    /// Gray-labelled PSK with `order` points.
    pub fn psk(order: usize) -> Result<Self> {
        let bits = bits_of_order(order)?;
        Ok(Self { family: if bits > 2 { Family::Psk } else { Family::Qam }, bits })
    }

    /// QAM with `order` points: a Gray-labelled square, 4 × 2 for 8 points, and a cross with nearly
    /// Gray labels for 32, 128 and 512.
    pub fn qam(order: usize) -> Result<Self> {
        Ok(Self { family: Family::Qam, bits: bits_of_order(order)? })
    }

    /// Every modulation, by size.
    pub fn all() -> impl Iterator<Item = Self> {
        let both = |bits| [Self { family: Family::Psk, bits }, Self { family: Family::Qam, bits }];
        [Self::BPSK, Self::QPSK].into_iter().chain((3..=Self::MAX_BITS).flat_map(both))
    }

    /// The bits in a symbol.
    pub fn bits_per_symbol(self) -> usize {
        self.bits
    }

    /// The number of points.
    pub fn order(self) -> usize {
        1 << self.bits
    }

    /// Whether this is QPSK, 16-QAM, 64-QAM, 256-QAM or 1024-QAM.
    pub fn is_square_qam(self) -> bool {
        self.family == Family::Qam && self.bits.is_multiple_of(2)
    }

    pub(crate) fn geometry(self) -> Geometry {
        match (self.family, self.bits) {
            (Family::Psk, _) => Geometry::Circle,
            (Family::Qam, 5 | 7 | 9) => Geometry::Cross,
            (Family::Qam, bits) => Geometry::Grid { real: bits.div_ceil(2), imaginary: bits / 2 },
        }
    }
}

pub(crate) fn bits_of_order(order: usize) -> Result<usize> {
    if order.is_power_of_two() && (2..=1 << Modulation::MAX_BITS).contains(&order) {
        Ok(order.ilog2() as usize)
    } else {
        Err(Error::invalid("number of points", order, "a power of two from 2 to 1024"))
    }
}

impl fmt::Display for Modulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.family, self.order()) {
            (_, 2) => write!(f, "bpsk"),
            (_, 4) => write!(f, "qpsk"),
            (Family::Psk, order) => write!(f, "{order}psk"),
            (Family::Qam, order) => write!(f, "{order}qam"),
        }
    }
}

impl FromStr for Modulation {
    type Err = Error;

    /// Reads `bpsk`, `qpsk`, `8psk`, `16qam` and so on, also as `16-QAM` or `QAM16`.
    fn from_str(name: &str) -> Result<Self> {
        let folded = names::fold(name);
        let order =
            |family| folded.strip_suffix(family).or(folded.strip_prefix(family))?.parse().ok();
        let numbered = order("psk").map(Self::psk).or(order("qam").map(Self::qam));
        if let Some(Ok(modulation)) = numbered {
            return Ok(modulation);
        }
        let spelt: Vec<_> = Self::all().map(|m| (m.to_string(), m)).collect();
        let table: Vec<_> = spelt.iter().map(|(name, m)| (name.as_str(), *m)).collect();
        names::lookup("modulation", name, &table)
    }
}
