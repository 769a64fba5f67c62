use phy_core::{Complex32, NoiseVariance};

use super::PilotDesign;
use crate::fourier::Fourier;
use crate::grid::check_batch;
use crate::{DelayProfile, Result};

/// The estimate of every antenna pair's response from the pilots of one block.
///
/// The pilots are orthogonal, so nothing is inverted. Correlating with an antenna's pilots gives
/// each of its taps with an independent error of variance e = Nt·N0/(θ·N), and LMMSE then scales
/// a tap of power p by p/(p + e).
///
/// ```
/// use chanest::mimo::{PilotDesign, PilotEstimator};
/// let estimator = PilotEstimator::least_squares(&PilotDesign::new(64, 8, 2, &[0, 2])?);
/// assert_eq!(estimator.mse(phy_core::NoiseVariance::new(0.1)?), 0.1);
/// # Ok::<(), chanest::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct PilotEstimator {
    design: PilotDesign,
    /// None for least squares.
    tap_powers: Option<Vec<f64>>,
    fourier: Fourier<f32>,
}

impl PilotEstimator {
    /// Least squares.
    pub fn least_squares(design: &PilotDesign) -> Self {
        Self { design: design.clone(), tap_powers: None, fourier: Fourier::new(design.fft_size()) }
    }

    /// LMMSE for a profile whose delays are whole samples below L.
    ///
    /// # Errors
    /// The profile has another delay.
    pub fn lmmse(design: &PilotDesign, profile: &DelayProfile) -> Result<Self> {
        Ok(Self { tap_powers: Some(design.tap_powers(profile)?), ..Self::least_squares(design) })
    }

    /// Estimates from one block for each of any number of receivers.
    ///
    /// # Errors
    /// The input does not hold whole blocks, the output has another length, or a value is not
    /// finite.
    pub fn estimate(
        &mut self,
        received: &[Complex32],
        noise: NoiseVariance,
        response: &mut [Complex32],
    ) -> Result<()> {
        let size = self.design.fft_size();
        let transmitters = self.design.tx();
        let pilots = self.design.pilots();
        check_batch("received", received, size)?;
        phy_core::Error::check_length("response", response.len(), received.len() * transmitters)?;
        let error = self.tap_error(noise);
        let scale = (self.design.pilot_amplitude() * pilots.len() as f32).recip();
        for (pair, response) in response.chunks_exact_mut(size).enumerate() {
            let block = &received[pair / transmitters * size..];
            let sent = self.design.values(pair % transmitters);
            let products = pilots.iter().zip(sent).map(|(&k, x)| block[k] * x.conj() * scale);
            self.fourier.taps_from(pilots.iter().copied(), products);
            for (tap, &power) in
                self.fourier.values.iter_mut().zip(self.tap_powers.iter().flatten())
            {
                *tap *= wiener(power, error) as f32;
            }
            response.copy_from_slice(self.fourier.carriers_from(self.design.taps()));
        }
        Ok(())
    }

    /// [`estimate`](Self::estimate) into a new vector.
    ///
    /// # Errors
    /// As for [`estimate`](Self::estimate).
    pub fn estimate_vec(
        &mut self,
        received: &[Complex32],
        noise: NoiseVariance,
    ) -> Result<Vec<Complex32>> {
        let mut response = vec![Complex32::ZERO; received.len() * self.design.tx()];
        self.estimate(received, noise, &mut response)?;
        Ok(response)
    }

    /// The mean squared error of one pair's response, which is the same on every carrier: L·e for
    /// least squares, and Σ p·e/(p + e) for LMMSE.
    pub fn mse(&self, noise: NoiseVariance) -> f64 {
        let error = self.tap_error(noise);
        match &self.tap_powers {
            None => self.design.taps() as f64 * error,
            Some(powers) => powers.iter().map(|&power| wiener(power, error) * error).sum(),
        }
    }

    /// The complex multiplications for one receiver.
    pub fn multiplications(&self) -> usize {
        self.design.tx() * (self.design.pilots().len() + 2 * self.fourier.multiplications())
    }

    pub(crate) fn is_least_squares(&self) -> bool {
        self.tap_powers.is_none()
    }

    fn tap_error(&self, noise: NoiseVariance) -> f64 {
        self.design.tx() as f64 * noise.get()
            / (self.design.fraction() * self.design.fft_size() as f64)
    }
}

fn wiener(power: f64, error: f64) -> f64 {
    if power > 0.0 { power / (power + error) } else { 0.0 }
}
