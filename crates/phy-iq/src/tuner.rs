//! A signal in a recording, brought to a receiver's centre and rate.

use phy_core::Complex32;

use crate::{Mixer, Resampler, Result};

/// The samples of a usual piece, over all antennas.
const PIECE: f64 = 16384.0;

/// A [`Mixer`] and then a [`Resampler`]. Each is left out where it would change nothing.
///
/// ```
/// use phy_core::Complex32;
/// // A carrier 1 MHz above the centre of a recording at 4 MHz, for a receiver at 1 MHz.
/// let mut tuner = phy_iq::Tuner::new(4e6, 1e6, 1e6, 1)?;
/// let mut piece: Vec<_> = (0..1000).map(|n| Complex32::I.powu(n)).collect();
/// tuner.process(&mut piece)?;
/// assert!((piece[100] - 1.0).norm() < 1e-3);
/// assert_eq!(tuner.input_position(100), 400);
/// # Ok::<(), phy_iq::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Tuner {
    ratio: f64,
    antennas: usize,
    mixer: Option<Mixer>,
    resampler: Option<Resampler>,
    resampled: Vec<Complex32>,
}

impl Tuner {
    /// For a signal that lies `centre` above the middle of the input's band. All three are in Hz.
    ///
    /// # Errors
    /// The centre is outside the input's band, or the rates differ by more than a factor of 10⁴.
    pub fn new(input_rate: f64, centre: f64, output_rate: f64, antennas: usize) -> Result<Self> {
        let ratio = crate::check_rate(output_rate)? / crate::check_rate(input_rate)?;
        phy_core::Error::check_range("centre", centre, -input_rate / 2.0..=input_rate / 2.0)?;
        Ok(Self {
            ratio,
            antennas: crate::check_antennas(antennas)?,
            mixer: (centre != 0.0)
                .then(|| Mixer::new(-centre / input_rate, antennas))
                .transpose()?,
            resampler: (ratio != 1.0).then(|| Resampler::new(ratio, antennas)).transpose()?,
            resampled: Vec::new(),
        })
    }

    /// A number of samples to take of each antenna at a time, that keeps input and output small.
    pub fn piece_length(&self) -> usize {
        (PIECE / self.antennas as f64 / self.ratio.max(1.0)).ceil() as usize
    }

    /// The input sample that is nearest in time to an output sample.
    pub fn input_position(&self, output: u64) -> u64 {
        (output as f64 / self.ratio).round() as u64
    }

    /// Replaces the next piece of the input with the next of the output.
    ///
    /// # Errors
    /// As for [`Resampler::process`].
    pub fn process(&mut self, piece: &mut Vec<Complex32>) -> Result<()> {
        if let Some(mixer) = &mut self.mixer {
            mixer.process(piece)?;
        }
        if let Some(resampler) = &mut self.resampler {
            resampler.process(piece, &mut self.resampled)?;
            self.resampled.clone_into(piece);
        }
        Ok(())
    }

    /// Ends the stream, and replaces `piece` with the last of the output.
    pub fn finish(&mut self, piece: &mut Vec<Complex32>) {
        piece.clear();
        if let Some(resampler) = self.resampler.take() {
            resampler.finish(piece);
        }
    }
}
