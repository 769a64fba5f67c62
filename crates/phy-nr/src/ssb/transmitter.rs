//! Blocks as cells, and as the samples of a half frame.

use phy_core::Complex32;
use phy_ofdm::Ofdm;

use super::bch::Bch;
use super::grid::{self, CARRIERS};
use super::{Block, Candidates, FFT_SIZE};
use crate::error::require;
use crate::{Numerology, Result, rules};

/// How a cell sends its blocks. A [`Transmitter`] checks the settings.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Config {
    /// The carriers' spacing: 15, 30, 120 or 240 kHz. Blocks lie as in case A, C, D or E of
    /// TS 38.213, section 4.1.
    pub spacing_hz: f64,
    /// The places for blocks in a half frame.
    pub candidates: Candidates,
    /// A multiple of 128 from 256. The default, 384, gives the rate of a [`CellSearch`](super::CellSearch).
    pub fft_size: usize,
    /// The radio frequency of the block's centre, for the phase term of TS 38.211, section 5.4.
    /// Without it, the samples have no such term.
    pub carrier_hz: Option<f64>,
}

impl Config {
    /// With the usual candidates of this spacing: 4 at 15 kHz, 8 at 30 kHz, and otherwise 64.
    pub fn new(spacing_hz: f64) -> Self {
        let candidates = Candidates::at(spacing_hz)[0];
        Self { spacing_hz, candidates, fft_size: FFT_SIZE, carrier_hz: None }
    }

    /// Sets the candidates.
    pub fn with_candidates(self, candidates: Candidates) -> Self {
        Self { candidates, ..self }
    }

    /// Sets the FFT's size.
    pub fn with_fft_size(self, fft_size: usize) -> Self {
        Self { fft_size, ..self }
    }

    /// Sets the radio frequency.
    pub fn with_carrier(self, carrier_hz: f64) -> Self {
        Self { carrier_hz: Some(carrier_hz), ..self }
    }
}

/// Makes SS/PBCH blocks. Every cell that is not empty has unit power, and the inverse FFT is unitary.
/// The [module's page](super) has an example.
#[derive(Debug, Clone)]
pub struct Transmitter {
    config: Config,
    numerology: Numerology,
    bch: Bch,
    ofdm: Ofdm,
    /// Where each symbol of a half frame starts, after its prefix.
    bodies: Vec<usize>,
}

impl Transmitter {
    /// Plans the transmitter.
    ///
    /// # Errors
    /// Blocks have no such spacing or no such candidates at it, or another setting is out of range.
    pub fn new(config: &Config) -> Result<Self> {
        let numerology = super::numerology(config.spacing_hz, config.fft_size)?;
        require(
            Candidates::at(config.spacing_hz).contains(&config.candidates),
            "candidates",
            config.candidates.count(),
            "4 or 8 at 15 and 30 kHz, and 64 above (TS 38.213, 4.1)",
        )?;
        rules::carrier(config.carrier_hz)?;
        let layout = grid::layout(config.fft_size, 0..CARRIERS)?;
        Ok(Self {
            config: config.clone(),
            numerology,
            bch: Bch::new()?,
            ofdm: Ofdm::new(&layout, numerology.short_prefix())?,
            bodies: numerology.bodies(numerology.slots_per_frame() / 2),
        })
    }

    /// The FFT, the sample rate and the prefixes.
    pub fn numerology(&self) -> Numerology {
        self.numerology
    }

    /// The 4 × 240 cells of a block, by symbol and carrier.
    ///
    /// # Errors
    /// A field of the block is out of range.
    pub fn cells(&mut self, block: &Block) -> Result<Vec<Complex32>> {
        let candidates = self.config.candidates;
        block.check(candidates)?;
        let bits = self.bch.encode(block, candidates)?;
        grid::cells(block.pci, block.dmrs_index(candidates), &bits)
    }

    /// The cells of 5 ms, by symbol and carrier, with each block at the place of its index. Blocks
    /// of one index are added, as those of two cells are on the air.
    ///
    /// # Errors
    /// As for [`cells`](Self::cells).
    pub fn half_frame_cells(&mut self, blocks: &[Block]) -> Result<Vec<Complex32>> {
        let mut all = vec![Complex32::ZERO; self.bodies.len() * CARRIERS];
        for block in blocks {
            let cells = self.cells(block)?;
            let place = &mut all[self.first_symbol(block.index) * CARRIERS..];
            place.iter_mut().zip(cells).for_each(|(sum, cell)| *sum += cell);
        }
        Ok(all)
    }

    /// The samples of those 5 ms, with the blocks' carrier 120 at DC.
    ///
    /// # Errors
    /// As for [`cells`](Self::cells).
    pub fn half_frame(&mut self, blocks: &[Block]) -> Result<Vec<Complex32>> {
        let mut cells = self.half_frame_cells(blocks)?;
        let length = self.bodies[self.bodies.len() - 1] + self.config.fft_size;
        let mut samples = vec![Complex32::ZERO; length];
        // The symbols with a longer prefix never belong to a block.
        for (cells, &body) in cells.chunks_exact_mut(CARRIERS).zip(&self.bodies) {
            let term = self.numerology.phase_term(self.config.carrier_hz.unwrap_or(0.0), body);
            cells.iter_mut().for_each(|cell| *cell *= term);
            let symbol = body - self.ofdm.prefix()..body + self.config.fft_size;
            self.ofdm.modulate(cells, &mut samples[symbol])?;
        }
        Ok(samples)
    }

    /// The symbol of the half frame at which a candidate starts.
    fn first_symbol(&self, index: u8) -> usize {
        let (firsts, period): (&[usize], usize) = match self.config.spacing_hz {
            ..=30e3 => (&[2, 8], 14),
            ..=120e3 => (&[4, 8, 16, 20], 28),
            _ => (&[8, 12, 16, 20, 32, 36, 40, 44], 56),
        };
        let group = usize::from(index) / firsts.len();
        // After every four groups, one period stays free.
        firsts[usize::from(index) % firsts.len()] + period * (group + group / 4)
    }
}
