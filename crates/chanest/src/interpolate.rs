use phy_core::{Complex32, NoiseVariance};

use crate::{Error, Estimator, Grid, Result};

/// The estimators that look at no more than two pilots a carrier, and know nothing of the channel.
/// Beyond the outermost pilots they hold the last value.
///
/// ```
/// use chanest::{Estimator, Grid, Interpolator};
/// use phy_core::{Complex32, NoiseVariance};
/// let mut linear = Interpolator::linear(&Grid::new(8, &[0, 4], &[1, 5])?);
/// let response = linear.estimate_vec(&[Complex32::ZERO, Complex32::ONE], NoiseVariance::ZERO)?;
/// assert_eq!((response[0].re, response[1].re), (0.25, 1.0));
/// # Ok::<(), chanest::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Interpolator {
    grid: Grid,
    blends: Vec<Blend>,
}

/// A point `share` of the way from one observation to another.
#[derive(Debug, Clone, Copy)]
struct Blend {
    from: usize,
    to: usize,
    share: f32,
}

impl Interpolator {
    /// Least squares: the observations as they are. Every carrier must be a pilot.
    ///
    /// # Errors
    /// [`Error::NoPilot`], with the first carrier that has none.
    pub fn least_squares(grid: &Grid) -> Result<Self> {
        let pilots = grid.sorted_pilots();
        match grid.carriers().iter().find(|k| pilots.binary_search_by_key(k, |(k, _)| k).is_err()) {
            Some(&carrier) => Err(Error::NoPilot(carrier)),
            None => Ok(Self::constant(grid)),
        }
    }

    /// The nearest pilot's value; the lower one's at a tie.
    pub fn constant(grid: &Grid) -> Self {
        let mut nearest = Self::linear(grid);
        for blend in &mut nearest.blends {
            let pilot = if blend.share > 0.5 { blend.to } else { blend.from };
            *blend = Blend { from: pilot, to: pilot, share: 0.0 };
        }
        nearest
    }

    /// A straight line between the pilots on either side.
    pub fn linear(grid: &Grid) -> Self {
        let pilots = grid.sorted_pilots();
        let blend = |&carrier: &i32| {
            let above = pilots.partition_point(|&(k, _)| k <= carrier);
            let ((low, from), (high, to)) =
                (pilots[above.saturating_sub(1)], pilots[above.min(pilots.len() - 1)]);
            let share =
                if low == high { 0.0 } else { (carrier - low) as f32 / (high - low) as f32 };
            Blend { from, to, share }
        };
        Self { grid: grid.clone(), blends: grid.carriers().iter().map(blend).collect() }
    }
}

impl Estimator for Interpolator {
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
            for (h, blend) in response.iter_mut().zip(&self.blends) {
                *h = observed[blend.from] * (1.0 - blend.share) + observed[blend.to] * blend.share;
            }
        }
        Ok(())
    }

    /// Two real factors for each carrier between pilots.
    fn multiplications(&self) -> usize {
        self.blends.iter().filter(|blend| blend.share > 0.0).count()
    }
}
