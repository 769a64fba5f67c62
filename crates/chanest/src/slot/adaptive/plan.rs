//! What is worked out from the grid alone.

use phy_core::Complex32;
use phy_ofdm::ResourceGrid;

use super::doppler::{self, TimeBasis};
use super::partition::Partition;
use super::pattern::{Carrier, span};
use crate::linalg::energy;
use crate::{Error, Result};

const MAX_SYMBOLS: usize = 1024;
const MAX_SPAN: u32 = 32_768;
/// Wider bands are always cut. Up to this width, a few paths are worth finding in one piece.
const WIDEST: usize = 1280;

#[derive(Debug)]
pub(super) struct Plan {
    pub fft_size: usize,
    pub tx: usize,
    pub symbols: usize,
    pub carriers: usize,
    /// The number of pilots, and their mean power.
    pub pilots: usize,
    pub pilot_power: f64,
    /// Into ever narrower sub-bands.
    pub partitions: Vec<Partition>,
    /// The least distance between an antenna's pilot symbols, if any antenna has two.
    pub gap: Option<usize>,
    pub dopplers: Vec<f64>,
    /// By set of observed symbols and Doppler shift. The first set is the whole slot.
    bases: Vec<Vec<TimeBasis>>,
    /// The set of each antenna.
    pub sets: Vec<usize>,
}

impl Plan {
    pub(super) fn new(grid: &ResourceGrid, prefix: Option<usize>) -> Result<Self> {
        let symbols = phy_core::Error::check_range("symbols", grid.symbols(), 1..=MAX_SYMBOLS)?;
        let mut band: Vec<Carrier> = grid.layout().carriers().iter().copied().zip(0..).collect();
        band.sort_unstable();
        phy_core::Error::check_range("the span of the carriers", span(&band), 1..=MAX_SPAN)?;
        let pilots = count_pilots(grid)?;

        let mut observed = vec![(0..symbols).collect::<Vec<_>>()];
        let mut sets = Vec::new();
        for sent in grid.pilots().chunks(grid.cells().len()) {
            let rows = sent.chunks(grid.carriers()).enumerate();
            let with_pilots = rows.filter(|(_, row)| row.iter().any(|&x| x != Complex32::ZERO));
            let own: Vec<usize> = with_pilots.map(|(symbol, _)| symbol).collect();
            sets.push(observed.iter().position(|other| *other == own).unwrap_or_else(|| {
                observed.push(own);
                observed.len() - 1
            }));
        }
        let gaps = sets.iter().flat_map(|&set| observed[set].array_windows().map(|[a, b]| b - a));
        let gap = gaps.min();
        let dopplers = doppler::ladder(symbols, gap);
        let bases = observed.iter().map(|set| {
            dopplers.iter().map(|&doppler| TimeBasis::new(doppler, symbols, set)).collect()
        });
        let mut plan = Self {
            fft_size: grid.layout().fft_size(),
            tx: grid.tx(),
            symbols,
            carriers: grid.carriers(),
            pilots,
            pilot_power: energy(grid.pilots()) / pilots as f64,
            partitions: Vec::new(),
            gap,
            bases: bases.collect(),
            dopplers,
            sets,
        };
        plan.partitions = plan.partition(grid, &band, prefix);
        Ok(plan)
    }

    /// The modes in time as an antenna's pilots see them.
    pub(super) fn basis(&self, antenna: usize, doppler: usize) -> &TimeBasis {
        &self.bases[self.sets[antenna]][doppler]
    }

    /// The modes in time as a whole slot sees them.
    pub(super) fn whole_basis(&self, doppler: usize) -> &TimeBasis {
        &self.bases[0][doppler]
    }

    /// The most groups of any partition.
    pub(super) fn most_groups(&self) -> usize {
        self.partitions.iter().map(|partition| partition.groups.len()).fold(0, usize::max)
    }

    fn partition(
        &self,
        grid: &ResourceGrid,
        band: &[Carrier],
        prefix: Option<usize>,
    ) -> Vec<Partition> {
        let mut partitions = Vec::new();
        let mut parts = band.len().div_ceil(WIDEST);
        while let Some(partition) = Partition::new(self, grid, band, parts, prefix) {
            partitions.push(partition);
            parts *= 2;
        }
        if partitions.is_empty() {
            partitions.extend(Partition::new(self, grid, band, 1, prefix));
        }
        partitions
    }
}

/// Checks that each antenna has pilots, in cells of its own.
fn count_pilots(grid: &ResourceGrid) -> Result<usize> {
    let mut is_taken = vec![false; grid.cells().len()];
    let mut total = 0;
    for (antenna, sent) in grid.pilots().chunks(grid.cells().len()).enumerate() {
        let before = total;
        for (is_taken, _) in is_taken.iter_mut().zip(sent).filter(|(_, x)| **x != Complex32::ZERO) {
            if std::mem::replace(is_taken, true) {
                let cause = "they share a cell with another antenna's: despread them, or use lmmse";
                return Err(Error::Pattern { antenna, cause });
            }
            total += 1;
        }
        if total == before {
            return Err(Error::Pattern { antenna, cause: "there are none" });
        }
    }
    Ok(total)
}
