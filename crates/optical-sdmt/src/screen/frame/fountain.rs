//! RaptorQ (RFC 6330) across frames: one source block, with one symbol in each frame.

use std::collections::BTreeMap;

use miniz_oxide::{deflate, inflate};
use raptorq::{
    EncodingPacket, ObjectTransmissionInformation, PayloadId, SourceBlockDecoder,
    SourceBlockEncoder,
};
use sha2::{Digest, Sha256};

use crate::screen::{FrameId, Packet, Profile, Transfer};
use crate::{Error, Result};

/// zlib's default, on its scale to 9.
const DEFLATE_LEVEL: u8 = 6;

/// The block of a transfer: what is sent, padded with zeros to whole symbols.
fn block(transfer: Transfer) -> ObjectTransmissionInformation {
    let symbol = transfer.profile().payload_bytes();
    let length = transfer.source_packets() * symbol;
    ObjectTransmissionInformation::new(length as u64, symbol as u16, 1, 1, 1)
}

/// The packets of one file, under a RaptorQ code (RFC 6330). It holds a few copies of the file.
#[derive(Clone)]
pub struct Sender {
    transfer: Transfer,
    padded: Vec<u8>,
    encoder: SourceBlockEncoder,
}

impl Sender {
    /// Prepares a file of at most [`Transfer::MAX_BYTES`].
    ///
    /// # Errors
    /// The file is larger than that.
    pub fn new(file: &[u8], profile: Profile) -> Result<Self> {
        let transfer = Transfer::new(Sha256::digest(file).into(), file.len() as u64, profile)?;
        Ok(Self::encode(transfer, file.to_vec()))
    }

    /// [`new`](Self::new), with the file compressed by DEFLATE if that saves a frame. Its frames
    /// are then of version 2, and a [`Collector`] expands the file again.
    ///
    /// ```
    /// use optical_sdmt::screen::{Profile, Sender};
    /// let text = "to be or not to be ".repeat(10_000);
    /// assert_eq!(Sender::new(text.as_bytes(), Profile::Robust)?.packets(), 27);
    /// assert_eq!(Sender::compressed(text.as_bytes(), Profile::Robust)?.packets(), 3);
    /// # Ok::<(), optical_sdmt::Error>(())
    /// ```
    ///
    /// # Errors
    /// The file is larger than [`Transfer::MAX_BYTES`] before it is compressed.
    pub fn compressed(file: &[u8], profile: Profile) -> Result<Self> {
        let plain = Transfer::new(Sha256::digest(file).into(), file.len() as u64, profile)?;
        let stream = deflate::compress_to_vec(file, DEFLATE_LEVEL);
        Ok(match plain.deflated(stream.len() as u64) {
            Ok(short) if short.source_packets() < plain.source_packets() => {
                Self::encode(short, stream)
            }
            _ => Self::encode(plain, file.to_vec()),
        })
    }

    pub(crate) fn encode(transfer: Transfer, mut padded: Vec<u8>) -> Self {
        let block = block(transfer);
        padded.resize(block.transfer_length() as usize, 0);
        Self { transfer, encoder: SourceBlockEncoder::new(0, &block, &padded), padded }
    }

    /// The transfer.
    pub fn transfer(&self) -> Transfer {
        self.transfer
    }

    /// The packets to show in a loop: a quarter more than the fewest, and at least two more.
    pub fn packets(&self) -> u32 {
        self.transfer.looped_packets()
    }

    /// Any packet up to [`Packet::MAX_INDEX`].
    ///
    /// # Errors
    /// The index is larger than that.
    pub fn packet(&self, index: u32) -> Result<Packet> {
        phy_core::Error::check_range("index", index, 0..=Packet::MAX_INDEX)?;
        let symbol = self.transfer.profile().payload_bytes();
        let data = match index.checked_sub(self.transfer.source_packets() as u32) {
            None => self.padded[index as usize * symbol..][..symbol].to_vec(),
            Some(repair) => self.encoder.repair_packets(repair, 1).remove(0).split().1,
        };
        Packet::new(self.transfer, index, data)
    }
}

impl std::fmt::Debug for Sender {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Sender").field("transfer", &self.transfer).finish_non_exhaustive()
    }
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
        let needed = transfer.source_packets().saturating_sub(self.received(transfer));
        let Some(packets) = self.transfers.get(&transfer).filter(|_| needed == 0) else {
            return Err(Error::Incomplete { needed });
        };
        let block = block(transfer);
        let packet = |(&index, data): (&u32, &Vec<u8>)| {
            EncodingPacket::new(PayloadId::new(0, index), data.clone())
        };
        let mut file = SourceBlockDecoder::new(0, &block, block.transfer_length())
            .decode(packets.iter().map(packet))
            .ok_or(Error::Incomplete { needed: 1 })?;
        file.truncate(transfer.sent_bytes());
        if transfer.compressed_bytes().is_some() {
            // A stream that would outgrow the size in the header is stopped there.
            file = inflate::decompress_to_vec_with_limit(&file, transfer.bytes() as usize)
                .map_err(|_| Error::WrongHash)?;
        }
        if file.len() as u64 == transfer.bytes() && Sha256::digest(&file)[..] == transfer.sha256() {
            Ok(file)
        } else {
            Err(Error::WrongHash)
        }
    }
}
