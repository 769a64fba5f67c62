//! What a frame says, as bytes.

use sha2::{Digest, Sha256};

use super::codes::{CHECK_BYTES, HEADER_BYTES};
use crate::screen::{FrameId, Transfer};
use crate::{Error, Result};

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

    /// A packet with its profile's payload of `data`.
    pub(crate) fn new(transfer: Transfer, index: u32, data: Vec<u8>) -> Result<Self> {
        phy_core::Error::check_range("index", index, 0..=Self::MAX_INDEX)?;
        phy_core::Error::check_length("data", data.len(), transfer.profile().payload_bytes())?;
        Ok(Self { transfer, index, data })
    }

    /// The packet of a header and the data after it, for the fuzzer, which cannot draw a frame.
    #[doc(hidden)]
    pub fn from_parts(header: &[u8; 46], data: &[u8]) -> Result<Self> {
        let FrameId { transfer, index } = FrameId::parse(header)?;
        let padded = data.iter().copied().chain(std::iter::repeat(0));
        Self::new(transfer, index, padded.take(transfer.profile().payload_bytes()).collect())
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

    /// Its transfer and its index together.
    pub fn frame(&self) -> FrameId {
        FrameId { transfer: self.transfer, index: self.index }
    }

    /// Its header, data and check, as its frame has them. Later releases read these bytes too.
    ///
    /// ```
    /// use optical_sdmt::screen::{Packet, Profile, Sender};
    /// let packet = Sender::new(b"kept for later", Profile::Robust)?.packet(1)?;
    /// assert_eq!(Packet::from_bytes(&packet.to_bytes())?, packet);
    /// # Ok::<(), optical_sdmt::Error>(())
    /// ```
    pub fn to_bytes(&self) -> Vec<u8> {
        [&self.header()[..], &self.data, &self.check()].concat()
    }

    /// The packet that gave these bytes to [`to_bytes`](Self::to_bytes).
    ///
    /// # Errors
    /// They are cut short or damaged, or of a later version.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let damaged = || {
            let length = format_args!("{} bytes", bytes.len());
            Error::invalid("the packet", length, "one that is whole and passes its check")
        };
        let (header, rest) = bytes.split_at_checked(HEADER_BYTES).ok_or_else(damaged)?;
        let (data, check) = rest.split_last_chunk().ok_or_else(damaged)?;
        let FrameId { transfer, index } = FrameId::parse(header)?;
        let packet = Self::new(transfer, index, data.to_vec()).ok();
        packet.filter(|packet| packet.check() == *check).ok_or_else(damaged)
    }

    pub(crate) fn header(&self) -> Vec<u8> {
        self.frame().header()
    }

    /// The start of the SHA-256 of the header and the data.
    pub(crate) fn check(&self) -> [u8; CHECK_BYTES] {
        let hash = Sha256::new().chain_update(self.header()).chain_update(&self.data).finalize();
        std::array::from_fn(|i| hash[i])
    }
}

impl std::fmt::Debug for Packet {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Packet({} of {}, {})", self.index, self.transfer.id(), self.transfer.profile())
    }
}
