//! Where a block's signals lie: TS 38.211, table 7.4.3.1-1.
//!
//! Cells go by symbol and carrier. The first symbol has only the PSS, and the other three are called
//! the *PBCH's symbols* here, though one of them has the SSS too.

use std::ops::Range;

use phy_core::{Bit, Complex32, Constellation, Labelling, Modulation};
use phy_ofdm::{Layout, Pilot, ResourceGrid};

use super::sequences::{self, SECTORS};
use crate::Result;

pub(super) const CARRIERS: usize = 240;
pub(super) const SYMBOLS: usize = 4;
/// The cells of the PBCH's symbols.
pub(super) const PBCH_CELLS: usize = 3 * CARRIERS;
/// The carriers of the PSS and the SSS, and the symbol of the SSS.
pub(super) const SYNC_CARRIERS: Range<usize> = 56..183;
pub(super) const SSS_SYMBOL: usize = 2;
/// The carriers of that symbol which the PBCH leaves free.
const GAP: Range<usize> = 48..192;

/// Some of the block's carriers, with its carrier 120 at DC.
pub(super) fn layout(fft_size: usize, carriers: Range<usize>) -> Result<Layout> {
    Ok(Layout::new(fft_size, &carriers.map(from_dc).collect::<Vec<_>>())?)
}

pub(super) fn from_dc(carrier: usize) -> i32 {
    carrier as i32 - CARRIERS as i32 / 2
}

pub(super) fn qpsk() -> Result<Constellation> {
    Ok(Constellation::labelled(Modulation::QPSK, Labelling::ThreeGpp)?)
}

/// The cells of the PBCH's symbols that carry its DM-RS, or else its data.
fn places(pci: u16, of_dmrs: bool) -> impl Iterator<Item = usize> {
    let is_wanted = move |cell: &usize| (cell % 4 == usize::from(pci % 4)) == of_dmrs;
    (0..PBCH_CELLS).filter(|&cell| !is_in_gap(cell)).filter(is_wanted)
}

pub(super) fn data_places(pci: u16) -> impl Iterator<Item = usize> {
    places(pci, false)
}

fn is_in_gap(cell: usize) -> bool {
    cell / CARRIERS + 1 == SSS_SYMBOL && GAP.contains(&(cell % CARRIERS))
}

/// The PBCH's symbols with the SSS and the DM-RS, and zeros elsewhere.
pub(super) fn references(pci: u16, dmrs_index: u8) -> Vec<Complex32> {
    let mut cells = vec![Complex32::ZERO; PBCH_CELLS];
    let of_sss = SYNC_CARRIERS.map(|carrier| (SSS_SYMBOL - 1) * CARRIERS + carrier);
    let sss = of_sss.zip(sequences::sss(pci));
    let dmrs = places(pci, true).zip(sequences::dmrs(pci, dmrs_index));
    sss.chain(dmrs).for_each(|(cell, value)| cells[cell] = value);
    cells
}

/// All four symbols of a block whose PBCH has these bits.
pub(super) fn cells(pci: u16, dmrs_index: u8, bits: &[Bit]) -> Result<Vec<Complex32>> {
    let mut cells = vec![Complex32::ZERO; CARRIERS];
    let pss = SYNC_CARRIERS.zip(sequences::pss(usize::from(pci) % SECTORS));
    cells.extend(references(pci, dmrs_index));
    let data = data_places(pci).map(|cell| CARRIERS + cell).zip(qpsk()?.map_vec(bits));
    pss.chain(data).for_each(|(cell, value)| cells[cell] = value);
    Ok(cells)
}

/// The PBCH's symbols as a grid whose pilots are the cells of `known` that are not 0.
pub(super) fn with_pilots(fft_size: usize, known: &[Complex32]) -> Result<ResourceGrid> {
    let place = |cell: usize| (cell / CARRIERS, from_dc(cell % CARRIERS));
    let pilot = |(cell, &value): (usize, &Complex32)| {
        let (symbol, carrier) = place(cell);
        (value != Complex32::ZERO).then_some(Pilot { antenna: 0, symbol, carrier, value })
    };
    Ok(ResourceGrid::new(&layout(fft_size, 0..CARRIERS)?, SYMBOLS - 1, 1)?
        .with_pilots(known.iter().enumerate().filter_map(pilot))?
        .with_empty_cells((0..PBCH_CELLS).filter(|&cell| is_in_gap(cell)).map(place))?)
}
