//! From the light on the sensor to the picture's values.

use std::f32::consts::TAU;

use phy_core::{Gaussian, Rng};

use super::Camera;
use crate::{Channel, Gamma, Geometry, Psf, Result};

impl Camera {
    /// Blurs a picture of codes, in the light that they have under this law.
    pub(super) fn blurred(self, codes: &[u8], sigma: f64, law: Gamma) -> Result<Vec<f32>> {
        let geometry = Geometry::new(self.size, self.size, 0)?;
        let mut optics = Channel::new(geometry, &Psf::gaussian(sigma)?).with_gamma(law);
        Ok(optics.expose(codes)?.to_vec())
    }

    /// Uneven light, flicker, the tone curve and noise.
    pub(super) fn develop(self, light: &[f32], rng: &mut (impl Rng + ?Sized)) -> Vec<u8> {
        let mut noise = vec![0.0; light.len()];
        Gaussian::new(rng).fill(&mut noise, self.noise as f32);
        let width = self.size.width;
        let exponent = self.gamma.recip() as f32;
        let mut values = Vec::with_capacity(light.len());
        for (row, (light, noise)) in light.chunks(width).zip(noise.chunks(width)).enumerate() {
            let y = row as f32 / self.size.height as f32;
            let band = (TAU * y / self.flicker.period as f32).sin();
            let gain = self.exposure.exp2() as f32 * (1.0 + self.flicker.depth as f32 * band);
            for (column, (light, noise)) in light.iter().zip(noise).enumerate() {
                let x = column as f32 / width as f32;
                let lit = 0.95 - 0.6 * ((x - 0.4).powi(2) + (y - 0.5).powi(2));
                let value = ((0.02 + light / 255.0 * lit) * gain).powf(exponent);
                values.push((255.0 * self.s_curve(value) + noise + 0.5) as u8);
            }
        }
        values
    }

    fn s_curve(self, value: f32) -> f32 {
        let x = value.min(1.0);
        value + self.contrast as f32 * (x * x * (3.0 - 2.0 * x) - x)
    }

    /// Draws each neighbourhood's mean towards a middle grey, and raises the detail around it.
    pub(super) fn map_tone_locally(self, values: &mut [u8]) -> Result<()> {
        const MIDDLE: f32 = 140.0;
        let sigma = (self.size.height as f64 / 50.0).min(100.0);
        let means = self.blurred(values, sigma, Gamma::new(1.0, 1.0, 0.0)?)?;
        let strength = self.local_tone as f32;
        for (value, mean) in values.iter_mut().zip(means) {
            let base = mean + strength * (MIDDLE - mean);
            let detail = (f32::from(*value) - mean) * (1.0 + strength);
            *value = (base + detail + 0.5) as u8;
        }
        Ok(())
    }
}
