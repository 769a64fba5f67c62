//! The transfer of signs between integers.

use fearless_simd::prelude::*;

/// `value`, negated in the lanes where `signs` is negative.
#[inline(always)]
pub fn flip<S: Simd, V: SimdInt<S> + std::ops::Neg<Output = V>>(value: V, signs: V) -> V
where
    V::Element: From<i8>,
{
    // The compiler would trace a comparison back to where the signs came from, and run out of registers.
    #[cfg(target_arch = "x86_64")]
    if const { size_of::<V::Array>() == 32 && size_of::<V::Element>() <= 2 && S::u8s::LEN == 32 }
        && let Some(token) = value.token().level().as_avx2()
    {
        use super::avx2::{raw, sign, typed};
        // The instruction gives 0 where the sign is 0.
        let signs = raw(signs | V::Element::from(1));
        return typed(value.token(), sign(token, V::LEN, raw(value), signs));
    }
    signs.simd_lt(V::Element::from(0)).select(-value, value)
}
