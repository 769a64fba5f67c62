use phy_core::Complex32;
use phy_core::special::{from_db, integrate};

use super::Bussgang;
use crate::Result;

/// A power amplifier that compresses the amplitude and keeps the phase.
///
/// Rapp's model (1991) is y = x/(1 + (|x|/A)²ᵖ)^(1/2p), where A is the amplitude at saturation and p
/// the smoothness. The back-off is A² over the input's mean power.
///
/// ```
/// use phy_core::Complex32;
/// let mut samples = [Complex32::new(0.5, 0.0), Complex32::new(0.0, 10.0)];
/// channels::Amplifier::clipper(6.0206)?.apply(&mut samples, 1.0)?;
/// assert!((samples[0].re - 0.5).abs() < 1e-6 && (samples[1].im - 2.0).abs() < 1e-5);
/// # Ok::<(), channels::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Amplifier {
    /// As a ratio.
    backoff: f64,
    /// Infinite for a clipper.
    smoothness: f64,
}

impl Amplifier {
    /// The usual smoothness of a solid-state amplifier.
    pub const SMOOTHNESS: f64 = 2.0;

    /// Rapp's model.
    ///
    /// # Errors
    /// The back-off is not from −20 to 100 dB, or the smoothness not from 0.5 to 100.
    pub fn rapp(backoff_db: f64, smoothness: f64) -> Result<Self> {
        phy_core::Error::check_range("smoothness", smoothness, 0.5..=100.0)?;
        Ok(Self { smoothness, ..Self::clipper(backoff_db)? })
    }

    /// One that is linear up to its saturation.
    ///
    /// # Errors
    /// The back-off is not from −20 to 100 dB.
    pub fn clipper(backoff_db: f64) -> Result<Self> {
        phy_core::Error::check_range("backoff_db", backoff_db, -20.0..=100.0)?;
        Ok(Self { backoff: from_db(backoff_db), smoothness: f64::INFINITY })
    }

    /// Amplifies a signal whose mean power is meant to be `power`.
    ///
    /// # Errors
    /// A sample is not finite, or the power is not positive and finite.
    pub fn apply(&self, samples: &mut [Complex32], power: f64) -> Result<()> {
        phy_core::Error::check_finite("samples", samples)?;
        phy_core::Error::check_range("power", power, 1e-80..=1e80)?;
        let per_saturation = (power * self.backoff).recip();
        for sample in samples {
            let power = f64::from(sample.re).powi(2) + f64::from(sample.im).powi(2);
            *sample *= self.gain(power * per_saturation) as f32;
        }
        Ok(())
    }

    /// Its effect on a Gaussian signal, such as OFDM, of the power that it is meant for.
    pub fn bussgang(&self) -> Bussgang {
        // The amplitude r has the density 2r·exp(−r²), which is negligible past this.
        const LARGEST: f64 = 7.0;
        let moment = |order: i32| {
            let term = |r: f64| {
                2.0 * r.powi(3) * (-r * r).exp() * self.gain(r * r / self.backoff).powi(order)
            };
            let knee = self.backoff.sqrt().min(LARGEST);
            integrate(term, 0.0, knee, 256) + integrate(term, knee, LARGEST, 256)
        };
        Bussgang::new(moment(1), moment(2))
    }

    /// |y|/|x|, for an input power that is this share of the saturation.
    fn gain(&self, drive: f64) -> f64 {
        match self.smoothness {
            f64::INFINITY => drive.max(1.0).sqrt().recip(),
            Self::SMOOTHNESS => (1.0 + drive * drive).sqrt().sqrt().recip(),
            // In this form the power cannot overflow.
            p if drive > 1.0 => (1.0 + drive.powf(-p)).powf(-0.5 / p) / drive.sqrt(),
            p => (1.0 + drive.powf(p)).powf(-0.5 / p),
        }
    }
}
