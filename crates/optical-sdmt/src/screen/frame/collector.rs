//! From packets back to files.

use std::collections::BTreeMap;

use miniz_oxide::inflate;
use raptorq::{EncodingPacket, PayloadId, SourceBlockDecoder};
use sha2::{Digest, Sha256};

use super::fountain::block;
use crate::screen::{FrameId, Label, Packet, Transfer};
use crate::{Error, Result};

/// A file that has passed its checks.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Restored {
    /// Its bytes.
    pub contents: Vec<u8>,
    /// Its name and type, which frames of versions 1 and 2 do not carry.
    pub label: Option<Label>,
}

/// Gathers the packets of any transfers, in any order. It holds only what it is given, whatever
/// sizes the packets claim.
#[derive(Debug, Clone, Default)]
pub struct Collector {
    transfers: BTreeMap<Transfer, BTreeMap<u32, Vec<u8>>>,
}

impl Collector {
    /// Keeps a packet, and says whether it is new.
    pub fn add(&mut self, packet: Packet) -> bool {
        self.transfers
            .entry(packet.transfer)
            .or_default()
            .insert(packet.index, packet.data)
            .is_none()
    }

    /// Drops the packets of a transfer.
    pub fn forget(&mut self, transfer: Transfer) {
        self.transfers.remove(&transfer);
    }

    /// The transfers seen, in the order of their hashes.
    pub fn transfers(&self) -> impl Iterator<Item = Transfer> {
        self.transfers.keys().copied()
    }

    /// The distinct packets of a transfer.
    pub fn received(&self, transfer: Transfer) -> usize {
        self.transfers.get(&transfer).map_or(0, BTreeMap::len)
    }

    /// The data of a frame's packet, if it has come.
    pub(crate) fn data(&self, frame: FrameId) -> Option<&[u8]> {
        Some(self.transfers.get(&frame.transfer)?.get(&frame.index)?)
    }

    /// The file, checked against its hash. With too few packets it is [`Error::Incomplete`], and
    /// with a packet that is not the sender's it is [`Error::WrongHash`].
    ///
    /// # Errors
    /// Too few packets, or one that is not the sender's.
    pub fn restore(&self, transfer: Transfer) -> Result<Vec<u8>> {
        self.restore_labelled(transfer).map(|restored| restored.contents)
    }

    /// [`restore`](Self::restore), with the file's label if it was sent with one.
    ///
    /// # Errors
    /// As for [`restore`](Self::restore).
    pub fn restore_labelled(&self, transfer: Transfer) -> Result<Restored> {
        let stream = transfer.stream();
        let mut contents = self.decode(transfer)?;
        let mut label = None;
        if stream.tag.is_some() {
            let (decoded, length) = Label::decode(&contents)?;
            contents.drain(..length);
            label = Some(decoded);
        }
        if stream.is_deflated {
            // A stream that would outgrow the size in the header is stopped there.
            contents = inflate::decompress_to_vec_with_limit(&contents, transfer.bytes() as usize)
                .map_err(|_| Error::WrongHash)?;
        }
        let is_genuine = contents.len() as u64 == transfer.bytes()
            && Sha256::digest(&contents)[..] == transfer.sha256()
            && label.as_ref().map(Label::tag) == stream.tag;
        is_genuine.then_some(Restored { contents, label }).ok_or(Error::WrongHash)
    }

    /// The stream that the packets carry.
    fn decode(&self, transfer: Transfer) -> Result<Vec<u8>> {
        let needed = transfer.source_packets().saturating_sub(self.received(transfer));
        let Some(packets) = self.transfers.get(&transfer).filter(|_| needed == 0) else {
            return Err(Error::Incomplete { needed });
        };
        let block = block(transfer);
        let packet = |(&index, data): (&u32, &Vec<u8>)| {
            EncodingPacket::new(PayloadId::new(0, index), data.clone())
        };
        let mut stream = SourceBlockDecoder::new(0, &block, block.transfer_length())
            .decode(packets.iter().map(packet))
            .ok_or(Error::Incomplete { needed: 1 })?;
        stream.truncate(transfer.stream().bytes as usize);
        Ok(stream)
    }
}
