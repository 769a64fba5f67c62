//! From the cells of the transmit antennas to those of the receive antennas, sample by sample.

use std::f64::consts::TAU;

use channels::{Awgn, DelayLine, Fading, FrequencyOffset, FrequencyResponse};
use phy_core::{Complex32, NoiseVariance, Stream};
use phy_ofdm::Ofdm;

use super::OfdmConfig;
use crate::Result;
use crate::transport::Retransmission;

/// About what the waves of one gain take under Doppler.
const WAVES_BYTES: usize = 560;

/// The modulator, the delay line, the noise and the demodulator. Buffers hold one slot, and
/// the large ones are empty until the first frame.
#[derive(Debug, Clone)]
pub(super) struct Air {
    ofdm: Ofdm,
    pub line: DelayLine,
    is_still: bool,
    response: FrequencyResponse,
    carriers: usize,
    symbols: usize,
    /// By phase and carrier: the turn that samples the waveform that much later. Empty if none does.
    turns: Vec<Complex32>,
    offset: Option<Offset>,
    /// The samples since the frame began.
    elapsed: usize,
    turned: Vec<Complex32>,
    samples: Vec<Complex32>,
    faded: Vec<Complex32>,
    /// The response in one symbol.
    row: Vec<Complex32>,
}

#[derive(Debug, Clone)]
struct Offset {
    cycles_per_sample: f64,
    gain: f32,
    /// One for each receive antenna.
    rotators: Vec<FrequencyOffset>,
}

impl Air {
    pub(super) fn new(config: &OfdmConfig) -> Result<Self> {
        let layout = config.grid.layout();
        let size = layout.fft_size() as i32;
        let channel = config.line()?;
        let line = DelayLine::new(&channel)?;
        let ofdm = Ofdm::new(layout, config.prefix)?;
        let length = config.grid.symbols() * ofdm.symbol_length();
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
        let half_band = config.sample_rate() / 2.0;
        let hertz = phy_core::Error::check_range(
            "frequency_offset_hz",
            config.frequency_offset_hz,
            -half_band..=half_band,
        )?;
        let cycles_per_sample = hertz / config.sample_rate();
        let offset = Offset {
            cycles_per_sample,
            gain: config.offset_gain() as f32,
            rotators: vec![FrequencyOffset::new(cycles_per_sample)?; line.rx()],
        };
        let zeros = |length| vec![Complex32::ZERO; length];
        Ok(Self {
            is_still: channel.fading == Fading::Block,
            response: FrequencyResponse::new(&line, layout.fft_size(), &signed)?,
            carriers: signed.len(),
            symbols: config.grid.symbols(),
            turned: zeros(if turns.is_empty() { 0 } else { config.grid.cells().len() }),
            turns,
            offset: (hertz != 0.0).then_some(offset),
            elapsed: 0,
            samples: Vec::new(),
            faded: Vec::new(),
            row: Vec::new(),
            ofdm,
            line,
        })
    }

    pub(super) fn memory(&self) -> u64 {
        let gains = self.line.paths().count() * self.line.tx() * self.line.rx();
        let bytes_of_a_gain = if self.is_still { 16 } else { WAVES_BYTES };
        (8 * self.lengths().iter().sum::<usize>() + gains * bytes_of_a_gain) as u64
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

    /// Whether each slot has a draw of its own.
    pub(super) fn is_still(&self) -> bool {
        self.is_still
    }

    /// Whether a symbol reaches past the next one's prefix.
    pub(super) fn overlaps(&self) -> bool {
        self.line.memory() > self.ofdm.prefix()
    }

    /// Starts a frame of so many slots, with a new channel or later on in that of a first transmission.
    pub(super) fn start(
        &mut self,
        slots: usize,
        retransmission: Option<&Retransmission>,
        rng: &mut Stream,
    ) {
        let lengths = self.lengths();
        let buffers = [&mut self.samples, &mut self.faded, &mut self.row];
        for (buffer, length) in buffers.into_iter().zip(lengths) {
            buffer.resize(length, Complex32::ZERO);
        }
        match retransmission {
            None => self.line.redraw(rng),
            Some(again) => {
                self.line.redraw(&mut again.first.clone());
                self.line.resume_at(again.start(slots) * self.slot_length() as u64);
            }
        }
        self.elapsed = 0;
        self.offset
            .iter_mut()
            .flat_map(|offset| &mut offset.rotators)
            .for_each(FrequencyOffset::reset);
    }

    /// Sends the next slot. It gives the cells `received`, and the channel's true response in them.
    pub(super) fn send(
        &mut self,
        cells: &[Complex32],
        noise: NoiseVariance,
        received: &mut [Complex32],
        truth: &mut [Complex32],
        rng: &mut Stream,
    ) -> Result<()> {
        if self.is_still && self.line.time() > 0 {
            self.line.next_block(rng);
        }
        self.propagate(cells)?;
        let length = self.slot_length();
        if let Some(offset) = &mut self.offset {
            for (rotator, stream) in
                offset.rotators.iter_mut().zip(self.faded.chunks_exact_mut(length))
            {
                rotator.apply(stream)?;
            }
        }
        Awgn::new(noise).apply(&mut self.faded, rng)?;
        self.ofdm.demodulate(&self.faded, received)?;
        self.write_truth(truth)?;
        self.elapsed += length;
        Ok(())
    }

    /// Takes a slot through the modulator and the delay line.
    pub(super) fn propagate(&mut self, cells: &[Complex32]) -> Result<()> {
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
    fn write_truth(&mut self, truth: &mut [Complex32]) -> Result<()> {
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
                let truth =
                    &mut truth[(pair * self.symbols + symbol) * self.carriers..][..self.carriers];
                truth.copy_from_slice(row);
                if let Some(factor) = factor {
                    truth.iter_mut().for_each(|gain| *gain *= factor);
                }
            }
        }
        Ok(())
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
