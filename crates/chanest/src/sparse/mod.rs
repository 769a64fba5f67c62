mod search;
mod tones;

use phy_core::{Complex32, NoiseVariance};

use crate::linalg::energy;
use crate::{DelayProfile, Error, Estimator, FixedMmse, Grid, Result};
use search::Search;
use tones::Tones;

/// The rounding of single-precision phases acts as noise at about this share of the power.
const LEAST_NOISE: f64 = 1e-8;
/// The residual holds a dense channel if it exceeds the noise by this many standard deviations.
const DENSE_DEVIATIONS: f64 = 3.0;

/// An estimator that learns the path delays from each symbol, with no prior profile.
///
/// It finds the paths one by one, and refines their delays off the sample grid. If more than noise
/// is then left, that part goes through [`FixedMmse`]. So on a channel of few paths it comes near
/// MMSE with the true profile, and on a dense one it becomes fixed MMSE.
///
/// ```
/// use chanest::{Estimator, Grid, Sparse};
/// use phy_core::{Complex32, NoiseVariance};
/// let pilots: Vec<i32> = (-32..32).step_by(2).collect();
/// let path = |k: &i32| Complex32::cis(-std::f32::consts::TAU * *k as f32 * 5.3 / 64.0);
/// let mut sparse = Sparse::new(&Grid::new(64, &pilots, &[1])?, 16)?;
/// sparse.estimate_vec(&pilots.iter().map(path).collect::<Vec<_>>(), NoiseVariance::new(1e-4)?)?;
/// assert!(sparse.delays().all(|delay| (delay - 5.3).abs() < 1e-3) && sparse.delays().len() == 1);
/// # Ok::<(), chanest::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Sparse {
    search: Search,
    carriers: Tones,
    dense: FixedMmse,
    multiplications: usize,
    /// The error that it expects of the last estimate.
    error: f64,
    /// The share of the pilots' dimensions that a dense channel takes up.
    dense_share: f64,
}

impl Sparse {
    /// For delays from 0 to `taps` samples, within the limits of [`FixedMmse`].
    ///
    /// # Errors
    /// As for [`FixedMmse::new`].
    pub fn new(grid: &Grid, taps: usize) -> Result<Self> {
        let dense = FixedMmse::new(grid, taps)?;
        let centre =
            grid.pilots().iter().map(|&k| f64::from(k)).sum::<f64>() / grid.pilots().len() as f64;
        let carriers = Tones::new(grid.carriers(), centre, grid.fft_size());
        let pilots = grid.sorted_pilots();
        let band = f64::from(pilots[pilots.len() - 1].0 - pilots[0].0) / grid.fft_size() as f64;
        let dense_share = ((band * taps as f64 + 1.0) / pilots.len() as f64).min(1.0);
        Ok(Self {
            search: Search::new(grid, centre, taps),
            carriers,
            dense,
            multiplications: 0,
            error: 1.0,
            dense_share,
        })
    }

    /// The delays found in the last symbol, in samples, in the order of finding.
    pub fn delays(&self) -> impl ExactSizeIterator<Item = f64> {
        self.search.paths[..self.search.found].iter().map(|path| path.delay.into())
    }

    fn estimate_symbol(
        &mut self,
        observed: &[Complex32],
        noise: f64,
        response: &mut [Complex32],
    ) -> Result<()> {
        // At unit power, no square overflows or underflows.
        let count = observed.len() as f64;
        let power = (energy(observed) / count).max(1e-70);
        let noise = (noise / power).clamp(LEAST_NOISE, 1e20);
        self.search.run(observed, power.sqrt().recip() as f32, noise as f32);
        let paths = &self.search.paths[..self.search.found];
        self.multiplications = self.search.multiplications + 2 * paths.len() * response.len();

        // A path has three real parameters, which take up the noise of 1½ pilots.
        let freedom = count - 1.5 * paths.len() as f64;
        let diffuse = energy(&self.search.residual) / freedom - noise;
        // Each path brings the noise of those pilots along. What is not taken for dense is lost.
        let mut error = 1.5 * paths.len() as f64 * noise / count;
        if diffuse > DENSE_DEVIATIONS * noise / freedom.sqrt() {
            self.dense.estimate(
                &self.search.residual,
                NoiseVariance::new(noise / diffuse)?,
                response,
            )?;
            self.multiplications += self.dense.multiplications();
            error += diffuse * self.dense_share * noise / (diffuse + self.dense_share * noise);
        } else {
            error += diffuse.clamp(0.0, noise / count);
            response.fill(Complex32::ZERO);
        }
        self.error = error * power;

        self.carriers.set(response, 1.0);
        for path in paths {
            // Wiener's factor, with the path's power estimated from its own gain.
            let error = (1.5 * noise / count) as f32;
            self.carriers
                .add(path.delay, path.gain * (1.0 - error / path.gain.norm_sqr()).max(0.0));
        }
        self.carriers.get(response, power.sqrt() as f32);
        Ok(())
    }
}

impl Estimator for Sparse {
    fn grid(&self) -> &Grid {
        self.dense.grid()
    }

    fn estimate(
        &mut self,
        observed: &[Complex32],
        noise: NoiseVariance,
        response: &mut [Complex32],
    ) -> Result<()> {
        for (observed, response) in self.grid().symbols(observed, response)? {
            self.estimate_symbol(observed, noise.get(), response)?;
        }
        Ok(())
    }

    /// The count for the last symbol, since it depends on the channel. A sine and cosine count as
    /// one multiplication.
    fn multiplications(&self) -> usize {
        self.multiplications
    }

    fn last_error(&self) -> Option<f64> {
        Some(self.error)
    }

    fn mse_by_carrier(&mut self, _: &DelayProfile, _: NoiseVariance) -> Result<Vec<f64>> {
        Err(Error::NotLinear)
    }
}
