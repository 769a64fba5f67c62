//! The search at one spacing, with successive cancellation.
//!
//! A block that has been decoded is taken out of the samples. The cursor then goes back to the first
//! place at which a weaker block could overlap it.

use phy_core::Complex32;
use phy_ofdm::{History, MatchedFilter, Peak};

use super::reader::Reader;
use super::replica::{Rebuilder, Replica};
use super::window::{Cancellation, Window};
use crate::ssb::grid::{self, SYMBOLS, SYNC_CARRIERS};
use crate::ssb::{Block, sequences};
use crate::{Numerology, Result};

/// The chance that noise passes for a PSS at one time and frequency. About 1,500 places a second do.
const FALSE_PSS: f64 = 1e-5;
/// A PSS of this strength at each antenna is not noise.
const CERTAIN_PSS: f64 = 30.0;

/// A block, and how it arrived.
#[derive(Debug, Clone)]
pub(super) struct Found {
    pub block: Block,
    /// The start of its first prefix.
    pub start: i64,
    pub replica: Replica,
    cancellation: Cancellation,
}

#[derive(Debug, Clone)]
pub(super) struct Scan {
    pub numerology: Numerology,
    filter: MatchedFilter,
    window: Window,
    reader: Reader,
    rebuilder: Rebuilder,
    /// The next place at which a PSS is sought, after its prefix. It never goes back before `floor`.
    pub cursor: i64,
    floor: i64,
    /// The blocks that have not been handed on, by their start.
    pub found: Vec<Found>,
    /// Whether the stream has ended within a block.
    pub is_cut: bool,
}

impl Scan {
    pub(super) fn new(
        numerology: Numerology,
        max_offset_hz: f64,
        rx: usize,
        is_mirrored: bool,
    ) -> Result<Self> {
        let layout = grid::layout(numerology.fft_size(), SYNC_CARRIERS)?;
        let symbols: Vec<Complex32> = (0..sequences::SECTORS).flat_map(sequences::pss).collect();
        let cursor = -(numerology.short_prefix() as i64);
        Ok(Self {
            numerology,
            filter: MatchedFilter::new(&layout, &symbols, max_offset_hz / numerology.spacing_hz())?,
            window: Window::new(numerology.fft_size(), rx, is_mirrored)?,
            reader: Reader::new(numerology, rx)?,
            rebuilder: Rebuilder::new(numerology)?,
            cursor,
            floor: cursor,
            found: Vec::new(),
            is_cut: false,
        })
    }

    /// The first sample that it may still read.
    pub(super) fn first_needed(&self) -> i64 {
        self.floor - self.window.lead
    }

    /// A block that starts before this plays no further part, and no other can be found there.
    pub(super) fn horizon(&self) -> i64 {
        self.first_needed() - self.block_length()
    }

    /// Whether the history has the samples for a step.
    pub(super) fn can_step(&self, history: &History, has_ended: bool) -> bool {
        let needed = if has_ended { 1 } else { self.window.length - self.window.lead };
        self.cursor + needed <= history.end() as i64
    }

    /// Searches from the cursor, and moves it.
    pub(super) fn step(&mut self, history: &History) -> Result<()> {
        self.load(history)?;
        for peak in self.filter.peaks(&self.window.from(self.cursor), FALSE_PSS)? {
            let peak = self.filter.refine(&self.window.from(self.cursor), peak);
            if let Some(start) = self.read_all(history, peak)? {
                self.cursor = (start - self.block_length()).clamp(self.floor, self.cursor);
                return Ok(());
            }
        }
        self.floor = self.floor.max(self.cursor);
        self.cursor += self.filter.hop() as i64;
        Ok(())
    }

    /// Reads every cell that has its PSS at a peak. If there is one, it gives the blocks' start.
    fn read_all(&mut self, history: &History, peak: Peak) -> Result<Option<i64>> {
        let prefix = self.numerology.short_prefix() as i64;
        let start = self.cursor + peak.position as i64 - prefix;
        if start + self.block_length() - prefix > history.end() as i64 {
            self.is_cut |= peak.strength > CERTAIN_PSS * history.antennas() as f64;
            return Ok(None);
        }
        let before = self.found.len();
        while let Some(found) = self.read(start, peak)? {
            let place = self.found.partition_point(|other| other.start <= start);
            self.found.insert(place, found);
            self.load(history)?;
        }
        Ok((self.found.len() > before).then_some(start))
    }

    fn read(&mut self, start: i64, peak: Peak) -> Result<Option<Found>> {
        // A cell's blocks do not overlap, so what does is an echo or the rest of a cancellation.
        let overlaps = |found: &&Found| (found.start - start).abs() < self.block_length() * 3 / 4;
        let known: Vec<u16> =
            self.found.iter().filter(overlaps).map(|found| found.block.pci).collect();
        let antennas = self.window.from(start);
        let Some(decoded) = self.reader.read(&antennas, peak, &known)? else { return Ok(None) };
        let replica = self.rebuilder.rebuild(&antennas, peak.frequency_offset, &decoded.sent)?;
        let cancellation = self.window.cancellation(start, &replica.antennas);
        Ok(Some(Found { block: decoded.block, start, replica, cancellation }))
    }

    fn load(&mut self, history: &History) -> Result<()> {
        self.window.load(history, self.cursor, self.found.iter().map(|found| &found.cancellation))
    }

    fn block_length(&self) -> i64 {
        (SYMBOLS * (self.numerology.fft_size() + self.numerology.short_prefix())) as i64
    }
}
