//! The pixelated optical channel.

mod laws;
mod psf;

use std::sync::Arc;

use phy_core::{Gaussian, Rng};

pub use self::laws::{Gamma, SensorNoise};
pub use self::psf::Psf;
use crate::{Geometry, Result};

/// A display seen by a registered camera: gamma, blur, bilinear sampling, noise and rounding to
/// 8 bits. The display is black outside the frame, and the camera has unit gain.
///
/// Camera pixel m samples the core at (m + ½)·display/camera − ½.
///
/// ```
/// use optical_sdmt::{Channel, Geometry};
/// let white = vec![255; Geometry::PAPER.frame().pixels()];
/// let picture = Channel::paper().apply_vec(&white, &mut phy_core::Seed::new(1).stream(0))?;
/// assert_eq!(picture, [255; 154 * 154]);
/// # Ok::<(), optical_sdmt::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Channel {
    geometry: Geometry,
    psf: Psf,
    gamma: Gamma,
    noise: SensorNoise,
    /// For each separable term, the blur and the sampling as one filter down and one across.
    filters: Arc<[[Vec<Taps>; 2]]>,
    /// Each code's light above black.
    levels: [f32; 256],
    light: Vec<f32>,
    line: Vec<f32>,
    exposure: Vec<f32>,
    draws: Vec<f32>,
}

/// The weights that one camera pixel gives to the frame's pixels from `start` on.
#[derive(Debug)]
struct Taps {
    start: usize,
    weights: Vec<f32>,
}

impl Channel {
    /// A channel with the paper's display and sensor.
    pub fn new(geometry: Geometry, psf: &Psf) -> Self {
        let display = geometry.display();
        let camera = geometry.camera();
        let border = geometry.extension();
        let filter = |[column, row]: &[Vec<f64>; 2]| {
            [
                taps(column, display.height, camera.height, border),
                taps(row, display.width, camera.width, border),
            ]
        };
        let channel = Self {
            geometry,
            psf: psf.clone(),
            gamma: Gamma::PAPER,
            noise: SensorNoise::PAPER,
            filters: psf.terms.iter().map(filter).collect(),
            levels: [0.0; 256],
            light: vec![0.0; geometry.frame().pixels()],
            line: vec![0.0; geometry.frame().width],
            exposure: vec![0.0; camera.pixels()],
            draws: vec![0.0; camera.pixels()],
        };
        channel.with_gamma(Gamma::PAPER)
    }

    /// The paper's channel, with a Gaussian blur of [`Psf::PAPER_SIGMA`].
    pub fn paper() -> Self {
        Self::new(Geometry::PAPER, &Psf::bell(Psf::PAPER_SIGMA))
    }

    /// Sets the display's law.
    #[must_use]
    pub fn with_gamma(self, gamma: Gamma) -> Self {
        let levels = std::array::from_fn(|code| (gamma.light(code as u8) - gamma.light(0)) as f32);
        Self { gamma, levels, ..self }
    }

    /// Sets the sensor's noise.
    #[must_use]
    pub fn with_noise(self, noise: SensorNoise) -> Self {
        Self { noise, ..self }
    }

    /// The same optics between other grids.
    pub(crate) fn resized(&self, geometry: Geometry) -> Self {
        Self::new(geometry, &self.psf).with_gamma(self.gamma).with_noise(self.noise)
    }

    /// The sizes.
    pub fn geometry(&self) -> Geometry {
        self.geometry
    }

    /// The display's law.
    pub fn gamma(&self) -> Gamma {
        self.gamma
    }

    /// The sensor's noise.
    pub fn noise(&self) -> SensorNoise {
        self.noise
    }

    /// The light that one frame puts on each camera pixel, before noise and rounding.
    ///
    /// # Errors
    /// A buffer does not have the size of the display or of the camera.
    pub fn expose(&mut self, frame: &[u8]) -> Result<&[f32]> {
        phy_core::Error::check_length("frame", frame.len(), self.light.len())?;
        for (light, &code) in self.light.iter_mut().zip(frame) {
            *light = self.levels[usize::from(code)];
        }
        self.exposure.fill(self.gamma.light(0) as f32);
        let width = self.line.len();
        phy_core::vectorize!(_ => for [down, across] in self.filters.iter() {
            for (taps, pixels) in down.iter().zip(self.exposure.chunks_mut(across.len())) {
                self.line.fill(0.0);
                for (row, weight) in self.light[taps.start * width..].chunks(width).zip(&taps.weights) {
                    for (sum, light) in self.line.iter_mut().zip(row) {
                        *sum += weight * light;
                    }
                }
                for (pixel, taps) in pixels.iter_mut().zip(across) {
                    let terms = self.line[taps.start..].iter().zip(&taps.weights);
                    *pixel += terms.map(|(light, weight)| light * weight).sum::<f32>();
                }
            }
        });
        Ok(&self.exposure)
    }

    /// Photographs any number of frames, given back to back.
    ///
    /// # Errors
    /// The buffers do not hold the same whole number of frames.
    pub fn apply(
        &mut self,
        frames: &[u8],
        pictures: &mut [u8],
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<()> {
        let (shown, taken) = (self.light.len(), self.exposure.len());
        let count = phy_core::Error::check_frames("frames", frames.len(), shown)?;
        phy_core::Error::check_length("pictures", pictures.len(), count * taken)?;
        for (frame, picture) in frames.chunks(shown).zip(pictures.chunks_mut(taken)) {
            self.expose(frame)?;
            Gaussian::new(rng).fill(&mut self.draws, 1.0);
            for ((pixel, &light), draw) in picture.iter_mut().zip(&self.exposure).zip(&self.draws) {
                *pixel = (light + draw * self.noise.variance(light).sqrt() + 0.5) as u8;
            }
        }
        Ok(())
    }

    /// [`apply`](Self::apply) into a new vector.
    ///
    /// # Errors
    /// As for [`apply`](Self::apply).
    pub fn apply_vec(&mut self, frames: &[u8], rng: &mut (impl Rng + ?Sized)) -> Result<Vec<u8>> {
        let mut pictures = vec![0; frames.len() / self.light.len() * self.exposure.len()];
        self.apply(frames, &mut pictures, rng).map(|()| pictures)
    }
}

fn taps(blur: &[f64], display: usize, camera: usize, extension: usize) -> Vec<Taps> {
    let reach = blur.len() as isize / 2;
    let last = (display + 2 * extension) as isize - 1;
    let spread = |offset: isize| blur.get((offset + reach) as usize).unwrap_or(&0.0);
    let sample = |m: usize| {
        let place = (m as f64 + 0.5) * display as f64 / camera as f64 - 0.5 + extension as f64;
        let left = place.floor() as isize;
        let part = place - place.floor();
        let weight = |x| ((1.0 - part) * spread(left - x) + part * spread(left + 1 - x)) as f32;
        let start = (left - reach).max(0);
        let weights = (start..=(left + 1 + reach).min(last)).map(weight).collect();
        Taps { start: start as usize, weights }
    };
    (0..camera).map(sample).collect()
}
