//! The pixelated optical link.

use optical_sdmt::{Channel, MultilevelCode, Receiver, Transmitter};
use phy_core::{Bit, Efficiency};
use phy_sim::{Block, Blocking, Link, LinkError, Measure};

use crate::Result;

/// The levels whose corrected bits are reported.
const REPORTED: std::ops::Range<usize> = 2..5;

/// Spatial DMT with multilevel coding, from a display to a camera. The channel fixes the noise, so
/// there is no SNR to sweep.
///
/// A frame is one image, and its bits are its payload. Intervals are over frames. An LDPC word
/// carries the payload of several frames, so where words fail the intervals are too narrow by up to
/// the root of that number. The measures are `payload_bits`, `mean_iterations`, and `b2_error_rate` to
/// `b4_error_rate`: the fractions of those levels' bits that Reed-Solomon decoding corrected.
#[derive(Debug, Clone)]
pub struct SdmtLink {
    frames: usize,
    transmitter: Transmitter,
    channel: Channel,
    receiver: Receiver,
    payload: Vec<Bit>,
    frame: Vec<u8>,
    pictures: Vec<u8>,
    decided: Vec<Bit>,
}

impl SdmtLink {
    /// A link over a channel with the sizes of the one that the code was designed for.
    ///
    /// # Errors
    /// The channel has other sizes.
    pub fn new(channel: Channel, code: &MultilevelCode) -> Result<Self> {
        let (frames, geometry) = (code.frames(), channel.geometry());
        if geometry != code.geometry() {
            let allowed = format!("the code's, {:?}", code.geometry());
            return Err(
                phy_core::Error::invalid("geometry", format!("{geometry:?}"), allowed).into()
            );
        }
        Ok(Self {
            frames,
            transmitter: Transmitter::new(code),
            channel,
            receiver: Receiver::new(code)?,
            payload: vec![Bit::Zero; frames * code.frame_bits()],
            frame: vec![0; geometry.frame().pixels()],
            pictures: vec![0; frames * geometry.camera().pixels()],
            decided: vec![Bit::Zero; frames * code.frame_bits()],
        })
    }
}

impl Link for SdmtLink {
    fn efficiency(&self) -> Efficiency {
        Efficiency::ONE
    }

    /// A short last block is sent whole, as its words need every frame, and counted in part.
    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        let bits = self.payload.len() / self.frames;
        let pixels = self.pictures.len() / self.frames;
        let mut rng = block.shared_stream();
        Bit::fill_random(&mut self.payload, &mut rng);
        self.transmitter.load(&self.payload)?;
        for (index, picture) in self.pictures.chunks_mut(pixels).enumerate() {
            self.transmitter.frame(index, &mut self.frame)?;
            self.channel.apply(&self.frame, picture, &mut rng)?;
        }
        let reception = self.receiver.receive(&self.pictures, &mut self.decided)?;

        for (sent, decided) in
            self.payload.chunks(bits).zip(self.decided.chunks(bits)).take(block.frames())
        {
            block.compare(sent, decided)?;
        }
        block.observe(0, bits as f64);
        block.observe(1, reception.mean_iterations);
        for (measure, rate) in (2..).zip(&reception.corrected[REPORTED]) {
            rate.iter().for_each(|&rate| block.observe(measure, rate));
        }
        Ok(())
    }

    fn blocking(&self) -> Blocking {
        Blocking::Independent { frames: self.frames }
    }

    fn measures(&self) -> Vec<Measure> {
        let levels = REPORTED.map(|level| Measure::mean(format!("b{level}_error_rate")));
        ["payload_bits", "mean_iterations"].map(Measure::mean).into_iter().chain(levels).collect()
    }
}
