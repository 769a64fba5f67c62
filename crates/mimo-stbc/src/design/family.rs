use phy_core::Complex64;

use super::Design;
use crate::code::{extend_basis, normalise};
use crate::{Catalogue, Code, Result};

/// The antennas, which are as many as the slots.
pub(super) const TX: usize = 4;
/// The entries of a matrix.
pub(super) const SIZE: usize = TX * TX;

/// A set of codes with real parameters.
pub(super) enum Family {
    Rotations,
    Givens { base: Code, null_space: Vec<Vec<Complex64>> },
    Free { base: Code },
}

impl Family {
    pub(super) fn givens() -> Result<Self> {
        let base = Catalogue::Ostbc.code()?;
        let mut basis = Vec::new();
        for matrix in base.matrices() {
            extend_basis(&mut basis, matrix);
        }
        for axis in 0..2 * SIZE {
            let unit: Vec<f64> = (0..2 * SIZE).map(|i| f64::from(i == axis)).collect();
            extend_basis(&mut basis, bytemuck::cast_slice(&unit));
        }
        let null_space = basis.split_off(base.matrices().len());
        Ok(Self::Givens { base, null_space })
    }

    pub(super) fn free() -> Result<Self> {
        Ok(Self::Free { base: Catalogue::Ostbc.code()? })
    }

    /// The number of parameters.
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Rotations => TX,
            Self::Givens { null_space, .. } => 2 * null_space.len() - 3,
            Self::Free { base } => base.matrices().len() + 4 * SIZE,
        }
    }

    pub(super) fn design(&self, parameters: &[f64]) -> Result<Design> {
        Design::new(Code::new("osb", TX, TX, &self.matrices(parameters)?)?, parameters.to_vec())
    }

    /// The eight dispersion matrices, at unit power.
    pub(super) fn matrices(&self, parameters: &[f64]) -> Result<Vec<Complex64>> {
        let mut matrices = Vec::with_capacity(8 * SIZE);
        match self {
            Self::Rotations => {
                matrices.extend(Code::osb(std::array::from_fn(|i| parameters[i]))?.entries());
            }
            Self::Givens { base, null_space } => {
                // The norm of a matrix of the base, so that all symbols have one power.
                let norm = (2.0 * SIZE as f64 / base.matrices().len() as f64).sqrt();
                matrices.extend(base.entries());
                for column in givens_columns(null_space.len(), parameters) {
                    let entry = |i| column.iter().zip(null_space).map(move |(u, n)| n[i] * *u);
                    matrices.extend((0..SIZE).map(|i: usize| entry(i).sum::<Complex64>() * norm));
                }
            }
            Self::Free { base } => {
                let (amplitudes, added) = parameters.split_at(base.matrices().len());
                for (matrix, amplitude) in base.matrices().zip(amplitudes) {
                    matrices.extend(matrix.iter().map(|entry| entry * amplitude));
                }
                matrices.extend(bytemuck::cast_slice::<_, Complex64>(added));
            }
        }
        normalise(&mut matrices, SIZE);
        Ok(matrices)
    }
}

/// The first two columns of an orthogonal matrix of order n, from the 2n − 3 rotations that move them.
fn givens_columns(n: usize, angles: &[f64]) -> [Vec<f64>; 2] {
    let mut columns = [0, 1].map(|axis| (0..n).map(|i| f64::from(i == axis)).collect::<Vec<_>>());
    // Planes form a binary tree, so random angles spread a column over all the axes.
    let planes = [1, 0].into_iter().flat_map(|root| {
        (1..n - root).map(move |i: usize| (root + i - (1 << i.ilog2()), root + i))
    });
    for ((p, q), &angle) in planes.zip(angles) {
        let (sin, cos) = libm::sincos(angle);
        for u in &mut columns {
            (u[p], u[q]) = (cos * u[p] - sin * u[q], sin * u[p] + cos * u[q]);
        }
    }
    columns
}
