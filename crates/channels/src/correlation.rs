use phy_core::{Complex32, Complex64};

use crate::{Error, Result};

const MAX_ANTENNAS: usize = 256;
const TOLERANCE: f64 = 1e-9;
/// What may be added to the diagonal, so that a singular matrix factors despite its rounding.
const LOADS: [f64; 4] = [1e-14, 1e-11, 1e-8, 6e-5];

/// The antennas at one end of a link, and the correlation Rᵢⱼ = E[hᵢ·hⱼ*] of their gains.
///
/// In the Kronecker model, the correlation of two antenna pairs is the product of the two ends'.
///
/// ```
/// assert_eq!(channels::Correlation::exponential(4, 0.9)?.antennas(), 4);
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Correlation {
    antennas: usize,
    /// The lower triangular L with R = L·Lᴴ, by rows; empty for the identity.
    factor: Vec<Complex32>,
}

impl Correlation {
    pub(crate) const SINGLE: Self = Self { antennas: 1, factor: Vec::new() };

    /// From 1 to 256 antennas that fade independently.
    ///
    /// # Errors
    /// Another number of antennas.
    pub fn independent(antennas: usize) -> Result<Self> {
        phy_core::Error::check_range("antennas", antennas, 1..=MAX_ANTENNAS)?;
        Ok(Self { antennas, factor: Vec::new() })
    }

    /// Rᵢⱼ = ρ^|i − j|, with ρ from −1 to 1.
    ///
    /// # Errors
    /// `antennas` is not from 1 to 256, or `rho` is out of range.
    pub fn exponential(antennas: usize, rho: f64) -> Result<Self> {
        Self::independent(antennas)?;
        phy_core::Error::check_range("rho", rho, -1.0..=1.0)?;
        let entry = |i: usize| rho.powi((i / antennas).abs_diff(i % antennas) as i32).into();
        Self::new(antennas, &(0..antennas * antennas).map(entry).collect::<Vec<_>>())
    }

    /// Any Hermitian positive semidefinite matrix with a unit diagonal, by rows, singular or not.
    ///
    /// # Errors
    /// The matrix is not such a one, or has another size. An eigenvalue down to −3·10⁻⁵ counts as
    /// rounding.
    pub fn new(antennas: usize, matrix: &[Complex64]) -> Result<Self> {
        let n = Self::independent(antennas)?.antennas;
        phy_core::Error::check_length("matrix", matrix.len(), n * n)?;
        for row in 0..n {
            let require =
                |holds: bool, needed| holds.then_some(()).ok_or(Error::Correlation { row, needed });
            require((matrix[row * n + row] - 1.0).norm() < TOLERANCE, "1 on the diagonal")?;
            let mirrored = |column: usize| {
                (matrix[row * n + column] - matrix[column * n + row].conj()).norm() < TOLERANCE
            };
            require((0..row).all(mirrored), "Hermitian")?;
        }
        let mut factor = cholesky(matrix, n, LOADS[0]);
        for load in &LOADS[1..] {
            factor = factor.or_else(|_| cholesky(matrix, n, *load));
        }
        let factor = factor?.iter().map(|x| Complex32::new(x.re as f32, x.im as f32)).collect();
        Ok(Self { antennas, factor })
    }

    /// The number of antennas.
    pub fn antennas(&self) -> usize {
        self.antennas
    }

    /// An entry of L.
    pub(crate) fn factor(&self, row: usize, column: usize) -> Complex64 {
        match self.factor.get(row * self.antennas + column) {
            Some(entry) => Complex64::new(entry.re.into(), entry.im.into()),
            None => f64::from(row == column).into(),
        }
    }

    /// Correlates independent gains in place, along the axis whose stride is `stride`.
    pub(crate) fn mix(&self, gains: &mut [Complex32], stride: usize) {
        if self.factor.is_empty() {
            return;
        }
        for group in gains.chunks_exact_mut(self.antennas * stride) {
            for (i, row) in self.factor.chunks_exact(self.antennas).enumerate().rev() {
                for k in 0..stride {
                    group[i * stride + k] = (0..=i).map(|j| row[j] * group[j * stride + k]).sum();
                }
            }
        }
    }
}

/// The lower triangular factor of (R + load·I)/(1 + load).
fn cholesky(matrix: &[Complex64], n: usize, load: f64) -> Result<Vec<Complex64>> {
    let mut factor = vec![Complex64::ZERO; n * n];
    for row in 0..n {
        for column in 0..=row {
            let known = (0..column).map(|k| factor[row * n + k] * factor[column * n + k].conj());
            let rest = matrix[row * n + column] - known.sum::<Complex64>();
            factor[row * n + column] = if column < row {
                rest / factor[column * n + column].re
            } else if rest.re + load > load / 2.0 {
                (rest.re + load).sqrt().into()
            } else {
                return Err(Error::Correlation { row, needed: "positive semidefinite" });
            };
        }
    }
    // What the least load alone puts in is dropped, so that antennas which are one stay exactly so.
    let finish = |entry: &Complex64| {
        if entry.norm() < 1e-6 { Complex64::ZERO } else { entry / (1.0 + load).sqrt() }
    };
    Ok(factor.iter().map(finish).collect())
}
