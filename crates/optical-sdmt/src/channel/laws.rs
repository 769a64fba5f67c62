//! What the display and the sensor do to each pixel alone.

use crate::Result;

/// A display's light for each code I from 0 to 255: J = `scale`·I^`exponent` + `black`.
///
/// ```
/// assert_eq!(optical_sdmt::Gamma::PAPER.light(255).round(), 676.0);
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gamma {
    scale: f64,
    exponent: f64,
    black: f64,
    /// Added to the code before the power is taken.
    shift: f64,
}

impl Gamma {
    /// The prototype's panel: 1.1·10⁻³·I^2.4 + 20.2, in the camera's levels.
    pub const PAPER: Self = Self { scale: 1.1e-3, exponent: 2.4, black: 20.2, shift: 0.0 };
    /// The power law of sRGB, with white at 255. It leaves out the linear toe, which lies below
    /// 0.3% of white.
    pub const SRGB: Self = Self { scale: 3.758_70e-4, exponent: 2.4, black: 0.0, shift: 14.025 };

    /// A law with a scale from 10⁻¹² to 10⁶, an exponent from 0.2 to 5, and black from 0 to 255.
    ///
    /// # Errors
    /// A parameter is outside its range.
    pub fn new(scale: f64, exponent: f64, black: f64) -> Result<Self> {
        Ok(Self {
            scale: phy_core::Error::check_range("scale", scale, 1e-12..=1e6)?,
            exponent: phy_core::Error::check_range("exponent", exponent, 0.2..=5.0)?,
            black: phy_core::Error::check_range("black", black, 0.0..=255.0)?,
            shift: 0.0,
        })
    }

    /// The light of a code.
    pub fn light(self, code: u8) -> f64 {
        self.scale * (f64::from(code) + self.shift).powf(self.exponent) + self.black
    }

    /// The code for a light: the inverse law, rounded and held within 0 to 255.
    pub fn code(self, light: f64) -> u8 {
        let power = (light - self.black).max(0.0) / self.scale;
        (power.powf(self.exponent.recip()) - self.shift).round() as u8
    }
}

/// Gaussian noise whose variance grows with the light: σ² = α·J + β.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SensorNoise {
    slope: f32,
    floor: f32,
}

impl SensorNoise {
    /// The prototype's camera: α = 0.019 and β = 0.33.
    pub const PAPER: Self = Self { slope: 0.019, floor: 0.33 };

    /// A `slope` α and a `floor` β, each from 0 to 10⁴.
    ///
    /// # Errors
    /// A parameter is outside its range.
    pub fn new(slope: f64, floor: f64) -> Result<Self> {
        Ok(Self {
            slope: phy_core::Error::check_range("noise_slope", slope, 0.0..=1e4)? as f32,
            floor: phy_core::Error::check_range("noise_floor", floor, 0.0..=1e4)? as f32,
        })
    }

    /// The variance at this light.
    #[inline(always)]
    pub fn variance(self, light: f32) -> f32 {
        self.slope * light.max(0.0) + self.floor
    }
}
