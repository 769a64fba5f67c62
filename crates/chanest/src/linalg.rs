//! Small pieces of double-precision algebra.

pub(crate) use phy_core::simd::energy;
use phy_core::{Complex32, Complex64};

use crate::{Error, Result};

pub(crate) fn widen(x: Complex32) -> Complex64 {
    Complex64::new(x.re.into(), x.im.into())
}

pub(crate) fn narrow(x: Complex64) -> Complex32 {
    Complex32::new(x.re as f32, x.im as f32)
}

/// y ← y + factor·x.
#[inline(always)]
pub(crate) fn add_multiple(y: &mut [Complex64], factor: Complex64, x: &[Complex64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}

/// Inverts a well-conditioned Hermitian positive definite matrix in place, by Gauss–Jordan
/// elimination, which needs no pivoting there. A pivot that is not positive is an error.
pub(crate) fn invert(matrix: &mut [Complex64], size: usize) -> Result<()> {
    phy_core::vectorize!(_ => {
        for p in 0..size {
            let (before, rest) = matrix.split_at_mut(p * size);
            let (pivot_row, after) = rest.split_at_mut(size);
            let pivot = std::mem::replace(&mut pivot_row[p], Complex64::ONE).re;
            if !(pivot > 0.0 && pivot.is_finite()) {
                return Err(Error::Singular);
            }
            let inverse = pivot.recip();
            pivot_row.iter_mut().for_each(|x| *x *= inverse);
            for row in before.chunks_exact_mut(size).chain(after.chunks_exact_mut(size)) {
                let factor = std::mem::take(&mut row[p]);
                for (x, y) in row.iter_mut().zip(&*pivot_row) {
                    *x -= factor * y;
                }
            }
        }
        Ok(())
    })
}
