//! The bytes of a packet: a header, a piece of the message, and a CRC.

use std::io::{self, Read};

use crate::{Error, Result};

const VERSION: u8 = 1;
/// The bytes of the header's fields after the version.
const CHECKSUM: usize = 4;
const LENGTH: usize = 5;
const INDEX: usize = 4;
const HEADER: usize = 1 + CHECKSUM + LENGTH + INDEX;
const CRC: usize = 4;
/// The bytes of a packet that are not the message's.
pub(super) const OVERHEAD: usize = HEADER + CRC;

/// What tells one message from another.
///
/// ```
/// let message = phy_modem::packet::Message::read(&b"123456789"[..])?;
/// assert_eq!((message.length, message.checksum), (9, 0xcbf4_3926));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Message {
    /// Its bytes.
    pub length: u64,
    /// Its CRC-32, which is that of zlib and Ethernet.
    pub checksum: u32,
}

/// The part of a message that one packet carries.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Piece {
    /// The message that it belongs to.
    pub message: Message,
    /// Its place among the message's pieces, from 0.
    pub index: u64,
    /// The number of those pieces. An empty message has one.
    pub count: u64,
    /// The place of its first byte in the message.
    pub offset: u64,
    /// Its bytes.
    pub payload: Vec<u8>,
}

impl Message {
    /// The most bytes in a message.
    pub const MAX_LENGTH: u64 = (1 << (8 * LENGTH)) - 1;

    /// Reads a message to its end, without keeping it.
    ///
    /// # Errors
    /// Those of the reader.
    pub fn read(mut bytes: impl Read) -> io::Result<Self> {
        let (mut length, mut crc) = (0, crc32fast::Hasher::new());
        let mut part = Vec::new();
        while bytes.by_ref().take(1 << 16).read_to_end(&mut part)? > 0 {
            length += part.len() as u64;
            crc.update(&part);
            part.clear();
        }
        Ok(Self { length, checksum: crc.finalize() })
    }

    /// Its pieces, in packets that hold `capacity` bytes.
    pub(super) fn pieces(self, capacity: usize) -> Result<u64> {
        phy_core::Error::check_range("capacity", capacity, 1..=1 << 30)?;
        let most = Self::MAX_LENGTH.min((capacity as u64) << (8 * INDEX));
        phy_core::Error::check_range("the bytes in a message", self.length, 0..=most)?;
        Ok(self.length.div_ceil(capacity as u64).max(1))
    }
}

impl Piece {
    /// The bytes that [`to_bytes`](Self::to_bytes) adds to the capacity.
    #[doc(hidden)]
    pub const OVERHEAD: usize = OVERHEAD;

    /// A piece with a payload of zeros.
    pub(super) fn blank(message: Message, index: u64, capacity: usize) -> Result<Self> {
        let count = message.pieces(capacity)?;
        phy_core::Error::check_range("a piece's index", index, 0..=count - 1)?;
        let offset = index * capacity as u64;
        let payload = vec![0; (message.length - offset).min(capacity as u64) as usize];
        Ok(Self { message, index, count, offset, payload })
    }

    /// The bytes of its packet.
    #[doc(hidden)]
    pub fn to_bytes(&self, capacity: usize) -> Result<Vec<u8>> {
        let expected = Self::blank(self.message, self.index, capacity)?.payload.len();
        phy_core::Error::check_length("the piece's payload", self.payload.len(), expected)?;
        let mut bytes = vec![VERSION];
        bytes.extend(self.message.checksum.to_be_bytes());
        bytes.extend(&self.message.length.to_be_bytes()[8 - LENGTH..]);
        bytes.extend(&self.index.to_be_bytes()[8 - INDEX..]);
        bytes.extend(&self.payload);
        bytes.resize(HEADER + capacity, 0);
        bytes.extend(crc32fast::hash(&bytes).to_be_bytes());
        Ok(bytes)
    }

    /// The piece in the bytes of a packet, if they pass the CRC and their header makes sense.
    #[doc(hidden)]
    pub fn from_bytes(bytes: &[u8]) -> Result<Option<Self>> {
        if bytes.len() <= OVERHEAD {
            return Ok(None);
        }
        let (checked, crc) = bytes.split_at(bytes.len() - CRC);
        if crc32fast::hash(checked).to_be_bytes() != crc {
            return Ok(None);
        }
        if checked[0] != VERSION {
            return Err(Error::Version(checked[0]));
        }
        let (checksum, rest) = checked[1..].split_at(CHECKSUM);
        let (length, rest) = rest.split_at(LENGTH);
        let (index, payload) = rest.split_at(INDEX);
        let message = Message { length: number(length), checksum: number(checksum) as u32 };
        let Ok(mut piece) = Self::blank(message, number(index), payload.len()) else {
            return Ok(None);
        };
        piece.payload = payload[..piece.payload.len()].to_vec();
        Ok(Some(piece))
    }
}

fn number(big_endian: &[u8]) -> u64 {
    big_endian.iter().fold(0, |high, &byte| high << 8 | u64::from(byte))
}
