//! Products of a vector of symbols and one factor, by two byte shuffles. The parity, the syndromes,
//! the key equation and the search for roots are all sums of such products.

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::fearless_simd::u8x16;
use phy_core::simd::{AlignedBuffer, load, store};

use super::field::Field;

/// The bytes in the widest vector.
pub(super) const WIDEST: usize = 64;

/// Multiplication by one element.
#[derive(Clone, Copy)]
pub(super) struct Factor<S: Simd>(S::u8s, S::u8s);

impl<S: Simd> Factor<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, field: &Field, factor: u8) -> Self {
        let [low, high] = &field.products[usize::from(factor)];
        let low = u8x16::from_slice(simd, low);
        let high = u8x16::from_slice(simd, high);
        Self(S::u8s::block_splat(low), S::u8s::block_splat(high))
    }

    #[inline(always)]
    pub(super) fn times(self, symbols: S::u8s) -> S::u8s {
        self.0.swizzle_dyn_within_blocks(symbols & 15)
            ^ self.1.swizzle_dyn_within_blocks(symbols >> 4)
    }
}

/// A matrix whose rows are padded with zeros to whole vectors.
#[derive(Debug)]
pub(super) struct Matrix {
    columns: usize,
    stride: usize,
    entries: AlignedBuffer<u8>,
}

impl Matrix {
    pub(super) fn new(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> u8) -> Self {
        let stride = columns.next_multiple_of(WIDEST);
        let mut entries = AlignedBuffer::zeroed(rows * stride);
        for (i, row) in entries.chunks_mut(stride.max(1)).enumerate() {
            row[..columns].iter_mut().enumerate().for_each(|(j, value)| *value = entry(i, j));
        }
        Self { columns, stride, entries }
    }

    /// The sum of `factors[i]` times row i, for i = `first`, `first` + `step`, …
    #[inline(always)]
    pub(super) fn combine<S: Simd>(
        &self,
        simd: S,
        field: &Field,
        factors: &[u8],
        rows: (usize, usize),
        sum: &mut [u8; 256],
    ) {
        let vectors = self.columns.div_ceil(S::u8s::LEN);
        let mut done = 0;
        while done < vectors {
            done += if vectors - done >= 4 {
                self.strip::<S, 4>(simd, field, factors, rows, done, sum)
            } else {
                self.strip::<S, 1>(simd, field, factors, rows, done, sum)
            };
        }
    }

    /// `N` vectors of the sum, which stay in registers and share each factor's tables.
    #[inline(always)]
    fn strip<S: Simd, const N: usize>(
        &self,
        simd: S,
        field: &Field,
        factors: &[u8],
        (mut row, step): (usize, usize),
        start: usize,
        sum: &mut [u8; 256],
    ) -> usize {
        let mut sums = [S::u8s::splat(simd, 0); N];
        let entries = &self.entries[start * S::u8s::LEN..];
        while let Some(&factor) = factors.get(row) {
            let factor = Factor::new(simd, field, factor);
            let entries = &entries[row * self.stride..][..N * S::u8s::LEN];
            for (i, sum) in sums.iter_mut().enumerate() {
                *sum ^= factor.times(load(simd, entries, i));
            }
            row += step;
        }
        for (i, &vector) in sums.iter().enumerate() {
            store::<S, _>(vector, sum, start + i);
        }
        N
    }
}
