//! What AVX2 does much faster than the portable operations give.

use std::arch::x86_64::*;

use fearless_simd::kernel;
use fearless_simd::prelude::*;

#[inline(always)]
pub(super) fn raw<S: Simd, V: SimdBase<S>>(vector: V) -> __m256i {
    bytemuck::pod_read_unaligned(vector.to_bytes().as_slice())
}

#[inline(always)]
pub(super) fn typed<S: Simd, V: SimdBase<S>>(simd: S, raw: __m256i) -> V {
    V::from_bytes(V::ByteVector::from_slice(simd, bytemuck::bytes_of(&raw)))
}

kernel!(
    /// The low halves of two vectors, or the high ones if `half` is 1.
    #[inline(always)]
    pub(super) fn halves(token: Avx2, half: usize, a: __m256i, b: __m256i) -> __m256i {
        if half == 0 {
            _mm256_permute2x128_si256::<0x20>(a, b)
        } else {
            _mm256_permute2x128_si256::<0x31>(a, b)
        }
    }
);

kernel!(
    /// Interleaves vectors of N values within each half.
    #[inline(always)]
    pub(super) fn zip<const N: usize>(token: Avx2, a: __m256i, b: __m256i) -> (__m256i, __m256i) {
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

kernel!(
    /// Fills each lane of 32 bits from the one in which the first of its `bytes` lies.
    #[inline(always)]
    pub(super) fn permute_words(token: Avx2, words: __m256i, bytes: __m256i) -> __m256i {
        _mm256_permutevar8x32_epi32(words, _mm256_srli_epi32::<2>(bytes))
    }
);
