//! From a piece of a message to the samples of its packet.

use phy_core::{Bit, Complex32};
use phy_fec::ChannelEncoder;

use super::{PacketFormat, Piece, sequence};
use crate::{Error, Result, Transmitter};

/// Adds a header and a CRC to a piece, scrambles, encodes and interleaves it, and sends its slots
/// between the training symbols. The [module's page](super) has an example.
///
/// A cell has a mean power of 1, summed over the antennas, and the transforms are unitary.
#[derive(Debug, Clone)]
pub struct PacketTransmitter<E> {
    format: PacketFormat,
    encoder: E,
    transmitter: Transmitter,
    /// The last packet, whose training symbols are those of every other.
    samples: Vec<Complex32>,
}

impl<E: ChannelEncoder> PacketTransmitter<E> {
    /// Plans the transmitter.
    ///
    /// # Errors
    /// The encoder's k and n are not the format's.
    pub fn new(format: &PacketFormat, encoder: E) -> Result<Self> {
        format.check_code(encoder.k(), encoder.n())?;
        let mut samples = Vec::new();
        for antenna in 0..format.format.tx() {
            let end = samples.len() + format.samples();
            samples.extend(format.training.head(antenna)?);
            samples.resize(end - format.training.tail_length(), Complex32::ZERO);
            samples.extend(format.training.tail(antenna)?);
        }
        Ok(Self {
            format: format.clone(),
            encoder,
            transmitter: Transmitter::new(&format.format)?,
            samples,
        })
    }

    /// The samples of a piece's packet: [`PacketFormat::samples`] for each antenna in turn.
    ///
    /// # Errors
    /// The piece was cut for another format, or the encoder fails.
    pub fn transmit(&mut self, piece: &Piece) -> Result<&[Complex32]> {
        let bits = self.encode(piece)?;
        let slots = self.transmitter.transmit_vec(&bits)?;
        let length = self.format.format.frame_samples(bits.len());
        let packets = self.samples.chunks_exact_mut(self.format.samples());
        for (packet, slots) in packets.zip(slots.chunks_exact(length)) {
            packet[self.format.training.head_length()..][..length].copy_from_slice(slots);
        }
        Ok(&self.samples)
    }

    /// The cells of that packet's slots, by antenna, symbol and carrier. The symbols run on through
    /// the slots.
    ///
    /// # Errors
    /// As for [`transmit`](Self::transmit).
    pub fn cells(&mut self, piece: &Piece) -> Result<Vec<Complex32>> {
        let bits = self.encode(piece)?;
        let by_slot = self.transmitter.map_vec(&bits)?;
        let grid = self.format.format.needed_grid()?;
        let rows = by_slot.chunks_exact(grid.cells().len());
        let of_antenna = |antenna| rows.clone().skip(antenna).step_by(grid.tx()).flatten();
        Ok((0..grid.tx()).flat_map(of_antenna).copied().collect())
    }

    /// The bits of the packet's slots.
    fn encode(&mut self, piece: &Piece) -> Result<Vec<Bit>> {
        let format = &self.format;
        let mut messages = Bit::unpack_vec(&piece.to_bytes(format.capacity())?);
        messages.resize(format.message_bits(), Bit::Zero);
        sequence::scramble(&mut messages);
        let codewords =
            self.encoder.encode_vec(&messages).map_err(|cause| Error::Component(cause.into()))?;
        format.interleave(&codewords, sequence::bits())
    }
}
