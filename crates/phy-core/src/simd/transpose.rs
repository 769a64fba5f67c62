//! The transpose of a square of vectors.

use fearless_simd::prelude::*;

/// log₂ N perfect shuffles rotate the row index into the column index.
#[inline(always)]
pub(super) fn transpose<S: Simd, V: SimdBase<S>, const N: usize>(mut tile: [V; N]) -> [V; N] {
    #[cfg(target_arch = "x86_64")]
    if const { size_of::<V::Array>() == 32 && S::u8s::LEN == 32 }
        && let Some(token) = tile[0].token().level().as_avx2()
    {
        return super::avx2::transpose(token, tile);
    }
    for _ in 0..N.ilog2() {
        let rows = tile;
        for i in 0..N / 2 {
            (tile[2 * i], tile[2 * i + 1]) = rows[i].interleave(rows[i + N / 2]);
        }
    }
    tile
}
