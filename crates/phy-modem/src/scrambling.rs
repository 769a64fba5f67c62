//! Adding a known sequence to the coded bits, so that they look random to every other receiver.

use phy_core::{Bit, Llr};

/// Adds `sequence` to the bits modulo 2. It repeats if it is the shorter, and an empty one does nothing.
///
/// ```
/// use phy_core::Bit::{One, Zero};
/// let mut bits = [One, One, Zero];
/// phy_modem::scramble(&mut bits, &[One, Zero]);
/// assert_eq!(bits, [Zero, One, One]);
/// ```
pub fn scramble(bits: &mut [Bit], sequence: &[Bit]) {
    for bits in bits.chunks_mut(sequence.len().max(1)) {
        bits.iter_mut().zip(sequence).for_each(|(bit, added)| *bit = Bit::from(bit != added));
    }
}

/// Does the same to LLRs, which undoes [`scramble`].
pub fn descramble(llrs: &mut [Llr], sequence: &[Bit]) {
    for llrs in llrs.chunks_mut(sequence.len().max(1)) {
        phy_core::vectorize!(_ => llrs.iter_mut().zip(sequence).for_each(|(llr, added)| llr.0 *= added.sign()));
    }
}
