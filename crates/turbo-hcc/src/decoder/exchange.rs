//! The passes that carry beliefs through the interleavers, between two runs of the kernel.

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{load, store};

use super::arithmetic::Arithmetic;

/// Takes a branch's old extrinsics out of the posterior. What is left is its prior, which goes
/// clipped to `priors`, and whole to `extrinsics`, for [`give_extrinsics`].
#[inline(always)]
pub(super) fn take_priors<S: Simd, A: Arithmetic>(
    simd: S,
    arithmetic: A,
    sources: &[u32],
    posterior: &[A::Element],
    extrinsics: &mut [A::Element],
    priors: &mut [A::Element],
) {
    let lanes = A::Vector::<S>::LEN;
    for ((&source, extrinsic), prior) in
        sources.iter().zip(extrinsics.chunks_exact_mut(lanes)).zip(priors.chunks_exact_mut(lanes))
    {
        let others = A::over::<S>(load(simd, posterior, source as usize), load(simd, extrinsic, 0));
        others.store_slice(extrinsic);
        arithmetic.clip::<S>(others).store_slice(prior);
    }
}

/// Puts a branch's `new` extrinsics into the posterior.
#[inline(always)]
pub(super) fn give_extrinsics<S: Simd, A: Arithmetic>(
    simd: S,
    sources: &[u32],
    new: &[A::Element],
    extrinsics: &mut [A::Element],
    posterior: &mut [A::Element],
) {
    let lanes = A::Vector::<S>::LEN;
    for ((&source, extrinsic), new) in
        sources.iter().zip(extrinsics.chunks_exact_mut(lanes)).zip(new.chunks_exact(lanes))
    {
        let others = load(simd, extrinsic, 0);
        let new = load(simd, new, 0);
        let product = A::times::<S>(others, new);
        store(product, posterior, source as usize);
        // Only what the posterior took may be taken out of it again.
        let taken = if A::SATURATES { A::over::<S>(product, others) } else { new };
        taken.store_slice(extrinsic);
    }
}

/// A branch's word hears from both the inner decoder and the channel.
#[inline(always)]
pub(super) fn gather<S: Simd, A: Arithmetic>(
    simd: S,
    arithmetic: A,
    places: &[u32],
    inner: &[A::Element],
    channel: &[A::Element],
    word: &mut [A::Element],
) {
    let lanes = A::Vector::<S>::LEN;
    for ((&place, channel), word) in
        places.iter().zip(channel.chunks_exact(lanes)).zip(word.chunks_exact_mut(lanes))
    {
        arithmetic
            .clip::<S>(A::times::<S>(load(simd, inner, place as usize), load(simd, channel, 0)))
            .store_slice(word);
    }
}

/// The inner decoder's inputs hear from both the branch and the channel.
#[inline(always)]
pub(super) fn scatter<S: Simd, A: Arithmetic>(
    simd: S,
    arithmetic: A,
    places: &[u32],
    word: &[A::Element],
    channel: &[A::Element],
    inner: &mut [A::Element],
) {
    let lanes = A::Vector::<S>::LEN;
    for ((&place, channel), word) in
        places.iter().zip(channel.chunks_exact(lanes)).zip(word.chunks_exact(lanes))
    {
        store(
            arithmetic.clip::<S>(A::times::<S>(load(simd, word, 0), load(simd, channel, 0))),
            inner,
            place as usize,
        );
    }
}

/// What the decoders say of a branch's word: its own extrinsics, and those of the inner decoder.
#[inline(always)]
pub(super) fn join<S: Simd, A: Arithmetic>(
    simd: S,
    places: &[u32],
    word: &[A::Element],
    inner: &[A::Element],
    joined: &mut [A::Element],
) {
    for (i, &place) in places.iter().enumerate() {
        store(A::times::<S>(load(simd, word, i), load(simd, inner, place as usize)), joined, i);
    }
}
