//! What AVX2 does much faster than the portable operations give.

use std::arch::x86_64::*;

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, kernel};

/// Shuffles are quick only within each half of a vector. So the halves cross once, and perfect
/// shuffles then transpose the four quarters of the square where they lie.
#[inline(always)]
pub(super) fn transpose<S: Simd, V: SimdBase<S>, const N: usize>(
    token: Avx2,
    mut tile: [V; N],
) -> [V; N] {
    let simd = tile[0].token();
    let mut left = [raw(tile[0]); 16];
    let mut right = left;
    for i in 0..N / 2 {
        (left[i], right[i]) = cross(token, raw(tile[i]), raw(tile[i + N / 2]));
    }
    let left = shuffle_fully::<N>(token, left);
    let right = shuffle_fully::<N>(token, right);
    for i in 0..N / 2 {
        tile[i] = typed(simd, left[i]);
        tile[i + N / 2] = typed(simd, right[i]);
    }
    tile
}

/// The stages are written out, as the compiler keeps a loop of this size, and its rows, in memory.
#[inline(always)]
fn shuffle_fully<const N: usize>(token: Avx2, mut rows: [__m256i; 16]) -> [__m256i; 16] {
    rows = shuffle::<N>(token, rows);
    if N >= 8 {
        rows = shuffle::<N>(token, rows);
    }
    if N >= 16 {
        rows = shuffle::<N>(token, rows);
    }
    if N >= 32 {
        rows = shuffle::<N>(token, rows);
    }
    rows
}

/// One perfect shuffle of the first N/2 rows.
#[inline(always)]
fn shuffle<const N: usize>(token: Avx2, rows: [__m256i; 16]) -> [__m256i; 16] {
    let mut shuffled = rows;
    for i in 0..N / 4 {
        (shuffled[2 * i], shuffled[2 * i + 1]) = zip::<N>(token, rows[i], rows[i + N / 4]);
    }
    shuffled
}

#[inline(always)]
pub(super) fn raw<S: Simd, V: SimdBase<S>>(vector: V) -> __m256i {
    bytemuck::pod_read_unaligned(vector.to_bytes().as_slice())
}

#[inline(always)]
pub(super) fn typed<S: Simd, V: SimdBase<S>>(simd: S, raw: __m256i) -> V {
    V::from_bytes(V::ByteVector::from_slice(simd, bytemuck::bytes_of(&raw)))
}

kernel!(
    /// The two low halves, and the two high ones.
    #[inline(always)]
    fn cross(token: Avx2, a: __m256i, b: __m256i) -> (__m256i, __m256i) {
        (_mm256_permute2x128_si256::<0x20>(a, b), _mm256_permute2x128_si256::<0x31>(a, b))
    }
);

kernel!(
    /// Interleaves vectors of N values within each half.
    #[inline(always)]
    fn zip<const N: usize>(token: Avx2, a: __m256i, b: __m256i) -> (__m256i, __m256i) {
        match N {
            4 => (_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)),
            8 => (_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b)),
            16 => (_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b)),
            _ => (_mm256_unpacklo_epi8(a, b), _mm256_unpackhi_epi8(a, b)),
        }
    }
);

kernel!(
    /// Gives `values` the signs of `signs`, in 32 or 16 `lanes`.
    #[inline(always)]
    pub(super) fn sign(token: Avx2, lanes: usize, values: __m256i, signs: __m256i) -> __m256i {
        if lanes == 32 { _mm256_sign_epi8(values, signs) } else { _mm256_sign_epi16(values, signs) }
    }
);
