//! The search for blocks in a stream.
//!
//! For each spacing, a `scan` moves a `window` along the stream and looks for the PSS in it. At each
//! peak the `reader` tries to decode a block, and a `replica` of that is then taken out of the window.

mod demodulator;
mod packet;
mod reader;
mod replica;
mod responses;
mod scan;
mod settings;
mod window;

use phy_core::Complex32;
use phy_core::special::to_db;
use phy_modem::Equalised;
use phy_ofdm::History;

use self::scan::{Found, Scan};
pub use self::settings::SearchConfig;
use super::Block;
use crate::Result;

/// The seconds in which the stream's conjugate is searched too, unless a cell is found. A cell that
/// can be found by a terminal sends its blocks at least every 20 ms.
const MIRRORED_SECONDS: f64 = 0.021;

/// Finds every SS/PBCH block in a stream, and reads its MIB, in memory that does not grow.
///
/// It is told neither the cells nor their timing, number of candidates, radio frequency or channel.
/// The stream may have any scale, a DC offset and steady tones. Each block is decoded on its own and
/// is then cancelled, so that a weaker cell under it is found too. A block is reported only if it
/// passes its CRC.
///
/// Samples go in through [`StreamReceiver`](phy_modem::packet::StreamReceiver), at the
/// [`sample_rate`](Self::sample_rate) and with the blocks' centre near DC. A
/// `RecordingReceiver` of `phy-modem` brings any recording there. Blocks come out as that trait's
/// packets, or from [`next_block`](Self::next_block). The [module's page](super) has an example.
#[derive(Debug, Clone)]
pub struct CellSearch {
    history: History,
    scans: Vec<Scan>,
    /// The same for the stream's conjugate, while they last, and the blocks that they have found.
    mirrored_scans: Vec<Scan>,
    mirrored: u64,
    max_offset_hz: f64,
    has_ended: bool,
    keeps_symbols: bool,
}

/// A block that a [`CellSearch`] has found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Detection {
    /// What it says.
    pub block: Block,
    /// The spacing of its carriers.
    pub spacing_hz: f64,
    /// The sample of the stream at which its first prefix starts, by the strongest path.
    pub start: u64,
    /// How far its centre lies above DC.
    pub offset_hz: f64,
    /// The power of a cell at one antenna over the noise there, which includes weaker cells.
    pub snr_db: f64,
    /// The PBCH's 432 symbols and the channel on the 240 carriers, if they were asked for.
    pub equalised: Option<Equalised>,
}

impl CellSearch {
    /// Plans the search.
    ///
    /// # Errors
    /// A setting is out of range, or the spacings do not go together.
    pub fn new(config: &SearchConfig) -> Result<Self> {
        let (numerologies, max_offset_hz) = config.check()?;
        let scans = |is_mirrored| {
            let scan = |&numerology| Scan::new(numerology, max_offset_hz, config.rx, is_mirrored);
            numerologies.iter().map(scan).collect::<Result<Vec<_>>>()
        };
        Ok(Self {
            history: History::new(config.rx),
            scans: scans(false)?,
            mirrored_scans: scans(true)?,
            mirrored: 0,
            max_offset_hz,
            has_ended: false,
            keeps_symbols: false,
        })
    }

    /// The samples a second that it takes, which are 384 times the widest spacing.
    pub fn sample_rate(&self) -> f64 {
        self.scans[0].numerology.sample_rate()
    }

    /// The next block in the order of time, or `None` until more samples have come. It lags the
    /// stream by up to 30 symbols.
    ///
    /// # Errors
    /// The estimator or the decoder fails, which no finite samples should cause.
    pub fn next_block(&mut self) -> Result<Option<Detection>> {
        loop {
            if let Some(detection) = self.take_settled() {
                return Ok(Some(detection));
            }
            let scans = self.scans.iter_mut().chain(&mut self.mirrored_scans);
            let ready = scans.filter(|scan| scan.can_step(&self.history, self.has_ended));
            let Some(scan) = ready.min_by_key(|scan| scan.cursor) else { return Ok(None) };
            scan.step(&self.history)?;
            self.retire_mirrored_scans();
        }
    }

    fn append(&mut self, samples: &[Complex32]) -> phy_core::Result<()> {
        let antennas = self.history.antennas();
        let count = phy_core::Error::check_frames("samples", samples.len(), antennas)?;
        phy_core::Error::check_finite("samples", samples)?;
        let needed = self.scans.iter().chain(&self.mirrored_scans).map(Scan::first_needed).min();
        self.history.release(needed.unwrap_or(0).max(0) as u64);
        self.history.append(samples, count);
        Ok(())
    }

    /// The earliest block, once no scan can find one before it or needs it any more.
    fn take_settled(&mut self) -> Option<Detection> {
        let is_running = |scan: &&Scan| !self.has_ended || scan.can_step(&self.history, true);
        let horizon = self.scans.iter().filter(is_running).map(Scan::horizon).min();
        let starts =
            self.scans.iter_mut().filter_map(|scan| Some((scan.found.first()?.start, scan)));
        let (start, scan) = starts.min_by_key(|(start, _)| *start)?;
        if horizon.is_some_and(|horizon| start >= horizon) {
            return None;
        }
        let Found { block, replica, .. } = scan.found.remove(0);
        let spacing_hz = scan.numerology.spacing_hz();
        Some(Detection {
            block,
            spacing_hz,
            start: start.max(0) as u64,
            offset_hz: replica.frequency * spacing_hz,
            snr_db: to_db(replica.snr.clamp(1e-3, 1e10)),
            equalised: self.keeps_symbols.then(|| replica.equalised(block.pci)),
        })
    }

    /// They serve only for advice, so they end once any block is found.
    fn retire_mirrored_scans(&mut self) {
        let found = |scans: &[Scan]| scans.iter().map(|scan| scan.found.len() as u64).sum::<u64>();
        self.mirrored += found(&self.mirrored_scans);
        let is_settled = self.mirrored + found(&self.scans) > 0;
        let last = (MIRRORED_SECONDS * self.sample_rate()) as i64;
        self.mirrored_scans.retain(|scan| !is_settled && scan.cursor < last);
    }
}
