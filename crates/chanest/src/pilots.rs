use phy_core::{Complex32, NoiseVariance};

use crate::Result;
use crate::grid::check_batch;

/// The values sent on the pilots. Dividing by them gives the least-squares estimates Y/X, which
/// are the observations of every [`Estimator`](crate::Estimator).
///
/// ```
/// use phy_core::{Complex32, NoiseVariance};
/// let pilots = chanest::Pilots::new(&[Complex32::from(-2.0)])?;
/// assert_eq!(pilots.observe_vec(&[Complex32::ONE])?[0].re, -0.5);
/// assert_eq!(pilots.noise(NoiseVariance::new(1.0)?)?.get(), 0.25);
/// # Ok::<(), chanest::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Pilots {
    inverses: Vec<Complex32>,
    noise_gain: f64,
}

impl Pilots {
    /// Pilots with magnitudes from 10⁻¹⁵ to 10¹⁵.
    ///
    /// # Errors
    /// There are none, or one has another magnitude.
    pub fn new(values: &[Complex32]) -> Result<Self> {
        check_batch("pilots", values, 1)?;
        if let Some(value) = values.iter().find(|x| !(1e-15..=1e15).contains(&x.norm())) {
            return Err(phy_core::Error::invalid(
                "pilot",
                value,
                "from 1e-15 to 1e15 in magnitude",
            )
            .into());
        }
        let inverses: Vec<_> = values.iter().map(Complex32::inv).collect();
        let total: f64 = inverses.iter().map(|x| f64::from(x.norm_sqr())).sum();
        Ok(Self { inverses, noise_gain: total / values.len() as f64 })
    }

    /// Divides a batch of received pilots by those sent.
    ///
    /// # Errors
    /// The input does not hold whole symbols, the output has another length, or a value is not
    /// finite.
    pub fn observe(&self, received: &[Complex32], observed: &mut [Complex32]) -> Result<()> {
        let width = self.inverses.len();
        check_batch("received", received, width)?;
        phy_core::Error::check_length("observed", observed.len(), received.len())?;
        let batch = received.chunks_exact(width).zip(observed.chunks_exact_mut(width));
        phy_core::vectorize!(_ => for (received, observed) in batch {
            for ((h, y), inverse) in observed.iter_mut().zip(received).zip(&self.inverses) {
                *h = y * inverse;
            }
        });
        Ok(())
    }

    /// [`observe`](Self::observe) into a new vector.
    ///
    /// # Errors
    /// As for [`observe`](Self::observe).
    pub fn observe_vec(&self, received: &[Complex32]) -> Result<Vec<Complex32>> {
        let mut observed = vec![Complex32::ZERO; received.len()];
        self.observe(received, &mut observed)?;
        Ok(observed)
    }

    /// The noise variance of an observation, N0/|X|²: its mean, if the pilots differ in power.
    ///
    /// # Errors
    /// The result is beyond the range of a noise variance.
    pub fn noise(&self, noise: NoiseVariance) -> Result<NoiseVariance> {
        Ok(NoiseVariance::new(noise.get() * self.noise_gain)?)
    }
}
