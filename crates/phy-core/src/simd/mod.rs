//! Run-time choice of the instruction set.
//!
//! The environment variable `PHYLAB_SIMD` caps the level of a process, and [`SimdLevel::scope`] sets
//! it for a piece of code.

// The hidden items are what phylab's own kernels share, and are no part of the interface. A kernel is
// an `#[inline(always)]` function that is generic over `Simd`, called through `vectorize!`.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod buffer;
mod complex;
mod lanes;
mod level;
#[doc(hidden)]
pub mod math;
mod matrix;
mod permutation;
mod planes;
mod selection;
mod sign;
mod sums;
mod transpose;

#[doc(hidden)]
pub use buffer::AlignedBuffer;
#[doc(hidden)]
pub use complex::{add_multiple, set_multiple};
#[doc(hidden)]
pub use fearless_simd;
#[doc(hidden)]
pub use lanes::{from_lanes, gather_lanes, load, store, to_lanes};
pub use level::SimdLevel;
#[doc(hidden)]
pub use level::Token;
#[doc(hidden)]
pub use matrix::Matrix;
#[doc(hidden)]
pub use permutation::permute;
#[doc(hidden)]
pub use planes::{MAX_LANES, PLANE_LANES, from_planes, members, scatter_planes, to_planes};
#[doc(hidden)]
pub use selection::Selection;
#[doc(hidden)]
pub use sign::flip;
#[doc(hidden)]
pub use sums::{energy, sum_of};

/// Evaluates an expression compiled for a [`SimdLevel`]: the current one, unless one is given.
///
/// The pattern binds the level's [`fearless_simd::Simd`] token. Whatever the expression calls must
/// be inlined into it to gain the instruction set; plain loops are then vectorised too.
///
/// ```
/// use phy_core::simd::fearless_simd::prelude::*;
///
/// #[inline(always)]
/// fn double<S: Simd>(simd: S, x: f32) -> f32 {
///     (S::f32s::splat(simd, x) * 2.0)[0]
/// }
/// assert_eq!(phy_core::vectorize!(simd => double(simd, 4.0)), 8.0);
/// ```
#[doc(hidden)]
#[macro_export]
macro_rules! vectorize {
    (@run $token:ident, $simd:pat => $body:expr) => {{
        let $simd = $token;
        $crate::simd::fearless_simd::Simd::vectorize(
            $token,
            #[inline(always)]
            || $body,
        )
    }};
    ($simd:pat => $body:expr) => {
        $crate::vectorize!($crate::simd::SimdLevel::current(), $simd => $body)
    };
    ($level:expr, $simd:pat => $body:expr) => {
        match $crate::simd::SimdLevel::token($level) {
            $crate::simd::Token::Scalar(token) => $crate::vectorize!(@run token, $simd => $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Token::Sse4(token) => $crate::vectorize!(@run token, $simd => $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Token::Avx2(token) => $crate::vectorize!(@run token, $simd => $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Token::Avx512(token) => $crate::vectorize!(@run token, $simd => $body),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Token::Neon(token) => $crate::vectorize!(@run token, $simd => $body),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            $crate::simd::Token::Simd128(token) => $crate::vectorize!(@run token, $simd => $body),
        }
    };
}
