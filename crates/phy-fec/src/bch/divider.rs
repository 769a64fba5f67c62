//! Division by a binary polynomial of any degree, a byte at a time.

use phy_core::Bit;

use crate::crc::byte_of;

/// A remainder is kept in 64-bit words, with its highest power at the top of the first.
#[derive(Debug)]
pub(super) struct Divider {
    words: usize,
    /// What each byte that leaves the register adds to it.
    table: Vec<u64>,
}

/// Bit `index` of a remainder, counted from its highest power.
#[inline(always)]
pub(super) fn bit_of(remainder: &[u64], index: usize) -> Bit {
    Bit::lowest(remainder[index / 64] >> (63 - index % 64))
}

impl Divider {
    /// `generator` runs from its highest power down.
    pub(super) fn new(generator: &[Bit]) -> Self {
        let words = (generator.len() - 1).div_ceil(64);
        let mut divider = Self { words, table: vec![0; 256 * words] };
        for (i, &bit) in generator[1..].iter().enumerate() {
            divider.table[words + i / 64] |= (bit as u64) << (63 - i % 64);
        }
        for byte in 2..256 {
            let mut row = divider.table[byte / 2 * words..][..words].to_vec();
            divider.shift_in::<1>(&mut row, byte as u8 % 2);
            divider.table[byte * words..][..words].copy_from_slice(&row);
        }
        divider
    }

    /// A register for [`divide`](Self::divide).
    pub(super) fn register(&self) -> Vec<u64> {
        vec![0; self.words]
    }

    /// The remainder of m(x)·xᴸ, for a generator of degree L.
    pub(super) fn divide(&self, message: &[Bit], remainder: &mut [u64]) {
        // With a constant length, the usual registers stay out of memory.
        match remainder {
            [_] => remainder.copy_from_slice(&self.remainder::<1>(message)),
            [_, _] => remainder.copy_from_slice(&self.remainder::<2>(message)),
            [_, _, _] => remainder.copy_from_slice(&self.remainder::<3>(message)),
            _ => self.shift_all(message, remainder),
        }
    }

    fn remainder<const WORDS: usize>(&self, message: &[Bit]) -> [u64; WORDS] {
        let mut remainder = [0; WORDS];
        self.shift_all(message, &mut remainder);
        remainder
    }

    #[inline(always)]
    fn shift_all(&self, message: &[Bit], remainder: &mut [u64]) {
        remainder.fill(0);
        let (bytes, rest) = message.as_chunks::<8>();
        bytes.iter().for_each(|bits| self.shift_in::<8>(remainder, byte_of(bits)));
        rest.iter().for_each(|&bit| self.shift_in::<1>(remainder, bit as u8));
    }

    #[inline(always)]
    fn shift_in<const BITS: u32>(&self, register: &mut [u64], input: u8) {
        let leaving = (register[0] >> (64 - BITS)) as usize ^ usize::from(input);
        let mut carry = 0;
        let added = &self.table[leaving * register.len()..][..register.len()];
        for (word, added) in register.iter_mut().zip(added).rev() {
            let shifted = *word << BITS | carry;
            carry = *word >> (64 - BITS);
            *word = shifted ^ added;
        }
    }
}
