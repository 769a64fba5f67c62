//! Reading one packet that has been found: first its header, and then its data.

use std::ops::RangeInclusive;

use phy_core::special::to_db;
use phy_ofdm::{Detection, Offsets, PacketSearch, SymbolTrain};

use super::data_decoder::{DataDecoder, Separation};
use super::demodulator::Demodulator;
use super::front_end::FrontEnd;
use super::reception::{Reception, Tally};
use super::signal_reader::SignalReader;
use crate::carriers::{FFT_SIZE, Format};
use crate::header::HT_SIGNAL_END;
use crate::signal::Signal;
use crate::{Header, Result};

/// The samples by which the data's window may move from where the preamble put it. Cyclic shifts make
/// a preamble seem early, so there is more room after it.
pub(super) const SHIFTS: RangeInclusive<isize> = -4..=12;
/// The samples by which a retry moves the window.
const NUDGE: isize = 2;

#[derive(Debug, Clone)]
pub(super) struct PacketReader {
    pub front_end: FrontEnd,
    pub keeps_symbols: bool,
    signal_reader: SignalReader,
    legacy: Demodulator,
    ht: Demodulator,
    decoder: DataDecoder,
    /// What the preamble and the header have shown.
    offsets: Offsets,
}

/// The settings of one try at a packet's data.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Attempt {
    shift: isize,
    smooths: bool,
    separation: Separation,
}

impl PacketReader {
    pub(super) fn new(rx: usize) -> Result<Self> {
        Ok(Self {
            front_end: FrontEnd::new(rx)?,
            keeps_symbols: false,
            signal_reader: SignalReader::new()?,
            legacy: Demodulator::new(Format::Legacy, rx)?,
            ht: Demodulator::new(Format::Ht, rx)?,
            decoder: DataDecoder::new()?,
            offsets: Offsets::new(0.0, 0.0)?,
        })
    }

    pub(super) fn read_header(
        &mut self,
        search: &PacketSearch,
        found: &Detection,
    ) -> Result<Signal> {
        self.offsets = self.front_end.start(search, found)?;
        self.front_end.load(search, HT_SIGNAL_END);
        self.signal_reader.read(&mut self.legacy, &self.front_end.antennas, &mut self.offsets)
    }

    /// What is known of a packet whose header is corrupt.
    pub(super) fn without_header(&self) -> Reception {
        self.reception(&self.offsets, self.legacy.observation.snr())
    }

    /// Reads the data of the packet whose header was read last, once the front end holds them.
    ///
    /// The first try smooths the channel only if the header allows it, and separates two streams by a
    /// linear filter. If a frame fails, the next smooths it anyway, and searches exactly. The last puts
    /// the window back where the preamble had it, since echoes that fill the prefix mislead the shift.
    /// A short guard interval leaves so little room that the window is also tried on either side.
    pub(super) fn read_data(&mut self, header: &Header) -> Result<(Reception, Tally)> {
        let antennas = &self.front_end.antennas;
        let searches = Separation::matters(header.mode, antennas.len());
        let shift = header.data().best_shift(&self.offsets, antennas, FFT_SIZE, SHIFTS)?;
        let quick =
            Attempt { shift, smooths: header.allows_smoothing, separation: Separation::Mmse };
        let separation = if searches { Separation::MaximumLikelihood } else { Separation::Mmse };
        let thorough = Attempt { shift, smooths: true, separation };
        let unshifted = Attempt { shift: 0, ..thorough };
        let mut retries = vec![thorough, unshifted];
        if header.mode.short_gi() {
            let nearby =
                [shift - NUDGE, shift + NUDGE].into_iter().filter(|shift| SHIFTS.contains(shift));
            retries.extend(nearby.map(|shift| Attempt { shift, ..thorough }));
        }

        let mut best = self.attempt(header, quick)?;
        let merit = |(reception, tally): &(Reception, Tally)| (tally.good, reception.snr_db);
        for (index, &attempt) in retries.iter().enumerate() {
            if !best.1.is_whole && attempt != quick && !retries[..index].contains(&attempt) {
                let next = self.attempt(header, attempt)?;
                best = if merit(&next) > merit(&best) { next } else { best };
            }
        }
        Ok(best)
    }

    fn attempt(&mut self, header: &Header, attempt: Attempt) -> Result<(Reception, Tally)> {
        let Attempt { shift, smooths, separation } = attempt;
        let antennas = &self.front_end.antennas;
        let demodulator =
            if header.mode.format() == Format::Ht { &mut self.ht } else { &mut self.legacy };
        let mut offsets = self.offsets;
        demodulator.estimate(antennas, &offsets, shifted(header.training(), shift))?;
        if smooths {
            demodulator.smooth()?;
        }
        let data = shifted(header.data(), shift);
        demodulator.track(antennas, &mut offsets, data, header.first_pilots())?;

        let observation = &demodulator.observation;
        let psdu = self.decoder.decode(header, observation, separation)?;
        let equalised = self.keeps_symbols.then(|| self.decoder.equalise(header.mode, observation));
        let equalised = equalised.transpose()?;
        let tally = Tally::of(header, &psdu);
        let snr = observation.snr();
        let measured = self.reception(&offsets, snr);
        Ok((Reception { header: Some(*header), psdu, equalised, ..measured }, tally))
    }

    fn reception(&self, offsets: &Offsets, snr: f64) -> Reception {
        Reception {
            start: self.front_end.position(0),
            frequency_offset: offsets.frequency(),
            clock_offset: offsets.clock(),
            snr_db: to_db(snr.clamp(1e-3, 1e10)),
            header: None,
            psdu: Vec::new(),
            equalised: None,
        }
    }
}

pub(super) fn shifted(train: SymbolTrain, shift: isize) -> SymbolTrain {
    SymbolTrain { first: train.first.saturating_add_signed(shift), ..train }
}
