//! The pilots that a tracker can compare: those on one carrier, in successive symbols.

use std::collections::BTreeMap;

use phy_core::Complex32;
use phy_ofdm::ResourceGrid;

/// Two symbols that have pilots in common.
#[derive(Debug, Clone)]
pub(super) struct PilotPair {
    /// The later one, within its slot.
    pub symbol: usize,
    /// The symbols back to the earlier one, which may lie in the slot before.
    pub gap: usize,
    /// By carrier, the earlier pilot times the conjugate of the later, or 0.
    pub known: Vec<Complex32>,
}

/// The pairs of a slot that follows one like it, in the order of their later symbols. Two cells
/// make a pair if all antennas' pilots differ between them by one factor, as with a cover code.
pub(super) fn of(grid: &ResourceGrid) -> Vec<PilotPair> {
    let (carriers, symbols) = (grid.carriers(), grid.symbols());
    let mut pairs = BTreeMap::new();
    for carrier in 0..carriers {
        let pilots = |symbol: usize| {
            grid.pilots()[symbol * carriers + carrier..].iter().step_by(grid.cells().len())
        };
        let product = |a: usize, b: usize| -> Complex32 {
            pilots(a).zip(pilots(b)).map(|(a, b)| a * b.conj()).sum()
        };
        let with_pilots: Vec<usize> =
            (0..symbols).filter(|&symbol| product(symbol, symbol).re > 0.0).collect();
        for (place, &symbol) in with_pilots.iter().enumerate() {
            // The Cauchy-Schwarz inequality is tight only for such cells.
            let is_alike = |&&other: &&usize| {
                product(other, symbol).norm()
                    > 0.99 * product(other, other).re.sqrt() * product(symbol, symbol).re.sqrt()
            };
            let (before, from_here) = with_pilots.split_at(place);
            let Some(&earlier) = from_here.iter().chain(before).rfind(is_alike) else { continue };
            let gap = (symbol + symbols - 1 - earlier) % symbols + 1;
            let known =
                pairs.entry((symbol, gap)).or_insert_with(|| vec![Complex32::ZERO; carriers]);
            known[carrier] = product(earlier, symbol);
        }
    }
    pairs.into_iter().map(|((symbol, gap), known)| PilotPair { symbol, gap, known }).collect()
}
