//! What SDMT is compared with, and the bandwidth that turns bits a frame into bit/s/Hz.

use std::f64::consts::PI;

use phy_core::special::{integrate, q};
use phy_core::{Bit, Rng};

use crate::design::rates::{RS_LENGTH, highest_k};
use crate::{Channel, Geometry, Result, Size};

/// Pixel-matched signalling: each square block of the core is black or at the top of the swing, and
/// is decided alone, by a camera pixel that is registered on its centre and a threshold midway.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PixelMatched {
    /// The blocks in a frame, each with one bit.
    pub blocks: usize,
    /// The probability of a wrong bit: the interference is simulated, and the noise is integrated.
    pub error_rate: f64,
}

impl PixelMatched {
    /// Measures blocks of `side` display pixels over 1 to 100,000 `frames`.
    ///
    /// # Errors
    /// `side` does not fit the display, or `frames` is out of range.
    pub fn measure(
        channel: &Channel,
        side: usize,
        frames: usize,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<Self> {
        let core = channel.geometry().display();
        let gamma = channel.gamma();
        let noise = channel.noise();
        phy_core::Error::check_range("side", side, 1..=core.width.min(core.height) / 3)?;
        phy_core::Error::check_range("frames", frames, 1..=100_000)?;
        let grid = Size::new(core.width / side, core.height / side);
        let display = Size::new(grid.width * side, grid.height * side);
        let mut matched = channel.resized(Geometry::new(display, grid, 0)?);
        let blocks = grid.pixels();
        let on = gamma.code(255.0);
        let threshold = (gamma.light(0) + gamma.light(on)) as f32 / 2.0;
        let mut frame = vec![0; display.pixels()];
        let mut errors = 0.0;
        for _ in 0..frames {
            let bits = Bit::random_vec(blocks, rng);
            for (y, line) in frame.chunks_mut(display.width).enumerate() {
                let row = line.chunks_mut(side).zip(&bits[y / side * grid.width..]);
                row.for_each(|(pixels, &bit)| pixels.fill(on * bit as u8));
            }
            for (&light, bit) in matched.expose(&frame)?.iter().zip(&bits) {
                let deviation = (noise.variance(light) + 1.0 / 12.0).sqrt();
                errors += q(f64::from((threshold - light) * bit.sign() / deviation));
            }
        }
        Ok(Self { blocks, error_rate: (errors / (frames * blocks) as f64).min(0.5) })
    }

    /// The payload of a frame under the lightest Reed-Solomon (255, k) code, or none, that reaches
    /// this bit error rate. It is 0 if no code does.
    ///
    /// # Errors
    /// The error rate is out of range.
    pub fn rate_bits(self, target_ber: f64) -> Result<f64> {
        phy_core::Error::check_range("target_ber", target_ber, 1e-30..=0.5)?;
        Ok((self.blocks * highest_k(self.error_rate, target_ber)?) as f64 / RS_LENGTH as f64)
    }
}

/// The one-sided bandwidth that holds a `fraction`, up to 0.9999, of a rectangular pulse's power,
/// times the pulse's duration. Bits a frame over this are bit/s/Hz.
///
/// ```
/// assert!((optical_sdmt::pulse_bandwidth(0.99)? - 10.286).abs() < 1e-3);
/// # Ok::<(), optical_sdmt::Error>(())
/// ```
///
/// # Errors
/// `fraction` is out of range.
pub fn pulse_bandwidth(fraction: f64) -> Result<f64> {
    const STEP: f64 = 1e-3;
    let mut left = phy_core::Error::check_range("fraction", fraction, 0.0..=0.9999)?;
    let density = |f: f64| 2.0 * ((PI * f).sin() / (PI * f)).powi(2);
    let mut edge = 0.0;
    loop {
        let slice = integrate(density, edge, edge + STEP, 1);
        if slice >= left {
            return Ok(edge + STEP * left / slice);
        }
        (left, edge) = (left - slice, edge + STEP);
    }
}
