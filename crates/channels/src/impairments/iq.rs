use phy_core::special::from_db;
use phy_core::{Complex32, Complex64};

use crate::Result;

/// A receiver whose Q branch has the gain g and the phase error φ: y = μ·x + ν·x*, with
/// μ = (1 + g·e^(−jφ))/2 and ν = (1 − g·e^(jφ))/2. In OFDM each carrier then hears its mirror.
///
/// ```
/// let mixer = channels::IqImbalance::new(0.5, 2.0)?;
/// assert!((10.0 * mixer.image().log10() + 29.46).abs() < 0.01);
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct IqImbalance {
    direct: Complex32,
    mirrored: Complex32,
}

impl IqImbalance {
    /// From the two errors.
    ///
    /// # Errors
    /// The gain is beyond ±20 dB, or the phase beyond ±60°.
    pub fn new(gain_db: f64, phase_deg: f64) -> Result<Self> {
        phy_core::Error::check_range("gain_db", gain_db, -20.0..=20.0)?;
        phy_core::Error::check_range("phase_deg", phase_deg, -60.0..=60.0)?;
        let branch = Complex64::from_polar(from_db(gain_db).sqrt(), phase_deg.to_radians());
        let half = |sum: Complex64| Complex32::new(sum.re as f32, sum.im as f32) / 2.0;
        Ok(Self { direct: half(1.0 + branch.conj()), mirrored: half(1.0 - branch) })
    }

    /// Mixes the samples with their conjugates.
    ///
    /// # Errors
    /// A sample is not finite.
    pub fn apply(&self, samples: &mut [Complex32]) -> Result<()> {
        phy_core::Error::check_finite("samples", samples)?;
        samples.iter_mut().for_each(|x| *x = self.direct * *x + self.mirrored * x.conj());
        Ok(())
    }

    /// μ, the factor on the signal itself.
    pub fn gain(&self) -> Complex32 {
        self.direct
    }

    /// |ν/μ|², the power of the mirror image over that of the signal.
    pub fn image(&self) -> f64 {
        f64::from(self.mirrored.norm_sqr()) / f64::from(self.direct.norm_sqr())
    }
}
