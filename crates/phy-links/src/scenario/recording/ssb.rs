//! The `nr-ssb` kind: NR's cells, by their SS/PBCH blocks.

use std::sync::Arc;

use phy_core::Complex32;
use phy_modem::Domain;
use phy_modem::packet::{Piece, StreamReceiver};
use phy_nr::ssb::{Block, Candidates, CellSearch, Config, Mib, SearchConfig, Transmitter};
use phy_ofdm::Layout;

use super::{Kind, Modulator};
use crate::Result;
use crate::scenario::Section;

/// The spacings that are searched if none is given. The last is then the one that is sent.
const USUAL_SPACINGS_HZ: [f64; 2] = [15e3, 30e3];

pub(super) fn read(link: &mut Section) -> Result<Arc<dyn Kind>> {
    let spacings = link.optional("spacing_hz")?.map_or(USUAL_SPACINGS_HZ.to_vec(), |one| vec![one]);
    let mut search = SearchConfig::new(&spacings).with_rx(link.get("rx", 1)?);
    search.max_offset_hz = link.optional("max_offset_hz")?;
    let search = CellSearch::new(&search)?;

    let mut config = Config::new(spacings[spacings.len() - 1]);
    config.candidates = candidates(link, config.spacing_hz)?;
    config.carrier_hz = link.optional("carrier_hz")?;
    let first = Block::new(number(link, "pci", 0, 1007)?)
        .with_sfn(number(link, "sfn", 0, 1023)?)
        .with_mib(mib(link, &config)?);
    let blocks = indices(link, config.candidates)?.into_iter().map(|index| first.with_index(index));
    let cell = Cell { transmitter: Transmitter::new(&config)?, blocks: blocks.collect() };
    let layout = Layout::new(config.fft_size, &(-120..120).collect::<Vec<_>>())?;
    Ok(Arc::new(Blocks { search, cell, layout }))
}

fn number(link: &mut Section, key: &'static str, least: u16, most: u16) -> Result<u16> {
    let value = link.get(key, usize::from(least))?;
    Ok(phy_core::Error::check_range(key, value, least.into()..=most.into())? as u16)
}

fn candidates(link: &mut Section, spacing_hz: f64) -> Result<Candidates> {
    let allowed = Candidates::at(spacing_hz);
    let count = link.get("candidates", usize::from(allowed[0].count()))?;
    let named = allowed.iter().copied().find(|candidates| usize::from(candidates.count()) == count);
    named.ok_or_else(|| link.invalid("candidates", "4 or 8 at 15 and 30 kHz, and 64 above"))
}

/// The blocks that are sent in each half frame.
fn indices(link: &mut Section, candidates: Candidates) -> Result<Vec<u8>> {
    let listed = match link.is::<usize>("ssb") {
        true => vec![link.required("ssb")?],
        false => link.get("ssb", vec![0usize])?,
    };
    let indices: Vec<u8> =
        (0..candidates.count()).filter(|&index| listed.contains(&index.into())).collect();
    if indices.is_empty() || indices.len() != listed.len() {
        let last = candidates.count() - 1;
        return Err(
            link.invalid("ssb", format_args!("one or more different indices from 0 to {last}"))
        );
    }
    Ok(indices)
}

fn mib(link: &mut Section, config: &Config) -> Result<Mib> {
    let is_fr2 = config.candidates == Candidates::SixtyFour;
    let [narrow, wide] = if is_fr2 { [60e3, 120e3] } else { [15e3, 30e3] };
    let common = link.get("common_spacing_hz", config.spacing_hz.min(wide))?;
    if common != narrow && common != wide {
        return Err(link.invalid("common_spacing_hz", format_args!("{narrow} or {wide}")));
    }
    let mut mib = Mib::default();
    mib.has_wide_common_spacing = common == wide;
    mib.k_ssb = number(link, "k_ssb", 0, if is_fr2 { 15 } else { 31 })? as u8;
    mib.dmrs_type_a_position = number(link, "dmrs_type_a_position", 2, 3)? as u8;
    mib.coreset_zero = number(link, "coreset_zero", 0, 15)? as u8;
    mib.search_space_zero = number(link, "search_space_zero", 0, 15)? as u8;
    mib.is_barred = link.get("cell_barred", mib.is_barred)?;
    mib.allows_reselection = link.get("intra_freq_reselection", mib.allows_reselection)?;
    Ok(mib)
}

#[derive(Debug)]
struct Blocks {
    /// One that has seen nothing.
    search: CellSearch,
    cell: Cell,
    layout: Layout,
}

/// A frame of the recording is half a frame of the cell.
#[derive(Debug, Clone)]
struct Cell {
    transmitter: Transmitter,
    /// Those of the first half frame.
    blocks: Vec<Block>,
}

impl Kind for Blocks {
    fn sample_rate(&self) -> Option<f64> {
        Some(self.search.sample_rate())
    }

    fn rx(&self) -> usize {
        self.search.rx()
    }

    fn tx(&self) -> usize {
        1
    }

    fn layout(&self) -> Option<&Layout> {
        Some(&self.layout)
    }

    fn capacity(&self) -> usize {
        self.cell.blocks[0].message().len()
    }

    fn takes_message(&self) -> bool {
        false
    }

    fn has_length(&self) -> bool {
        false
    }

    fn has_standard_scale(&self) -> bool {
        true
    }

    fn modulator(&self) -> Result<Box<dyn Modulator>> {
        Ok(Box::new(self.cell.clone()))
    }

    fn receiver(&self) -> Result<Box<dyn StreamReceiver>> {
        Ok(Box::new(self.search.clone()))
    }

    fn columns(&self) -> &'static [&'static str] {
        &["pci", "sfn", "half_frame", "ssb", "spacing_hz", "k_ssb"]
    }
}

impl Modulator for Cell {
    fn antennas(&self) -> usize {
        1
    }

    fn modulate(&mut self, number: u64, _: &Piece, domain: Domain) -> Result<Vec<Complex32>> {
        let later = |block: &Block| {
            let sfn = (u64::from(block.sfn) + number / 2) % 1024;
            block.with_sfn(sfn as u16).with_second_half(number % 2 == 1)
        };
        let blocks: Vec<Block> = self.blocks.iter().map(later).collect();
        Ok(match domain {
            Domain::Samples => self.transmitter.half_frame(&blocks)?,
            _ => self.transmitter.half_frame_cells(&blocks)?,
        })
    }
}
