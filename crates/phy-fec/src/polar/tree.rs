//! The LLRs and bits of the decoding tree. A lane is a frame, or a path of a list.

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{load, store};

use super::program::Node;
use crate::number::Number;

pub(super) type Mask<S, N> = <<N as Number>::Vector<S> as SimdBase<S>>::Mask;

/// A *row* holds one LLR for each lane, and is so many `vectors`.
pub(super) struct Tree<'a, S, N> {
    pub simd: S,
    pub vectors: usize,
    /// The node at work on level l has rows 2ˡ to 2ˡ⁺¹. The channel is the top level.
    pub llrs: &'a mut [N],
    /// A plane for each place of the codeword.
    pub bits: &'a mut [u64],
}

impl<S: Simd, N: Number> Tree<'_, S, N> {
    /// The lanes in a row.
    #[inline(always)]
    pub(super) fn width(&self) -> usize {
        self.vectors * N::Vector::<S>::LEN
    }

    /// The rows of a node's LLRs, and the planes of its bits.
    #[inline(always)]
    pub(super) fn rows(&mut self, node: Node) -> (&mut [N], &mut [u64]) {
        let length = node.size() * self.width();
        (&mut self.llrs[length..2 * length], &mut self.bits[node.first..][..node.size()])
    }

    /// f(a, b) = sign(a)·sign(b)·min(|a|, |b|), which is max(min(a, b), −max(a, b)).
    #[inline(always)]
    pub(super) fn left(&mut self, node: Node) {
        let simd = self.simd;
        let half = node.size() / 2 * self.width();
        let (child, parent) = self.llrs[half..4 * half].split_at_mut(half);
        let (upper, lower) = parent.split_at(half);
        for i in 0..half / N::Vector::<S>::LEN {
            let a: N::Vector<S> = load(simd, upper, i);
            let b: N::Vector<S> = load(simd, lower, i);
            store(a.min(b).max(negated::<S, N>(a.max(b))), child, i);
        }
    }

    /// g(a, b, u) = b + (−1)ᵘ·a, with a and b first `reordered`.
    #[inline(always)]
    pub(super) fn right(&mut self, node: Node, reordered: impl Fn(N::Vector<S>) -> N::Vector<S>) {
        let Self { simd, vectors, .. } = *self;
        let width = self.width();
        let half = node.size() / 2 * width;
        let (child, parent) = self.llrs[half..4 * half].split_at_mut(half);
        let (upper, lower) = parent.split_at(half);
        let parents = upper.chunks_exact(width).zip(lower.chunks_exact(width));
        let rows = child.chunks_exact_mut(width).zip(parents);
        for ((child, (upper, lower)), &plane) in rows.zip(&self.bits[node.first..]) {
            for i in 0..vectors {
                let a = reordered(load(simd, upper, i));
                let b = reordered(load(simd, lower, i));
                let ones = Mask::<S, N>::from_bitmask(simd, plane >> (i * N::Vector::<S>::LEN));
                store(ones.select(N::minus::<S>(b, a), N::plus::<S>(b, a)), child, i);
            }
        }
    }

    /// (u, v) becomes (u ⊕ v, v), with u first `reordered`.
    #[inline(always)]
    pub(super) fn combine(&mut self, node: Node, reordered: impl Fn(u64) -> u64) {
        let (left, right) = self.bits[node.first..][..node.size()].split_at_mut(node.size() / 2);
        for (left, right) in left.iter_mut().zip(&*right) {
            *left = reordered(*left) ^ right;
        }
    }

    /// Takes each of a node's bits from the sign of its LLR.
    #[inline(always)]
    pub(super) fn decide(&mut self, node: Node) {
        let simd = self.simd;
        let width = self.width();
        let (llrs, planes) = self.rows(node);
        for (plane, row) in planes.iter_mut().zip(llrs.chunks_exact(width)) {
            *plane = ones(simd, row);
        }
    }
}

#[inline(always)]
pub(super) fn negated<S: Simd, N: Number>(llrs: N::Vector<S>) -> N::Vector<S> {
    N::minus::<S>(N::Vector::<S>::splat(llrs.token(), N::zeroed()), llrs)
}

#[inline(always)]
pub(super) fn magnitude<S: Simd, N: Number>(llrs: N::Vector<S>) -> N::Vector<S> {
    llrs.max(negated::<S, N>(llrs))
}

/// The lanes of a row that decide for 1.
#[inline(always)]
pub(super) fn ones<S: Simd, N: Number>(simd: S, row: &[N]) -> u64 {
    let mut ones = 0;
    for i in 0..row.len() / N::Vector::<S>::LEN {
        let llrs: N::Vector<S> = load(simd, row, i);
        ones |= llrs.simd_lt(N::zeroed()).to_bitmask() << (i * N::Vector::<S>::LEN);
    }
    ones
}
