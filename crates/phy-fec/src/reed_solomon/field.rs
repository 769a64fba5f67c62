//! GF(256), in tables that a byte indexes without a bounds check.

use crate::GaloisField;

/// The field's tables, with logarithms to the base of a chosen primitive element β.
#[derive(Debug)]
pub(super) struct Field {
    /// Two periods, so that a sum of logarithms needs no reduction.
    powers: [u8; 512],
    logs: [u8; 256],
    /// For each factor, its products with every low half of a byte and with every high half.
    pub products: [[[u8; 16]; 2]; 256],
}

impl Field {
    pub(super) fn new(general: &GaloisField) -> Self {
        let mut field = Self {
            powers: std::array::from_fn(|exponent| general.power(exponent) as u8),
            logs: std::array::from_fn(|element| general.log(element as u16) as u8),
            products: [[[0; 16]; 2]; 256],
        };
        field.products = std::array::from_fn(|factor| {
            [0, 4]
                .map(|shift| std::array::from_fn(|i| field.times(factor as u8, (i as u8) << shift)))
        });
        field
    }

    /// βᵉ.
    #[inline(always)]
    pub(super) fn power(&self, exponent: usize) -> u8 {
        self.powers[exponent % 255]
    }

    #[inline(always)]
    pub(super) fn times(&self, a: u8, b: u8) -> u8 {
        if a == 0 || b == 0 { 0 } else { self.powers[self.log(a) + self.log(b)] }
    }

    /// a/b, for b ≠ 0.
    #[inline(always)]
    pub(super) fn over(&self, a: u8, b: u8) -> u8 {
        if a == 0 { 0 } else { self.powers[self.log(a) + 255 - self.log(b)] }
    }

    #[inline(always)]
    fn log(&self, element: u8) -> usize {
        self.logs[usize::from(element)].into()
    }
}
