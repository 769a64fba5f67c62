//! The settings that both ends of a packet link share.

use std::io::{Read, Seek};

use phy_fec::Interleaver;

use super::Pieces;
use super::piece::OVERHEAD;
use super::training::Training;
use crate::{Format, Result};

/// The most samples of a packet, over all transmit antennas.
const MAX_SAMPLES: usize = 1 << 26;

/// What a packet is made of. This is version 1 of a stored format.
///
/// | Part | Samples | Use |
/// |---|---|---|
/// | Preamble | A prefix, and one symbol 2 to 15 times | Time and frequency |
/// | Null symbol | Silence, for a prefix and a symbol | The DC offset and the noise |
/// | Frame | Whole slots | The codewords |
/// | Closing symbol | A prefix and a symbol | What is left of the offsets, whatever the pilots |
///
/// A frame is one codeword in as many slots as it needs, or as many codewords as fit one slot. If
/// that leaves no byte for the message, a packet has as many frames as make 36 bytes. The messages
/// of its codewords hold these bytes, each with its highest bit first:
///
/// | Bytes | Field, big-endian |
/// |---|---|
/// | 1 | The version, 1 |
/// | 4 | The CRC-32 of the whole message |
/// | 5 | The length of the whole message |
/// | 4 | The index of this piece, from 0 |
/// | [`capacity`](Self::capacity) | The piece, and zeros after the last |
/// | 4 | The CRC-32 of the bytes before |
///
/// The manual's page on recordings gives the training symbols and the scrambler.
#[derive(Debug, Clone)]
#[must_use]
pub struct PacketFormat {
    pub(super) format: Format,
    pub(super) k: usize,
    pub(super) n: usize,
    /// The codewords in a frame, and the frames in a packet.
    pub(super) words: usize,
    pub(super) frames: usize,
    pub(super) interleaver: Option<Interleaver>,
    pub(super) training: Training,
}

impl PacketFormat {
    /// Packets of a format's slots, for a code that sends `k` bits as `n`.
    ///
    /// # Errors
    /// The format is flat or its prefixes differ, `k` or `n` is 0, or a packet would have more than 2²⁶ samples.
    pub fn new(format: &Format, k: usize, n: usize) -> Result<Self> {
        let grid = format.needed_grid()?;
        if format.prefixes().iter().any(|&prefix| prefix != format.prefix()) {
            return Err(phy_core::Error::invalid(
                "prefixes",
                "of several lengths",
                "equal in a packet",
            )
            .into());
        }
        phy_core::Error::check_range("n", n, 1..=1 << 28)?;
        phy_core::Error::check_range("k", k, 1..=1 << 28)?;
        let words = (format.bits_per_slot() / n).max(1);
        let has_room = words * k / 8 > OVERHEAD;
        let frames = if has_room { 1 } else { (2 * 8 * OVERHEAD).div_ceil(words * k) };
        let data_cells = n.div_ceil(format.bits_per_slot()) * grid.data_cells() * grid.tx();
        let training = Training::new(grid, format.prefix(), words * k, data_cells)?;
        let packets =
            Self { format: format.clone(), k, n, words, frames, interleaver: None, training };
        let samples = packets.samples().saturating_mul(format.tx());
        phy_core::Error::check_range("the samples in a packet", samples, 1..=MAX_SAMPLES)?;
        Ok(packets)
    }

    /// Sets the permutation of a frame's bits: its codewords, and then the padding of its last slot.
    ///
    /// # Errors
    /// Its length is not [`Format::frame_bits`] of a codeword.
    pub fn with_interleaver(self, interleaver: Interleaver) -> Result<Self> {
        phy_core::Error::check_length("the interleaver", interleaver.length(), self.frame_bits())?;
        Ok(Self { interleaver: Some(interleaver), ..self })
    }

    /// The format of the slots.
    pub fn format(&self) -> &Format {
        &self.format
    }

    /// The bytes of a message that a packet carries.
    pub fn capacity(&self) -> usize {
        self.message_bits() / 8 - OVERHEAD
    }

    /// The samples of a packet, at each antenna.
    pub fn samples(&self) -> usize {
        let of_slots = self.format.frame_samples(self.frames * self.frame_bits());
        self.training.head_length() + of_slots + self.training.tail_length()
    }

    /// Cuts a message into pieces. It reads the bytes once now, for their CRC, and again piece by piece.
    ///
    /// # Errors
    /// The bytes cannot be read, are 2⁴⁰ or more, or would take more than 2³² packets.
    pub fn pieces(&self, bytes: impl Read + Seek + Send + 'static) -> Result<Pieces> {
        Pieces::new(bytes, self.capacity())
    }

    pub(super) fn slots(&self) -> usize {
        self.frames * self.frame_bits() / self.format.bits_per_slot()
    }

    pub(super) fn frame_bits(&self) -> usize {
        self.format.frame_bits(self.n)
    }

    /// The bits that a packet's codewords carry.
    pub(super) fn message_bits(&self) -> usize {
        self.frames * self.words * self.k
    }

    /// Checks that a code of this size is the one that was planned for.
    pub(super) fn check_code(&self, k: usize, n: usize) -> Result<()> {
        phy_core::Error::check_length("the code's message", k, self.k)?;
        Ok(phy_core::Error::check_length("the code's word", n, self.n)?)
    }

    /// From the values of a packet's codewords to those of its frames, in the order sent.
    pub(super) fn interleave<T: Copy>(
        &self,
        codewords: &[T],
        mut padding: impl Iterator<Item = T>,
    ) -> Result<Vec<T>> {
        let mut sent = Vec::new();
        for words in codewords.chunks_exact(self.words * self.n) {
            let frame: Vec<T> =
                words.iter().copied().chain(&mut padding).take(self.frame_bits()).collect();
            let start = sent.len();
            sent.extend(&frame);
            if let Some(interleaver) = &self.interleaver {
                interleaver.interleave(&frame, &mut sent[start..])?;
            }
        }
        Ok(sent)
    }

    /// The reverse of [`interleave`](Self::interleave).
    pub(super) fn deinterleave<T: Copy>(&self, sent: &[T]) -> Result<Vec<T>> {
        let mut codewords = Vec::new();
        for sent in sent.chunks_exact(self.frame_bits()) {
            let mut frame = sent.to_vec();
            if let Some(interleaver) = &self.interleaver {
                interleaver.deinterleave(sent, &mut frame)?;
            }
            codewords.extend(&frame[..self.words * self.n]);
        }
        Ok(codewords)
    }
}
