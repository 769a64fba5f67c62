//! [`proptest`](mod@proptest) strategies for valid layouts and resource grids.

use proptest::prelude::*;
use proptest::sample::subsequence;

use crate::{Dc, Layout, ResourceGrid};

/// Layouts of up to 96 points: full, guarded or scattered, with a comb of pilots.
pub fn layout() -> impl Strategy<Value = Layout> {
    let guarded = (8..=96usize, 0..3usize, 0..3usize, prop_oneof![Just(Dc::Null), Just(Dc::Used)])
        .prop_map(|(size, lower, upper, dc)| Layout::guarded(size, lower, upper, dc));
    let scattered = (4..=96usize).prop_flat_map(|size| {
        let carriers = subsequence((0..size as i32).collect::<Vec<_>>(), 1..=size).prop_shuffle();
        carriers.prop_map(move |carriers| Layout::new(size, &carriers))
    });
    (prop_oneof![(4..=96usize).prop_map(Layout::full), guarded, scattered], 0..4, 1..=4usize)
        .prop_filter_map("valid", |(layout, first, spacing)| {
            layout.ok()?.with_comb(first, spacing).ok()
        })
}

/// Slots of 2 to 7 symbols on 12 to 64 carriers, for 1 to `max_tx` antennas (at most 4).
///
/// The pilots lie on a comb in some of the symbols, which may be staggered from one to the next, and
/// are within 6 dB of the data. Each antenna has cells of its own, and a symbol is left for data.
///
/// ```
/// use proptest::prelude::*;
/// proptest!(phy_core::strategies::config(8), |(grid in phy_ofdm::strategies::resource_grid(2))| {
///     prop_assert!(grid.data_cells() >= grid.carriers());
/// });
/// ```
pub fn resource_grid(max_tx: usize) -> impl Strategy<Value = ResourceGrid> {
    let band = (17..=64usize, 0..3usize, prop_oneof![Just(Dc::Used), Just(Dc::Null)]);
    let times = (2..=7usize).prop_flat_map(|symbols| {
        (Just(symbols), subsequence((0..symbols).collect::<Vec<_>>(), 1..symbols))
    });
    let comb = (1..=max_tx.clamp(1, 4), 1..=3usize, any::<bool>(), 0.5..2.0f32);
    (band, times, comb).prop_filter_map("valid", |(band, times, comb)| {
        let (size, guard, dc) = band;
        let (symbols, pilot_symbols) = times;
        let (tx, spacing, is_staggered, amplitude) = comb;
        let layout = Layout::guarded(size, guard, guard, dc).ok()?;
        let mut cells = Vec::new();
        for (row, &symbol) in pilot_symbols.iter().enumerate() {
            let first = if is_staggered { row % spacing } else { 0 };
            let carriers = layout.carriers()[first..].iter().step_by(spacing);
            cells.extend(carriers.enumerate().map(|(turn, &k)| (turn % tx, symbol, k)));
        }
        let grid = ResourceGrid::new(&layout, symbols, tx).ok()?;
        grid.with_pilot_cells(cells).ok()?.with_amplitudes(amplitude, 1.0).ok()
    })
}
