//! What a frame says, as bytes.

use sha2::{Digest, Sha256};

use super::codes::CHECK_BYTES;
use crate::screen::Profile;
use crate::{Error, Result};

/// The versions of the frame: the file as it is, and deflated. A later one must keep the marks, the
/// robust pilots and the header's code, with the version first, so that this reader can name it.
const PLAIN: u8 = 1;
const DEFLATED: u8 = 2;

/// One file in one profile. Packets of different transfers never mix.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Transfer {
    sha256: [u8; 32],
    bytes: u64,
    profile: Profile,
    /// The length of the file's DEFLATE stream, if that is what the frames carry.
    deflated: Option<u32>,
}

impl Transfer {
    /// The largest file, 256 MiB. A compressed file may expand to no more.
    pub const MAX_BYTES: u64 = 1 << 28;

    pub(crate) fn new(sha256: [u8; 32], bytes: u64, profile: Profile) -> Result<Self> {
        phy_core::Error::check_range("the file's size in bytes", bytes, 0..=Self::MAX_BYTES)?;
        Ok(Self { sha256, bytes, profile, deflated: None })
    }

    /// The transfer of the same file as a DEFLATE stream, which is no longer than the file.
    pub(crate) fn deflated(self, bytes: u64) -> Result<Self> {
        phy_core::Error::check_range("the compressed size in bytes", bytes, 0..=self.bytes)?;
        Ok(Self { deflated: Some(bytes as u32), ..self })
    }

    /// The SHA-256 of the file.
    pub fn sha256(self) -> [u8; 32] {
        self.sha256
    }

    /// The first twelve hexadecimal digits of the hash.
    pub fn id(self) -> String {
        self.sha256[..6].iter().map(|byte| format!("{byte:02x}")).collect()
    }

    /// The size of the file.
    pub fn bytes(self) -> u64 {
        self.bytes
    }

    /// The size of the compressed file, if it is sent so.
    pub fn compressed_bytes(self) -> Option<u64> {
        self.deflated.map(u64::from)
    }

    /// The bytes that the packets carry, without their padding.
    pub(crate) fn sent_bytes(self) -> usize {
        self.compressed_bytes().unwrap_or(self.bytes) as usize
    }

    /// The profile of its frames.
    pub fn profile(self) -> Profile {
        self.profile
    }

    /// The fewest packets that can restore the file. About one set in 200 of this size needs one more.
    pub fn source_packets(self) -> usize {
        self.sent_bytes().div_ceil(self.profile.payload_bytes()).max(1)
    }

    /// The packets of a sender's loop.
    pub(crate) fn looped_packets(self) -> u32 {
        let source = self.source_packets() as u32;
        source + source.div_ceil(4).max(2)
    }
}

/// What a frame's header says: which packet of which transfer it holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct FrameId {
    /// The transfer.
    pub transfer: Transfer,
    /// The packet's number in it.
    pub index: u32,
}

impl FrameId {
    pub(crate) fn header(self) -> Vec<u8> {
        let Transfer { sha256, bytes, profile, deflated } = self.transfer;
        let version = if deflated.is_some() { DEFLATED } else { PLAIN };
        let numbers = [deflated.unwrap_or(0), bytes as u32, self.index].map(u32::to_be_bytes);
        [&[version, profile as u8], numbers.as_flattened(), &sha256].concat()
    }

    pub(crate) fn parse(header: &[u8]) -> Result<Self> {
        let number =
            |bytes: &[u8]| bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte));
        let version = header[0];
        if !matches!(version, PLAIN | DEFLATED) {
            return Err(Error::FrameVersion { version });
        }
        let profiles = 0..=Profile::ALL.len() - 1;
        let profile = phy_core::Error::check_range("profile", header[1].into(), profiles)?;
        let profile = Profile::ALL[profile];
        let sha256 = std::array::from_fn(|i| header[14 + i]);
        let transfer = if version == PLAIN {
            Transfer::new(sha256, number(&header[2..10]), profile)?
        } else {
            let file = Transfer::new(sha256, number(&header[6..10]), profile)?;
            file.deflated(number(&header[2..6]))?
        };
        let index = number(&header[10..14]) as u32;
        phy_core::Error::check_range("index", index, 0..=Packet::MAX_INDEX)?;
        Ok(Self { transfer, index })
    }
}

/// The contents of one frame.
#[derive(Clone, PartialEq, Eq)]
pub struct Packet {
    pub(crate) transfer: Transfer,
    pub(crate) index: u32,
    pub(crate) data: Vec<u8>,
}

impl Packet {
    /// The highest index.
    pub const MAX_INDEX: u32 = (1 << 24) - 1;

    /// A packet with [`Profile::payload_bytes`] of `data`.
    pub(crate) fn new(transfer: Transfer, index: u32, data: Vec<u8>) -> Result<Self> {
        phy_core::Error::check_range("index", index, 0..=Self::MAX_INDEX)?;
        phy_core::Error::check_length("data", data.len(), transfer.profile.payload_bytes())?;
        Ok(Self { transfer, index, data })
    }

    /// The packet of a header and the data after it, for the fuzzer, which cannot draw a frame.
    #[doc(hidden)]
    pub fn from_parts(header: &[u8; 46], data: &[u8]) -> Result<Self> {
        let FrameId { transfer, index } = FrameId::parse(header)?;
        let padded = data.iter().copied().chain(std::iter::repeat(0));
        Self::new(transfer, index, padded.take(transfer.profile.payload_bytes()).collect())
    }

    /// The transfer that it belongs to.
    pub fn transfer(&self) -> Transfer {
        self.transfer
    }

    /// Its number in the transfer. The first packets are what is sent, and the rest repair it.
    pub fn index(&self) -> u32 {
        self.index
    }

    /// Its symbol of the fountain code.
    pub fn data(&self) -> &[u8] {
        &self.data
    }

    pub(crate) fn header(&self) -> Vec<u8> {
        FrameId { transfer: self.transfer, index: self.index }.header()
    }

    /// The start of the SHA-256 of the header and the data.
    pub(crate) fn check(&self) -> [u8; CHECK_BYTES] {
        let hash = Sha256::new().chain_update(self.header()).chain_update(&self.data).finalize();
        std::array::from_fn(|i| hash[i])
    }
}

impl std::fmt::Debug for Packet {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Packet({} of {}, {})", self.index, self.transfer.id(), self.transfer.profile)
    }
}
