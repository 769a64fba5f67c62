//! The transpose of a square of vectors.

use fearless_simd::prelude::*;

/// Passes each column of the square whose rows `row(i)` gives to `emit(i, column)`, in order.
///
/// log₂ N perfect shuffles rotate the row index into the column index. A large square does not fit in
/// the registers, so it goes through `scratch` once.
#[inline(always)]
pub(super) fn transpose<S: Simd, V: SimdBase<S>, const N: usize>(
    simd: S,
    scratch: &mut [V; N],
    mut row: impl FnMut(usize) -> V,
    mut emit: impl FnMut(usize, V),
) {
    #[cfg(target_arch = "x86_64")]
    if const { size_of::<V::Array>() == 32 && S::u8s::LEN == 32 }
        && let Some(token) = simd.level().as_avx2()
    {
        let mut tile = *scratch;
        for (i, vector) in tile.iter_mut().enumerate() {
            *vector = row(i);
        }
        for (i, &column) in super::avx2::transpose(token, tile).iter().enumerate() {
            emit(i, column);
        }
        return;
    }
    if N <= 16 {
        return shuffle::<S, V, N, N>(simd, row, emit);
    }
    shuffle::<S, V, N, 8>(
        simd,
        row,
        #[inline(always)]
        |i, vector| scratch[i] = vector,
    );
    if N == 32 {
        shuffle::<S, V, N, 4>(simd, |i| scratch[i], emit);
    } else {
        shuffle::<S, V, N, 8>(simd, |i| scratch[i], emit);
    }
}

/// log₂ `GROUP` perfect shuffles of N rows, in which only `GROUP` rows meet each other.
#[inline(always)]
fn shuffle<S: Simd, V: SimdBase<S>, const N: usize, const GROUP: usize>(
    simd: S,
    mut row: impl FnMut(usize) -> V,
    mut emit: impl FnMut(usize, V),
) {
    for group in 0..N / GROUP {
        let mut rows = [V::splat(simd, Default::default()); GROUP];
        for (i, vector) in rows.iter_mut().enumerate() {
            *vector = row(group + i * (N / GROUP));
        }
        for _ in 0..GROUP.ilog2() {
            let before = rows;
            for i in 0..GROUP / 2 {
                (rows[2 * i], rows[2 * i + 1]) = before[i].interleave(before[i + GROUP / 2]);
            }
        }
        for (i, &vector) in rows.iter().enumerate() {
            emit(group * GROUP + i, vector);
        }
    }
}
