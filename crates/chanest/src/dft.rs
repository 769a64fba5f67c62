use phy_core::{Complex32, NoiseVariance};

use crate::fourier::Fourier;
use crate::{Estimator, Grid, Result};

/// The DFT estimator: an inverse FFT of the pilots, a cut to the first taps, and an FFT.
///
/// The result is scaled by the mean spacing of the pilots. It is exact when evenly spaced pilots
/// cover the whole band; guard carriers cause ripples at the edges, and so an error floor.
///
/// ```
/// use chanest::{DelayProfile, Estimator, Grid, DftEstimator};
/// let mut transform = DftEstimator::new(&Grid::new(8, &[0, 2, 4, 6], &[1, 3])?, 2)?;
/// let mse = transform.mse(&DelayProfile::uniform(2)?, phy_core::NoiseVariance::new(1.0)?)?;
/// assert!((mse - 2.0 / 4.0).abs() < 1e-6);
/// # Ok::<(), chanest::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct DftEstimator {
    grid: Grid,
    taps: usize,
    scale: f32,
    pilot_bins: Vec<usize>,
    carrier_bins: Vec<usize>,
    fourier: Fourier<f32>,
}

impl DftEstimator {
    /// Keeps the delays 0 to `taps` − 1. The usual choice is the length of the prefix.
    ///
    /// Pilots d carriers apart repeat the taps every N/d, so it keeps no more than that.
    ///
    /// # Errors
    /// `taps` is not from 1 to the FFT's size.
    pub fn new(grid: &Grid, taps: usize) -> Result<Self> {
        let size = grid.fft_size();
        let pilots = grid.sorted_pilots();
        phy_core::Error::check_range("taps", taps, 1..=size)?;
        // The widest gap round the circle is the guard band, wherever the numbering puts it.
        let first = pilots[0].0;
        let last = pilots[pilots.len() - 1].0;
        let gaps = pilots.array_windows().map(|[low, high]| high.0 - low.0);
        let widest = gaps.fold(first + size as i32 - last, i32::max);
        let spacing = match pilots.len() {
            1 => size as f32,
            count => (size as i32 - widest) as f32 / (count - 1) as f32,
        };
        Ok(Self {
            grid: grid.clone(),
            taps: taps.min((size as f32 / spacing + 1e-3) as usize).max(1),
            scale: spacing / size as f32,
            pilot_bins: Grid::bins(grid.pilots(), size),
            carrier_bins: Grid::bins(grid.carriers(), size),
            fourier: Fourier::new(size),
        })
    }

    /// As [`new`](Self::new), but scaled by N/Np, the FFT's size over the number of pilots.
    ///
    /// The two agree if the pilots cover the whole band. With guard carriers this one's gain is too
    /// high, by the whole band over the part in use.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn scaled_by_pilot_count(grid: &Grid, taps: usize) -> Result<Self> {
        Ok(Self { scale: (grid.pilots().len() as f32).recip(), ..Self::new(grid, taps)? })
    }

    /// An Np-point inverse DFT of the pilots alone, cut to `taps` values and interpolated by a DFT
    /// of Np·d points, for pilots d carriers apart.
    ///
    /// It takes the pilots' span for the whole band, so its taps lie N/(Np·d) samples apart. It has
    /// no error floor on a flat channel, and a path between its taps gives it one.
    ///
    /// # Errors
    /// `taps` is not from 1 to the FFT's size, or the pilots are not two or more, evenly spaced.
    pub fn over_pilots(grid: &Grid, taps: usize) -> Result<Self> {
        phy_core::Error::check_range("taps", taps, 1..=grid.fft_size())?;
        let pilots = grid.sorted_pilots();
        let mut gaps: Vec<i32> = pilots.array_windows().map(|[low, high]| high.0 - low.0).collect();
        gaps.sort_unstable();
        gaps.dedup();
        let [spacing] = gaps[..] else {
            let found = format_args!("{} with the spacings {gaps:?}", pilots.len());
            let allowed = "two or more, evenly spaced, for a DFT of the pilots alone";
            return Err(phy_core::Error::invalid("pilots", found, allowed).into());
        };
        // With zeros between the pilots, the long inverse DFT repeats the short one.
        let period = pilots.len() * spacing as usize;
        Ok(Self {
            grid: grid.clone(),
            taps: taps.min(pilots.len()),
            scale: (pilots.len() as f32).recip(),
            pilot_bins: Grid::bins(grid.pilots(), period),
            carrier_bins: Grid::bins(grid.carriers(), period),
            fourier: Fourier::new(period),
        })
    }
}

impl Estimator for DftEstimator {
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
            self.fourier.taps_from(
                self.pilot_bins.iter().copied(),
                observed.iter().map(|y| y * self.scale),
            );
            self.fourier.response(self.taps, &self.carrier_bins, response);
        }
        Ok(())
    }

    /// The two FFTs.
    fn multiplications(&self) -> usize {
        2 * self.fourier.multiplications()
    }
}
