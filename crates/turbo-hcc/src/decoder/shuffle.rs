//! An interleaver within one frame, whose values are spread over the lanes.

use phy_core::simd::fearless_simd::prelude::*;
use phy_core::simd::{SimdLevel, load, store};
use phy_core::vectorize;
use phy_fec::number::Number;

/// Where each value of a buffer comes from.
#[derive(Debug, Clone)]
pub(super) enum Shuffle {
    /// Each vector is one other with its bytes reordered. LTE's interleavers are made for this:
    /// they are *contention-free*.
    Vectors { sources: Vec<u32>, bytes: Vec<u8> },
    /// One value at a time.
    Values(Vec<u32>),
}

impl Shuffle {
    /// The shuffle that fills place i from `sources[i]`, for values of `size` bytes.
    pub(super) fn new(sources: Vec<u32>, lanes: usize, size: usize) -> Self {
        let vector_of = |&source: &u32| source / lanes as u32;
        let is_one_vector =
            |sources: &[u32]| sources.iter().all(|i| vector_of(i) == vector_of(&sources[0]));
        if !sources.chunks(lanes).all(is_one_vector) {
            return Self::Values(sources);
        }
        let bytes_of = |&source: &u32| {
            let first = source as usize % lanes * size;
            (first..first + size).map(|byte| byte as u8)
        };
        Self::Vectors {
            bytes: sources.iter().flat_map(bytes_of).collect(),
            sources: sources.iter().step_by(lanes).map(vector_of).collect(),
        }
    }

    /// Reorders `values`, with at least as much `scratch`.
    pub(super) fn apply<N: Number>(&self, level: SimdLevel, values: &mut [N], scratch: &mut [N]) {
        let old = &mut scratch[..values.len()];
        old.copy_from_slice(values);
        match self {
            Self::Vectors { sources, bytes } => {
                let old = bytemuck::cast_slice(old);
                swizzle(level, sources, bytes, old, bytemuck::cast_slice_mut(values));
            }
            Self::Values(sources) => {
                // Every vector has a multiple of four lanes.
                let sources = sources.as_chunks::<4>().0;
                for (values, sources) in values.as_chunks_mut().0.iter_mut().zip(sources) {
                    *values = sources.map(|source| old[source as usize]);
                }
            }
        }
    }
}

fn swizzle(level: SimdLevel, sources: &[u32], bytes: &[u8], old: &[u8], new: &mut [u8]) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, sources: &[u32], bytes: &[u8], old: &[u8], new: &mut [u8]) {
        for (i, &source) in sources.iter().enumerate() {
            let vector: S::u8s = load(simd, old, source as usize);
            store(vector.swizzle_dyn(load::<S, S::u8s>(simd, bytes, i)), new, i);
        }
    }
    vectorize!(level, simd => run(simd, sources, bytes, old, new));
}
