//! The pilots that a tracker can compare: those of one antenna on one carrier, in successive symbols.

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

/// The pairs of a slot that follows another, in the order of their later symbols.
pub(super) fn of(grid: &ResourceGrid) -> Vec<PilotPair> {
    let (cells, carriers, symbols) = (grid.cells().len(), grid.carriers(), grid.symbols());
    let senders = |cell: usize| {
        grid.pilots()[cell..]
            .iter()
            .step_by(cells)
            .filter(|pilot| **pilot != Complex32::ZERO)
            .count()
    };
    let mut pairs = BTreeMap::new();
    for pilots in grid.pilots().chunks_exact(cells) {
        for carrier in 0..carriers {
            let pilot = |symbol: usize| pilots[symbol * carriers + carrier];
            let is_alone = |&symbol: &usize| {
                pilot(symbol) != Complex32::ZERO && senders(symbol * carriers + carrier) == 1
            };
            let Some(mut earlier) = (0..symbols).rfind(is_alone) else { continue };
            for symbol in (0..symbols).filter(is_alone) {
                let gap = (symbol + symbols - 1 - earlier) % symbols + 1;
                let known =
                    pairs.entry((symbol, gap)).or_insert_with(|| vec![Complex32::ZERO; carriers]);
                known[carrier] = pilot(earlier) * pilot(symbol).conj();
                earlier = symbol;
            }
        }
    }
    pairs.into_iter().map(|((symbol, gap), known)| PilotPair { symbol, gap, known }).collect()
}
