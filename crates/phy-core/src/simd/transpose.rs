//! The transpose of a square of vectors.

// A closure may be marked for inlining only as an argument, which `identity` makes it.
use std::convert::identity;

use fearless_simd::prelude::*;

/// Passes each column of the square whose rows `row(i)` gives to `emit(i, column)`, in order.
///
/// log₂ N perfect shuffles rotate the row index into the column index. A large square does not fit in
/// the registers, so it goes through `scratch` once.
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_mut, unused_variables))]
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
        transpose_half(token, 0, scratch, &mut row, &mut emit);
        transpose_half(token, 1, scratch, &mut row, &mut emit);
        return;
    }
    let zip = identity(
        #[inline(always)]
        |a: V, b: V| a.interleave(b),
    );
    if N <= 16 {
        return shuffle::<_, N>(N, zip, row, emit);
    }
    shuffle::<_, 8>(
        N,
        zip,
        row,
        #[inline(always)]
        |i, vector| scratch[i] = vector,
    );
    if N == 32 {
        shuffle::<_, 4>(N, zip, |i| scratch[i], emit);
    } else {
        shuffle::<_, 8>(N, zip, |i| scratch[i], emit);
    }
}

/// One `half` of the columns. AVX2 shuffles quickly only within each half of a vector, so the two
/// quarters of the square are put side by side, and transposed where they lie.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn transpose_half<S: Simd, V: SimdBase<S>, const N: usize>(
    token: fearless_simd::Avx2,
    half: usize,
    scratch: &mut [V; N],
    row: &mut impl FnMut(usize) -> V,
    emit: &mut impl FnMut(usize, V),
) {
    use super::avx2::{halves, raw, typed, zip};

    let simd = scratch[0].token();
    let rows = N / 2;
    let zip = identity(
        #[inline(always)]
        |a, b| zip::<N>(token, a, b),
    );
    let row = identity(
        #[inline(always)]
        |i| halves(token, half, raw(row(i)), raw(row(rows + i))),
    );
    let emit = identity(
        #[inline(always)]
        |i, column| emit(half * rows + i, typed(simd, column)),
    );
    match rows {
        2 => shuffle::<_, 2>(rows, zip, row, emit),
        4 => shuffle::<_, 4>(rows, zip, row, emit),
        8 => shuffle::<_, 8>(rows, zip, row, emit),
        _ => {
            shuffle::<_, 4>(rows, zip, row, |i, vector| scratch[i] = typed(simd, vector));
            shuffle::<_, 4>(rows, zip, |i| raw(scratch[i]), emit);
        }
    }
}

/// log₂ `GROUP` perfect shuffles of so many rows, in which only `GROUP` rows meet each other.
#[inline(always)]
fn shuffle<V: Copy, const GROUP: usize>(
    count: usize,
    zip: impl Fn(V, V) -> (V, V),
    mut row: impl FnMut(usize) -> V,
    mut emit: impl FnMut(usize, V),
) {
    let groups = count / GROUP;
    for group in 0..groups {
        let mut rows = [row(group); GROUP];
        for (i, vector) in rows.iter_mut().enumerate().skip(1) {
            *vector = row(group + i * groups);
        }
        for _ in 0..GROUP.ilog2() {
            let before = rows;
            for i in 0..GROUP / 2 {
                (rows[2 * i], rows[2 * i + 1]) = zip(before[i], before[i + GROUP / 2]);
            }
        }
        for (i, &vector) in rows.iter().enumerate() {
            emit(group * GROUP + i, vector);
        }
    }
}
