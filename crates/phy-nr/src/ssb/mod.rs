//! The SS/PBCH block, by which a terminal finds a cell: TS 38.211, section 7.4.3.
//!
//! A block has 240 carriers in four symbols. Its primary and secondary synchronisation signals (PSS
//! and SSS) give the cell's identity. Its broadcast channel (PBCH) carries the time and the master
//! information block (MIB). A [`Transmitter`] makes blocks, and a [`CellSearch`] finds them.
//!
//! ```
//! use phy_modem::packet::StreamReceiver;
//! use phy_nr::ssb::{Block, CellSearch, Config, SearchConfig, Transmitter};
//!
//! let block = Block::new(500).with_sfn(978).with_index(5);
//! let samples = Transmitter::new(&Config::new(30e3).with_carrier(3.5e9))?.half_frame(&[block])?;
//!
//! let mut search = CellSearch::new(&SearchConfig::new(&[30e3]))?;
//! search.push(&samples)?;
//! search.finish();
//! assert_eq!(search.next_block()?.expect("a cell").block, block);
//! # Ok::<(), phy_nr::Error>(())
//! ```

mod bch;
mod block;
mod grid;
mod mib;
mod search;
mod sequences;
mod transmitter;

pub use self::block::{Block, Candidates};
pub use self::mib::Mib;
pub use self::search::{CellSearch, Detection, SearchConfig};
pub use self::transmitter::{Config, Transmitter};
use crate::error::require;
use crate::{Numerology, Prefix, Result};

/// The least FFT with whole prefixes that leaves a resampler room beside a block that is off centre.
const FFT_SIZE: usize = 384;

/// The numerology of a block.
fn numerology(spacing_hz: f64, fft_size: usize) -> Result<Numerology> {
    let is_known = [15e3, 30e3, 120e3, 240e3].contains(&spacing_hz);
    let allowed = "15e3, 30e3, 120e3 or 240e3 for an SS/PBCH block (TS 38.213, 4.1)";
    require(is_known, "spacing_hz", spacing_hz, allowed)?;
    require(fft_size >= grid::CARRIERS, "fft_size", fft_size, "at least the 240 carriers")?;
    Numerology::new(spacing_hz, Prefix::Normal, fft_size)
}
