//! The receiver against which the real one is measured.

use phy_core::{Complex32, Complex64, NoiseVariance};
use phy_ofdm::Offsets;

use super::data_decoder::{DataDecoder, Separation};
use super::demodulator::Demodulator;
use super::front_end::{Correction, power_about};
use super::packet_reader::{SHIFTS, shifted};
use super::reception::Tally;
use crate::carriers::{FFT_SIZE, Format, PREFIX};
use crate::{Header, Result};

/// A packet has begun once a sample has this share of the mean power.
const ONSET: f64 = 0.01;
/// The noise is taken to be at least this share of that power.
const LEAST_NOISE: f64 = 1e-9;

/// A receiver that is told the header, the timing, the channel and the noise, and meets no offsets.
///
/// It has the detectors and the decoders of [`Receiver`](crate::Receiver), so the two differ only by
/// what finding and estimating cost. It reads the timing and the channel from the same samples without
/// their noise, so the channel should not change within the packet.
///
/// ```
/// use phy_core::{Gaussian, NoiseVariance, Seed};
/// use phy_wifi::{Header, IdealReceiver, Mode, Transmitter};
/// let header = Header::new(Mode::ht(0)?, 5)?;
/// let noiseless = Transmitter::new()?.transmit(&header, b"hello")?;
/// let noise = NoiseVariance::new(0.5)?;
/// let mut noisy = noiseless.clone();
/// Gaussian::new(&mut Seed::new(0).stream(0)).add_complex(&mut noisy, noise);
/// assert_eq!(IdealReceiver::new(1)?.receive(&header, &noisy, &noiseless, noise)?, b"hello");
/// # Ok::<(), phy_wifi::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct IdealReceiver {
    legacy: Demodulator,
    ht: Demodulator,
    decoder: DataDecoder,
    noisy: Vec<Vec<Complex32>>,
    noiseless: Vec<Vec<Complex32>>,
}

impl IdealReceiver {
    /// For `rx` antennas.
    ///
    /// # Errors
    /// `rx` is not from 1 to 256.
    pub fn new(rx: usize) -> Result<Self> {
        phy_core::Error::check_range("rx", rx, 1..=256)?;
        Ok(Self {
            legacy: Demodulator::new(Format::Legacy, rx)?,
            ht: Demodulator::new(Format::Ht, rx)?,
            decoder: DataDecoder::new()?,
            noisy: vec![Vec::new(); rx],
            noiseless: vec![Vec::new(); rx],
        })
    }

    /// The likeliest PSDU of the one packet in `noisy`, which holds each antenna's samples in turn.
    /// Silence may come before and after the packet.
    ///
    /// # Errors
    /// The two buffers differ in length, do not divide among the antennas, are shorter than the packet,
    /// or are not finite.
    pub fn receive(
        &mut self,
        header: &Header,
        noisy: &[Complex32],
        noiseless: &[Complex32],
        noise: NoiseVariance,
    ) -> Result<Vec<u8>> {
        let rx = self.noisy.len();
        let length = phy_core::Error::check_frames("noisy", noisy.len(), rx)?;
        phy_core::Error::check_length("noiseless", noiseless.len(), noisy.len())?;
        phy_core::Error::check_range("samples of an antenna", length, header.samples()..=1 << 28)?;
        phy_core::Error::check_finite("noisy", noisy)?;
        phy_core::Error::check_finite("noiseless", noiseless)?;
        self.load(noisy, noiseless, noise);

        let offsets = Offsets::new(0.0, 0.0)?;
        let shift = header.data().best_shift(&offsets, &self.noiseless, FFT_SIZE, SHIFTS)?;
        let demodulator =
            if header.mode.format() == Format::Ht { &mut self.ht } else { &mut self.legacy };
        demodulator.estimate(&self.noiseless, &offsets, shifted(header.training(), shift))?;
        demodulator.demodulate(&self.noisy, &offsets, shifted(header.data(), shift))?;
        let psdu = self.decoder.decode(header, &demodulator.observation, Separation::Mmse)?;
        if Tally::of(header, &psdu).is_whole || !Separation::matters(header.mode, rx) {
            return Ok(psdu);
        }
        self.decoder.decode(header, &demodulator.observation, Separation::MaximumLikelihood)
    }

    /// Keeps the samples from the packet's start, scaled to noise of unit variance.
    fn load(&mut self, noisy: &[Complex32], noiseless: &[Complex32], noise: NoiseVariance) {
        let length = noisy.len() / self.noisy.len();
        let power = power_about(noiseless, Complex64::ZERO);
        let has_begun =
            |sample: &Complex32| power_about(&[*sample], Complex64::ZERO) > ONSET * power;
        let onsets =
            noiseless.chunks(length).filter_map(|samples| samples.iter().position(has_begun));
        let start = onsets.min().unwrap_or(0);
        let noise = noise.get().max(LEAST_NOISE * power).max(f64::MIN_POSITIVE);
        let correction = Correction { dc: Complex64::ZERO, gain: noise.sqrt().recip() };
        for (all, antennas) in [(noisy, &mut self.noisy), (noiseless, &mut self.noiseless)] {
            for (samples, corrected) in all.chunks(length).zip(antennas) {
                corrected.clear();
                // This puts the window in the middle of a short guard interval.
                corrected.resize(PREFIX / 4, Complex32::ZERO);
                correction.apply(&samples[start..], corrected);
            }
        }
    }
}
