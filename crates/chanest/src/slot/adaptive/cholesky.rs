//! Cholesky's factorisation A = L·Lᴴ in a buffer that is used again. Matrices are stored by columns.

use phy_core::Complex64;

use crate::linalg::add_multiple;

/// Replaces the lower triangle of A by L, and returns ln det A.
///
/// A must be the identity plus a positive semidefinite matrix. Every pivot is then at least 1, and
/// is held there against rounding.
pub(super) fn factor(matrix: &mut [Complex64], size: usize) -> f64 {
    phy_core::vectorize!(_ => {
        let mut ln_determinant = 0.0;
        for k in 0..size {
            let (done, rest) = matrix.split_at_mut(k * size);
            let column = &mut rest[k..size];
            for earlier in done.chunks_exact(size) {
                add_multiple(column, -earlier[k].conj(), &earlier[k..]);
            }
            let pivot = column[0].re.max(1.0);
            ln_determinant += pivot.ln();
            column[0] = pivot.into();
            let inverse_root = pivot.sqrt().recip();
            column.iter_mut().for_each(|value| *value *= inverse_root);
        }
        ln_determinant
    })
}

/// x ← L⁻¹·x.
pub(super) fn forward(factor: &[Complex64], x: &mut [Complex64]) {
    let size = x.len();
    phy_core::vectorize!(_ => {
        for (k, column) in factor.chunks_exact(size).enumerate() {
            if x[k] != Complex64::ZERO {
                let solved = x[k] * column[k].re.recip();
                x[k] = solved;
                add_multiple(&mut x[k + 1..], -solved, &column[k + 1..]);
            }
        }
    });
}

/// x ← L⁻ᴴ·x.
pub(super) fn backward(factor: &[Complex64], x: &mut [Complex64]) {
    for (k, column) in factor.chunks_exact(x.len()).enumerate().rev() {
        let known: Complex64 = column.iter().zip(&*x).skip(k + 1).map(|(l, x)| l.conj() * x).sum();
        x[k] = (x[k] - known) / column[k].re;
    }
}

pub(super) fn norm_sqr(values: &[Complex64]) -> f64 {
    values.iter().map(Complex64::norm_sqr).sum()
}
