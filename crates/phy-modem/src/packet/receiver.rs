//! From a stream of samples to its packets.

use phy_core::special::to_db;
use phy_core::{Bit, Complex32, Llr};
use phy_fec::ChannelDecoder;
use phy_ofdm::{Detection, Offsets, PacketSearch};

use super::front_end::FrontEnd;
use super::passes::{Contents, Decoded, Passes, check_domain};
use super::{Band, Misses, Packet, PacketFormat, Payload, Piece, StreamReceiver, sequence};
use crate::{Receiver, Result};

/// The frequency offset that is searched on each side, in carriers.
const MAX_OFFSET: f64 = 8.0;
/// A packet that fails is reported if its preamble is so much stronger than its null symbol. That
/// leaves out a preamble that no null symbol follows.
const LEAST_SNR: f64 = 0.1;

/// Finds and decodes every packet in a stream, in memory that does not grow with its length. The
/// [module's page](super) has an example.
///
/// The gain, a DC offset, a frequency offset of up to 8 carriers or a quarter of the sample rate, and
/// a sampling clock a few hundred ppm off need not be known. The [`Receiver`] of the slots gets cells
/// without them, scaled to a channel of unit power, and the noise that the null symbol shows.
#[derive(Debug, Clone)]
pub struct PacketReceiver<D> {
    format: PacketFormat,
    rx: usize,
    max_offset: f64,
    search: PacketSearch,
    front_end: FrontEnd,
    receiver: Box<dyn Receiver>,
    passes: Passes<D>,
    /// A preamble whose packet has not come in full.
    pending: Option<Detection>,
    has_ended: bool,
    keeps_symbols: bool,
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
        check_domain(&*receiver)?;
        let training = &format.training;
        let fft_size = format.format.needed_grid()?.layout().fft_size();
        let max_offset = (MAX_OFFSET / fft_size as f64).min(0.25);
        Ok(Self {
            format: format.clone(),
            rx,
            search: PacketSearch::new(
                &training.opening,
                training.prefix,
                training.repeats,
                max_offset * training.period() as f64,
                rx,
            )?,
            front_end: FrontEnd::new(format)?,
            receiver,
            max_offset,
            passes: Passes::new(decoder),
            pending: None,
            has_ended: false,
            keeps_symbols: false,
            cut: 0,
        })
    }

    /// Sets the most passes through the receiver and the decoder, for a packet that fails its CRC.
    /// Each later one has the decoder's extrinsic LLRs as priors.
    ///
    /// # Errors
    /// `passes` is not from 1 to 101, or is above 1 for a decoder without a soft output.
    pub fn with_passes(mut self, passes: usize) -> Result<Self> {
        self.passes.set(passes)?;
        Ok(self)
    }

    fn read(&mut self, found: Detection, length: u64) -> Result<Option<Packet>> {
        let samples = |antenna| self.search.samples(antenna, found.start..found.start + length);
        let antennas: Option<Vec<_>> = (0..self.rx).map(samples).collect();
        let antennas = antennas.expect("the search keeps the samples from its latest detection");
        let reception = self.front_end.receive(&self.format, &antennas, found.frequency_offset)?;
        let (piece, report) =
            self.passes.run(&mut *self.receiver, &reception.signal, &self.format)?;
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
            payload: piece.map(Payload::Piece),
            equalised: self.keeps_symbols.then(|| self.receiver.equalised()).flatten(),
            ..Packet::default()
        }))
    }
}

impl<D: ChannelDecoder + Send> StreamReceiver for PacketReceiver<D> {
    fn push(&mut self, samples: &[Complex32]) -> Result<()> {
        Ok(self.search.push(samples)?)
    }

    fn finish(&mut self) {
        self.has_ended = true;
        self.search.finish();
    }

    fn receive(&mut self) -> Result<Option<Packet>> {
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

    fn misses(&self) -> Misses {
        Misses { mirrored: self.search.mirrored(), cut: self.cut }
    }

    fn band(&self) -> Band {
        Band::of(&self.format.format)
    }

    fn keep_symbols(&mut self) {
        self.keeps_symbols = true;
    }

    fn rx(&self) -> usize {
        self.rx
    }

    fn max_offset(&self) -> f64 {
        self.max_offset
    }
}

impl<D> Contents<D> for PacketFormat {
    type Checked = Piece;

    fn bits(&self) -> usize {
        self.frames * self.frame_bits()
    }

    fn to_codewords(&self, sent: &[Llr]) -> Result<Vec<Llr>> {
        self.deinterleave(sent)
    }

    fn to_sent(&self, codewords: &[Llr]) -> Result<Vec<Llr>> {
        self.interleave(codewords, std::iter::repeat(Llr::ERASURE))
    }

    fn check(&self, _: &mut D, Decoded { mut messages, .. }: Decoded<'_>) -> Result<Option<Piece>> {
        sequence::scramble(&mut messages);
        Piece::from_bytes(&Bit::pack_vec(&messages[..messages.len() / 8 * 8]))
    }
}
