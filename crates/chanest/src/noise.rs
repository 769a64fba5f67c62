use std::f64::consts::PI;

use nalgebra::DMatrix;
use phy_core::simd::Matrix;
use phy_core::{Complex32, NoiseVariance};

use crate::grid::check_batch;
use crate::linalg::energy;
use crate::{Grid, Result};

/// A direction is free of signal if the delay window has less than this power along it.
const LEAKAGE: f64 = 1e-9;

/// Estimates the noise variance of the observations, from the directions that no channel within
/// a delay window can reach. Delays need not be whole samples.
///
/// The estimate is unbiased, with a relative deviation of 1/√([`dimensions`](Self::dimensions) ×
/// symbols).
///
/// ```
/// let pilots: Vec<i32> = (0..64).collect();
/// let mut noise = chanest::NoiseEstimator::new(&chanest::Grid::new(64, &pilots, &pilots)?, 8)?;
/// assert!(noise.estimate(&[phy_core::Complex32::ONE; 64])?.get() < 1e-8);
/// # Ok::<(), chanest::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct NoiseEstimator {
    pilots: usize,
    projection: Matrix,
    projected: Vec<Complex32>,
}

impl NoiseEstimator {
    /// For delays from 0 to `taps` samples. The pilots must be more than the window needs.
    ///
    /// # Errors
    /// The grid is too large, or the window leaves no direction free of signal.
    pub fn new(grid: &Grid, taps: usize) -> Result<Self> {
        grid.check_dense()?;
        phy_core::Error::check_range("taps", taps, 1..=grid.fft_size())?;
        let pilots = grid.pilots();
        // The covariance of a flat, continuous profile, seen from its middle.
        let covariance = DMatrix::from_fn(pilots.len(), pilots.len(), |i, j| {
            let x = PI * f64::from(pilots[i] - pilots[j]) * taps as f64 / grid.fft_size() as f64;
            if i == j { 1.0 } else { x.sin() / x }
        });
        let eigen = covariance.symmetric_eigen();
        let free: Vec<_> = (0..pilots.len()).filter(|&i| eigen.eigenvalues[i] < LEAKAGE).collect();
        if free.is_empty() {
            let allowed =
                format_args!("few enough that {} pilots have room for noise alone", pilots.len());
            return Err(phy_core::Error::invalid("taps", taps, allowed).into());
        }
        let projection = Matrix::complex(free.len(), pilots.len(), |i, p| {
            grid.steering(pilots[p], -(taps as f64) / 2.0) * eigen.eigenvectors[(p, free[i])]
        });
        Ok(Self { pilots: pilots.len(), projection, projected: vec![Complex32::ZERO; free.len()] })
    }

    /// The number of directions in a symbol that hold only noise.
    pub fn dimensions(&self) -> usize {
        self.projected.len()
    }

    /// The complex multiplications for one symbol.
    pub fn multiplications(&self) -> usize {
        self.dimensions() * self.pilots + self.dimensions().div_ceil(2)
    }

    /// The estimate from a batch of observations.
    ///
    /// # Errors
    /// `observed` does not hold whole symbols, or is not finite.
    pub fn estimate(&mut self, observed: &[Complex32]) -> Result<NoiseVariance> {
        let symbols = check_batch("observed", observed, self.pilots)?;
        let mut total = 0.0;
        for observed in observed.chunks_exact(self.pilots) {
            self.projection.multiply(observed, &mut self.projected);
            total += energy(&self.projected);
        }
        Ok(NoiseVariance::new(total / (symbols * self.dimensions()) as f64)?)
    }

    /// The mean power of carriers on which nothing was sent. It estimates N0 itself, before any
    /// division by the pilots.
    ///
    /// # Errors
    /// `received` is empty, or not finite.
    pub fn from_empty_carriers(received: &[Complex32]) -> Result<NoiseVariance> {
        let count = check_batch("received", received, 1)?;
        Ok(NoiseVariance::new(energy(received) / count as f64)?)
    }
}
