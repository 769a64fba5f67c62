use phy_core::{Complex32, Gaussian, NoiseVariance, Rng};

use crate::Result;

/// Additive white Gaussian noise: y = x + n, where n has variance N0, half in each real part.
///
/// ```
/// use phy_core::{Complex32, EsN0, Seed};
/// let channel = channels::Awgn::new(EsN0::from_db(40.0)?.noise_variance());
/// let mut samples = [Complex32::ONE; 4];
/// channel.apply(&mut samples, &mut Seed::new(1).stream(0))?;
/// assert!(samples.iter().all(|y| (y - 1.0).norm() < 0.05));
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Awgn {
    noise: NoiseVariance,
}

impl Awgn {
    /// The channel with this N0.
    pub fn new(noise: NoiseVariance) -> Self {
        Self { noise }
    }

    /// Adds noise to complex samples.
    ///
    /// # Errors
    /// A sample is not finite.
    pub fn apply(&self, samples: &mut [Complex32], rng: &mut (impl Rng + ?Sized)) -> Result<()> {
        phy_core::Error::check_finite("samples", samples)?;
        Gaussian::new(rng).add_complex(samples, self.noise);
        Ok(())
    }

    /// Adds the real part of the noise, of variance N0/2, to real samples.
    ///
    /// # Errors
    /// A sample is not finite.
    pub fn apply_real(&self, samples: &mut [f32], rng: &mut (impl Rng + ?Sized)) -> Result<()> {
        phy_core::Error::check_finite_real("samples", samples)?;
        Gaussian::new(rng).add(samples, self.noise.real_deviation());
        Ok(())
    }
}
