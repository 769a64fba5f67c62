//! The pseudo-random sequence of TS 38.211, section 5.2.1.

use phy_core::Bit;

/// The outputs that are dropped at the start.
const SKIPPED: usize = 1600;

/// The first bits of the Gold sequence whose second register starts as the low 31 bits of `c_init`.
///
/// ```
/// let bytes = phy_core::Bit::pack_vec(&phy_nr::gold_sequence(0, 16));
/// assert_eq!(bytes, [0x02, 0x1a]);
/// ```
pub fn gold_sequence(c_init: u32, length: usize) -> Vec<Bit> {
    let (mut x1, mut x2) = (1u32, c_init & 0x7fff_ffff);
    let next = || {
        let output = (x1 ^ x2) & 1;
        x1 = x1 >> 1 | ((x1 ^ x1 >> 3) & 1) << 30;
        x2 = x2 >> 1 | ((x2 ^ x2 >> 1 ^ x2 >> 2 ^ x2 >> 3) & 1) << 30;
        Bit::from(output == 1)
    };
    std::iter::repeat_with(next).skip(SKIPPED).take(length).collect()
}
