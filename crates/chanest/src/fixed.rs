use nalgebra::DMatrix;
use phy_core::simd::Matrix;
use phy_core::{Complex32, EsN0, NoiseVariance};

use crate::fourier::Fourier;
use crate::linalg::narrow;
use crate::profile::MAX_TAPS;
use crate::{Estimator, Grid, Result};

/// MMSE with fixed coefficients: it assumes equal power on the first taps, and picks the nearest
/// of a bank of precomputed SNRs.
///
/// It equals the carriers × pilots product, at a fraction of the cost. Seen from the middle of the
/// delay window the profile is symmetric, so a *real* matrix takes the pilots to the taps, in the
/// Hartley basis cos + sin. One FFT takes the taps to the carriers. Clones share the bank.
///
/// ```
/// use chanest::{DelayProfile, Estimator, FixedMmse, Grid};
/// let mut fixed = FixedMmse::new(&Grid::new(8, &[0, 2, 4, 6], &[1, 3])?, 2)?;
/// let mse = fixed.mse(&DelayProfile::uniform(2)?, phy_core::NoiseVariance::new(1.0)?)?;
/// assert!((mse - 1.0 / 3.0).abs() < 1e-6);
/// # Ok::<(), chanest::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct FixedMmse {
    grid: Grid,
    /// The noise variance of each design, ascending, and its matrix.
    bank: Vec<(f64, Matrix)>,
    centring: Vec<Complex32>,
    centred: Vec<Complex32>,
    hartley: Vec<Complex32>,
    bins: Vec<usize>,
    fourier: Fourier<f32>,
}

impl FixedMmse {
    /// For delays 0 to `taps` − 1, with a design every 2 dB from −10 to 60 dB.
    ///
    /// # Errors
    /// The grid or `taps` is beyond the limits of [`from_bank`](Self::from_bank).
    pub fn new(grid: &Grid, taps: usize) -> Result<Self> {
        let bank = (-5..=30).map(|step| EsN0::from_db(f64::from(2 * step)));
        Self::from_bank(grid, taps, &bank.collect::<Result<Vec<_>, _>>()?)
    }

    /// With designs for these SNRs on a pilot, from −100 to 70 dB. Pilots and taps reach up to
    /// 4096 each, and the bank up to 1 GiB.
    ///
    /// # Errors
    /// A limit above is passed, the bank is empty, or there are more taps than the FFT has points.
    pub fn from_bank(grid: &Grid, taps: usize, bank: &[EsN0]) -> Result<Self> {
        grid.check_dense()?;
        let (size, pilots) = (grid.fft_size(), grid.pilots());
        phy_core::Error::check_range("taps", taps, 1..=size.min(MAX_TAPS))?;
        phy_core::Error::check_range(
            "SNRs in the bank",
            bank.len(),
            1..=((1 << 28) / (taps * pilots.len())).min(1024),
        )?;
        for snr in bank {
            phy_core::Error::check_range("SNR in the bank, in dB", snr.db(), -100.0..=70.0)?;
        }
        let centre = (taps - 1) as f64 / 2.0;
        let basis = DMatrix::from_fn(taps, pilots.len(), |tap, p| {
            let wave = grid.steering(pilots[p], tap as f64 - centre);
            wave.re - wave.im
        });
        // (BᵀB + L·σ²·I)⁻¹·Bᵀ for every σ², from one decomposition.
        let eigen = (&basis * basis.transpose()).symmetric_eigen();
        let projected = eigen.eigenvectors.transpose() * basis;
        let design = |snr: &EsN0| {
            let noise = snr.noise_variance().get();
            let mut vectors = eigen.eigenvectors.clone();
            for (mut vector, value) in vectors.column_iter_mut().zip(&eigen.eigenvalues) {
                vector /= value.max(0.0) + taps as f64 * noise;
            }
            let weights = vectors * &projected;
            (noise, Matrix::real(taps, pilots.len(), |tap, p| weights[(tap, p)]))
        };
        let mut bank: Vec<_> = bank.iter().map(design).collect();
        bank.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Self {
            grid: grid.clone(),
            bank,
            centring: pilots.iter().map(|&k| narrow(grid.steering(k, -centre))).collect(),
            centred: vec![Complex32::ZERO; pilots.len()],
            hartley: vec![Complex32::ZERO; taps],
            bins: Grid::bins(grid.carriers(), size),
            fourier: Fourier::new(size),
        })
    }
}

impl Estimator for FixedMmse {
    fn grid(&self) -> &Grid {
        &self.grid
    }

    fn estimate(
        &mut self,
        observed: &[Complex32],
        noise: NoiseVariance,
        response: &mut [Complex32],
    ) -> Result<()> {
        let nearest = self
            .bank
            .windows(2)
            .take_while(|pair| pair[0].0 * pair[1].0 < noise.get().powi(2))
            .count();
        phy_core::vectorize!(_ => {
            for (observed, response) in self.grid.symbols(observed, response)? {
                let inputs = observed.iter().zip(&self.centring);
                for (centred, (y, turn)) in self.centred.iter_mut().zip(inputs) {
                    *centred = y * turn;
                }
                self.bank[nearest].1.multiply(&self.centred, &mut self.hartley);
                // cos x + sin x = ((1 + j)·e^(−jx) + (1 − j)·e^(jx))/2.
                let pairs = self.hartley.iter().zip(self.hartley.iter().rev());
                for (tap, (g, mirror)) in self.fourier.values.iter_mut().zip(pairs) {
                    let sum = g + mirror;
                    let difference = g - mirror;
                    *tap = Complex32::new(sum.re - difference.im, sum.im + difference.re) * 0.5;
                }
                self.fourier.response(self.hartley.len(), &self.bins, response);
            }
            Ok(())
        })
    }

    fn multiplications(&self) -> usize {
        let (pilots, taps) = (self.centred.len(), self.hartley.len());
        pilots + (taps * (pilots + 1)).div_ceil(2) + self.fourier.multiplications()
    }
}
