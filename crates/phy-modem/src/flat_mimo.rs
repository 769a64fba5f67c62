//! The receiver of a flat channel with several antennas.

use mimo_stbc::{Detect, MimoChannel, Words};
use phy_core::{AnyError, Complex32};

use crate::{Format, Frames, Receiver, Result, Signal};

/// Hands the space-time words of a flat format to a detector. It is told the noise and the gains.
///
/// ```
/// use mimo_stbc::{Algorithm, Catalogue, MimoChannel, Variation};
/// use phy_core::{Bit, Complex32, Modulation, NoiseVariance};
/// use phy_modem::{FlatMimoReceiver, Format, Receiver, Signal, Transmitter};
///
/// let format = Format::flat(Modulation::QAM16).with_code(Catalogue::Alamouti.code()?)?;
/// let channel = MimoChannel::new(format.code(), 1, Variation::PerSlot)?;
/// let bits = Bit::unpack_vec(b"x");
/// let gains = [1.0, 0.2, 1.0, 0.2].map(Complex32::from).to_vec();
/// let cells = channel.apply_vec(&Transmitter::new(&format)?.map_vec(&bits)?, &gains)?;
/// let signal = Signal::from_cells(cells).with_response(gains).with_noise(NoiseVariance::new(0.01)?);
///
/// let mut receiver = FlatMimoReceiver::new(&format, channel, format.detector(1, Algorithm::Fast)?)?;
/// assert!(receiver.receive_vec(&signal, 8)?.iter().map(|llr| llr.decide()).eq(bits));
/// # Ok::<(), phy_core::AnyError>(())
/// ```
#[derive(Debug, Clone)]
pub struct FlatMimoReceiver {
    format: Format,
    channel: MimoChannel,
    detector: Box<dyn Detect>,
    /// The frames that are detected together, back to back.
    joined: Signal,
}

impl FlatMimoReceiver {
    /// A receiver whose signals have the antennas and the gains that `channel` describes. Between
    /// single antennas, a signal with no response has had a gain of 1.
    ///
    /// # Errors
    /// The format has a grid, or is real.
    pub fn new(format: &Format, channel: MimoChannel, detector: Box<dyn Detect>) -> Result<Self> {
        if format.grid().is_some() || format.is_real() {
            let found = "one with a grid or real symbols";
            return Err(phy_core::Error::invalid("format", found, "flat and complex").into());
        }
        Ok(Self { format: format.clone(), channel, detector, joined: Signal::default() })
    }

    fn join(&mut self, signals: &[&Signal]) -> phy_core::Result<()> {
        let Signal { cells, response, .. } = &mut self.joined;
        cells.clear();
        response.clear();
        for signal in signals {
            cells.extend_from_slice(&signal.cells);
            response.extend_from_slice(&signal.response);
        }
        if !response.is_empty() {
            return Ok(());
        }
        if self.format.tx() * self.channel.rx() > 1 {
            let allowed = "given with several antennas, as a flat format has no pilots";
            return Err(phy_core::Error::invalid("the channel's response", "none", allowed));
        }
        let words = cells.len() / self.channel.received_len();
        response.resize(words * self.channel.gains_len(), Complex32::ONE);
        Ok(())
    }
}

impl Receiver for FlatMimoReceiver {
    fn receive(&mut self, frames: Frames<'_>) -> Result<(), AnyError> {
        frames.bits()?;
        let noise = frames.signals[0].told_noise()?;
        if frames.signals.iter().any(|signal| signal.noise != Some(noise)) {
            let allowed = "the same in all the frames of a call";
            return Err(phy_core::Error::invalid("noise", "different values", allowed).into());
        }
        let signal = match frames.signals {
            [only] if !only.response.is_empty() => *only,
            several => {
                self.join(several)?;
                &self.joined
            }
        };
        let (code, constellation) = (self.format.code(), self.format.constellation());
        let mut words =
            Words::new(code, constellation, self.channel, &signal.cells, &signal.response, noise);
        words.priors = frames.priors;
        words.output = frames.output;
        let effort = self.detector.detect(&words, frames.llrs)?;
        if let Some(first) = frames.reports.first_mut() {
            first.effort = effort;
        }
        Ok(())
    }

    fn needs_response(&self) -> bool {
        true
    }

    fn prefers_batches(&self) -> bool {
        self.detector.prefers_batches()
    }
}
