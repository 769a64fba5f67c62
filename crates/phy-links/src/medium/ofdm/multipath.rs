//! One slot through a delay line: sample by sample, or as a product in each cell.

use std::f64::consts::TAU;

use channels::{DelayLine, FrequencyResponse};
use phy_core::Complex32;
use phy_modem::{DeferredResponse, Format};
use phy_ofdm::SlotOfdm;

use super::impairments::Transmitting;
use crate::Result;

/// About what the waves of one gain take under Doppler.
const WAVES_BYTES: usize = 560;

/// Its buffers hold one slot, and the large ones are empty until the first.
#[derive(Debug, Clone)]
pub(super) struct Multipath {
    pub line: DelayLine,
    pub ofdm: SlotOfdm,
    pub spectrum: Spectrum,
    pub symbols: usize,
    /// The line's phases, for which `turns` was made.
    phases: Vec<f64>,
    /// By phase and carrier: the turn that samples the waveform that much later. Empty if none does.
    turns: Vec<Complex32>,
    turned: Vec<Complex32>,
    samples: Vec<Complex32>,
}

/// A delay line's response on some carriers.
#[derive(Debug, Clone)]
pub(super) struct Spectrum {
    pub fft_size: usize,
    /// From −N/2 up.
    pub carriers: Vec<i32>,
    plan: FrequencyResponse,
    /// By receive antenna, transmit antenna and carrier.
    pub row: Vec<Complex32>,
}

impl Spectrum {
    pub(super) fn new(line: &DelayLine, fft_size: usize, carriers: Vec<i32>) -> Result<Self> {
        let plan = FrequencyResponse::new(line, fft_size, &carriers)?;
        Ok(Self { fft_size, carriers, plan, row: Vec::new() })
    }

    /// Makes `row` the response at a sample of the line's draw, which may have new delays.
    pub(super) fn update(&mut self, line: &mut DelayLine, time: u64) -> Result<()> {
        self.follow_delays(line)?;
        self.row.resize(line.rx() * line.tx() * self.carriers.len(), Complex32::ZERO);
        Ok(self.plan.at(line, time, &mut self.row)?)
    }

    fn follow_delays(&mut self, line: &DelayLine) -> Result<()> {
        if !self.plan.suits(line) {
            self.plan = FrequencyResponse::new(line, self.fft_size, &self.carriers)?;
        }
        Ok(())
    }
}

impl Multipath {
    pub(super) fn new(format: &Format, line: DelayLine) -> Result<Self> {
        let flat = || phy_core::Error::invalid("format", "flat", "one of OFDM");
        let grid = format.grid().ok_or_else(flat)?;
        let layout = grid.layout();
        let size = layout.fft_size() as i32;
        let signed = layout.carriers().iter().map(|&k| if 2 * k >= size { k - size } else { k });
        Ok(Self {
            ofdm: SlotOfdm::new(layout, format.prefixes())?,
            spectrum: Spectrum::new(&line, layout.fft_size(), signed.collect())?,
            symbols: grid.symbols(),
            line,
            phases: vec![0.0],
            turns: Vec::new(),
            turned: Vec::new(),
            samples: Vec::new(),
        })
    }

    /// The cells of one antenna in a slot.
    pub(super) fn cells(&self) -> usize {
        self.symbols * self.spectrum.carriers.len()
    }

    /// Its samples.
    pub(super) fn length(&self) -> usize {
        self.ofdm.length()
    }

    /// The samples from a slot's start to the end of a symbol.
    pub(super) fn end_of(&self, symbol: usize) -> usize {
        self.ofdm.end_of(symbol)
    }

    /// The streams that go into the line.
    pub(super) fn streams(&self) -> usize {
        self.line.tx() * self.line.phases().len()
    }

    /// The bytes of its gains and its response.
    pub(super) fn memory(&self) -> u64 {
        let pairs = self.line.tx() * self.line.rx();
        let bytes_of_a_gain = if self.line.is_constant() { 16 } else { WAVES_BYTES };
        (pairs * (self.line.paths().count() * bytes_of_a_gain + 8 * self.spectrum.carriers.len()))
            as u64
    }

    /// Takes the next slot through the modulator, the amplifier and the line, to `arrived` samples.
    pub(super) fn filter(
        &mut self,
        cells: &[Complex32],
        amplifier: Option<&Transmitting>,
        arrived: &mut [Complex32],
    ) -> Result<()> {
        self.follow_phases();
        let length = self.length();
        self.samples.resize(self.streams() * length, Complex32::ZERO);
        if self.turns.is_empty() {
            self.ofdm.modulate(cells, &mut self.samples)?;
        } else {
            self.turned.resize(self.cells(), Complex32::ZERO);
            let mut streams = self.samples.chunks_exact_mut(length);
            for cells in cells.chunks_exact(self.turned.len()) {
                let phases = self.turns.chunks_exact(self.spectrum.carriers.len());
                for (turns, stream) in phases.zip(&mut streams) {
                    turn(cells, turns, &mut self.turned);
                    self.ofdm.modulate(&self.turned, stream)?;
                }
            }
        }
        if let Some(amplifier) = amplifier {
            amplifier.apply(&mut self.samples, self.line.tx())?;
        }
        Ok(self.line.apply(&self.samples, arrived)?)
    }

    /// What the amplifier makes of a slot's cells, within the band.
    pub(super) fn amplify(
        &mut self,
        cells: &mut [Complex32],
        amplifier: &Transmitting,
    ) -> Result<()> {
        self.samples.resize(self.line.tx() * self.length(), Complex32::ZERO);
        self.ofdm.modulate(cells, &mut self.samples)?;
        amplifier.apply(&mut self.samples, self.line.tx())?;
        Ok(self.ofdm.demodulate(&self.samples, cells)?)
    }

    /// Makes the spectrum's row the response at the centre of a symbol's FFT window, in the slot that
    /// starts at `start`. Symbols must be asked for in order.
    pub(super) fn respond(&mut self, start: u64, symbol: usize) -> Result<()> {
        if symbol > 0 && self.line.is_constant() {
            return Ok(());
        }
        let time = start + self.centre_of(symbol);
        self.spectrum.update(&mut self.line, time)
    }

    /// The response in the slot that has just passed, kept as the gains of the paths in each symbol.
    pub(super) fn deferred_response(&mut self) -> Result<DeferredResponse> {
        let start = self.line.time() - self.length() as u64;
        self.spectrum.follow_delays(&self.line)?;
        let mut symbols = Vec::new();
        for symbol in 0..self.symbols {
            let time = start + self.centre_of(symbol);
            symbols.push(self.line.path_gains(time)?.to_vec());
        }
        let paths = symbols[0].len() / (self.line.tx() * self.line.rx());
        let carriers = self.spectrum.carriers.len();
        let plan = self.spectrum.plan.clone();
        Ok(DeferredResponse::new(move |symbol, first, response| {
            let pairs = response.len() / carriers;
            plan.of_gains(&symbols[symbol][first * paths..][..pairs * paths], response);
        }))
    }

    /// The samples from a slot's start to the centre of a symbol's FFT window.
    fn centre_of(&self, symbol: usize) -> u64 {
        (self.end_of(symbol) - self.spectrum.fft_size.div_ceil(2)) as u64
    }

    /// Adds H·x to one symbol of the `arrived` cells, where H is the spectrum's row.
    pub(super) fn add_product(&self, symbol: usize, sent: &[Complex32], arrived: &mut [Complex32]) {
        let carriers = self.spectrum.carriers.len();
        let within = symbol * carriers..(symbol + 1) * carriers;
        let mut gains = self.spectrum.row.chunks_exact(carriers);
        phy_core::vectorize!(_ => for arrived in arrived.chunks_exact_mut(self.cells()) {
            for (sent, gains) in sent.chunks_exact(self.cells()).zip(&mut gains) {
                let terms = gains.iter().zip(&sent[within.clone()]);
                arrived[within.clone()].iter_mut().zip(terms).for_each(|(y, (h, x))| *y += h * x);
            }
        });
    }

    /// Moves the line past a slot that it has not filtered.
    pub(super) fn skip_slot(&mut self) {
        self.line.resume_at(self.line.time() + self.length() as u64);
    }

    fn follow_phases(&mut self) {
        if self.phases == self.line.phases() {
            return;
        }
        self.phases = self.line.phases().to_vec();
        self.turns.clear();
        let size = self.spectrum.fft_size as f64;
        for phase in self.phases.iter().filter(|_| self.phases != [0.0]) {
            let turn = |&k: &i32| Complex32::cis((TAU * f64::from(k) * phase / size) as f32);
            self.turns.extend(self.spectrum.carriers.iter().map(turn));
        }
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
