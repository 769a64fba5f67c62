//! A decoder's input, in either of its types, and its way into lane order. `turbo-hcc` shares it.

use std::borrow::Cow;

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{AlignedBuffer, SimdLevel, gather_lanes, store};
use phy_core::{Llr, RoundedLlr, vectorize};

use crate::number::{Format, Number};

/// Some LLRs.
#[derive(Debug, Clone, Copy)]
pub enum Received<'a> {
    /// As a demapper gives them.
    Exact(&'a [Llr]),
    /// In bytes.
    Rounded(&'a [RoundedLlr]),
}

impl<'a> From<&'a [Llr]> for Received<'a> {
    fn from(llrs: &'a [Llr]) -> Self {
        Self::Exact(llrs)
    }
}

impl<'a> From<&'a [RoundedLlr]> for Received<'a> {
    fn from(llrs: &'a [RoundedLlr]) -> Self {
        Self::Rounded(llrs)
    }
}

impl<'a> Received<'a> {
    /// All of them as floats.
    pub fn exact(self) -> Cow<'a, [Llr]> {
        match self {
            Self::Exact(llrs) => Cow::Borrowed(llrs),
            Self::Rounded(llrs) => llrs.iter().map(|llr| llr.llr()).collect(),
        }
    }

    /// How many there are.
    pub fn count(self) -> usize {
        match self {
            Self::Exact(llrs) => llrs.len(),
            Self::Rounded(llrs) => llrs.len(),
        }
    }

    /// So many of them, from `start` on.
    #[inline(always)]
    pub fn part(self, start: usize, count: usize) -> Self {
        match self {
            Self::Exact(llrs) => Self::Exact(&llrs[start..][..count]),
            Self::Rounded(llrs) => Self::Rounded(&llrs[start..][..count]),
        }
    }

    /// One of them.
    pub fn get(self, index: usize) -> f32 {
        match self {
            Self::Exact(llrs) => llrs[index].0,
            Self::Rounded(llrs) => llrs[index].llr().0,
        }
    }

    /// Checks that none is NaN.
    ///
    /// # Errors
    /// As for [`Llr::check`].
    pub fn check(self) -> phy_core::Result<()> {
        match self {
            Self::Exact(llrs) => Llr::check(llrs),
            Self::Rounded(_) => Ok(()),
        }
    }

    /// Writes them all at the start of `numbers`.
    #[inline(always)]
    pub fn import<S: Simd, N: Number>(self, simd: S, format: Format, numbers: &mut [N]) {
        match self {
            Self::Exact(llrs) => N::import(simd, format, Llr::as_f32s(llrs), numbers),
            Self::Rounded(llrs) => N::import_rounded(format, llrs, numbers),
        }
    }
}

/// Brings frames into lane order, a tile at a time so that it stays in the cache.
#[derive(Debug, Clone)]
pub struct Transposer {
    level: SimdLevel,
    /// Each frame's part of the tile as numbers, and then the tile.
    memory: AlignedBuffer<u8>,
}

impl Transposer {
    /// The most vectors in a tile.
    pub const TILE: usize = 256;

    /// Allocates for any number type.
    pub fn new(level: SimdLevel) -> Self {
        Self { level, memory: AlignedBuffer::zeroed(2 * Self::TILE * level.lanes::<u8>()) }
    }

    /// Fills `vectors` with the frames' LLRs. A lane without a frame gets whatever numbers were there last.
    pub fn fill<N: Number>(
        &mut self,
        frames: &[Option<Received>],
        format: Format,
        vectors: &mut [N],
    ) {
        let parts = bytemuck::cast_slice_mut(&mut self.memory);
        let tiles = vectors.chunks_mut(Self::TILE * self.level.lanes::<N>());
        for (start, tile) in (0..).step_by(Self::TILE).zip(tiles) {
            transpose(self.level, frames, start, format, parts, tile);
        }
    }

    /// [`fill`](Self::fill) from LLR `start` on, into up to [`TILE`](Self::TILE) vectors of its own.
    pub fn tile<N: Number>(
        &mut self,
        frames: &[Option<Received>],
        start: usize,
        count: usize,
        format: Format,
    ) -> &mut [N] {
        let memory: &mut [N] = bytemuck::cast_slice_mut(&mut self.memory);
        let (parts, tile) = memory.split_at_mut(memory.len() / 2);
        let tile = &mut tile[..count * parts.len() / Self::TILE];
        transpose(self.level, frames, start, format, parts, tile);
        tile
    }
}

fn transpose<N: Number>(
    level: SimdLevel,
    frames: &[Option<Received>],
    start: usize,
    format: Format,
    parts: &mut [N],
    vectors: &mut [N],
) {
    let count = vectors.len() / level.lanes::<N>();
    vectorize!(level, simd => for (frame, part) in frames.iter().zip(parts.chunks_mut(Transposer::TILE)) {
        if let Some(frame) = frame {
            frame.part(start, count).import(simd, format, part);
        }
    });
    vectorize!(level, simd => gather_parts(simd, parts, vectors));
}

#[inline(always)]
fn gather_parts<S: Simd, N: Number>(simd: S, parts: &[N], vectors: &mut [N]) {
    let lanes = N::Vector::<S>::LEN;
    let parts = &parts[..lanes * Transposer::TILE];
    // Whole squares are transposed, as the last few vectors would be gathered number by number.
    let count = (vectors.len() / lanes).next_multiple_of(lanes).min(Transposer::TILE);
    gather_lanes::<S, N::Vector<S>>(
        simd,
        #[inline(always)]
        |lane| &parts[lane * Transposer::TILE..][..count],
        #[inline(always)]
        |i, vector| {
            if i < vectors.len() / lanes {
                store(vector, vectors, i);
            }
        },
    );
}
