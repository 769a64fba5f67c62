//! What every receiver of a stream has in common.

use phy_core::Complex32;

use super::Piece;
use crate::{Equalised, Format, Result};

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

    /// The rate at which it takes samples, and what its signal fills of that.
    fn band(&self) -> Band;

    /// Its antennas.
    fn rx(&self) -> usize;

    /// The frequency offset that it searches on each side, in cycles a sample.
    fn max_offset(&self) -> f64;

    /// Has each packet from now on carry its [`equalised`](Packet::equalised) symbols, which is slow.
    fn keep_symbols(&mut self);

    /// Tells it that the stream was shifted down by so many Hz, to bring the signal to its centre.
    fn set_centre(&mut self, centre: f64) {
        let _ = centre;
    }

    /// Remarks on what it has passed over so far.
    fn notes(&self) -> Vec<String> {
        Vec::new()
    }

    /// If no packet has passed and it knows more of the reason than its packets and its
    /// [`misses`](Self::misses) show, a sentence on that and on what to try.
    fn advice(&self) -> Option<String> {
        None
    }
}

/// The band of a receiver's input.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Band {
    /// The sample rate in Hz. Without one, the stream is taken at whatever rate it has.
    pub sample_rate: Option<f64>,
    /// The share of that rate which the signal fills.
    pub share: f64,
}

impl Band {
    /// That of a stream with one value for each symbol.
    pub const SYMBOLS: Self = Self { sample_rate: None, share: 1.0 };

    /// A signal of this bandwidth, at this sample rate. Both are in Hz.
    pub fn new(sample_rate: f64, bandwidth: f64) -> Self {
        Self { sample_rate: Some(sample_rate), share: bandwidth / sample_rate }
    }

    /// That of a format's carriers.
    pub fn of(format: &Format) -> Self {
        let share = format
            .grid()
            .map_or(1.0, |grid| grid.carriers() as f64 / grid.layout().fft_size() as f64);
        Self { sample_rate: format.sample_rate(), share }
    }
}

/// A packet, or a slot without a preamble, that was found. A receiver of your own starts from the
/// default, which is a failed packet, and sets the fields that it knows.
#[derive(Debug, Clone, Default, PartialEq)]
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
    /// What its header says and what else its kind reports, by name, such as `mcs` or `pci`.
    pub fields: Vec<(&'static str, Field)>,
    /// Its symbols and its channel, after [`StreamReceiver::keep_symbols`].
    pub equalised: Option<Equalised>,
}

/// The value of one of a packet's [`fields`](Packet::fields).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Field {
    /// A whole number.
    Count(u64),
    /// Any other number.
    Number(f64),
    /// Yes or no.
    Flag(bool),
    /// A name or an address, without commas, quotes or line breaks.
    Text(String),
}

/// What a good packet carries.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Payload {
    /// A part of a message, which knows its place.
    Piece(Piece),
    /// Bytes without a header, such as a transport block.
    Block(Vec<u8>),
    /// Bytes that are of use without their neighbours, such as a frame of telemetry.
    Frame(Vec<u8>),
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

impl Misses {
    /// So many of each.
    pub fn new(mirrored: u64, cut: u64) -> Self {
        Self { mirrored, cut }
    }
}

impl Packet {
    /// The bytes that it carries, of which a failed one has none.
    pub fn bytes(&self) -> &[u8] {
        match &self.payload {
            Some(Payload::Piece(piece)) => &piece.payload,
            Some(Payload::Block(bytes) | Payload::Frame(bytes)) => bytes,
            None => &[],
        }
    }

    /// The one of its [`fields`](Self::fields) that has this name.
    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.0 == name).map(|field| &field.1)
    }

    /// Its piece of a message, if it is good and has a header.
    pub fn piece(&self) -> Option<&Piece> {
        match &self.payload {
            Some(Payload::Piece(piece)) => Some(piece),
            _ => None,
        }
    }
}
