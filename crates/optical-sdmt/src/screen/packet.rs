//! What a frame says, as bytes.

use phy_core::Error as Input;
use phy_fec::reed_solomon::Code;
use sha2::{Digest, Sha256};

use super::Profile;
use super::layout::{CHECK_BYTES, HEADER_BINS, TILES};
use crate::{Error, Result};

/// The version of the frame that this crate writes and reads.
const VERSION: u8 = 1;
/// The version, the profile, the file's length (8), the packet's index (4) and the file's hash (32).
const HEADER_BYTES: usize = 46;
const CODED_HEADER_BYTES: usize = TILES * HEADER_BINS / 4;

/// One file in one profile. Packets of different transfers never mix.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Transfer {
    sha256: [u8; 32],
    bytes: u64,
    profile: Profile,
}

impl Transfer {
    /// The largest file, 256 MiB.
    pub const MAX_BYTES: u64 = 1 << 28;

    pub(super) fn new(sha256: [u8; 32], bytes: u64, profile: Profile) -> Result<Self> {
        Input::check_range("the file's size", bytes, 0..=Self::MAX_BYTES)?;
        Ok(Self { sha256, bytes, profile })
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

    /// The profile of its frames.
    pub fn profile(self) -> Profile {
        self.profile
    }

    /// The fewest packets that can restore the file. About one set in 200 of this size needs one more.
    pub fn source_packets(self) -> usize {
        (self.bytes as usize).div_ceil(self.profile.payload_bytes()).max(1)
    }
}

/// The contents of one frame.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Packet {
    pub(super) transfer: Transfer,
    pub(super) index: u32,
    pub(super) data: Vec<u8>,
}

impl Packet {
    /// The highest index.
    pub const MAX_INDEX: u32 = (1 << 24) - 1;

    /// A packet with [`Profile::payload_bytes`] of `data`.
    pub fn new(transfer: Transfer, index: u32, data: Vec<u8>) -> Result<Self> {
        Input::check_range("index", index, 0..=Self::MAX_INDEX)?;
        Input::check_length("data", data.len(), transfer.profile.payload_bytes())?;
        Ok(Self { transfer, index, data })
    }

    /// The transfer that it belongs to.
    pub fn transfer(&self) -> Transfer {
        self.transfer
    }

    /// Its number in the transfer. The first packets are the file itself, and the rest repair it.
    pub fn index(&self) -> u32 {
        self.index
    }

    /// Its symbol of the fountain code.
    pub fn data(&self) -> &[u8] {
        &self.data
    }

    pub(super) fn header(&self) -> Vec<u8> {
        let Transfer { sha256, bytes, profile } = self.transfer;
        [&[VERSION, profile as u8][..], &bytes.to_be_bytes(), &self.index.to_be_bytes(), &sha256].concat()
    }

    /// The start of the SHA-256 of the header and the data.
    pub(super) fn check(&self) -> [u8; CHECK_BYTES] {
        let hash = Sha256::new().chain_update(self.header()).chain_update(&self.data).finalize();
        std::array::from_fn(|i| hash[i])
    }
}

pub(super) fn header_code() -> Result<Code> {
    Ok(Code::new(CODED_HEADER_BYTES, HEADER_BYTES)?)
}

/// The transfer and the index that a header gives.
pub(super) fn parse_header(header: &[u8]) -> Result<(Transfer, u32)> {
    let number = |bytes: &[u8]| bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte));
    if header[0] != VERSION {
        return Err(Error::FrameVersion { version: header[0] });
    }
    let profile = Input::check_range("profile", header[1].into(), 0..=Profile::ALL.len() - 1)?;
    let sha256 = std::array::from_fn(|i| header[14 + i]);
    let transfer = Transfer::new(sha256, number(&header[2..10]), Profile::ALL[profile].1)?;
    Ok((transfer, Input::check_range("index", number(&header[10..14]) as u32, 0..=Packet::MAX_INDEX)?))
}

#[cfg(test)]
mod tests {
    use super::super::{FRAME, FrameReader, FrameWriter, Picture};
    use super::*;

    #[test]
    fn a_frame_that_claims_an_absurd_size_is_refused() -> Result<()> {
        let transfer = Transfer { sha256: [7; 32], bytes: 1 << 60, profile: Profile::Robust };
        let packet = Packet::new(transfer, 0, vec![0; Profile::Robust.payload_bytes()])?;
        let picture = Picture::from_grey8(FRAME, &FrameWriter::new()?.draw_vec(&packet)?)?;
        let error = FrameReader::new()?.read(&picture).unwrap_err();
        assert!(error.to_string().contains("from 0 to 268435456"), "{error}");
        Ok(())
    }

    #[test]
    fn unknown_versions_profiles_and_indices_are_refused() {
        let with = |place: usize, byte: u8| {
            let mut header = [0; HEADER_BYTES];
            (header[0], header[place]) = (VERSION, byte);
            parse_header(&header)
        };
        assert_eq!(with(0, 2), Err(Error::FrameVersion { version: 2 }));
        assert!(with(1, 1).is_ok() && with(1, 2).is_err() && with(11, 255).is_ok() && with(10, 1).is_err());
    }
}
