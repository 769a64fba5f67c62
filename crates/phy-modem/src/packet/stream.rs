//! What every receiver of a stream has in common.

use phy_core::Complex32;

use super::Piece;
use crate::{Format, Result};

/// Finds and decodes what a stream of samples carries, in memory that does not grow with its length.
pub trait StreamReceiver: Send {
    /// Appends samples, each antenna's in turn. Call [`receive`](Self::receive) after it until that
    /// gives `None`.
    ///
    /// # Errors
    /// The samples do not divide among the antennas, or are not finite.
    fn push(&mut self, samples: &[Complex32]) -> Result<()>;

    /// Ends the stream, so that [`receive`](Self::receive) gives the last packets too.
    fn finish(&mut self);

    /// The next packet, good or not, or `None` until more samples have come.
    ///
    /// # Errors
    /// The packet is of a later version, or the receiver of its slots or the decoder fails.
    fn receive(&mut self) -> Result<Option<Packet>>;

    /// What was seen so far, but did not lead to a packet.
    fn misses(&self) -> Misses;

    /// The format of its slots, or of the first if they differ.
    fn format(&self) -> &Format;

    /// Its antennas.
    fn rx(&self) -> usize;

    /// The frequency offset that it searches on each side, in cycles a sample.
    fn max_offset(&self) -> f64;
}

/// A packet, or a slot without a preamble, that was found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Packet {
    /// The position of its first sample in the stream, to within the prefix.
    pub start: u64,
    /// Its frequency offset, in cycles a sample.
    pub frequency_offset: f64,
    /// The share by which the receiver's sampling clock is the faster. A short packet hardly shows it.
    pub clock_offset: f64,
    /// The power of a data cell at one antenna over the noise and interference there.
    pub snr_db: f64,
    /// Its number in the frame, where slots have numbers.
    pub slot: Option<usize>,
    /// Whether that number and its time show that slots were lost since the one before, or since
    /// the transmission's first.
    pub follows_loss: bool,
    /// What it carries, if it passed its CRC.
    pub payload: Option<Payload>,
}

/// What a good packet carries.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Payload {
    /// A part of a message, which knows its place.
    Piece(Piece),
    /// Bytes without a header, such as a transport block.
    Block(Vec<u8>),
}

/// What was seen, but did not lead to a [`Packet`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Misses {
    /// Preambles whose spectrum was mirrored, as when I and Q are swapped.
    pub mirrored: u64,
    /// Packets that were cut off by the end of the stream.
    pub cut: u64,
}

impl Packet {
    /// The bytes that it carries, of which a failed one has none.
    pub fn bytes(&self) -> &[u8] {
        match &self.payload {
            Some(Payload::Piece(piece)) => &piece.payload,
            Some(Payload::Block(bytes)) => bytes,
            None => &[],
        }
    }

    /// Its piece of a message, if it is good and has a header.
    pub fn piece(&self) -> Option<&Piece> {
        match &self.payload {
            Some(Payload::Piece(piece)) => Some(piece),
            _ => None,
        }
    }
}
