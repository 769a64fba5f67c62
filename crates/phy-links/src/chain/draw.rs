//! Frames as a receiver meets them, with all that was sent: a training set.

use phy_core::{Bit, Complex32, NoiseVariance, Stream};
use phy_modem::Signal;

use crate::{Chain, Propagation, Result};

/// One frame of a link, up to the input of its receiver.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Draw {
    /// The message of each codeword in the frame.
    pub messages: Vec<Bit>,
    /// The coded bits in the order sent, with any padding. A receiver gives an LLR for each.
    pub bits: Vec<Bit>,
    /// The cells at the transmit antennas, in the order of the [`Format`](phy_modem::Format).
    pub sent: Vec<Complex32>,
    /// The cells that arrived, with the true noise, and the true response if the medium knows it.
    pub received: Signal,
}

impl Chain {
    /// Draws messages, sends them, and returns the frame without receiving it.
    ///
    /// ```
    /// use phy_core::{Modulation, NoiseVariance, Seed};
    /// use phy_links::{Chain, Codec, FlatTransport};
    /// let mut link = Chain::new(Codec::uncoded(8)?, FlatTransport::new(Modulation::QAM16))?;
    /// let frame = link.draw(NoiseVariance::ZERO, &mut Seed::new(1).stream(0))?;
    /// assert_eq!((frame.bits.len(), frame.sent.len()), (8, 2));
    /// assert_eq!(frame.received.cells, frame.sent);
    /// # Ok::<(), phy_links::Error>(())
    /// ```
    ///
    /// # Errors
    /// The transport has no signal, as with a binary channel, or one of its parts fails.
    pub fn draw(&mut self, noise: NoiseVariance, rng: &mut Stream) -> Result<Draw> {
        let framing = self.path.framer.framing;
        if self.codec.is_redrawn() {
            self.codec.coding().start_block(rng)?;
        }
        let messages = Bit::random_vec(framing.words * self.codec.k(), rng);
        let mut codewords = vec![Bit::Zero; self.path.framer.word_bits];
        self.codec.coding().encode(&messages, &mut codewords)?;
        let mut bits = vec![Bit::Zero; framing.bits];
        self.path.framer.pack(&codewords, &mut bits, rng)?;

        let allowed = "one with a signal, and not a channel of bits";
        let no_signal = || phy_core::Error::invalid("link", "one without cells", allowed);
        let modem = self.path.channel.modem_mut().ok_or_else(no_signal)?;
        let mut sent = modem.map(&bits)?;
        let mut received = Signal::from_cells(sent.clone());
        modem.propagate(&mut received, &mut Propagation::new(noise, rng))?;
        if modem.format().is_real() {
            sent = one_to_a_cell(&sent, bits.len());
            received.cells = one_to_a_cell(&received.cells, bits.len());
        }
        Ok(Draw { messages, bits, sent, received })
    }
}

/// The first so many real symbols, from cells that hold two each.
fn one_to_a_cell(cells: &[Complex32], symbols: usize) -> Vec<Complex32> {
    let reals: &[f32] = bytemuck::cast_slice(cells);
    reals[..symbols].iter().map(Complex32::from).collect()
}
