use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::pam::Pam;
use crate::{Error, Result, names};

/// The name of a standard constellation: PSK, PAM, QAM or APSK of 2 to 4096 points.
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

/// BPSK and QPSK belong to several families, and are stored as QAM.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Family {
    Psk,
    Qam,
    Pam,
    Apsk,
}

impl Family {
    const ALL: [Self; 4] = [Self::Psk, Self::Qam, Self::Pam, Self::Apsk];

    fn name(self) -> &'static str {
        match self {
            Self::Psk => "psk",
            Self::Qam => "qam",
            Self::Pam => "pam",
            Self::Apsk => "apsk",
        }
    }

    /// The bits that a symbol of this family can have.
    fn bits(self) -> RangeInclusive<usize> {
        match self {
            Self::Psk => 1..=10,
            Self::Qam => 1..=Modulation::MAX_BITS,
            Self::Pam => 1..=Pam::MAX_BITS,
            Self::Apsk => 4..=5,
        }
    }

    fn with_order(self, order: usize) -> Result<Modulation> {
        let bits = bits_of_order(order, self.bits())?;
        let family = match (self, bits) {
            (_, 1) | (Self::Psk, 2) => Self::Qam,
            _ => self,
        };
        Ok(Modulation { family, bits })
    }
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
    Rings,
}

impl Modulation {
    /// The most bits in a symbol.
    pub(crate) const MAX_BITS: usize = 12;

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
    /// 4096-QAM.
    pub const QAM4096: Self = Self { family: Family::Qam, bits: 12 };
    /// DVB-S2's 16-APSK, with its radii for rate 3/4.
    pub const APSK16: Self = Self { family: Family::Apsk, bits: 4 };
    /// DVB-S2's 32-APSK, with its radii for rate 3/4.
    pub const APSK32: Self = Self { family: Family::Apsk, bits: 5 };

    /// Gray-labelled PSK with `order` points.
    ///
    /// # Errors
    /// `order` is not a power of two from 2 to 1024.
    pub fn psk(order: usize) -> Result<Self> {
        Family::Psk.with_order(order)
    }

    /// QAM with `order` points: a Gray-labelled square, 4 × 2 for 8 points, and a cross with nearly
    /// Gray labels for 32, 128, 512 and 2048.
    ///
    /// # Errors
    /// `order` is not a power of two from 2 to 4096.
    pub fn qam(order: usize) -> Result<Self> {
        Family::Qam.with_order(order)
    }

    /// Gray-labelled PAM with `order` levels on the real axis.
    ///
    /// # Errors
    /// `order` is not a power of two from 2 to 64.
    pub fn pam(order: usize) -> Result<Self> {
        Family::Pam.with_order(order)
    }

    /// Every modulation, by size.
    pub fn all() -> impl Iterator<Item = Self> {
        let of_size = |bits| Family::ALL.map(|family| Self { family, bits });
        let candidates = (1..=Self::MAX_BITS).flat_map(of_size);
        candidates.filter(|each| each.family.with_order(each.order()) == Ok(*each))
    }

    /// The bits in a symbol.
    pub fn bits_per_symbol(self) -> usize {
        self.bits
    }

    /// The number of points.
    pub fn order(self) -> usize {
        1 << self.bits
    }

    /// Whether this is QPSK, 16-QAM or a larger square.
    pub fn is_square_qam(self) -> bool {
        self.family == Family::Qam && self.bits.is_multiple_of(2)
    }

    pub(crate) fn geometry(self) -> Geometry {
        match (self.family, self.bits) {
            (Family::Psk, _) => Geometry::Circle,
            (Family::Apsk, _) => Geometry::Rings,
            (Family::Pam, bits) => Geometry::Grid { real: bits, imaginary: 0 },
            (Family::Qam, 5 | 7 | 9 | 11) => Geometry::Cross,
            (Family::Qam, bits) => Geometry::Grid { real: bits.div_ceil(2), imaginary: bits / 2 },
        }
    }
}

pub(crate) fn bits_of_order(order: usize, bits: RangeInclusive<usize>) -> Result<usize> {
    if order.is_power_of_two() && bits.contains(&(order.ilog2() as usize)) {
        return Ok(order.ilog2() as usize);
    }
    let allowed = format!("a power of two from {} to {}", 1 << bits.start(), 1 << bits.end());
    Err(Error::invalid("number of points", order, allowed))
}

impl fmt::Display for Modulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::BPSK => write!(f, "bpsk"),
            Self::QPSK => write!(f, "qpsk"),
            _ => write!(f, "{}{}", self.order(), self.family.name()),
        }
    }
}

impl FromStr for Modulation {
    type Err = Error;

    /// Reads `bpsk`, `qpsk`, `8psk`, `4pam`, `16apsk`, `16qam` and so on, also as `16-QAM` or `QAM16`.
    fn from_str(name: &str) -> Result<Self> {
        let folded = names::fold(name);
        for family in Family::ALL {
            let digits = folded.strip_suffix(family.name()).or(folded.strip_prefix(family.name()));
            let Some(order) = digits.and_then(|digits| digits.parse().ok()) else { continue };
            // A name of one family is never taken for a misspelling of another.
            return family.with_order(order).map_err(|_| {
                let sizes = family.bits().map(|bits| format!("{}{}", 1 << bits, family.name()));
                let allowed = format!("one of {}", sizes.collect::<Vec<_>>().join(", "));
                Error::invalid("modulation", format_args!("{name:?}"), allowed)
            });
        }
        let spelt: Vec<_> = Self::all().map(|m| (m.to_string(), m)).collect();
        let table: Vec<_> = spelt.iter().map(|(name, m)| (name.as_str(), *m)).collect();
        names::lookup("modulation", name, &table)
    }
}
