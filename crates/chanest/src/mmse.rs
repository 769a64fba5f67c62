use nalgebra::DMatrix;
use phy_core::simd::Matrix;
use phy_core::{Complex32, Complex64, NoiseVariance};

use crate::{DelayProfile, Estimator, Grid, Result};

/// Modes this much weaker than the strongest are below the rounding of the observations.
const NEGLIGIBLE: f64 = 1e-12;

/// The linear MMSE estimator for a known profile: Ĥ = R_cp·(R_pp + σ²·I)⁻¹·y.
///
/// It works in the eigenvectors of R_pp. So one plan serves every noise level, zero included, a
/// singular covariance is harmless, and the cost grows with the rank: at most the number of paths.
///
/// ```
/// use chanest::{DelayProfile, Estimator, Grid, Mmse};
/// let flat = DelayProfile::uniform(1)?;
/// let mut mmse = Mmse::new(&Grid::new(8, &[0, 2, 4], &[1, 3])?, &flat)?;
/// assert!((mmse.mse(&flat, phy_core::NoiseVariance::new(1.0)?)? - 0.25).abs() < 1e-6);
/// # Ok::<(), chanest::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Mmse {
    grid: Grid,
    /// The eigenvalues λ, the rows Uᴴ, and the columns R_cp·U/√λ.
    powers: Vec<f32>,
    analysis: Matrix,
    synthesis: Matrix,
    modes: Vec<Complex32>,
}

impl Mmse {
    /// Plans for up to 4096 pilots and 32,768 carriers.
    ///
    /// # Errors
    /// The grid is larger than that.
    pub fn new(grid: &Grid, profile: &DelayProfile) -> Result<Self> {
        Self::low_rank(grid, profile, grid.pilots().len())
    }

    /// Keeps only the `rank` strongest modes. The power of the others becomes an error floor.
    ///
    /// # Errors
    /// The grid is too large, or `rank` is not from 1 to the number of pilots.
    pub fn low_rank(grid: &Grid, profile: &DelayProfile, rank: usize) -> Result<Self> {
        grid.check_dense()?;
        phy_core::Error::check_range("rank", rank, 1..=grid.pilots().len())?;
        let paths = profile.paths();
        let basis = |carriers: &[i32]| {
            DMatrix::from_fn(carriers.len(), paths.len(), |i, l| {
                grid.steering(carriers[i], paths[l].0) * paths[l].1.sqrt()
            })
        };
        // R_pp = A·Aᴴ, and A = U·√λ·Vᴴ follows from the smaller of its two Gram matrices.
        let a = basis(grid.pilots());
        let tall = a.nrows() >= a.ncols();
        let adjoint = a.adjoint();
        let eigen = if tall { &adjoint * &a } else { &a * &adjoint }.symmetric_eigen();
        let values = &eigen.eigenvalues;
        let least = NEGLIGIBLE * eigen.eigenvalues.max();
        let mut kept: Vec<usize> = (0..values.len()).filter(|&i| values[i] > least).collect();
        kept.sort_by(|&i, &j| values[j].total_cmp(&values[i]));
        kept.truncate(rank);
        let known = eigen.eigenvectors.select_columns(&kept);
        let mut other = if tall { &a * &known } else { &adjoint * &known };
        for (mut column, &i) in other.column_iter_mut().zip(&kept) {
            column /= Complex64::from(values[i].sqrt());
        }
        let (u, v) = if tall { (other, known) } else { (known, other) };
        let synthesis = basis(grid.carriers()) * v;
        Ok(Self {
            grid: grid.clone(),
            powers: kept.iter().map(|&i| values[i] as f32).collect(),
            analysis: Matrix::complex(kept.len(), u.nrows(), |mode, p| u[(p, mode)].conj()),
            synthesis: Matrix::complex(synthesis.nrows(), kept.len(), |k, mode| {
                synthesis[(k, mode)]
            }),
            modes: vec![Complex32::ZERO; kept.len()],
        })
    }

    /// The number of modes in use.
    pub fn rank(&self) -> usize {
        self.powers.len()
    }

    /// The power that the profile gives each mode.
    pub(crate) fn powers(&self) -> &[f32] {
        &self.powers
    }

    /// Those powers, and the modes of one symbol's observations.
    pub(crate) fn analyse(&mut self, observed: &[Complex32]) -> (&[f32], &[Complex32]) {
        self.analysis.multiply(observed, &mut self.modes);
        (&self.powers, &self.modes)
    }
}

impl Estimator for Mmse {
    fn grid(&self) -> &Grid {
        &self.grid
    }

    fn estimate(
        &mut self,
        observed: &[Complex32],
        noise: NoiseVariance,
        response: &mut [Complex32],
    ) -> Result<()> {
        let noise = noise.get().max(NEGLIGIBLE) as f32;
        for (observed, response) in self.grid.symbols(observed, response)? {
            self.analysis.multiply(observed, &mut self.modes);
            for (mode, power) in self.modes.iter_mut().zip(&self.powers) {
                *mode *= power.sqrt() / (power + noise);
            }
            self.synthesis.multiply(&self.modes, response);
        }
        Ok(())
    }

    fn multiplications(&self) -> usize {
        self.rank() * (self.grid.pilots().len() + self.grid.carriers().len())
            + self.rank().div_ceil(2)
    }
}
