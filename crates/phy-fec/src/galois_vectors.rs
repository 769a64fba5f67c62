//! Vectors of elements of any GF(2ᵐ), and their products with a constant by byte shuffles.

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::fearless_simd::u8x16;
use phy_core::simd::{load, store};

use crate::GaloisField;

/// An element in each lane, as its low byte and its high byte.
#[derive(Clone, Copy)]
pub(crate) struct Elements<S: Simd> {
    pub low: S::u8s,
    pub high: S::u8s,
}

impl<S: Simd> Elements<S> {
    #[inline(always)]
    pub(crate) fn splat(simd: S, element: u16) -> Self {
        let [low, high] = element.to_le_bytes();
        Self { low: S::u8s::splat(simd, low), high: S::u8s::splat(simd, high) }
    }

    /// The first elements of a slice.
    #[inline(always)]
    pub(crate) fn load(simd: S, elements: &[u16]) -> Self {
        let (first, second) = elements[..S::u8s::LEN].split_at(S::u16s::LEN);
        let first = S::u16s::from_slice(simd, first);
        let second = S::u16s::from_slice(simd, second);
        Self { low: first.narrow(second), high: (first >> 8u32).narrow(second >> 8u32) }
    }

    /// Reads what [`store_bytes`](Self::store_bytes) wrote.
    #[inline(always)]
    pub(crate) fn from_bytes(simd: S, bytes: &[u8]) -> Self {
        Self { low: load(simd, bytes, 0), high: load(simd, bytes, 1) }
    }

    /// Writes the low bytes, and then the high ones.
    #[inline(always)]
    pub(crate) fn store_bytes(self, bytes: &mut [u8]) {
        store::<S, _>(self.low, bytes, 0);
        store::<S, _>(self.high, bytes, 1);
    }

    #[inline(always)]
    pub(crate) fn plus(self, other: Self) -> Self {
        Self { low: self.low ^ other.low, high: self.high ^ other.high }
    }

    /// The first halves of both, in turn.
    #[inline(always)]
    pub(crate) fn interleave(self, other: Self) -> Self {
        Self { low: self.low.interleave(other.low).0, high: self.high.interleave(other.high).0 }
    }

    /// The lanes that hold 0.
    #[inline(always)]
    pub(crate) fn zeros(self) -> u64 {
        (self.low | self.high).simd_eq(0).to_bitmask()
    }
}

/// Multiplication by one element. It is linear, so it is a sum of tables, one for each four bits.
#[derive(Debug, Clone)]
pub(crate) struct Multiplier {
    low: [[u8; 16]; 4],
    high: [[u8; 16]; 4],
}

impl Multiplier {
    /// Multiplication by βᵉ.
    pub(crate) fn new(field: &GaloisField, exponent: usize) -> Self {
        let product = |nibble: usize, value: usize| match value << (4 * nibble) {
            element if element > field.order() => 0,
            element => field.times(element as u16, field.power(exponent)),
        };
        let tables = |shift: u32| {
            std::array::from_fn(|i| std::array::from_fn(|value| (product(i, value) >> shift) as u8))
        };
        Self { low: tables(0), high: tables(8) }
    }

    #[inline(always)]
    pub(crate) fn times<S: Simd>(&self, elements: Elements<S>) -> Elements<S> {
        let Elements { low, high } = elements;
        let simd = low.token();
        let nibbles = [low & 15, low >> 4u32, high & 15, high >> 4u32];
        let mut product = Elements::splat(simd, 0);
        for (i, &nibble) in nibbles.iter().enumerate() {
            product.low ^= look_up(simd, &self.low[i], nibble);
            product.high ^= look_up(simd, &self.high[i], nibble);
        }
        product
    }
}

/// The entry of a table for each lane's nibble.
#[inline(always)]
pub(crate) fn look_up<S: Simd>(simd: S, table: &[u8; 16], nibbles: S::u8s) -> S::u8s {
    S::u8s::block_splat(u8x16::from_slice(simd, table)).swizzle_dyn_within_blocks(nibbles)
}
