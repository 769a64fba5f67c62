//! What all the frames of one file have in common.

use crate::Result;
use crate::screen::{Label, Profile};

/// One file in one profile, with one label or none. Packets of different transfers never mix.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Transfer {
    sha256: [u8; 32],
    bytes: u64,
    profile: Profile,
    stream: Stream,
}

/// What the packets carry between them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Stream {
    /// Its length, without the padding.
    pub bytes: u64,
    /// Whether the file is compressed by DEFLATE.
    pub is_deflated: bool,
    /// The start of the label's check, if a label stands before the file.
    pub tag: Option<u16>,
}

impl Transfer {
    /// The largest file, 256 MiB. A compressed file may expand to no more.
    pub const MAX_BYTES: u64 = 1 << 28;

    /// The transfer of a file as it is.
    pub(crate) fn new(sha256: [u8; 32], bytes: u64, profile: Profile) -> Result<Self> {
        phy_core::Error::check_range("the file's size in bytes", bytes, 0..=Self::MAX_BYTES)?;
        Ok(Self { sha256, bytes, profile, stream: Stream { bytes, is_deflated: false, tag: None } })
    }

    /// The transfer of the same file as another stream, which only a label makes longer than the file.
    pub(crate) fn with_stream(self, stream: Stream) -> Result<Self> {
        let label = if stream.tag.is_some() { Label::MAX_ENCODED_BYTES as u64 } else { 0 };
        phy_core::Error::check_range(
            "the sent size in bytes",
            stream.bytes,
            0..=self.bytes + label,
        )?;
        Ok(Self { stream, ..self })
    }

    /// The SHA-256 of the file.
    pub fn sha256(self) -> [u8; 32] {
        self.sha256
    }

    /// The first twelve hexadecimal digits of the hash.
    pub fn id(self) -> String {
        self.sha256[..6].iter().map(|byte| format!("{byte:02x}")).collect()
    }

    /// A text that differs whenever the packets do. Unlike the [`id`](Self::id), it tells apart
    /// the transfers of one file.
    pub fn key(self) -> String {
        let hash: String = self.sha256.iter().map(|byte| format!("{byte:02x}")).collect();
        let Stream { bytes, is_deflated, tag } = self.stream;
        let coding = if is_deflated { "deflated" } else { "plain" };
        let tag = tag.map(|tag| format!("-{tag:04x}")).unwrap_or_default();
        format!("{hash}-{}-{}-{coding}-{bytes}{tag}", self.bytes, self.profile)
    }

    /// The size of the file.
    pub fn bytes(self) -> u64 {
        self.bytes
    }

    /// The size of the compressed file and of any label, if the file is sent compressed.
    pub fn compressed_bytes(self) -> Option<u64> {
        self.stream.is_deflated.then_some(self.stream.bytes)
    }

    pub(crate) fn stream(self) -> Stream {
        self.stream
    }

    /// The profile of its frames.
    pub fn profile(self) -> Profile {
        self.profile
    }

    /// The fewest packets that can restore the file. About one set in 200 of this size needs one more.
    pub fn source_packets(self) -> usize {
        (self.stream.bytes as usize).div_ceil(self.profile.payload_bytes()).max(1)
    }

    /// The packets of a sender's loop.
    pub(crate) fn looped_packets(self) -> u32 {
        let source = self.source_packets() as u32;
        source + source.div_ceil(4).max(2)
    }
}
