//! A message on its way out, of which only one piece is in memory.

use std::fmt;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use phy_core::{Rng, Seed, Stream};

use super::{Message, Piece};
use crate::Result;

/// The most packets that are sent.
const MAX_PACKETS: u64 = 1 << 32;

/// The pieces of a message, in order.
///
/// A piece is an error if its bytes cannot be read, and the last is one if they have changed.
pub struct Pieces {
    bytes: Box<dyn Source>,
    message: Message,
    capacity: usize,
    /// The pieces that have been given, and all that will be.
    given: u64,
    packets: u64,
    crc: crc32fast::Hasher,
}

/// Bytes that can be read again from their start.
trait Source: Read + Send {
    fn restart(&mut self) -> io::Result<()>;
}

struct Stored<R> {
    bytes: BufReader<R>,
    start: u64,
}

struct Random {
    seed: Seed,
    stream: Stream,
    /// The bytes of a word that have not been read, so that reads of any size give the same.
    unread: std::array::IntoIter<u8, 8>,
}

impl Pieces {
    /// Cuts a message into pieces of `capacity` bytes. It reads the bytes once now, for their CRC, and
    /// again piece by piece.
    ///
    /// # Errors
    /// The bytes cannot be read, are 2⁴⁰ or more, or would take more than 2³² pieces.
    pub fn new(mut bytes: impl Read + Seek + Send + 'static, capacity: usize) -> Result<Self> {
        let start = bytes.stream_position()?;
        let message = Message::read(&mut bytes)?;
        Self::of(Box::new(Stored { bytes: BufReader::new(bytes), start }), message, capacity)
    }

    /// So many full pieces of a random message.
    ///
    /// # Errors
    /// `packets` is not from 1 to 2³², or the message would have 2⁴⁰ bytes or more.
    pub fn random(packets: u64, seed: Seed, capacity: usize) -> Result<Self> {
        let most = MAX_PACKETS.min(Message::MAX_LENGTH / capacity.max(1) as u64);
        phy_core::Error::check_range("frames", packets, 1..=most)?;
        let message = Message::read(Random::new(seed).take(packets * capacity as u64))?;
        Self::of(Box::new(Random::new(seed)), message, capacity)
    }

    fn of(bytes: Box<dyn Source>, message: Message, capacity: usize) -> Result<Self> {
        let packets = message.pieces(capacity)?;
        Ok(Self { bytes, message, capacity, given: 0, packets, crc: crc32fast::Hasher::new() })
    }

    /// Sends the message again and again, until there are so many packets.
    ///
    /// # Errors
    /// They are too few to hold it once, or more than 2³².
    pub fn repeated(self, packets: u64) -> Result<Self> {
        let least = self.message.pieces(self.capacity)?;
        if !(least..=MAX_PACKETS).contains(&packets) {
            let allowed = format_args!("from {least}, which the message takes, to {MAX_PACKETS}");
            return Err(phy_core::Error::invalid("frames", packets, allowed).into());
        }
        Ok(Self { packets, ..self })
    }

    /// The message.
    pub fn message(&self) -> Message {
        self.message
    }

    /// The number of pieces, given or not.
    pub fn packets(&self) -> u64 {
        self.packets
    }

    fn read(&mut self, number: u64) -> Result<Piece> {
        let index = number % self.message.pieces(self.capacity)?;
        let mut piece = Piece::blank(self.message, index, self.capacity)?;
        if index == 0 {
            self.bytes.restart()?;
            self.crc.reset();
        }
        self.bytes.read_exact(&mut piece.payload)?;
        self.crc.update(&piece.payload);
        if index + 1 == piece.count && self.crc.clone().finalize() != self.message.checksum {
            return Err(io::Error::other("the message changed while it was being sent").into());
        }
        Ok(piece)
    }
}

impl Iterator for Pieces {
    type Item = Result<Piece>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.given >= self.packets {
            return None;
        }
        self.given += 1;
        Some(self.read(self.given - 1))
    }
}

impl fmt::Debug for Pieces {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pieces").field("message", &self.message).finish_non_exhaustive()
    }
}

impl<R: Read> Read for Stored<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer)
    }
}

impl<R: Read + Seek + Send> Source for Stored<R> {
    fn restart(&mut self) -> io::Result<()> {
        self.bytes.seek(SeekFrom::Start(self.start)).map(drop)
    }
}

impl Random {
    fn new(seed: Seed) -> Self {
        let mut stream = seed.stream(0);
        Self { seed, unread: stream.next_u64().to_le_bytes().into_iter(), stream }
    }
}

impl Read for Random {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        for byte in &mut *buffer {
            if self.unread.len() == 0 {
                self.unread = self.stream.next_u64().to_le_bytes().into_iter();
            }
            *byte = self.unread.next().unwrap_or_default();
        }
        Ok(buffer.len())
    }
}

impl Source for Random {
    fn restart(&mut self) -> io::Result<()> {
        *self = Self::new(self.seed);
        Ok(())
    }
}
