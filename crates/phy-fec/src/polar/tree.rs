//! The LLRs and bits of the decoding tree. A lane is a frame, or a path of a list.

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{AlignedBuffer, load, store};

use super::program::Node;

const SIGN: u32 = 1 << 31;

/// A *row* holds one value for each of `width` lanes, and is a whole number of vectors.
#[derive(Debug, Clone)]
pub(super) struct Tree {
    pub width: usize,
    /// The node at work on level l has rows 2ˡ to 2ˡ⁺¹. The channel is the top level.
    llrs: AlignedBuffer<f32>,
    /// A row for each place of the codeword, with the bit as the sign of a zero.
    bits: AlignedBuffer<f32>,
}

/// `value`, negated where the sign bit of `signs` is set.
#[inline(always)]
pub(super) fn flip<S: Simd>(value: S::f32s, signs: S::f32s) -> S::f32s {
    S::f32s::from_bits(value.to_bits() ^ (signs.to_bits() & SIGN))
}

impl Tree {
    pub(super) fn new(n: usize, width: usize) -> Self {
        let llrs = AlignedBuffer::zeroed(2 * n * width);
        Self { width, llrs, bits: AlignedBuffer::zeroed(n * width) }
    }

    /// The rows of the channel's LLRs.
    #[inline(always)]
    pub(super) fn channel(&mut self) -> &mut [f32] {
        &mut self.llrs[self.bits.len()..]
    }

    /// The rows of a node's LLRs and of its bits.
    #[inline(always)]
    pub(super) fn rows(&mut self, node: Node) -> (&mut [f32], &mut [f32]) {
        let length = node.size() * self.width;
        (&mut self.llrs[length..2 * length], &mut self.bits[node.first * self.width..][..length])
    }

    /// f(a, b) = sign(a)·sign(b)·min(|a|, |b|).
    #[inline(always)]
    pub(super) fn left<S: Simd>(&mut self, simd: S, node: Node) {
        let half = node.size() / 2 * self.width;
        let (child, parent) = self.llrs[half..4 * half].split_at_mut(half);
        let (upper, lower) = parent.split_at(half);
        for i in 0..half / S::f32s::LEN {
            let (a, b): (S::f32s, S::f32s) = (load(simd, upper, i), load(simd, lower, i));
            store(flip::<S>(a.abs().min(b.abs()), flip::<S>(a, b)), child, i);
        }
    }

    /// g(a, b, u) = b + (−1)ᵘ·a.
    #[inline(always)]
    pub(super) fn right<S: Simd>(&mut self, simd: S, node: Node) {
        let half = node.size() / 2 * self.width;
        let (child, parent) = self.llrs[half..4 * half].split_at_mut(half);
        let (upper, lower) = parent.split_at(half);
        let bits = &self.bits[node.first * self.width..][..half];
        for i in 0..half / S::f32s::LEN {
            let (a, b): (S::f32s, S::f32s) = (load(simd, upper, i), load(simd, lower, i));
            store(b + flip::<S>(a, load(simd, bits, i)), child, i);
        }
    }

    /// (u, v) becomes (u ⊕ v, v).
    #[inline(always)]
    pub(super) fn combine<S: Simd>(&mut self, simd: S, node: Node) {
        let bits = self.rows(node).1;
        let (left, right) = bits.split_at_mut(bits.len() / 2);
        for i in 0..left.len() / S::f32s::LEN {
            store(flip::<S>(load(simd, left, i), load(simd, right, i)), left, i);
        }
    }

    /// Takes each of a node's bits from the sign of its LLR.
    #[inline(always)]
    pub(super) fn decide<S: Simd>(&mut self, simd: S, node: Node) {
        let (llrs, bits) = self.rows(node);
        let zero = S::f32s::splat(simd, 0.0);
        for i in 0..llrs.len() / S::f32s::LEN {
            store(flip::<S>(zero, load(simd, llrs, i)), bits, i);
        }
    }

    /// The codeword of every lane, as bit planes.
    #[inline(always)]
    pub(super) fn codewords<S: Simd>(&self, simd: S, planes: &mut [u32]) {
        let one = S::f32s::splat(simd, 1.0);
        for (plane, row) in planes.iter_mut().zip(self.bits.chunks_exact(self.width)) {
            *plane = 0;
            for i in 0..self.width / S::f32s::LEN {
                let ones = flip::<S>(one, load(simd, row, i)).simd_lt(0.0).to_bitmask();
                *plane |= (ones as u32) << (i * S::f32s::LEN);
            }
        }
    }
}
