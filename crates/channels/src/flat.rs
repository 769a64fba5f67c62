use phy_core::{Complex32, Gaussian, Rng};

use crate::Result;

/// Flat Rayleigh fading: y = h·x, where h is complex Gaussian with unit mean power, and is drawn
/// afresh after a fixed number of samples. It adds no noise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FlatRayleigh {
    coherence: usize,
}

impl FlatRayleigh {
    /// An independent gain on every sample.
    pub const INDEPENDENT: Self = Self { coherence: 1 };

    /// Block fading: each call starts a new block, and each block lasts `coherence` samples.
    ///
    /// # Errors
    /// `coherence` is 0.
    pub fn new(coherence: usize) -> Result<Self> {
        if coherence == 0 {
            return Err(
                phy_core::Error::invalid("coherence", coherence, "at least 1 sample").into()
            );
        }
        Ok(Self { coherence })
    }

    /// Fades `samples`, and writes the gain of each to `gains`.
    ///
    /// # Errors
    /// The lengths differ, or a sample is not finite.
    pub fn apply(
        &self,
        samples: &mut [Complex32],
        gains: &mut [Complex32],
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<()> {
        FlatRician::from(*self).apply(samples, gains, rng)
    }
}

/// Flat Rician fading: h = √(K/(K + 1)) + √(1/(K + 1))·w, where w is as in [`FlatRayleigh`].
///
/// ```
/// use phy_core::{Complex32, Seed};
/// let (mut samples, mut gains) = ([Complex32::ONE; 4], [Complex32::ZERO; 4]);
/// channels::FlatRician::new(1e4, 1)?.apply(&mut samples, &mut gains, &mut Seed::new(1).stream(0))?;
/// assert!(samples.iter().all(|y| (y - 1.0).norm() < 0.05));
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FlatRician {
    k_factor: f64,
    coherence: usize,
}

// K is never NaN.
impl Eq for FlatRician {}

impl From<FlatRayleigh> for FlatRician {
    fn from(fading: FlatRayleigh) -> Self {
        Self { k_factor: 0.0, coherence: fading.coherence }
    }
}

impl FlatRician {
    /// K is the power of the line of sight over that of the scattered waves: a ratio, not in dB.
    /// Each call starts a new block, and each block lasts `coherence` samples.
    ///
    /// # Errors
    /// `k_factor` is not from 0 to 10¹², or `coherence` is 0.
    pub fn new(k_factor: f64, coherence: usize) -> Result<Self> {
        phy_core::Error::check_range("k_factor", k_factor, 0.0..=1e12)?;
        Ok(Self { k_factor, ..FlatRayleigh::new(coherence)?.into() })
    }

    /// K, as a ratio.
    pub fn k_factor(&self) -> f64 {
        self.k_factor
    }

    /// The samples for which a gain lasts.
    pub fn coherence(&self) -> usize {
        self.coherence
    }

    /// Fades `samples`, and writes the gain of each to `gains`.
    ///
    /// # Errors
    /// The lengths differ, or a sample is not finite.
    pub fn apply(
        &self,
        samples: &mut [Complex32],
        gains: &mut [Complex32],
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<()> {
        phy_core::Error::check_length("gains", gains.len(), samples.len())?;
        phy_core::Error::check_finite("samples", samples)?;
        self.draw(&[Complex32::ONE], gains, rng)?;
        phy_core::vectorize!(_ => samples.iter_mut().zip(&*gains).for_each(|(x, h)| *x *= h));
        Ok(())
    }

    /// Draws a matrix of gains for each sample, where `line_of_sight` is the matrix at K = ∞.
    /// The entries fade independently, and each has that matrix's mean power when K is 0.
    ///
    /// # Errors
    /// `gains` does not hold whole matrices.
    pub fn draw(
        &self,
        line_of_sight: &[Complex32],
        gains: &mut [Complex32],
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<()> {
        let size = line_of_sight.len();
        let samples = phy_core::Error::check_frames("gains", gains.len(), size)?;
        let drawn = &mut gains[..samples.div_ceil(self.coherence) * size];
        let power =
            line_of_sight.iter().map(|h| f64::from(h.norm_sqr())).sum::<f64>() / size as f64;
        let deviation = (0.5 * power / (1.0 + self.k_factor)).sqrt() as f32;
        Gaussian::new(rng).fill(bytemuck::cast_slice_mut(drawn), deviation);
        if self.k_factor > 0.0 {
            let direct = (self.k_factor / (1.0 + self.k_factor)).sqrt() as f32;
            for (gain, fixed) in drawn.iter_mut().zip(line_of_sight.iter().cycle()) {
                *gain += fixed * direct;
            }
        }
        if self.coherence > 1 {
            for sample in (0..samples).rev() {
                let block = sample / self.coherence;
                gains.copy_within(block * size..(block + 1) * size, sample * size);
            }
        }
        Ok(())
    }
}
