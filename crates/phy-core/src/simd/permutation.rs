//! The reordering of a vector's lanes.

use fearless_simd::prelude::*;

/// Reorders a native vector. Byte i of the result is its byte `bytes[i]`, and the bytes of a lane
/// stay together.
#[inline(always)]
pub fn permute<S: Simd, V: SimdBase<S>>(vector: V, bytes: S::u8s) -> V {
    let simd = vector.token();
    #[cfg(target_arch = "x86_64")]
    if const { size_of::<V::Element>() == 4 && S::u8s::LEN == 32 }
        && let Some(token) = simd.level().as_avx2()
    {
        use super::avx2::{permute_words, raw, typed};
        return typed(simd, permute_words(token, raw(vector), raw(bytes)));
    }
    vector.swizzle_dyn(V::ByteVector::from_slice(simd, bytes.as_slice()))
}
