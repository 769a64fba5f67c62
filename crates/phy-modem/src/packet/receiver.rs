//! From a stream of samples to its packets.

use phy_core::special::to_db;
use phy_core::{Bit, Complex32, Llr};
use phy_fec::{ChannelDecoder, Outcome};
use phy_ofdm::{Detection, Offsets, PacketSearch};

use super::front_end::FrontEnd;
use super::{PacketFormat, Piece, sequence};
use crate::{Error, Frames, Receiver, Report, Result, Signal};

/// The frequency offset that is searched on each side, in carriers.
const MAX_OFFSET: f64 = 8.0;
/// A packet that fails is reported if its preamble is so much stronger than its null symbol. That
/// leaves out a preamble that no null symbol follows.
const LEAST_SNR: f64 = 0.1;

/// A packet that was found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Packet {
    /// The position of its first sample in the stream. It errs early, by less than the prefix.
    pub start: u64,
    /// Its frequency offset, in cycles a sample.
    pub frequency_offset: f64,
    /// The share by which the receiver's sampling clock is the faster. A short packet hardly shows it.
    pub clock_offset: f64,
    /// The power of a data cell at one antenna over the noise and interference there.
    pub snr_db: f64,
    /// What it carries, if it passed its CRC.
    pub piece: Option<Piece>,
}

/// The preambles that did not lead to a [`Packet`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Misses {
    /// Those whose spectrum was mirrored, as when I and Q are swapped.
    pub mirrored: u64,
    /// Those whose packet was cut off by the end of the stream.
    pub cut: u64,
}

/// Finds and decodes every packet in a stream, in memory that does not grow with its length. The
/// [module's page](super) has an example.
///
/// The gain, a DC offset, a frequency offset of up to 8 carriers or a quarter of the sample rate, and
/// a sampling clock a few hundred ppm off need not be known. The [`Receiver`] of the slots gets cells
/// without them, scaled to a channel of unit power, and the noise that the null symbol shows.
#[derive(Debug, Clone)]
pub struct PacketReceiver<D> {
    pub(super) format: PacketFormat,
    pub(super) rx: usize,
    search: PacketSearch,
    front_end: FrontEnd,
    receiver: Box<dyn Receiver>,
    decoder: D,
    passes: usize,
    /// A preamble whose packet has not come in full.
    pending: Option<Detection>,
    has_ended: bool,
    cut: u64,
}

impl<D: ChannelDecoder> PacketReceiver<D> {
    /// Plans for `rx` antennas, with a receiver of the format's slots for as many.
    ///
    /// # Errors
    /// The decoder's k and n are not the format's, `rx` is not from 1 to 256, or the receiver reads
    /// samples.
    pub fn new(
        format: &PacketFormat,
        rx: usize,
        receiver: Box<dyn Receiver>,
        decoder: D,
    ) -> Result<Self> {
        format.check_code(decoder.k(), decoder.n())?;
        if receiver.domain() != crate::Domain::Cells {
            let allowed = "cells, in a receiver of packets";
            return Err(phy_core::Error::invalid("domain", receiver.domain(), allowed).into());
        }
        let training = &format.training;
        let max_offset = max_offset(format)? * training.period() as f64;
        Ok(Self {
            format: format.clone(),
            rx,
            search: PacketSearch::new(
                &training.opening,
                training.prefix,
                training.repeats,
                max_offset,
                rx,
            )?,
            front_end: FrontEnd::new(format)?,
            receiver,
            decoder,
            passes: 1,
            pending: None,
            has_ended: false,
            cut: 0,
        })
    }

    /// Sets the most passes through the receiver and the decoder, for a packet that fails its CRC.
    /// Each later one has the decoder's extrinsic LLRs as priors.
    ///
    /// # Errors
    /// `passes` is not from 1 to 101, or is above 1 for a decoder without a soft output.
    pub fn with_passes(self, passes: usize) -> Result<Self> {
        let most = if self.decoder.has_soft_output() { 101 } else { 1 };
        Ok(Self { passes: phy_core::Error::check_range("passes", passes, 1..=most)?, ..self })
    }

    /// Appends samples, each antenna's in turn. Call [`receive`](Self::receive) after it until that
    /// gives `None`.
    ///
    /// # Errors
    /// As for [`PacketSearch::push`].
    pub fn push(&mut self, samples: &[Complex32]) -> Result<()> {
        Ok(self.search.push(samples)?)
    }

    /// Ends the stream, so that [`receive`](Self::receive) gives the last packets too.
    pub fn finish(&mut self) {
        self.has_ended = true;
        self.search.finish();
    }

    /// The next packet, good or not, or `None` until more samples have come.
    ///
    /// # Errors
    /// The packet is of a later version, or the receiver or the decoder fails.
    pub fn receive(&mut self) -> Result<Option<Packet>> {
        let length = self.format.samples() as u64;
        let with_drift = length + (length as f64 * Offsets::MAX_CLOCK).ceil() as u64;
        loop {
            if self.pending.is_none() {
                self.pending = self.search.find()?;
            }
            let available =
                |found: &Detection| (self.search.received() - found.start).min(with_drift);
            let is_ready = |found: &mut Detection| self.has_ended || available(found) == with_drift;
            let Some(found) = self.pending.take_if(is_ready) else { return Ok(None) };
            let available = available(&found);
            // A slow clock makes a whole packet shorter.
            if available + (with_drift - length) < length {
                self.cut += 1;
            } else if let Some(packet) = self.read(found, available)? {
                return Ok(Some(packet));
            }
        }
    }

    /// The preambles so far that did not lead to a packet.
    pub fn misses(&self) -> Misses {
        Misses { mirrored: self.search.mirrored(), cut: self.cut }
    }

    fn read(&mut self, found: Detection, length: u64) -> Result<Option<Packet>> {
        let samples = |antenna| self.search.samples(antenna, found.start..found.start + length);
        let antennas: Option<Vec<_>> = (0..self.rx).map(samples).collect();
        let antennas = antennas.expect("the search keeps the samples from its latest detection");
        let reception = self.front_end.receive(&self.format, &antennas, found.frequency_offset)?;
        let (piece, report) = self.decode(&reception.signal)?;
        let clock_offset = reception.offsets.clock();
        if piece.is_some() {
            let length = self.format.samples() as f64 * (1.0 + clock_offset);
            self.search.skip_to(found.start + length as u64);
        } else if reception.snr < LEAST_SNR {
            return Ok(None);
        }
        let data_power = f64::from(self.format.format.needed_grid()?.data_amplitude()).powi(2);
        let snr = report.snr.unwrap_or(reception.snr * data_power);
        Ok(Some(Packet {
            start: found.start,
            frequency_offset: reception.offsets.frequency(),
            clock_offset,
            snr_db: to_db(snr.clamp(1e-3, 1e10)),
            piece,
        }))
    }

    fn decode(&mut self, signal: &Signal) -> Result<(Option<Piece>, Report)> {
        let format = &self.format;
        let mut llrs = vec![Llr::ERASURE; format.frames * format.frame_bits()];
        let mut messages = vec![Bit::Zero; format.message_bits()];
        let mut outcomes = vec![Outcome::default(); format.frames * format.words];
        let mut reports = [Report::default()];
        let mut priors: Option<Vec<Llr>> = None;
        for pass in 1..=self.passes {
            let signals = [signal];
            let mut frames = Frames::new(&signals, &mut llrs).with_reports(&mut reports);
            frames.priors = priors.as_deref();
            self.receiver.receive(frames)?;

            let codewords = format.deinterleave(&llrs)?;
            let mut extrinsics = codewords.clone();
            let decoded = match pass < self.passes {
                true => self.decoder.decode_soft(
                    &codewords,
                    &mut messages,
                    &mut extrinsics,
                    &mut outcomes,
                ),
                false => self.decoder.decode(&codewords, &mut messages, &mut outcomes),
            };
            decoded.map_err(|cause| Error::Component(cause.into()))?;

            sequence::scramble(&mut messages);
            let bytes = Bit::pack_vec(&messages[..messages.len() / 8 * 8]);
            if let Some(piece) = Piece::from_bytes(&bytes)? {
                return Ok((Some(piece), reports[0]));
            }
            priors = Some(format.interleave(&extrinsics, std::iter::repeat(Llr::ERASURE))?);
        }
        Ok((None, reports[0]))
    }
}

/// The frequency offset that is searched on each side, in cycles a sample.
pub(super) fn max_offset(format: &PacketFormat) -> Result<f64> {
    Ok((MAX_OFFSET / format.format.needed_grid()?.layout().fft_size() as f64).min(0.25))
}
