//! The modes along one axis of a channel: its antennas at one end, its paths, or time.

use nalgebra::DMatrix;
use phy_core::{Complex32, Complex64};

use super::Mode;

/// A longer axis keeps its own coordinates as its modes, since its eigenvectors would take too long.
const MAX_DECOMPOSED: usize = 512;

/// An orthonormal basis for some independent unit Gaussians. Any such basis keeps their law, and
/// that of the eigenvectors also makes their shares of the channel's power independent.
#[derive(Debug, Clone)]
pub(super) struct Axis {
    /// A column for each mode, or nothing if the modes are the coordinates.
    basis: Option<DMatrix<f64>>,
    pub powers: Vec<f64>,
}

impl Axis {
    /// `gram` gives the real part of the inner product between what two coordinates add to the channel.
    pub(super) fn new(length: usize, gram: &dyn Fn(usize, usize) -> f64) -> Self {
        let is_diagonal = || (0..length).all(|row| (0..row).all(|column| gram(row, column) == 0.0));
        if length > MAX_DECOMPOSED || is_diagonal() {
            return Self { basis: None, powers: (0..length).map(|at| gram(at, at)).collect() };
        }
        let eigen = DMatrix::from_fn(length, length, gram).symmetric_eigen();
        let powers = eigen.eigenvalues.iter().map(|power| power.max(0.0)).collect();
        Self { basis: Some(eigen.eigenvectors), powers }
    }

    pub(super) fn len(&self) -> usize {
        self.powers.len()
    }

    /// What a mode has of a coordinate.
    pub(super) fn entry(&self, coordinate: usize, mode: usize) -> f64 {
        match &self.basis {
            Some(basis) => basis[(coordinate, mode)],
            None => f64::from(coordinate == mode),
        }
    }

    /// The modes, each with the weight that comes closest to some shape. `overlaps` holds that shape's
    /// inner product with what each coordinate adds.
    pub(super) fn fit(&self, overlaps: &[Complex64]) -> Vec<Mode> {
        let strongest = self.powers.iter().copied().fold(0.0, f64::max);
        let fit = |(mode, &power): (usize, &f64)| {
            let terms = overlaps.iter().enumerate().map(|(at, sum)| sum * self.entry(at, mode));
            let is_above_rounding = power > 1e-13 * strongest;
            let null =
                if is_above_rounding { terms.sum::<Complex64>() / power } else { Complex64::ZERO };
            Mode { power, null }
        };
        self.powers.iter().enumerate().map(fit).collect()
    }

    /// Turns the weights of modes into those of coordinates, along the axis whose stride is `stride`.
    pub(super) fn rotate(&self, values: &mut [Complex32], stride: usize) {
        let Some(basis) = &self.basis else { return };
        let mut rotated = vec![Complex32::ZERO; self.len()];
        for group in values.chunks_exact_mut(self.len() * stride) {
            for offset in 0..stride {
                rotated.fill(Complex32::ZERO);
                let columns = basis.as_slice().chunks_exact(self.len());
                for (column, weight) in columns.zip(group[offset..].iter().step_by(stride)) {
                    for (sum, &entry) in rotated.iter_mut().zip(column) {
                        *sum += weight * entry as f32;
                    }
                }
                for (value, sum) in group[offset..].iter_mut().step_by(stride).zip(&rotated) {
                    *value = *sum;
                }
            }
        }
    }
}
