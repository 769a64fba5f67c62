//! The scrambler x⁷ + x⁴ + 1.

use phy_core::Bit;

pub(crate) const PERIOD: usize = 127;
pub(crate) const STATE_BITS: usize = 7;

/// The sequence from a state of ones, which is also the pilots' polarity.
pub(crate) static OF_ONES: [Bit; PERIOD] = sequence(0x7f);

/// One period of what follows a state, whose lowest bit is the newest.
pub(crate) const fn sequence(mut state: u8) -> [Bit; PERIOD] {
    let mut bits = [Bit::Zero; PERIOD];
    let mut place = 0;
    while place < PERIOD {
        let next = (state >> 6 ^ state >> 3) & 1;
        bits[place] = Bit::lowest(next as u64);
        state = state << 1 | next;
        place += 1;
    }
    bits
}

/// Descrambles a field whose first seven bits were zeros, and so show the scrambler's state.
pub(crate) fn descramble(bits: &mut [Bit]) {
    let (first, rest) = bits.split_at_mut(STATE_BITS);
    let state = first.iter().fold(0, |state, &bit| state << 1 | bit as u8);
    phy_modem::scramble(rest, &sequence(state));
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_sequence_of_ones_starts_as_the_standard_lists_it() {
        let bytes = phy_core::Bit::pack_vec(&super::OF_ONES[..32]);
        assert_eq!(bytes, [0b0000_1110, 0b1111_0010, 0b1100_1001, 0b0000_0010]);
    }
}
