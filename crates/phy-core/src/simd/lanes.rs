//! Lane order: vector `i` holds value `i` of every frame in a batch, a frame in each lane.
//!
//! These are parts of kernels. Like indexing, they panic on a buffer that is too short.

use fearless_simd::prelude::*;

/// Vector `index` of a buffer.
#[inline(always)]
pub fn load<S: Simd, V: SimdBase<S>>(simd: S, buffer: &[V::Element], index: usize) -> V {
    V::from_slice(simd, &buffer[index * V::LEN..][..V::LEN])
}

/// Writes vector `index` of a buffer.
#[inline(always)]
pub fn store<S: Simd, V: SimdBase<S>>(vector: V, buffer: &mut [V::Element], index: usize) {
    vector.store_slice(&mut buffer[index * V::LEN..][..V::LEN]);
}

/// Transposes up to `V::LEN` frames of `length` values, given back to back, into lane order.
///
/// `emit(i, vector)` receives each vector in turn. Lanes past the last frame repeat that frame.
#[inline(always)]
pub fn to_lanes<S: Simd, V: SimdBase<S>>(
    simd: S,
    frames: &[V::Element],
    length: usize,
    emit: impl FnMut(usize, V),
) {
    let frame = |lane: usize| &frames[(lane * length).min(frames.len() - length)..][..length];
    gather_lanes(simd, frame, emit);
}

/// [`to_lanes`] for frames of one length that lie anywhere: `frame(lane)` gives that of each lane.
#[inline(always)]
pub fn gather_lanes<'a, S: Simd, V: SimdBase<S, Element: 'a>>(
    simd: S,
    frame: impl Fn(usize) -> &'a [V::Element],
    mut emit: impl FnMut(usize, V),
) {
    let length = frame(0).len();
    let mut frames = [frame(0); MAX_LANES];
    for (lane, slot) in frames[..V::LEN].iter_mut().enumerate() {
        *slot = &frame(lane)[..length];
    }
    for block in 0..length / V::LEN {
        let mut tile = [load::<S, V>(simd, frames[0], block); MAX_LANES];
        for (row, frame) in tile[..V::LEN].iter_mut().zip(&frames) {
            *row = load(simd, frame, block);
        }
        transpose(&mut tile);
        for (i, &vector) in tile[..V::LEN].iter().enumerate() {
            emit(block * V::LEN + i, vector);
        }
    }
    let rest = length - length % V::LEN..length;
    rest.for_each(
        #[inline(always)]
        |i| emit(i, V::from_fn(simd, |lane| frames[lane][i])),
    );
}

/// The inverse of [`to_lanes`]: fills up to `V::LEN` frames from the vectors that `fetch(i)` gives.
#[inline(always)]
pub fn from_lanes<S: Simd, V: SimdBase<S>>(
    frames: &mut [V::Element],
    length: usize,
    mut fetch: impl FnMut(usize) -> V,
) {
    let whole = length - length % V::LEN;
    for first in (0..whole).step_by(V::LEN) {
        let mut tile = [fetch(first); MAX_LANES];
        for (i, row) in tile[..V::LEN].iter_mut().enumerate().skip(1) {
            *row = fetch(first + i);
        }
        transpose(&mut tile);
        for (frame, row) in frames.chunks_exact_mut(length).zip(&tile[..V::LEN]) {
            row.store_slice(&mut frame[first..][..V::LEN]);
        }
    }
    for i in whole..length {
        let vector = fetch(i);
        for (frame, &value) in frames.chunks_exact_mut(length).zip(vector.as_slice()) {
            frame[i] = value;
        }
    }
}

const MAX_LANES: usize = 64;

/// Transposes the first `V::LEN` vectors: log₂ LEN perfect shuffles rotate the row index into the
/// column index.
#[inline(always)]
fn transpose<S: Simd, V: SimdBase<S>>(tile: &mut [V; MAX_LANES]) {
    let half = V::LEN / 2;
    for _ in 0..V::LEN.ilog2() {
        let rows = *tile;
        for i in 0..half {
            (tile[2 * i], tile[2 * i + 1]) = rows[i].interleave(rows[i + half]);
        }
    }
}
