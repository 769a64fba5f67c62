//! RaptorQ (RFC 6330) across frames: one source block, with one symbol in each frame.

use miniz_oxide::deflate;
use raptorq::{ObjectTransmissionInformation, SourceBlockEncoder};
use sha2::{Digest, Sha256};

use super::transfer::Stream;
use crate::Result;
use crate::screen::{Label, Packet, Profile, Transfer};

/// zlib's default, on its scale to 9.
const DEFLATE_LEVEL: u8 = 6;

/// The block of a transfer: what is sent, padded with zeros to whole symbols.
pub(super) fn block(transfer: Transfer) -> ObjectTransmissionInformation {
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
    /// are then of version 2, and a [`Collector`](crate::screen::Collector) expands the file again.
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
        Self::shortest(file, None, profile)
    }

    /// [`compressed`](Self::compressed), with the file's name and type. Its frames are of version 3.
    ///
    /// ```
    /// use optical_sdmt::screen::{Collector, Label, Profile, Sender};
    /// let label = Label::new("hello.txt", "text/plain")?;
    /// let sender = Sender::labelled(b"hello", &label, Profile::Robust)?;
    /// let mut collector = Collector::default();
    /// collector.add(sender.packet(0)?);
    /// let restored = collector.restore_labelled(sender.transfer())?;
    /// assert_eq!((restored.label, restored.contents), (Some(label), b"hello".to_vec()));
    /// # Ok::<(), optical_sdmt::Error>(())
    /// ```
    ///
    /// # Errors
    /// The file is larger than [`Transfer::MAX_BYTES`] before it is compressed.
    pub fn labelled(file: &[u8], label: &Label, profile: Profile) -> Result<Self> {
        Self::shortest(file, Some(label), profile)
    }

    /// Sends any label and then the file, which is compressed if that saves a frame.
    fn shortest(file: &[u8], label: Option<&Label>, profile: Profile) -> Result<Self> {
        let bare = Transfer::new(Sha256::digest(file).into(), file.len() as u64, profile)?;
        let prefix = label.map(Label::encode).unwrap_or_default();
        let transfer = |body: &[u8], is_deflated: bool| {
            let bytes = (prefix.len() + body.len()) as u64;
            bare.with_stream(Stream { bytes, is_deflated, tag: label.map(Label::tag) })
        };
        let plain = transfer(file, false)?;
        let deflated = deflate::compress_to_vec(file, DEFLATE_LEVEL);
        let (transfer, body) = match transfer(&deflated, true) {
            Ok(short) if short.source_packets() < plain.source_packets() => (short, &deflated[..]),
            _ => (plain, file),
        };
        let mut stream = Vec::with_capacity(block(transfer).transfer_length() as usize);
        stream.extend_from_slice(&prefix);
        stream.extend_from_slice(body);
        drop(deflated);
        Ok(Self::encode(transfer, stream))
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
