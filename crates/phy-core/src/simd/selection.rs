//! Writing to some lanes of a vector in memory.

use bytemuck::Pod;
use fearless_simd::prelude::*;

use super::{load, store};

/// A set of lanes, as a mask on the bytes of a vector.
#[derive(Debug, Clone, Copy)]
pub struct Selection<S: Simd>(S::u8s);

impl<S: Simd> Selection<S> {
    /// The `lanes` of a native vector of type `V`.
    #[inline(always)]
    pub fn new<V: SimdBase<S>>(simd: S, lanes: u64) -> Self {
        let mask = V::Mask::from_bitmask(simd, lanes).to_vector().to_bytes();
        // If the compiler saw a choice it would use masked stores, which are very slow on AMD.
        Self(std::hint::black_box(S::u8s::from_slice(simd, mask.as_slice())))
    }

    /// Writes these lanes of `new` to vector `index` of a buffer.
    #[inline(always)]
    pub fn store<V: SimdBase<S, Element: Pod>>(
        self,
        new: V,
        buffer: &mut [V::Element],
        index: usize,
    ) {
        let simd = self.0.token();
        let buffer: &mut [u8] = bytemuck::cast_slice_mut(buffer);
        let old: S::u8s = load(simd, buffer, index);
        let new = S::u8s::from_slice(simd, bytemuck::cast_slice(new.as_slice()));
        store(old ^ ((old ^ new) & self.0), buffer, index);
    }
}
