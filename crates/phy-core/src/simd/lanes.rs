//! Lane order: vector `i` holds value `i` of every frame in a batch, a frame in each lane.
//!
//! These are parts of kernels. Like indexing, they panic on a buffer that is too short.

use fearless_simd::prelude::*;

use super::transpose::transpose;

/// Evaluates an expression with a vector's length as the constant `$lanes`, which unlike `V::LEN`
/// can size an array.
macro_rules! with_lanes {
    ($vector:ty, $lanes:ident => $body:expr) => {
        with_lanes!($vector, $lanes => $body; 2 4 8 16 32 64)
    };
    ($vector:ty, $lanes:ident => $body:expr; $($length:literal)*) => {
        $(if const { <$vector>::LEN == $length } {
            const $lanes: usize = $length;
            $body
        } else)* {
            unreachable!("a vector has 2 to 64 lanes")
        }
    };
}

/// Vector `index` of a buffer.
#[inline(always)]
pub fn load<S: Simd, V: SimdBase<S>>(simd: S, buffer: &[V::Element], index: usize) -> V {
    // Indexing whole vectors takes one bounds check, where slicing takes two.
    V::from_slice(simd, with_lanes!(V, N => &buffer.as_chunks::<N>().0[index]))
}

/// Writes vector `index` of a buffer.
#[inline(always)]
pub fn store<S: Simd, V: SimdBase<S>>(vector: V, buffer: &mut [V::Element], index: usize) {
    vector.store_slice(with_lanes!(V, N => &mut buffer.as_chunks_mut::<N>().0[index]));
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
    emit: impl FnMut(usize, V),
) {
    with_lanes!(V, N => gather::<S, V, N>(simd, std::array::from_fn(frame), emit));
}

#[inline(always)]
fn gather<S: Simd, V: SimdBase<S>, const N: usize>(
    simd: S,
    frames: [&[V::Element]; N],
    mut emit: impl FnMut(usize, V),
) {
    let length = frames[0].len();
    let mut scratch = [V::splat(simd, Default::default()); N];
    for block in 0..length / N {
        transpose(
            simd,
            &mut scratch,
            #[inline(always)]
            |lane| load(simd, frames[lane], block),
            #[inline(always)]
            |i, vector| emit(block * N + i, vector),
        );
    }
    for i in length - length % N..length {
        let mut values = [Default::default(); N];
        for (value, frame) in values.iter_mut().zip(&frames) {
            *value = frame[i];
        }
        emit(i, V::from_slice(simd, &values));
    }
}

/// The inverse of [`to_lanes`]: fills up to `V::LEN` frames from the vectors that `fetch(i)` gives,
/// which is called in any order.
#[inline(always)]
pub fn from_lanes<S: Simd, V: SimdBase<S>>(
    frames: &mut [V::Element],
    length: usize,
    fetch: impl FnMut(usize) -> V,
) {
    if length > 0 {
        with_lanes!(V, N => scatter::<S, V, N>(frames, length, fetch));
    }
}

#[inline(always)]
fn scatter<S: Simd, V: SimdBase<S>, const N: usize>(
    frames: &mut [V::Element],
    length: usize,
    mut fetch: impl FnMut(usize) -> V,
) {
    let mut scratch = [fetch(0); N];
    let simd = scratch[0].token();
    for block in 0..length / N {
        transpose(
            simd,
            &mut scratch,
            #[inline(always)]
            |i| fetch(block * N + i),
            #[inline(always)]
            |lane, row| {
                if let Some(frame) = frames.get_mut(lane * length..(lane + 1) * length) {
                    store(row, frame, block);
                }
            },
        );
    }
    for i in length - length % N..length {
        let vector = fetch(i);
        for (frame, &value) in frames.chunks_exact_mut(length).zip(vector.as_slice()) {
            frame[i] = value;
        }
    }
}
