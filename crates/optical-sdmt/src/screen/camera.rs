//! A model of a hand-held photograph of a screen.

use phy_core::{Gaussian, Rng, RngExt};

use super::Picture;
use super::layout::FRAME;
use super::warp::Homography;
use crate::{Channel, Error, Gamma, Geometry, Psf, Result, Size};

/// The side of the squares of clutter around the screen, in pixels.
const CLUTTER: usize = 36;

/// A simulated camera: perspective, clutter, a radial lens, blur, uneven light, tone and noise.
/// It does not compress its pictures.
///
/// The light falls by about a third from its peak to the picture's farthest corner, over a glare
/// of 2%. The settings are checked when a photograph is taken.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Camera {
    size: Size,
    span: f64,
    turn: f64,
    lens: f64,
    blur: f64,
    gamma: f64,
    noise: f64,
}

impl Camera {
    /// The frame spans 900 pixels of 1920 × 1080, with a blur of 1.1 pixels and noise of 2 levels.
    pub const GOOD: Self = Self {
        size: Size::new(1920, 1080),
        span: 900.0,
        turn: 0.0,
        lens: 0.004,
        blur: 1.1,
        gamma: 2.2,
        noise: 2.0,
    };
    /// The frame spans 600 pixels of 1280 × 720, with a blur of 1.2 pixels and noise of 3.5 levels.
    pub const POOR: Self =
        Self { size: Size::new(1280, 720), span: 600.0, blur: 1.2, noise: 3.5, ..Self::GOOD };

    /// Sets the picture's size, from 3 to 8192 pixels a side, and the frame's side in it, from 16.
    /// Each corner strays by up to 4% of that along each axis.
    pub fn with_view(self, size: Size, span: f64) -> Self {
        Self { size, span, ..self }
    }

    /// Turns the frame clockwise, by −360 to 360 degrees.
    pub fn with_turn(self, turn: f64) -> Self {
        Self { turn, ..self }
    }

    /// Sets the lens, within ±0.2: a pixel at radius r, in half heights, sees radius r·(1 + `lens`·r²).
    pub fn with_lens(self, lens: f64) -> Self {
        Self { lens, ..self }
    }

    /// Sets the deviation of the Gaussian blur, from 0 to 100 picture pixels.
    pub fn with_blur(self, blur: f64) -> Self {
        Self { blur, ..self }
    }

    /// Sets the tone, from 0.2 to 5: values are the light to the power of 1/`gamma`.
    pub fn with_gamma(self, gamma: f64) -> Self {
        Self { gamma, ..self }
    }

    /// Sets the deviation of the noise, from 0 to 255 levels of 8 bits.
    pub fn with_noise(self, noise: f64) -> Self {
        Self { noise, ..self }
    }

    /// An 8-bit photograph of a frame that a [`FrameWriter`](super::FrameWriter) drew.
    ///
    /// # Errors
    /// The frame has another size, or a setting of the camera is out of range.
    pub fn photograph(self, frame: &[u8], rng: &mut (impl Rng + ?Sized)) -> Result<Picture> {
        phy_core::Error::check_length("frame", frame.len(), FRAME.pixels())?;
        phy_core::Error::check_range("span", self.span, 16.0..=1e5)?;
        phy_core::Error::check_range("turn", self.turn, -360.0..=360.0)?;
        phy_core::Error::check_range("lens", self.lens, -0.2..=0.2)?;
        phy_core::Error::check_range("blur", self.blur, 0.0..=100.0)?;
        phy_core::Error::check_range("gamma", self.gamma, 0.2..=5.0)?;
        phy_core::Error::check_range("noise", self.noise, 0.0..=255.0)?;
        let geometry = Geometry::new(self.size, self.size, 0)?;
        let mut optics = Channel::new(geometry, &Psf::gaussian(self.blur)?).with_gamma(Gamma::SRGB);
        let light = optics.expose(&self.scene(frame, rng)?)?;

        let mut noise = vec![0.0; light.len()];
        Gaussian::new(rng).fill(&mut noise, self.noise as f32);
        let width = self.size.width;
        let height = self.size.height as f32;
        let exponent = self.gamma.recip() as f32;
        let develop = |(i, (light, noise)): (usize, (&f32, f32))| {
            let x = (i % width) as f32 / width as f32;
            let y = (i / width) as f32 / height;
            let lit = 0.95 - 0.6 * ((x - 0.4).powi(2) + (y - 0.5).powi(2));
            (255.0 * (0.02 + light / 255.0 * lit).powf(exponent) + noise + 0.5) as u8
        };
        Picture::from_grey8(
            self.size,
            &light.iter().zip(noise).enumerate().map(develop).collect::<Vec<_>>(),
        )
    }

    /// What the lens is pointed at, on the picture's grid, as sRGB codes.
    fn scene(self, frame: &[u8], rng: &mut (impl Rng + ?Sized)) -> Result<Vec<u8>> {
        let (Size { width, height }, side) = (self.size, FRAME.width as f64);
        let (sin, cos) = self.turn.to_radians().sin_cos();
        let square = [[0.0, 0.0], [side, 0.0], [side, side], [0.0, side]];
        let corners = square.map(|corner| {
            let [x, y] =
                corner.map(|x| (x / side - 0.5 + rng.random_range(-0.04..0.04)) * self.span);
            [x * cos - y * sin, x * sin + y * cos]
        });
        let to_frame = Homography::between(corners, square)
            .ok_or_else(|| Error::invalid("span", self.span, "larger"))?;
        let clutter: Vec<u8> =
            (0..(width / CLUTTER + 1) * (height / CLUTTER + 1)).map(|_| rng.random()).collect();
        let levels: [f64; 256] = std::array::from_fn(|code| Gamma::SRGB.light(code as u8));
        let codes: Vec<u8> =
            (0..=4080).map(|step| Gamma::SRGB.code(f64::from(step) / 16.0)).collect();
        let pixel = |i: usize| {
            let column = i % width;
            let row = i / width;
            let x = column as f64 - width as f64 / 2.0;
            let y = row as f64 - height as f64 / 2.0;
            let stretch = 1.0 + self.lens * 4.0 * (x * x + y * y) / (height * height) as f64;
            let [x, y] = to_frame.map([x * stretch, y * stretch]).map(|x| x - 0.5);
            if !((0.0..side - 1.0).contains(&x) && (0.0..side - 1.0).contains(&y)) {
                return clutter[row / CLUTTER * (width / CLUTTER + 1) + column / CLUTTER];
            }
            let left = x as usize;
            let top = y as usize;
            let blend = |a: f64, b: f64, part: f64| a + (b - a) * part;
            let [upper, lower] = [top, top + 1].map(|row| {
                let [a, b] = [left, left + 1]
                    .map(|column| levels[usize::from(frame[row * FRAME.width + column])]);
                blend(a, b, x - left as f64)
            });
            codes[(16.0 * blend(upper, lower, y - top as f64) + 0.5) as usize]
        };
        Ok((0..self.size.pixels()).map(pixel).collect())
    }
}
