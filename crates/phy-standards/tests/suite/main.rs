//! The crate's tests, in one binary so that they link once.

mod block_codes;
mod frames;
mod known_answers;
mod laws;
mod nr;

use phy_core::{Bit, Llr};

/// So many bits from hexadecimal digits, first bit highest.
fn from_hex(digits: &str, count: usize) -> Vec<Bit> {
    let nibbles = digits.chars().map(|digit| u64::from(digit.to_digit(16).unwrap()));
    nibbles
        .flat_map(|nibble| (0..4).rev().map(move |i| Bit::lowest(nibble >> i)))
        .take(count)
        .collect()
}

fn clean(bits: &[Bit]) -> Vec<Llr> {
    bits.iter().map(|&bit| Llr::from_bit(bit, 8.0)).collect()
}
