use std::f64::consts::TAU;

use phy_core::Complex32;
use phy_core::special::q;

use super::Bussgang;
use crate::Result;

/// An analogue-to-digital converter of few bits, behind an ideal gain control.
///
/// Each real part is rounded to 2ᵇ evenly spaced levels, none of which is 0. The step is the one with
/// the least squared error for a Gaussian signal of the measured power (Max, 1960).
///
/// ```
/// let converter = channels::Converter::new(1)?;
/// // One bit keeps 2/π of the power as signal.
/// assert!((converter.bussgang().distortion - (std::f64::consts::FRAC_PI_2 - 1.0)).abs() < 1e-9);
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Converter {
    /// The levels above 0.
    levels: u32,
    /// Over the deviation of a real part.
    step: f64,
    bussgang: Bussgang,
}

impl Converter {
    /// A converter of 1 to 16 bits for each real part.
    ///
    /// # Errors
    /// Another number of bits.
    pub fn new(bits: usize) -> Result<Self> {
        phy_core::Error::check_range("adc_bits", bits, 1..=16)?;
        let levels = 1 << (bits - 1);
        // At the best step the error is orthogonal to the output, so E[x·y] = E[y²].
        let mut range = [0.5 / f64::from(levels), 8.0 / f64::from(levels)];
        for _ in 0..40 {
            let step = range[0].midpoint(range[1]);
            let (correlation, power) = moments(levels, step);
            range[usize::from(power > correlation)] = step;
        }
        let (correlation, power) = moments(levels, range[0]);
        Ok(Self { levels, step: range[0], bussgang: Bussgang::new(correlation, power) })
    }

    /// Converts the samples of one antenna, with the gain set by their mean power. They keep their scale.
    ///
    /// # Errors
    /// A sample is not finite.
    pub fn apply(&self, samples: &mut [Complex32]) -> Result<()> {
        phy_core::Error::check_finite("samples", samples)?;
        let parts: &mut [f32] = bytemuck::cast_slice_mut(samples);
        let energy: f64 = parts.iter().map(|&part| f64::from(part).powi(2)).sum();
        if energy == 0.0 {
            return Ok(());
        }
        let step = self.step * (energy / parts.len() as f64).sqrt();
        let per_step = step.recip();
        let top = f64::from(self.levels) - 0.5;
        phy_core::vectorize!(_ => for part in parts {
            let level = (f64::from(*part) * per_step).floor() + 0.5;
            *part = (level.clamp(-top, top) * step) as f32;
        });
        Ok(())
    }

    /// Its effect on a Gaussian signal.
    pub fn bussgang(&self) -> Bussgang {
        self.bussgang
    }
}

/// E[x·y] and E[y²] for a unit Gaussian x. Each threshold adds a step to y.
fn moments(levels: u32, step: f64) -> (f64, f64) {
    let density = |x: f64| (-x * x / 2.0).exp() / TAU.sqrt();
    let mut correlation = step * density(0.0);
    let mut power = step * step / 4.0;
    for threshold in (1..levels).map(|index| f64::from(index) * step) {
        correlation += 2.0 * step * density(threshold);
        power += 4.0 * step * threshold * q(threshold);
    }
    (correlation, power)
}
