//! Between the samples of a block and its cells, under a frequency offset.

use std::f64::consts::TAU;
use std::ops::Range;

use phy_core::{Complex32, Complex64};
use phy_ofdm::{Ofdm, Offsets, Tracker};

use crate::ssb::grid::{self, CARRIERS};
use crate::{Numerology, Result};

/// Samples count from the start of the block's first prefix, by its strongest path. Frequencies are
/// in carriers.
#[derive(Debug, Clone)]
pub(super) struct Demodulator {
    pub fft_size: usize,
    pub prefix: usize,
    tracker: Tracker,
    ofdm: Ofdm,
    /// By carrier, the factor that undoes the advance of the FFT's window.
    realignment: Vec<Complex32>,
}

impl Demodulator {
    pub(super) fn new(numerology: Numerology) -> Result<Self> {
        let (fft_size, prefix) = (numerology.fft_size(), numerology.short_prefix());
        let layout = grid::layout(fft_size, 0..CARRIERS)?;
        let step = (TAU * advance(prefix) as f64 / fft_size as f64) as f32;
        let realignment = layout.carriers().iter().map(|&k| Complex32::cis(step * k as f32));
        Ok(Self {
            fft_size,
            prefix,
            tracker: Tracker::new(&layout)?,
            ofdm: Ofdm::new(&layout, prefix)?,
            realignment: realignment.collect(),
        })
    }

    /// The FFT's window in a symbol.
    pub(super) fn window(&self, symbol: usize) -> Range<usize> {
        let first = symbol * self.ofdm.symbol_length() + self.prefix - advance(self.prefix);
        first..first + self.fft_size
    }

    /// The cells of some symbols, by antenna, symbol and carrier.
    pub(super) fn demodulate(
        &mut self,
        antennas: &[&[Complex32]],
        frequency: f64,
        symbols: Range<usize>,
    ) -> Result<Vec<Complex32>> {
        let offsets = Offsets::new(frequency / self.fft_size as f64, 0.0)?;
        let mut all = Vec::with_capacity(antennas.len() * symbols.len() * CARRIERS);
        let mut cells = [Complex32::ZERO; CARRIERS];
        for samples in antennas {
            for symbol in symbols.clone() {
                let position = self.window(symbol).start;
                self.tracker.demodulate(&offsets, samples, position, &mut cells)?;
                all.extend(cells.iter().zip(&self.realignment).map(|(cell, factor)| cell * factor));
            }
        }
        Ok(all)
    }

    /// The reverse, for all symbols of one antenna.
    pub(super) fn modulate(
        &mut self,
        cells: &[Complex32],
        frequency: f64,
    ) -> Result<Vec<Complex32>> {
        let mut samples = self.ofdm.modulate_vec(cells)?;
        let step = Complex64::cis(TAU * frequency / self.fft_size as f64);
        let mut turn = Complex64::ONE;
        for sample in &mut samples {
            *sample *= Complex32::new(turn.re as f32, turn.im as f32);
            turn *= step;
        }
        Ok(samples)
    }
}

/// The FFT's window starts so far into the prefix, for the paths that precede the strongest.
fn advance(prefix: usize) -> usize {
    prefix / 3
}
