//! Every packet in a stream.

use std::collections::VecDeque;
use std::ops::Range;

use phy_core::Complex32;
use phy_modem::packet::{Band, Misses, Packet, StreamReceiver};
use phy_ofdm::{Detection, PacketSearch, Preamble, ShortTraining};

use super::Reception;
use super::packet_reader::PacketReader;
use crate::carriers::{FFT_SIZE, Format, PREFIX, SYMBOL, TRAINING_FIELD};
use crate::header::HT_SIGNAL_END;
use crate::signal::Signal;
use crate::{Header, Result, SAMPLE_RATE};

const SHORT_TRAINING: ShortTraining =
    ShortTraining { period: FFT_SIZE / 4, length: TRAINING_FIELD };
/// A packet may be longer or shorter than its header says by one sample in so many, which is 250 ppm.
const DRIFT: usize = 4000;

/// Finds and decodes the packets in a stream of samples at 20 MHz, and is told nothing of them.
///
/// As a [`StreamReceiver`] it gives a [`Packet`] for each frame, which is good only if it passes its
/// FCS. Its fields are `format`, `mcs`, `mbps`, `coding`, `stbc`, `short_gi`, `aggregate` and
/// `psdu_bytes`. [`next_reception`](Self::next_reception) gives whole transmissions instead.
///
/// The stream may have any scale and DC offset, and a frequency offset within 600 kHz. Only a packet
/// that has passed is skipped, so a false header hides nothing that follows it. The receiver holds
/// the samples of one packet, which lasts 10 ms at most.
///
/// ```
/// use phy_modem::packet::StreamReceiver;
/// use phy_wifi::{Header, Mode, Receiver, Transmitter, mac};
/// let frame = mac::with_fcs(b"a frame");
/// let header = Header::new(Mode::legacy(54)?, frame.len())?;
/// let mut receiver = Receiver::new(1)?;
/// receiver.push(&Transmitter::new()?.transmit(&header, &frame)?)?;
/// receiver.finish();
/// assert_eq!(receiver.next_reception()?.expect("a packet").header, Some(header));
/// # Ok::<(), phy_wifi::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Receiver {
    search: PacketSearch,
    reader: PacketReader,
    /// A packet whose samples have not all come, and its header once that has.
    pending: Option<(Detection, Option<Header>)>,
    /// The frames of a reception that have not been given yet.
    packets: VecDeque<Packet>,
    /// The starts at which the last packet's own later training would pass for another preamble.
    shadow: Range<u64>,
    has_ended: bool,
    cut: u64,
    skipped: u64,
    /// The packets that failed with more streams than there are antennas.
    unseparated: u64,
}

impl Receiver {
    /// For a stream of `rx` antennas.
    ///
    /// # Errors
    /// `rx` is not from 1 to 256.
    pub fn new(rx: usize) -> Result<Self> {
        phy_core::Error::check_range("rx", rx, 1..=256)?;
        Ok(Self {
            search: search(rx)?,
            reader: PacketReader::new(rx)?,
            pending: None,
            packets: VecDeque::new(),
            shadow: 0..0,
            has_ended: false,
            cut: 0,
            skipped: 0,
            unseparated: 0,
        })
    }

    /// Starts on a new stream, which is quicker than planning another receiver.
    ///
    /// # Errors
    /// None is expected: they would be those of [`new`](Self::new).
    pub fn reset(&mut self) -> Result<()> {
        self.search = search(self.rx())?;
        self.pending = None;
        self.packets.clear();
        self.has_ended = false;
        self.cut = 0;
        self.skipped = 0;
        self.unseparated = 0;
        self.shadow = 0..0;
        Ok(())
    }

    /// The packets so far that had no data or were of a kind that is left out, such as 802.11ac's.
    pub fn skipped(&self) -> u64 {
        self.skipped
    }

    /// The next transmission, good or not, or `None` until more samples have come. Call either this
    /// or [`receive`](StreamReceiver::receive).
    ///
    /// # Errors
    /// None is expected: they would be those of the detectors and the decoders.
    pub fn next_reception(&mut self) -> Result<Option<Reception>> {
        loop {
            if self.pending.is_none() {
                self.pending = self.search.find()?.map(|found| (found, None));
            }
            let Some((found, header)) = self.pending else { return Ok(None) };
            let length = header.map_or(HT_SIGNAL_END, |header| with_drift(header.samples()));
            if !self.has_ended && !self.has_come(&found, length) {
                return Ok(None);
            }
            self.pending = None;
            let reception = match header {
                None => self.read_header(found)?,
                Some(header) => self.read_data(&found, &header)?,
            };
            if reception.is_some() {
                return Ok(reception);
            }
        }
    }

    /// Whether the stream has so many samples of a packet.
    fn has_come(&self, found: &Detection, length: usize) -> bool {
        self.search.received() + TRAINING_FIELD as u64 >= found.start + length as u64
    }

    /// What fails after an uncertain preamble may be noise, and is neither given nor counted.
    fn is_certain(&self, found: &Detection) -> bool {
        found.is_certain() && !self.shadow.contains(&found.start)
    }

    fn read_header(&mut self, found: Detection) -> Result<Option<Reception>> {
        let signal = self.reader.read_header(&self.search, &found)?;
        let trains_again = match signal {
            Signal::Data(header) => header.mode.format() == Format::Ht,
            Signal::Unsupported => true,
            Signal::Corrupt => false,
        };
        if trains_again && self.is_certain(&found) {
            self.shadow = found.start + 1..found.start + (HT_SIGNAL_END + SYMBOL) as u64;
        }
        match signal {
            Signal::Data(header) => self.pending = Some((found, Some(header))),
            _ if !self.is_certain(&found) => {}
            _ if !self.has_come(&found, HT_SIGNAL_END) => self.cut += 1,
            Signal::Unsupported => self.skipped += 1,
            Signal::Corrupt => return Ok(Some(self.reader.without_header())),
        }
        Ok(None)
    }

    fn read_data(&mut self, found: &Detection, header: &Header) -> Result<Option<Reception>> {
        let length = header.samples();
        let is_cut = !self.has_come(found, length - length / DRIFT - PREFIX / 4);
        self.cut += u64::from(is_cut && self.is_certain(found));
        if is_cut && !header.is_aggregate {
            return Ok(None);
        }
        self.reader.front_end.load(&self.search, with_drift(length));
        let (reception, tally) = self.reader.read_data(header)?;
        if is_cut {
            return Ok(reception.up_to_last_good_frame());
        }
        if tally.is_whole {
            let end = self.reader.front_end.position(length - length / DRIFT);
            self.search.skip_to(end + PREFIX as u64);
        } else if tally.good == 0 && !self.is_certain(found) {
            return Ok(None);
        } else if tally.good == 0 && !self.has_come(found, length) {
            self.cut += 1;
            return Ok(None);
        }
        self.unseparated += u64::from(tally.good == 0 && header.mode.streams() > self.rx());
        Ok(Some(reception))
    }
}

impl StreamReceiver for Receiver {
    fn push(&mut self, samples: &[Complex32]) -> phy_modem::Result<()> {
        Ok(self.search.push(samples)?)
    }

    fn finish(&mut self) {
        self.has_ended = true;
        self.search.finish();
    }

    fn receive(&mut self) -> phy_modem::Result<Option<Packet>> {
        if self.packets.is_empty() {
            let reception = self.next_reception()?;
            self.packets.extend(reception.into_iter().flat_map(Reception::into_packets));
        }
        Ok(self.packets.pop_front())
    }

    fn misses(&self) -> Misses {
        Misses::new(self.search.mirrored(), self.cut)
    }

    fn band(&self) -> Band {
        let carriers = Format::Ht.carriers() + 1;
        Band::new(SAMPLE_RATE, SAMPLE_RATE * carriers as f64 / FFT_SIZE as f64)
    }

    fn rx(&self) -> usize {
        self.reader.front_end.antennas.len()
    }

    fn max_offset(&self) -> f64 {
        0.5 / SHORT_TRAINING.period as f64
    }

    fn keep_symbols(&mut self) {
        self.reader.keeps_symbols = true;
    }

    fn notes(&self) -> Vec<String> {
        let Self { skipped, unseparated, .. } = *self;
        let mut notes = Vec::new();
        if skipped > 0 {
            notes.push(format!(
                "{skipped} packet(s) were of a kind that is not decoded: 802.11ac or later, 40 MHz, \
                 greenfield, or more than two streams"
            ));
        }
        if unseparated > 0 {
            notes.push(format!("{unseparated} packet(s) had two streams, which need two antennas"));
        }
        notes
    }

    fn advice(&self) -> Option<String> {
        let remedy = match (self.skipped, self.unseparated) {
            (0, 0) => return None,
            (skipped, unseparated) if unseparated >= skipped => "record two antennas",
            _ => "have the sender use 802.11a, g or n at 20 MHz",
        };
        Some(format!("{remedy}, since {}", self.notes().join(", and ")))
    }
}

/// The search for the L-LTF behind the L-STF.
fn search(rx: usize) -> Result<PacketSearch> {
    let values: Vec<Complex32> = Format::Legacy.long_training().map(Complex32::from).collect();
    let preamble = Preamble::new(Format::Legacy.layout()?.with_comb(0, 1)?, &values)?;
    Ok(PacketSearch::after_short_training(SHORT_TRAINING, &preamble, 2 * PREFIX, 2, rx)?)
}

/// The samples that a packet's last window may reach.
fn with_drift(length: usize) -> usize {
    length + length / DRIFT + PREFIX
}
