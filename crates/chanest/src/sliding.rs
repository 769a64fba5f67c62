use nalgebra::DMatrix;
use phy_core::simd::Matrix;
use phy_core::{Complex32, Complex64, NoiseVariance};

use crate::{DelayProfile, Error, Estimator, Grid, Result};

/// Keeps the covariance invertible, and the weights within single precision.
const LEAST_NOISE: f64 = 1e-8;

/// MMSE from the pilots nearest each carrier, designed for one profile and one noise level. It
/// ignores the noise level given to [`estimate`](Estimator::estimate), and is fastest when the
/// grid's lists are in order of frequency.
///
/// ```
/// use chanest::{DelayProfile, Estimator, Grid, SlidingMmse};
/// let (flat, noise) = (DelayProfile::uniform(1)?, phy_core::NoiseVariance::new(1.0)?);
/// let mut sliding = SlidingMmse::new(&Grid::new(8, &[0, 2, 4, 6], &[1, 3])?, &flat, noise, 3)?;
/// assert!((sliding.mse(&flat, noise)? - 0.25).abs() < 1e-6);
/// # Ok::<(), chanest::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct SlidingMmse {
    grid: Grid,
    window: usize,
    weights: Matrix,
}

impl SlidingMmse {
    /// Plans for `window` pilots a carrier, up to 512. Noise below −80 dB is taken as −80 dB.
    ///
    /// # Errors
    /// The grid is too large, the window is out of range, or the covariance is singular.
    pub fn new(
        grid: &Grid,
        profile: &DelayProfile,
        noise: NoiseVariance,
        window: usize,
    ) -> Result<Self> {
        grid.check_dense()?;
        let pilots = grid.sorted_pilots();
        phy_core::Error::check_range("window", window, 1..=pilots.len().min(512))?;
        let mut known = std::collections::HashMap::new();
        let mut correlation = |gap: i32| -> Complex64 {
            let paths = profile.paths().iter();
            *known.entry(gap).or_insert_with(|| {
                paths.map(|&(delay, power)| grid.steering(gap, delay) * power).sum()
            })
        };
        let first_of = |carrier: i32| {
            let slides = |i: &usize| pilots[i + window].0 - carrier < carrier - pilots[*i].0;
            (0..pilots.len() - window).take_while(slides).count()
        };
        let mut rows = Vec::new();
        for carriers in grid.carriers().chunk_by(|&a, &b| first_of(a) == first_of(b)) {
            let first = first_of(carriers[0]);
            let near = &pilots[first..first + window];
            let covariance = DMatrix::from_fn(window, window, |i, j| {
                correlation(near[i].0 - near[j].0)
                    + if i == j { noise.get().max(LEAST_NOISE) } else { 0.0 }
            });
            // nalgebra takes the complex root of a negative pivot, where it should refuse.
            let factor = covariance
                .cholesky()
                .filter(|factor| factor.l_dirty().diagonal().iter().all(|x| x.re > x.im.abs()));
            let cross = DMatrix::from_fn(window, carriers.len(), |i, k| {
                correlation(near[i].0 - carriers[k])
            });
            let solved = factor.ok_or(Error::Singular)?.solve(&cross);
            rows.extend(
                solved
                    .column_iter()
                    .map(|row| (first, row.iter().map(Complex64::conj).collect::<Vec<_>>())),
            );
        }
        let mut ranks = vec![0; pilots.len()];
        pilots.iter().enumerate().for_each(|(rank, &(_, place))| ranks[place] = rank);
        let weights = Matrix::complex(rows.len(), pilots.len(), |carrier, place| {
            let (first, row) = &rows[carrier];
            ranks[place].checked_sub(*first).and_then(|i| row.get(i)).copied().unwrap_or_default()
        });
        Ok(Self { grid: grid.clone(), window, weights })
    }
}

impl Estimator for SlidingMmse {
    fn grid(&self) -> &Grid {
        &self.grid
    }

    fn estimate(
        &mut self,
        observed: &[Complex32],
        _: NoiseVariance,
        response: &mut [Complex32],
    ) -> Result<()> {
        for (observed, response) in self.grid.symbols(observed, response)? {
            self.weights.multiply(observed, response);
        }
        Ok(())
    }

    fn multiplications(&self) -> usize {
        self.window * self.grid.carriers().len()
    }
}
