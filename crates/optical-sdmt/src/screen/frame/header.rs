//! The header of a frame, in each of its versions.
//!
//! A later version must keep the marks, the robust pilots and the header's code, with the version
//! first, so that this reader can name it.

use super::transfer::Stream;
use crate::screen::{Packet, Profile, Transfer};
use crate::{Error, Result};

/// The file as it is, the file deflated, and either of those after a label.
const PLAIN: u8 = 1;
const DEFLATED: u8 = 2;
const LABELLED: u8 = 3;

/// The bytes of the fields, which stand between the version and the file's hash.
const FIELD_BYTES: usize = 13;
/// The widths of each version's fields, in bits.
const PLAIN_FIELDS: [u32; 3] = [8, 64, 32];
const DEFLATED_FIELDS: [u32; 4] = [8, 32, 32, 32];
const LABELLED_FIELDS: [u32; 6] = [5, 1, 29, 29, 16, 24];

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
        let profile = self.transfer.profile() as u64;
        let bytes = self.transfer.bytes();
        let index = u64::from(self.index);
        let (version, fields) = match self.transfer.stream() {
            Stream { bytes: sent, is_deflated, tag: Some(tag) } => {
                let values = [profile, is_deflated.into(), sent, bytes, tag.into(), index];
                (LABELLED, pack(LABELLED_FIELDS, values))
            }
            Stream { bytes: sent, is_deflated: true, .. } => {
                (DEFLATED, pack(DEFLATED_FIELDS, [profile, sent, bytes, index]))
            }
            Stream { .. } => (PLAIN, pack(PLAIN_FIELDS, [profile, bytes, index])),
        };
        [&[version][..], &fields, &self.transfer.sha256()].concat()
    }

    /// Reads the start of `header`, which holds a whole one.
    pub(crate) fn parse(header: &[u8]) -> Result<Self> {
        let fields = &header[1..=FIELD_BYTES];
        let sha256 = std::array::from_fn(|i| header[1 + FIELD_BYTES + i]);
        let file = |profile: u64, bytes: u64| {
            let profiles = 0..=Profile::ALL.len() - 1;
            let profile = phy_core::Error::check_range("profile", profile as usize, profiles)?;
            Transfer::new(sha256, bytes, Profile::ALL[profile])
        };
        let (transfer, index) = match header[0] {
            PLAIN => {
                let [profile, bytes, index] = unpack(PLAIN_FIELDS, fields);
                (file(profile, bytes)?, index)
            }
            DEFLATED => {
                let [profile, sent, bytes, index] = unpack(DEFLATED_FIELDS, fields);
                let stream = Stream { bytes: sent, is_deflated: true, tag: None };
                (file(profile, bytes)?.with_stream(stream)?, index)
            }
            LABELLED => {
                let [profile, deflated, sent, bytes, tag, index] = unpack(LABELLED_FIELDS, fields);
                let stream =
                    Stream { bytes: sent, is_deflated: deflated == 1, tag: Some(tag as u16) };
                (file(profile, bytes)?.with_stream(stream)?, index)
            }
            version => return Err(Error::FrameVersion { version }),
        };
        let index = phy_core::Error::check_range("index", index as u32, 0..=Packet::MAX_INDEX)?;
        Ok(Self { transfer, index })
    }
}

/// The values one after another, each most significant bit first.
fn pack<const N: usize>(widths: [u32; N], values: [u64; N]) -> [u8; FIELD_BYTES] {
    let append = |bits: u128, (width, value): (u32, u64)| bits << width | u128::from(value);
    let bytes = widths.into_iter().zip(values).fold(0, append).to_be_bytes();
    std::array::from_fn(|i| bytes[bytes.len() - FIELD_BYTES + i])
}

fn unpack<const N: usize>(widths: [u32; N], fields: &[u8]) -> [u64; N] {
    let bits = fields.iter().fold(0, |bits, &byte| bits << 8 | u128::from(byte));
    let mut left = 8 * FIELD_BYTES as u32;
    widths.map(|width| {
        left -= width;
        (bits >> left & ((1 << width) - 1)) as u64
    })
}
