//! A complex number in each lane of a native vector.

use fearless_simd::prelude::*;
use phy_core::Complex32;
use phy_core::simd::load;

#[derive(Clone, Copy)]
pub(super) struct Complex<S: Simd> {
    pub re: S::f32s,
    pub im: S::f32s,
}

impl<S: Simd> Complex<S> {
    #[inline(always)]
    pub(super) fn zero(simd: S) -> Self {
        Self { re: S::f32s::splat(simd, 0.0), im: S::f32s::splat(simd, 0.0) }
    }

    /// The values from `first` on.
    #[inline(always)]
    pub(super) fn load(simd: S, values: &[Complex32], first: usize) -> Self {
        let parts: &[f32] = bytemuck::cast_slice(&values[first..first + S::f32s::LEN]);
        let first: S::f32s = load(simd, parts, 0);
        let second: S::f32s = load(simd, parts, 1);
        let (re, im) = first.deinterleave(second);
        Self { re, im }
    }

    #[inline(always)]
    pub(super) fn scaled(self, factor: S::f32s) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }

    /// |self|² + `sum`.
    #[inline(always)]
    pub(super) fn norm_sqr_plus(self, sum: S::f32s) -> S::f32s {
        self.re.mul_add(self.re, self.im.mul_add(self.im, sum))
    }

    /// self + a·b.
    #[inline(always)]
    pub(super) fn plus_product(self, a: Self, b: Self) -> Self {
        Self {
            re: a.re.mul_add(b.re, (-a.im).mul_add(b.im, self.re)),
            im: a.re.mul_add(b.im, a.im.mul_add(b.re, self.im)),
        }
    }

    /// self + a*·b.
    #[inline(always)]
    pub(super) fn plus_conjugate_product(self, a: Self, b: Self) -> Self {
        self.plus_product(Self { re: a.re, im: -a.im }, b)
    }
}
