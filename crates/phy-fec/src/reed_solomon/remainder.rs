//! Long division by a generator over any field, a vector of its taps at a time.

use phy_core::vectorize;

use crate::GaloisField;

/// A product is linear in the quotient's symbol, so it is the sum of a row for each four bits of it.
#[derive(Debug)]
pub(super) struct Divider {
    taps: usize,
    /// By nibble and by its value: the generator times that, without its leading term.
    rows: Vec<u16>,
}

impl Divider {
    /// `generator` runs from its highest power down, and starts with 1.
    pub(super) fn new(field: &GaloisField, generator: &[u16]) -> Self {
        let factors = (0..64).map(|row| (row % 16) << (4 * (row / 16)));
        let factors = factors.map(|factor| if factor > field.order() { 0 } else { factor as u16 });
        let row = |factor: u16| generator[1..].iter().map(move |&tap| field.times(factor, tap));
        Self { taps: generator.len() - 1, rows: factors.flat_map(row).collect() }
    }

    /// Leaves the remainder of m(x)·xⁿ⁻ᵏ at the end of a `word` of n symbols, and scratch before it.
    pub(super) fn divide(&self, message: &[u16], word: &mut [u16]) {
        let (start, remainder) = word.split_at_mut(message.len());
        start.copy_from_slice(message);
        remainder.fill(0);
        vectorize!(_ => for i in 0..message.len() {
            let quotient = usize::from(word[i]);
            let [a, b, c, d] = [0, 1, 2, 3].map(|nibble| {
                let row = 16 * nibble + (quotient >> (4 * nibble)) % 16;
                &self.rows[row * self.taps..][..self.taps]
            });
            for (j, term) in word[i + 1..][..self.taps].iter_mut().enumerate() {
                *term ^= a[j] ^ b[j] ^ c[j] ^ d[j];
            }
        });
    }
}
