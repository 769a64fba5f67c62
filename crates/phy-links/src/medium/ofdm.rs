//! From the cells of the transmit antennas to those of the receive antennas, sample by sample.

use std::f64::consts::{PI, TAU};

use channels::{DelayLine, DelayLineConfig, Delays, Fading, FrequencyOffset, FrequencyResponse};
use phy_core::Complex32;
use phy_modem::{Format, Signal};
use phy_ofdm::Ofdm;
use phy_sim::Note;

use super::{Medium, Propagation, Randomness};
use crate::Result;

/// The slots between the transmissions of a message, as with 8 HARQ processes.
const HARQ_INTERVAL: u64 = 8;

/// Paths with less of the power than this are not worth a note.
const NEGLIGIBLE: f64 = 1e-5;

/// About what the waves of one gain take under Doppler.
const WAVES_BYTES: usize = 560;

/// A multipath MIMO channel as the [`Medium`] of OFDM slots. It works sample by sample, so a short
/// prefix, fast fading and a frequency offset cost what they really cost.
///
/// Block fading draws a channel for each slot, and Jakes fading one for each frame, which runs on
/// through its retransmissions. The response is that at the centre of each symbol.
///
/// ```
/// use channels::{DelayLineConfig, StandardProfile};
/// use phy_core::{Complex32, Modulation, NoiseVariance, Seed};
/// use phy_links::{Medium, OfdmChannel, Propagation};
/// use phy_modem::{Format, Signal};
/// use phy_ofdm::{Layout, ResourceGrid};
///
/// let format = Format::ofdm(ResourceGrid::new(&Layout::full(64)?, 1, 1)?, 8, Modulation::QPSK)?;
/// let mut medium = OfdmChannel::new(&format, &DelayLineConfig::new(StandardProfile::Epa.profile(), 5e6))?;
/// let mut signal = Signal::from_cells(vec![Complex32::ONE; 64]);
/// medium.propagate(&mut signal, &mut Propagation::new(NoiseVariance::ZERO, &mut Seed::new(1).stream(0)))?;
/// assert!(signal.cells.iter().zip(&signal.response).all(|(y, h)| (y - h).norm() < 1e-5));
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct OfdmChannel {
    ofdm: Ofdm,
    line: DelayLine,
    sample_rate: f64,
    is_still: bool,
    response: FrequencyResponse,
    carriers: usize,
    symbols: usize,
    /// By phase and carrier: the turn that samples the waveform that much later. Empty if none does.
    turns: Vec<Complex32>,
    offset: Option<Offset>,
    /// The samples since the frame began.
    elapsed: usize,
    /// These hold one slot, and the large ones are empty until the first frame.
    turned: Vec<Complex32>,
    samples: Vec<Complex32>,
    faded: Vec<Complex32>,
    /// The response in one symbol.
    row: Vec<Complex32>,
    /// The cells of a whole frame.
    sent: Vec<Complex32>,
}

#[derive(Debug, Clone)]
struct Offset {
    cycles_per_sample: f64,
    gain: f32,
    /// One for each receive antenna.
    rotators: Vec<FrequencyOffset>,
}

impl OfdmChannel {
    /// The channel between the antennas that `channel` describes. An OFDM signal is known between its
    /// samples, so [`Delays::Fractional`] is realised without an interpolator, as [`Delays::Polyphase`].
    ///
    /// # Errors
    /// The format is flat or has other antennas, the delay line refuses its settings, or a slot has
    /// more than 2²⁷ samples.
    pub fn new(format: &Format, channel: &DelayLineConfig) -> Result<Self> {
        let flat = || phy_core::Error::invalid("format", "flat", "one of OFDM");
        let grid = format.grid().ok_or_else(flat)?;
        let layout = grid.layout();
        let size = layout.fft_size() as i32;
        let line = DelayLine::new(&Self::realised(channel))?;
        phy_core::Error::check_range("the channel's tx", line.tx(), grid.tx()..=grid.tx())?;
        let ofdm = Ofdm::new(layout, format.prefix())?;
        let length = grid.symbols() * ofdm.symbol_length();
        let streams = line.tx() * line.phases().len();
        phy_core::Error::check_range(
            "samples in a slot",
            length.saturating_mul(streams.max(line.rx())),
            1..=1 << 27,
        )?;

        let signed: Vec<i32> =
            layout.carriers().iter().map(|&k| if 2 * k >= size { k - size } else { k }).collect();
        let mut turns = Vec::new();
        for phase in line.phases().iter().filter(|_| line.phases() != [0.0]) {
            turns.extend(
                signed.iter().map(|&k| {
                    Complex32::cis((TAU * f64::from(k) * phase / f64::from(size)) as f32)
                }),
            );
        }
        let zeros = |length| vec![Complex32::ZERO; length];
        Ok(Self {
            is_still: channel.fading == Fading::Block,
            response: FrequencyResponse::new(&line, layout.fft_size(), &signed)?,
            carriers: signed.len(),
            symbols: grid.symbols(),
            turned: zeros(if turns.is_empty() { 0 } else { grid.cells().len() }),
            turns,
            offset: None,
            sample_rate: channel.sample_rate,
            elapsed: 0,
            samples: Vec::new(),
            faded: Vec::new(),
            row: Vec::new(),
            sent: Vec::new(),
            ofdm,
            line,
        })
    }

    /// Sets the offset between the two ends' oscillators.
    ///
    /// # Errors
    /// It is beyond half the sample rate.
    pub fn with_frequency_offset(mut self, hertz: f64) -> Result<Self> {
        let half_band = self.sample_rate / 2.0;
        phy_core::Error::check_range("frequency_offset_hz", hertz, -half_band..=half_band)?;
        let cycles_per_sample = hertz / self.sample_rate;
        let fft_size = self.ofdm.symbol_length() - self.ofdm.prefix();
        let offset = Offset {
            cycles_per_sample,
            gain: Self::offset_gain(hertz, self.sample_rate, fft_size) as f32,
            rotators: vec![FrequencyOffset::new(cycles_per_sample)?; self.line.rx()],
        };
        self.offset = (hertz != 0.0).then_some(offset);
        Ok(self)
    }

    /// The delay line, whose paths are those that are realised.
    pub fn line(&self) -> &DelayLine {
        &self.line
    }

    /// A note on `key`, if paths arrive later than `reach` samples, which is `what`.
    pub fn note_on_late_paths(&self, key: &str, reach: usize, what: &str) -> Option<Note> {
        let is_late = |path: &(f64, f64)| path.0 > reach as f64;
        let late: f64 = self.line.paths().filter(is_late).map(|path| path.1).sum();
        let text = format!(
            "the channel's delays reach {} samples, and outlast {what}, at {reach}. {:.2}% of its power is late, which makes an error floor",
            self.line.memory(),
            100.0 * late
        );
        (late > NEGLIGIBLE).then(|| Note::new(key, text))
    }

    /// The settings with the delays as they are realised.
    pub(crate) fn realised(channel: &DelayLineConfig) -> DelayLineConfig {
        let mut line = channel.clone();
        if matches!(line.delays, Delays::Fractional { .. }) {
            // Each phase in use costs a transform, and few paths use few.
            let steps = if line.profile.paths().len() <= 32 { 1000 } else { 32 };
            line.delays = Delays::Polyphase { steps };
        }
        line
    }

    /// The share of a carrier's amplitude that a frequency offset leaves on it.
    pub(crate) fn offset_gain(hertz: f64, sample_rate: f64, fft_size: usize) -> f64 {
        let size = fft_size as f64;
        let angle = PI * hertz / sample_rate;
        if angle == 0.0 { 1.0 } else { (size * angle).sin() / (size * angle.sin()) }
    }

    fn slot_length(&self) -> usize {
        self.symbols * self.ofdm.symbol_length()
    }

    /// Those of `samples`, `faded` and `row`.
    fn lengths(&self) -> [usize; 3] {
        let (tx, rx) = (self.line.tx(), self.line.rx());
        let streams = tx * self.line.phases().len();
        [streams * self.slot_length(), rx * self.slot_length(), rx * tx * self.carriers]
    }

    /// Starts a frame of so many slots, with a new channel or later on in that of a first transmission.
    fn start(&mut self, slots: usize, propagation: &mut Propagation<'_>) {
        let lengths = self.lengths();
        let buffers = [&mut self.samples, &mut self.faded, &mut self.row];
        for (buffer, length) in buffers.into_iter().zip(lengths) {
            buffer.resize(length, Complex32::ZERO);
        }
        match propagation.retransmission {
            None => self.line.redraw(propagation.rng),
            Some(again) => {
                self.line.redraw(&mut again.first_stream());
                self.line.resume_at(again.start(slots) * self.slot_length() as u64);
            }
        }
        self.elapsed = 0;
        self.offset
            .iter_mut()
            .flat_map(|offset| &mut offset.rotators)
            .for_each(FrequencyOffset::reset);
    }

    /// Takes the next slot to the samples at the receive antennas, which it leaves in `faded`.
    fn send(&mut self, cells: &[Complex32], propagation: &mut Propagation<'_>) -> Result<()> {
        if self.is_still && self.line.time() > 0 {
            self.line.next_block(propagation.rng);
        }
        self.filter(cells)?;
        let length = self.slot_length();
        if let Some(offset) = &mut self.offset {
            for (rotator, stream) in
                offset.rotators.iter_mut().zip(self.faded.chunks_exact_mut(length))
            {
                rotator.apply(stream)?;
            }
        }
        propagation.add_noise(&mut self.faded)
    }

    /// Takes a slot through the modulator and the delay line.
    fn filter(&mut self, cells: &[Complex32]) -> Result<()> {
        if self.turns.is_empty() {
            self.ofdm.modulate(cells, &mut self.samples)?;
        } else {
            let mut streams =
                self.samples.chunks_exact_mut(self.symbols * self.ofdm.symbol_length());
            for cells in cells.chunks_exact(self.turned.len()) {
                for (turns, stream) in self.turns.chunks_exact(self.carriers).zip(&mut streams) {
                    turn(cells, turns, &mut self.turned);
                    self.ofdm.modulate(&self.turned, stream)?;
                }
            }
        }
        Ok(self.line.apply(&self.samples, &mut self.faded)?)
    }

    /// The response at the centre of each symbol's FFT window, with the offset's phase there.
    fn write_response(&mut self, response: &mut [Complex32]) -> Result<()> {
        let length = self.ofdm.symbol_length();
        let size = length - self.ofdm.prefix();
        let start = self.line.time() - (self.symbols * length) as u64;
        for symbol in 0..self.symbols {
            let end = (symbol + 1) * length;
            if symbol == 0 || !self.is_still {
                self.response.at(
                    &mut self.line,
                    start + (end - size.div_ceil(2)) as u64,
                    &mut self.row,
                )?;
            }
            let factor = self.offset.as_ref().map(|offset| {
                let centre = (self.elapsed + end) as f64 - (size + 1) as f64 / 2.0;
                Complex32::from_polar(
                    offset.gain,
                    (TAU * (offset.cycles_per_sample * centre).fract()) as f32,
                )
            });
            for (pair, row) in self.row.chunks_exact(self.carriers).enumerate() {
                let response = &mut response[(pair * self.symbols + symbol) * self.carriers..]
                    [..self.carriers];
                response.copy_from_slice(row);
                if let Some(factor) = factor {
                    response.iter_mut().for_each(|gain| *gain *= factor);
                }
            }
        }
        Ok(())
    }
}

impl Medium for OfdmChannel {
    fn propagate(&mut self, signal: &mut Signal, propagation: &mut Propagation<'_>) -> Result<()> {
        let (tx, rx) = (self.line.tx(), self.line.rx());
        let cells = self.symbols * self.carriers;
        let length = self.slot_length();
        let slots = phy_core::Error::check_frames("cells", signal.cells.len(), tx * cells)?;
        let sent = std::mem::replace(&mut signal.cells, std::mem::take(&mut self.sent));
        let gains = if propagation.needs_response { rx * tx * cells } else { 0 };
        let samples = if propagation.needs_samples { rx * length } else { 0 };
        signal.cells.resize(slots * rx * cells, Complex32::ZERO);
        signal.response.resize(slots * gains, Complex32::ZERO);
        signal.samples.resize(slots * samples, Complex32::ZERO);

        self.start(slots, propagation);
        if slots > 0 && self.line.memory() > self.ofdm.prefix() {
            // The last slot goes ahead too, so that the first meets the same interference as the others.
            self.filter(&sent[sent.len() - tx * cells..])?;
        }
        for (slot, sent) in sent.chunks_exact(tx * cells).enumerate() {
            self.send(sent, propagation)?;
            self.ofdm
                .demodulate(&self.faded, &mut signal.cells[slot * rx * cells..][..rx * cells])?;
            if propagation.needs_response {
                self.write_response(&mut signal.response[slot * gains..][..gains])?;
            }
            let antennas = signal.samples.chunks_exact_mut(slots * length);
            for (stream, faded) in antennas.zip(self.faded.chunks_exact(length)) {
                stream[slot * length..][..length].copy_from_slice(faded);
            }
            self.elapsed += length;
        }
        self.sent = sent;
        Ok(())
    }

    fn rx(&self) -> Option<usize> {
        Some(self.line.rx())
    }

    fn randomness(&self) -> Randomness {
        if self.is_still { Randomness::Fading } else { Randomness::Other }
    }

    fn harq_interval(&self, _: usize) -> Option<u64> {
        (!self.is_still).then_some(HARQ_INTERVAL)
    }

    fn notes(&self) -> Vec<Note> {
        self.note_on_late_paths("prefix", self.ofdm.prefix(), "the prefix").into_iter().collect()
    }

    fn memory(&self) -> u64 {
        let gains = self.line.paths().count() * self.line.tx() * self.line.rx();
        let bytes_of_a_gain = if self.is_still { 16 } else { WAVES_BYTES };
        (8 * self.lengths().iter().sum::<usize>() + gains * bytes_of_a_gain) as u64
    }
}

/// Multiplies each symbol's cells by `turns`.
fn turn(cells: &[Complex32], turns: &[Complex32], turned: &mut [Complex32]) {
    let symbols = cells.chunks_exact(turns.len()).zip(turned.chunks_exact_mut(turns.len()));
    phy_core::vectorize!(_ => for (cells, turned) in symbols {
        for (turned, (cell, turn)) in turned.iter_mut().zip(cells.iter().zip(turns)) {
            *turned = cell * turn;
        }
    });
}
