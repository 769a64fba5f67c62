//! A shift in frequency.

use std::f64::consts::TAU;

use phy_core::{Complex32, Complex64};

use crate::Result;

/// The oscillator is set afresh after so many samples, so that its rounding does not add up.
const RUN: u64 = 1024;

/// Multiplies a stream by e^(j2πfn), with the same result in pieces of any size.
///
/// ```
/// use phy_core::Complex32;
/// let mut samples = [Complex32::ONE; 2];
/// phy_iq::Mixer::new(0.25, 1)?.process(&mut samples)?;
/// assert!((samples[1] - Complex32::I).norm() < 1e-7);
/// # Ok::<(), phy_iq::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Mixer {
    frequency: f64,
    antennas: usize,
    position: u64,
    oscillator: Complex64,
}

impl Mixer {
    /// A shift by `frequency` cycles a sample, from −½ to ½.
    ///
    /// # Errors
    /// The frequency or the number of antennas is out of range.
    pub fn new(frequency: f64, antennas: usize) -> Result<Self> {
        Ok(Self {
            frequency: phy_core::Error::check_range("frequency", frequency, -0.5..=0.5)?,
            antennas: crate::check_antennas(antennas)?,
            position: 0,
            oscillator: Complex64::ONE,
        })
    }

    /// Shifts the next piece, which holds each antenna's samples in turn.
    ///
    /// # Errors
    /// The piece does not divide among the antennas, or a sample is not within ±10³⁰.
    pub fn process(&mut self, piece: &mut [Complex32]) -> Result<()> {
        let count = phy_core::Error::check_frames("piece", piece.len(), self.antennas)?;
        phy_core::Error::check_summable("piece", piece)?;
        let step = Complex64::cis(TAU * self.frequency);
        for instant in 0..count {
            if self.position.is_multiple_of(RUN) {
                let cycles = self.frequency * self.position as f64;
                self.oscillator = Complex64::cis(TAU * cycles.fract());
            }
            let factor = Complex32::new(self.oscillator.re as f32, self.oscillator.im as f32);
            for antenna in 0..self.antennas {
                piece[antenna * count + instant] *= factor;
            }
            self.oscillator *= step;
            self.position += 1;
        }
        Ok(())
    }
}
