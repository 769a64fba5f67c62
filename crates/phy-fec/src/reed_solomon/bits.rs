//! Symbols to and from a binary channel, most significant bit first.

use phy_core::Bit;

/// Fills `bytes` with the first of the `bits`, and with zeros if they run out.
pub fn pack(bits: impl IntoIterator<Item = Bit>, bytes: &mut [u8]) {
    let mut bits = bits.into_iter();
    bytes.fill_with(|| (0..8).fold(0, |byte, _| byte << 1 | bits.next().unwrap_or_default() as u8));
}

/// Writes the bits of `bytes`, until either side runs out.
pub fn unpack(bytes: &[u8], bits: &mut [Bit]) {
    for (bits, &byte) in bits.chunks_mut(8).zip(bytes) {
        for (i, bit) in bits.iter_mut().enumerate() {
            *bit = Bit::lowest((byte >> (7 - i)).into());
        }
    }
}
