use std::ops::{BitXor, BitXorAssign, Not};

use rand::Rng;

use crate::{Error, Result};

/// A hard bit, stored in one byte.
///
/// ```
/// use phy_core::Bit;
/// assert_eq!(Bit::One ^ Bit::One, Bit::Zero);
/// assert_eq!(Bit::Zero.sign(), 1.0);
/// assert_eq!(Bit::pack_vec(&Bit::unpack_vec(b"phy")), b"phy");
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, bytemuck::NoUninit)]
#[repr(u8)]
pub enum Bit {
    /// 0, sent as +1.
    #[default]
    Zero = 0,
    /// 1, sent as −1.
    One = 1,
}

/// The eight bits of every byte, most significant first.
static UNPACKED: [[Bit; 8]; 256] = {
    let mut table = [[Bit::Zero; 8]; 256];
    let mut i = 0;
    while i < 256 * 8 {
        table[i / 8][i % 8] = Bit::lowest((i as u64 / 8) >> (7 - i % 8));
        i += 1;
    }
    table
};

impl Bit {
    /// The least significant bit of `word`.
    #[inline(always)]
    pub const fn lowest(word: u64) -> Self {
        if word & 1 == 0 { Self::Zero } else { Self::One }
    }

    /// The antipodal value: +1 for 0 and −1 for 1.
    #[inline(always)]
    pub const fn sign(self) -> f32 {
        f32::from_bits(1f32.to_bits() | (self as u32) << 31)
    }

    /// Fills `bits` with independent fair bits.
    pub fn fill_random(bits: &mut [Bit], rng: &mut (impl Rng + ?Sized)) {
        let mut bytes = [0; 256];
        for bits in bits.chunks_mut(8 * bytes.len()) {
            let bytes = &mut bytes[..bits.len().div_ceil(8)];
            rng.fill_bytes(bytes);
            Self::unpack_into(bytes, bits);
        }
    }

    /// `count` independent fair bits.
    pub fn random_vec(count: usize, rng: &mut (impl Rng + ?Sized)) -> Vec<Bit> {
        let mut bits = vec![Bit::Zero; count];
        Self::fill_random(&mut bits, rng);
        bits
    }

    /// Writes the bits of `bytes`, most significant first. `bits` may end within the last byte.
    ///
    /// # Errors
    /// `bits` does not have the length that `bytes` needs.
    pub fn unpack(bytes: &[u8], bits: &mut [Bit]) -> Result<()> {
        Error::check_length("bytes", bytes.len(), bits.len().div_ceil(8))?;
        Self::unpack_into(bytes, bits);
        Ok(())
    }

    /// [`unpack`](Self::unpack) into a new vector.
    pub fn unpack_vec(bytes: &[u8]) -> Vec<Bit> {
        bytes.iter().flat_map(|&byte| UNPACKED[usize::from(byte)]).collect()
    }

    /// Packs bits into bytes, most significant first. The last byte is padded with zeros.
    ///
    /// # Errors
    /// `bytes` does not have the length that `bits` needs.
    pub fn pack(bits: &[Bit], bytes: &mut [u8]) -> Result<()> {
        Error::check_length("bytes", bytes.len(), bits.len().div_ceil(8))?;
        bytes.iter_mut().zip(packed(bits)).for_each(|(byte, value)| *byte = value);
        Ok(())
    }

    /// [`pack`](Self::pack) into a new vector.
    pub fn pack_vec(bits: &[Bit]) -> Vec<u8> {
        packed(bits).collect()
    }

    /// Views bits as bytes of value 0 or 1.
    #[inline]
    pub fn as_bytes(bits: &[Bit]) -> &[u8] {
        bytemuck::cast_slice(bits)
    }

    fn unpack_into(bytes: &[u8], bits: &mut [Bit]) {
        let (whole, rest) = bits.as_chunks_mut::<8>();
        for (bits, &byte) in whole.iter_mut().zip(bytes) {
            *bits = UNPACKED[usize::from(byte)];
        }
        if let Some(&byte) = bytes.get(whole.len()) {
            rest.copy_from_slice(&UNPACKED[usize::from(byte)][..rest.len()]);
        }
    }
}

fn packed(bits: &[Bit]) -> impl Iterator<Item = u8> {
    // The product gathers the lowest bit of each of eight bytes in its highest byte.
    let gather = |bits: &[u8; 8]| {
        (u64::from_le_bytes(*bits).wrapping_mul(0x8040_2010_0804_0201) >> 56) as u8
    };
    let whole = Bit::as_bytes(bits).as_chunks().0;
    let rest = bits.as_chunks::<8>().1;
    let last = (!rest.is_empty()).then(|| (label(rest) << (8 - rest.len())) as u8);
    whole.iter().map(gather).chain(last)
}

/// The number that `bits` spell, most significant first.
#[inline(always)]
pub(crate) fn label(bits: &[Bit]) -> usize {
    bits.iter().fold(0, |label, &bit| label << 1 | bit as usize)
}

/// The number of places in which two words of one length differ.
///
/// # Errors
/// The lengths differ.
pub fn bit_errors(sent: &[Bit], decided: &[Bit]) -> Result<u64> {
    Error::check_length("decided", decided.len(), sent.len())?;
    let (sent, sent_rest) = Bit::as_bytes(sent).as_chunks::<8>();
    let (decided, decided_rest) = Bit::as_bytes(decided).as_chunks::<8>();
    let differ = |(a, b): (&[u8; 8], &[u8; 8])| u64::from_ne_bytes(*a) ^ u64::from_ne_bytes(*b);
    let whole: u64 = crate::vectorize!(_ => {
        sent.iter().zip(decided).map(|pair| u64::from(differ(pair).count_ones())).sum()
    });
    Ok(whole + sent_rest.iter().zip(decided_rest).filter(|(a, b)| a != b).count() as u64)
}

impl From<bool> for Bit {
    #[inline(always)]
    fn from(one: bool) -> Self {
        if one { Self::One } else { Self::Zero }
    }
}

impl From<Bit> for bool {
    #[inline(always)]
    fn from(bit: Bit) -> Self {
        bit == Bit::One
    }
}

impl BitXor for Bit {
    type Output = Self;
    #[inline(always)]
    fn bitxor(self, other: Self) -> Self {
        Self::from(self != other)
    }
}

impl BitXorAssign for Bit {
    #[inline(always)]
    fn bitxor_assign(&mut self, other: Self) {
        *self = *self ^ other;
    }
}

impl Not for Bit {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self::One
    }
}

impl std::fmt::Display for Bit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (*self as u8).fmt(f)
    }
}
