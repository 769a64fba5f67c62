use phy_core::{Complex32, Complex64, Gaussian, Rng};

use crate::{Mode, Result};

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
        let deviation = (0.5 * self.scattered_power(line_of_sight)).sqrt() as f32;
        Gaussian::new(rng).fill(bytemuck::cast_slice_mut(drawn), deviation);
        if self.k_factor > 0.0 {
            let direct = self.direct_amplitude() as f32;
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

    /// The modes of one such matrix: one for each entry.
    pub fn modes(&self, line_of_sight: &[Complex32]) -> Vec<Mode> {
        let power = self.scattered_power(line_of_sight);
        let ratio = if power > 0.0 { self.direct_amplitude() / power.sqrt() } else { 0.0 };
        let null = |gain: &Complex32| -ratio * Complex64::new(gain.re.into(), gain.im.into());
        line_of_sight.iter().map(|gain| Mode::new(power).with_null(null(gain))).collect()
    }

    /// Writes the matrix whose [`modes`](Self::modes) have these weights, as often as `gains` holds it.
    ///
    /// # Errors
    /// There is not a weight for each entry, or `gains` does not hold whole matrices.
    pub fn steer(
        &self,
        line_of_sight: &[Complex32],
        weights: &[Complex32],
        gains: &mut [Complex32],
    ) -> Result<()> {
        let size = line_of_sight.len();
        phy_core::Error::check_length("weights", weights.len(), size)?;
        phy_core::Error::check_frames("gains", gains.len(), size)?;
        let scattered = self.scattered_power(line_of_sight).sqrt() as f32;
        let direct = self.direct_amplitude() as f32;
        for matrix in gains.chunks_exact_mut(size) {
            for (gain, (weight, fixed)) in matrix.iter_mut().zip(weights.iter().zip(line_of_sight))
            {
                *gain = weight * scattered + fixed * direct;
            }
        }
        Ok(())
    }

    /// That of each entry.
    fn scattered_power(&self, line_of_sight: &[Complex32]) -> f64 {
        let sum: f64 = line_of_sight.iter().map(|gain| f64::from(gain.norm_sqr())).sum();
        sum / line_of_sight.len() as f64 / (1.0 + self.k_factor)
    }

    fn direct_amplitude(&self) -> f64 {
        (self.k_factor / (1.0 + self.k_factor)).sqrt()
    }
}
