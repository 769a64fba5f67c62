//! From the place of a PSS to the block's contents: the SSS, the DM-RS and then the PBCH.
//!
//! Each stage passes on only what noise seldom gives. By the chances below, the CRC is tried on noise
//! less than once a second, and it passes one such try in about 10⁶.

use chanest::slot::Adaptive;
use mimo_stbc::Algorithm;
use phy_core::{Complex32, Llr};
use phy_modem::{Format, Receiver, Signal, SlotReceiver};
use phy_ofdm::{Peak, noise_threshold};

use super::demodulator::Demodulator;
use super::responses::{self, ImpulseResponses};
use crate::ssb::bch::{Bch, CODED_BITS};
use crate::ssb::grid::{self, CARRIERS, PBCH_CELLS, SSS_SYMBOL, SYMBOLS, SYNC_CARRIERS};
use crate::ssb::sequences::{SECTORS, sss_correlations};
use crate::ssb::{Block, Candidates};
use crate::{Numerology, Result};

/// The chance that noise passes for one SSS, and for one SSS and DM-RS at one delay.
const FALSE_SSS: f64 = 5e-4;
const FALSE_REFERENCES: f64 = 3e-9;
/// The most cells that are tried at one peak, and the most DM-RS for each.
const MAX_TRIES: usize = 2;

#[derive(Debug, Clone)]
pub(super) struct Reader {
    demodulator: Demodulator,
    responses: ImpulseResponses,
    /// One for each of the four places of the DM-RS.
    estimators: Vec<Adaptive>,
    bch: Bch,
    candidates: &'static [Candidates],
    sss_threshold: f64,
    references_threshold: f64,
}

/// A block that has passed its CRC, and all its cells as they were sent.
pub(super) struct Decoded {
    pub block: Block,
    pub sent: Vec<Complex32>,
}

impl Reader {
    pub(super) fn new(numerology: Numerology, rx: usize) -> Result<Self> {
        let estimator = |pci| {
            let grid = grid::with_pilots(numerology.fft_size(), &grid::references(pci, 0))?;
            Ok(Adaptive::with_prefix(&grid, numerology.short_prefix())?)
        };
        Ok(Self {
            demodulator: Demodulator::new(numerology)?,
            responses: ImpulseResponses::new()?,
            estimators: (0..4).map(estimator).collect::<Result<_>>()?,
            bch: Bch::new()?,
            candidates: Candidates::at(numerology.spacing_hz()),
            sss_threshold: noise_threshold(rx, FALSE_SSS),
            references_threshold: noise_threshold(responses::SYMBOLS * rx, FALSE_REFERENCES),
        })
    }

    /// A block of any cell but the `known` ones. The samples start with the prefix of the peak's PSS.
    pub(super) fn read(
        &mut self,
        antennas: &[&[Complex32]],
        peak: Peak,
        known: &[u16],
    ) -> Result<Option<Decoded>> {
        for pci in self.identities(antennas, peak, known)? {
            let cells = self.demodulator.demodulate(antennas, peak.frequency_offset, 1..SYMBOLS)?;
            for dmrs_index in self.dmrs_indices(&cells, pci)? {
                let llrs = self.demap(cells.clone(), pci, dmrs_index)?;
                if let Some(decoded) = self.decode(&llrs, pci, dmrs_index)? {
                    return Ok(Some(decoded));
                }
            }
        }
        Ok(None)
    }

    /// The cells whose SSS may be there.
    fn identities(
        &mut self,
        antennas: &[&[Complex32]],
        peak: Peak,
        known: &[u16],
    ) -> Result<Vec<u16>> {
        let symbol = SSS_SYMBOL..SSS_SYMBOL + 1;
        let cells = self.demodulator.demodulate(antennas, peak.frequency_offset, symbol)?;
        let rows = cells.chunks_exact(CARRIERS).map(|cells| &cells[SYNC_CARRIERS]);
        let energy: f32 = rows.clone().flatten().map(Complex32::norm_sqr).sum();
        let of_noise = f64::from(energy) / antennas.len() as f64;
        let identities = (peak.symbol as u16..).step_by(SECTORS);
        let powers = identities.zip(sss_correlations(rows, peak.symbol).map(f64::from));
        let new = powers.filter(|(pci, _)| !known.contains(pci));
        Ok(best(new, self.sss_threshold * of_noise))
    }

    /// The DM-RS that may be there.
    fn dmrs_indices(&mut self, cells: &[Complex32], pci: u16) -> Result<Vec<u8>> {
        let mut strengths = Vec::new();
        for index in 0..8 {
            self.responses.measure(cells, &grid::references(pci, index))?;
            strengths.push((index, self.responses.strength()));
        }
        Ok(best(strengths.into_iter(), self.references_threshold))
    }

    /// The PSS is no pilot here, since a third of all cells send the same one.
    fn demap(&mut self, mut cells: Vec<Complex32>, pci: u16, dmrs_index: u8) -> Result<Vec<Llr>> {
        let references = grid::references(pci, dmrs_index);
        self.responses.measure(&cells, &references)?;
        self.responses.align(&mut cells);

        let grid = grid::with_pilots(self.demodulator.fft_size, &references)?;
        let format = Format::ofdm(grid, self.demodulator.prefix, grid::qpsk()?)?;
        let rx = cells.len() / PBCH_CELLS;
        let estimator = Box::new(self.estimators[usize::from(pci % 4)].clone());
        let detector = format.detector(rx, Algorithm::Mmse)?;
        let mut receiver = SlotReceiver::new(&format, rx, estimator, detector)?;
        Ok(receiver.receive_vec(&Signal::from_cells(cells), CODED_BITS)?)
    }

    /// The number of candidates decides the scrambling, so the CRC tells it where that matters.
    fn decode(&mut self, llrs: &[Llr], pci: u16, dmrs_index: u8) -> Result<Option<Decoded>> {
        for &candidates in self.candidates {
            if let Some((block, bits)) = self.bch.decode(llrs, pci, dmrs_index, candidates)? {
                return Ok(Some(Decoded { block, sent: grid::cells(pci, dmrs_index, &bits)? }));
            }
        }
        Ok(None)
    }
}

/// The few items with the highest scores above a threshold, best first.
fn best<T>(scored: impl Iterator<Item = (T, f64)>, threshold: f64) -> Vec<T> {
    let mut passing: Vec<_> = scored.filter(|(_, score)| *score > threshold).collect();
    passing.sort_by(|a, b| b.1.total_cmp(&a.1));
    passing.into_iter().take(MAX_TRIES).map(|(item, _)| item).collect()
}
