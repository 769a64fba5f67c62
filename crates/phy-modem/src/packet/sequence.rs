//! The pseudo-random bits of the packet format.

use phy_core::Bit;

/// The 23 bits before the first, with the latest as the lowest.
const START: u32 = 0x5a_c371;

/// The maximal-length sequence s(n) = s(n − 18) ⊕ s(n − 23), without end.
pub(super) fn bits() -> impl Iterator<Item = Bit> {
    let mut register = START;
    std::iter::repeat_with(move || {
        let bit = (register >> 17 ^ register >> 22) & 1;
        register = register << 1 | bit;
        Bit::lowest(bit.into())
    })
}

/// Adds the sequence, which a second call takes off again. A message of zeros thus has the power and
/// the peaks of any other.
pub(super) fn scramble(bits: &mut [Bit]) {
    bits.iter_mut().zip(self::bits()).for_each(|(bit, mask)| *bit ^= mask);
}
