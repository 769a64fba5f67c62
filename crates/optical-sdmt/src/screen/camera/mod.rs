//! A model of a hand-held photograph of a screen.

mod develop;
mod scene;

use phy_core::Rng;

use super::{FRAME, Picture};
use crate::{Gamma, Geometry, Result, Size};

/// A simulated camera: perspective, clutter, a radial lens, blur, uneven light, tone and noise.
/// A phone's faults can be added: a rippled lens, flicker, an S-curve, local tone mapping and a
/// rolling shutter. It does not sharpen or compress its pictures.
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
    offset: [f64; 2],
    ripple: Wave,
    flicker: Wave,
    exposure: f64,
    contrast: f64,
    local_tone: f64,
    change: Change,
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Wave {
    depth: f64,
    period: f64,
}

/// Where the rolling shutter meets the next frame, in parts of the picture's height.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Change {
    row: f64,
    blend: f64,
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
        offset: [0.0; 2],
        ripple: Wave { depth: 0.0, period: 1.0 },
        flicker: Wave { depth: 0.0, period: 1.0 },
        exposure: 0.0,
        contrast: 0.0,
        local_tone: 0.0,
        change: Change { row: 0.5, blend: 0.1 },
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

    /// Moves the frame right and down from the picture's centre, by up to 10⁴ pixels either way.
    pub fn with_offset(self, right: f64, down: f64) -> Self {
        Self { offset: [right, down], ..self }
    }

    /// Adds `depth`·sin²(π·r/`period`) to the lens's factor, so that its distortion changes sign
    /// as a phone's does. The depth is within ±0.1, and the period from 0.1 to 10 half heights.
    pub fn with_ripple(self, depth: f64, period: f64) -> Self {
        Self { ripple: Wave { depth, period }, ..self }
    }

    /// Adds a backlight's bands along the rows: a sine of `depth` from 0 to 1, whose `period` is
    /// from 0.001 to 10 picture heights.
    pub fn with_flicker(self, depth: f64, period: f64) -> Self {
        Self { flicker: Wave { depth, period }, ..self }
    }

    /// Changes the exposure, by up to 10 stops either way.
    pub fn with_exposure(self, stops: f64) -> Self {
        Self { exposure: stops, ..self }
    }

    /// Bends the tone into an S, from 0 for none to 1 for the curve 3v² − 2v³.
    pub fn with_contrast(self, contrast: f64) -> Self {
        Self { contrast, ..self }
    }

    /// Maps the tone locally, from 0 to 1: that part of the difference between neighbourhoods is
    /// removed, and the detail within them grows by as much.
    pub fn with_local_tone(self, strength: f64) -> Self {
        Self { local_tone: strength, ..self }
    }

    /// Sets the `row` at which [`photograph_change`](Self::photograph_change) meets the second
    /// frame, from −1 to 2 picture heights, and the height over which they `blend`, from 0.001 to 2.
    /// They are 0.5 and 0.1 at first.
    pub fn with_change(self, row: f64, blend: f64) -> Self {
        Self { change: Change { row, blend }, ..self }
    }

    /// An 8-bit photograph of a frame that a [`FrameWriter`](super::FrameWriter) drew.
    ///
    /// # Errors
    /// The frame has another size, or a setting of the camera is out of range.
    pub fn photograph(self, frame: &[u8], rng: &mut (impl Rng + ?Sized)) -> Result<Picture> {
        self.photograph_change(frame, frame, rng)
    }

    /// A photograph taken as the screen changes, with `before` at its top and `after` at its bottom.
    ///
    /// # Errors
    /// As for [`photograph`](Self::photograph).
    pub fn photograph_change(
        self,
        before: &[u8],
        after: &[u8],
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<Picture> {
        phy_core::Error::check_length("frame", before.len(), FRAME.pixels())?;
        phy_core::Error::check_length("frame", after.len(), FRAME.pixels())?;
        self.check()?;
        let light = self.blurred(&self.scene(before, after, rng)?, self.blur, Gamma::SRGB)?;
        let mut values = self.develop(&light, rng);
        if self.local_tone > 0.0 {
            self.map_tone_locally(&mut values)?;
        }
        Picture::from_grey8_vec(self.size, values)
    }

    fn check(self) -> Result<()> {
        phy_core::Error::check_range("span", self.span, 16.0..=1e5)?;
        phy_core::Error::check_range("turn", self.turn, -360.0..=360.0)?;
        phy_core::Error::check_range("lens", self.lens, -0.2..=0.2)?;
        phy_core::Error::check_range("blur", self.blur, 0.0..=100.0)?;
        phy_core::Error::check_range("gamma", self.gamma, 0.2..=5.0)?;
        phy_core::Error::check_range("noise", self.noise, 0.0..=255.0)?;
        phy_core::Error::check_range("right", self.offset[0], -1e4..=1e4)?;
        phy_core::Error::check_range("down", self.offset[1], -1e4..=1e4)?;
        phy_core::Error::check_range("the ripple's depth", self.ripple.depth, -0.1..=0.1)?;
        phy_core::Error::check_range("the ripple's period", self.ripple.period, 0.1..=10.0)?;
        phy_core::Error::check_range("the flicker's depth", self.flicker.depth, 0.0..=1.0)?;
        phy_core::Error::check_range("the flicker's period", self.flicker.period, 1e-3..=10.0)?;
        phy_core::Error::check_range("stops", self.exposure, -10.0..=10.0)?;
        phy_core::Error::check_range("contrast", self.contrast, 0.0..=1.0)?;
        phy_core::Error::check_range("strength", self.local_tone, 0.0..=1.0)?;
        phy_core::Error::check_range("row", self.change.row, -1.0..=2.0)?;
        phy_core::Error::check_range("blend", self.change.blend, 1e-3..=2.0)?;
        Geometry::new(self.size, self.size, 0).map(drop)
    }
}
