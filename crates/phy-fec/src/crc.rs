use std::fmt;
use std::str::FromStr;

use phy_core::{Bit, names};

use crate::{Error, Result};

/// A cyclic redundancy check on any number of bits: the remainder of m(x)·xᴸ by a polynomial of
/// degree L.
///
/// The first bit is the highest power. The register starts at zero, and nothing is reflected or
/// inverted, as in 3GPP's standards. As text it is a name from [`all`](Self::all), or a polynomial
/// with its highest term, such as `0x11021`.
///
/// ```
/// use phy_core::Bit;
/// use phy_fec::Crc;
/// assert_eq!(Crc::CCITT_16.remainder(&Bit::unpack_vec(b"123456789")), 0x31c3);
/// assert_eq!("0x11021".parse::<Crc>()?, Crc::CCITT_16);
/// # Ok::<(), phy_fec::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Crc {
    polynomial: u64,
    /// What each byte that leaves the register has added to it 0, 1, 2 and 3 bytes later, for Kounavis
    /// and Berry's slicing by four. The register is aligned to the left.
    tables: [[u32; 256]; 4],
}

const NAMED: [(&str, u64); 9] = [
    ("6", Crc::NR_6.polynomial),
    ("8", Crc::LTE_8.polynomial),
    ("8-dvb-s2", Crc::DVB_S2_8.polynomial),
    ("11", Crc::NR_11.polynomial),
    ("16", Crc::CCITT_16.polynomial),
    ("24a", Crc::NR_24A.polynomial),
    ("24b", Crc::NR_24B.polynomial),
    ("24c", Crc::NR_24C.polynomial),
    ("32", Crc::IEEE_32.polynomial),
];

impl Crc {
    /// `6`: NR's shortest uplink control messages.
    pub const NR_6: Self = Self::tabulate(0x61);
    /// `8`: LTE's uplink control messages.
    pub const LTE_8: Self = Self::tabulate(0x19b);
    /// `8-dvb-s2`: DVB-S2's baseband header.
    pub const DVB_S2_8: Self = Self::tabulate(0x1d5);
    /// `11`: NR's other uplink control messages.
    pub const NR_11: Self = Self::tabulate(0xe21);
    /// `16`: x¹⁶ + x¹² + x⁵ + 1, for NR's short transport blocks.
    pub const CCITT_16: Self = Self::tabulate(0x1_1021);
    /// `24a`: the transport blocks of LTE and NR.
    pub const NR_24A: Self = Self::tabulate(0x186_4cfb);
    /// `24b`: the code blocks of LTE and NR.
    pub const NR_24B: Self = Self::tabulate(0x180_0063);
    /// `24c`: NR's downlink control and broadcast messages.
    pub const NR_24C: Self = Self::tabulate(0x1b2_b117);
    /// `32`: the polynomial of Ethernet and gzip, without their reflection and inversions.
    pub const IEEE_32: Self = Self::tabulate(0x1_04c1_1db7);

    /// The check by a polynomial that has bit i for xⁱ, its highest term included.
    ///
    /// # Errors
    /// If the degree is not from 1 to 32, or there is no constant term.
    pub fn new(polynomial: u64) -> Result<Self> {
        if !(3..1 << 33).contains(&polynomial) || polynomial.is_multiple_of(2) {
            let allowed = "a polynomial of degree 1 to 32 with a constant term, such as 0x11021";
            return Err(Error::invalid("crc", format_args!("{polynomial:#x}"), allowed));
        }
        Ok(Self::tabulate(polynomial))
    }

    /// The checks that have names.
    pub fn all() -> impl Iterator<Item = Self> {
        NAMED.into_iter().map(|(_, polynomial)| Self::tabulate(polynomial))
    }

    /// The check bits, L.
    pub fn length(&self) -> usize {
        self.polynomial.ilog2() as usize
    }

    /// The check bits of a message as a number, with the first of them highest.
    pub fn remainder(&self, message: &[Bit]) -> u32 {
        let [table, after_one, after_two, after_three] = &self.tables;
        let (bytes, rest) = message.as_chunks::<8>();
        let (words, bytes) = bytes.as_chunks::<4>();
        let mut register = 0u32;
        for word in words {
            let held = register.to_be_bytes();
            let leaving = |index: usize| usize::from(held[index] ^ byte_of(&word[index]));
            let earlier = after_three[leaving(0)] ^ after_two[leaving(1)];
            register = earlier ^ (after_one[leaving(2)] ^ table[leaving(3)]);
        }
        for bits in bytes {
            let leaving = (register >> 24) as u8 ^ byte_of(bits);
            register = register << 8 ^ table[usize::from(leaving)];
        }
        for &bit in rest {
            register = register << 1 ^ table[(register >> 31) as usize ^ bit as usize];
        }
        register >> (32 - self.length())
    }

    /// Overwrites the last L bits of `word` with the check of those before them.
    ///
    /// # Errors
    /// If the word has fewer than L bits.
    pub fn attach(&self, word: &mut [Bit]) -> Result<()> {
        let Some(length) = word.len().checked_sub(self.length()) else {
            let allowed = format_args!("at least the CRC's {} bits", self.length());
            return Err(Error::invalid("length of the word", word.len(), allowed));
        };
        let (message, check) = word.split_at_mut(length);
        let remainder = u64::from(self.remainder(message));
        for (power, bit) in check.iter_mut().rev().enumerate() {
            *bit = Bit::lowest(remainder >> power);
        }
        Ok(())
    }

    /// Whether a word is a message followed by its check.
    pub fn passes(&self, word: &[Bit]) -> bool {
        word.len() >= self.length() && self.remainder(word) == 0
    }

    const fn tabulate(polynomial: u64) -> Self {
        let taps = (polynomial << (32 - polynomial.ilog2())) as u32;
        let mut table = [0u32; 256];
        table[1] = taps;
        let mut byte = 2;
        while byte < 256 {
            let half = table[byte / 2];
            table[byte] = (half << 1) ^ ((half >> 31) * taps) ^ ((byte as u32 % 2) * taps);
            byte += 1;
        }
        let mut tables = [table; 4];
        let mut entry = 256;
        while entry < 4 * 256 {
            let before = tables[entry / 256 - 1][entry % 256];
            tables[entry / 256][entry % 256] = before << 8 ^ table[(before >> 24) as usize];
            entry += 1;
        }
        Self { polynomial, tables }
    }
}

/// The byte that eight bits spell, the first highest. The product gathers them in its top byte.
#[inline(always)]
pub(crate) fn byte_of(bits: &[Bit; 8]) -> u8 {
    let spread = u64::from_le_bytes(bytemuck::cast(bits.map(|bit| bit as u8)));
    (spread.wrapping_mul(0x8040_2010_0804_0201) >> 56) as u8
}

impl FromStr for Crc {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let folded = names::fold(text);
        let digits = folded.strip_prefix("0x");
        match digits.and_then(|digits| u64::from_str_radix(digits, 16).ok()) {
            Some(polynomial) => Self::new(polynomial),
            None => Self::new(names::lookup("crc", folded.trim_start_matches("crc"), &NAMED)?),
        }
    }
}

impl fmt::Display for Crc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match NAMED.iter().find(|(_, polynomial)| *polynomial == self.polynomial) {
            Some((name, _)) => f.pad(name),
            None => write!(f, "{:#x}", self.polynomial),
        }
    }
}

impl fmt::Debug for Crc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Crc({:#x})", self.polynomial)
    }
}
