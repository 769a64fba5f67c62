#![doc = include_str!("../README.md")]

mod equalize;
mod error;
mod excision;
mod fine;
mod grid;
mod layout;
mod matched;
mod modem;
mod papr;
mod preamble;
mod rotation;
mod search;
mod series;
mod slots;
mod spreading;
#[cfg(feature = "proptest")]
pub mod strategies;
mod sync;
mod timing;
mod tones;
mod tracking;
mod wimax;

pub use equalize::{equalize, equalize_vec};
pub use error::{Error, Result};
pub use excision::ToneFilter;
pub use grid::{Cell, Pilot, ResourceGrid};
pub use layout::{Dc, Layout};
pub use matched::{MatchedFilter, Peak};
#[doc(hidden)]
pub use matched::{frequency_error, noise_threshold};
pub use modem::Ofdm;
pub use papr::papr_db;
pub use preamble::Preamble;
pub use search::{Detection, PacketSearch, ShortTraining};
#[doc(hidden)]
pub use search::{History, divergence};
pub use series::PreambleSequence;
/// Another name for [`PreambleSequence`].
pub use series::PreambleSequence as Series;
pub use slots::SlotOfdm;
pub use spreading::DftSpreader;
pub use sync::{Acquisition, Synchronizer};
pub use tracking::{ExpectedPilots, Offsets, PilotTracker, RepeatFit, SymbolTrain, Tracker};
pub use wimax::WimaxLayout;
