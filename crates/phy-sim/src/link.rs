use phy_core::{Bit, Efficiency, EsN0, NoiseVariance, Seed, Stream, bit_errors};
use serde::{Deserialize, Serialize};

use crate::Note;
use crate::tally::Tally;

/// Whatever error a link meets. It ends the sweep. If it is [`phy_core::Error::Interrupted`], or has
/// that among its sources, the sweep returns what it has measured, as when its callback stops it.
pub type LinkError = Box<dyn std::error::Error + Send + Sync>;

/// A transmitter, channel and receiver whose errors are to be counted.
///
/// Each thread works on a clone. For the counts to be reproducible, what a block records must
/// depend only on the [`Block`], and not on the blocks that the clone has run before.
pub trait Link {
    /// Es/Eb, which converts between `ebn0_db` and `snr_db`.
    fn efficiency(&self) -> Efficiency;

    /// Runs the frames of a block, and records each, in order.
    ///
    /// # Errors
    ///
    /// Any fault of the link, which ends the sweep.
    fn run(&mut self, block: &mut Block) -> Result<(), LinkError>;

    /// How frames are grouped. By default, 64 independent frames make a block.
    fn blocking(&self) -> Blocking {
        Blocking::Independent { frames: 64 }
    }

    /// The link's own columns of the result file, in the order that [`Block::observe`] numbers them.
    fn measures(&self) -> Vec<Measure> {
        Vec::new()
    }

    /// The size of a frame, for a run to state. By default it is not known.
    fn code_size(&self) -> Option<CodeSize> {
        None
    }

    /// Remarks on settings that are legal, but probably not what was meant.
    fn notes(&self) -> Vec<Note> {
        Vec::new()
    }

    /// About how many bytes a thread needs for its clone of the link. By default, too few to matter.
    fn memory(&self) -> u64 {
        0
    }
}

/// The bits of a frame, before and after encoding.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CodeSize {
    /// The bits of a message.
    pub k: usize,
    /// The bits sent for it.
    pub n: usize,
}

impl CodeSize {
    /// k/n.
    pub fn rate(self) -> f64 {
        self.k as f64 / self.n as f64
    }
}

/// The frames that a link runs at once. Stop rules are checked between blocks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Blocking {
    /// The frames are independent, and intervals are computed over frames.
    Independent {
        /// The frames in a block.
        frames: usize,
    },
    /// The frames share a draw, such as a code, and intervals are computed over blocks.
    Shared {
        /// The frames in a block.
        frames: usize,
    },
}

impl Blocking {
    /// The frames in a block.
    pub fn frames(self) -> usize {
        let (Self::Independent { frames } | Self::Shared { frames }) = self;
        frames
    }
}

/// A column of the result file that reports the mean of what a link observes.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Measure {
    pub(crate) name: String,
    pub(crate) decibels: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_share: bool,
}

impl Measure {
    /// The mean.
    pub fn mean(name: impl Into<String>) -> Self {
        Self { name: name.into(), decibels: false, is_share: false }
    }

    /// 10·log₁₀ of the mean, and no less than −300.
    pub fn mean_db(name: impl Into<String>) -> Self {
        Self { decibels: true, ..Self::mean(name) }
    }

    /// The share of successes among the trials that [`Block::count`] is given. Its 95% interval is in
    /// two more columns, whose names end in `_low` and `_high`.
    pub fn share(name: impl Into<String>) -> Self {
        Self { is_share: true, ..Self::mean(name) }
    }

    /// The names of its columns.
    pub(crate) fn columns(&self) -> impl Iterator<Item = String> {
        let endings = if self.is_share { &["", "_low", "_high"][..] } else { &[""] };
        endings.iter().map(|ending| format!("{}{ending}", self.name))
    }
}

/// Consecutive frames at one SNR: their random streams, and the record of their errors.
#[derive(Debug)]
pub struct Block {
    snr: EsN0,
    /// The seed of this SNR's frames, and that of its blocks.
    seeds: [Seed; 2],
    index: u64,
    frames: std::ops::Range<u64>,
    tally: Tally,
    /// The units that the link has ended. `tally` has the frames since.
    ended: Option<Tally>,
    fault: Option<String>,
}

impl Block {
    pub(crate) fn new(
        snr: EsN0,
        seeds: [Seed; 2],
        index: u64,
        frames: std::ops::Range<u64>,
        measures: usize,
    ) -> Self {
        Self { snr, seeds, index, frames, tally: Tally::new(measures), ended: None, fault: None }
    }

    /// The SNR, in the link's own meaning of `snr_db`.
    pub fn snr(&self) -> EsN0 {
        self.snr
    }

    /// N0 for symbols of unit energy.
    pub fn noise_variance(&self) -> NoiseVariance {
        self.snr.noise_variance()
    }

    /// The number of frames. Only the last block before `max_frames` is short.
    pub fn frames(&self) -> usize {
        (self.frames.end - self.frames.start) as usize
    }

    /// A stream for each frame, which depends only on the seed, the SNR and the frame's index.
    pub fn streams(&self) -> impl Iterator<Item = Stream> + use<> {
        let [seed, _] = self.seeds;
        self.frames.clone().map(move |frame| seed.stream(frame))
    }

    /// The stream for what the frames share, which depends on the block's index.
    pub fn shared_stream(&self) -> Stream {
        self.seeds[1].stream(self.index)
    }

    /// Records the next frame from its bits.
    ///
    /// # Errors
    ///
    /// If the two differ in length.
    pub fn compare(&mut self, sent: &[Bit], decided: &[Bit]) -> phy_core::Result<()> {
        self.record(sent.len() as u64, bit_errors(sent, decided)?);
        Ok(())
    }

    /// Records the next frame from its counts.
    pub fn record(&mut self, bits: u64, bit_errors: u64) {
        if bit_errors > bits || !(1..=u64::from(u32::MAX)).contains(&bits) {
            self.fault = Some(format!("it recorded {bit_errors} errors in a frame of {bits} bits"));
        } else {
            self.tally.add_frame(bits, bit_errors);
        }
    }

    /// Adds a finite value to the mean of measure number `measure`.
    pub fn observe(&mut self, measure: usize, value: f64) {
        match self.tally.measures.get_mut(measure) {
            Some(mean) if value.is_finite() => mean.add(value),
            Some(_) => self.fault = Some(format!("it observed {value} for measure {measure}")),
            None => {
                self.fault =
                    Some(format!("it observed measure {measure}, which it does not declare"))
            }
        }
    }

    /// Adds one frame's `trials`, of which so many were `successes`, to the [share](Measure::share) of
    /// number `measure`. The trials of a frame need not be independent.
    pub fn count(&mut self, measure: usize, successes: u64, trials: u64) {
        let is_possible = successes <= trials && (1..=u64::from(u32::MAX)).contains(&trials);
        match self.tally.measures.get_mut(measure) {
            Some(mean) if is_possible => mean.add_share(successes, trials),
            _ => {
                self.fault =
                    Some(format!("it counted {successes} of {trials} for measure {measure}"))
            }
        }
    }

    /// Says that so many frames of a [`Blocking::Shared`] block can fail together, as words that share
    /// a fade do. The intervals then allow for such a burst until enough errors rule it out.
    pub fn can_fail_together(&mut self, frames: usize) {
        self.tally.burst = Some(frames as u64);
    }

    /// Says that the frames recorded so far share no draw with the later ones of a [`Blocking::Shared`]
    /// block. The intervals are then computed over such units in place of blocks, and are narrower.
    pub fn end_unit(&mut self) {
        let fresh = Tally::new(self.tally.measures.len());
        let open = std::mem::replace(&mut self.tally, fresh.clone());
        let unit = if open.frames.trials > 0 { open.into_one_unit() } else { open };
        self.ended.get_or_insert(fresh).merge(&unit);
    }

    pub(crate) fn finish(mut self, blocking: Blocking) -> Result<Tally, LinkError> {
        if self.ended.is_some() || matches!(blocking, Blocking::Shared { .. }) {
            self.end_unit();
        }
        let tally =
            self.ended.take().unwrap_or_else(|| std::mem::replace(&mut self.tally, Tally::new(0)));
        let recorded = tally.frames.trials;
        let frames = self.frames();
        match self.fault {
            Some(fault) => Err(fault.into()),
            None if recorded != frames as u64 => {
                Err(format!("it recorded {recorded} of a block's {frames} frames").into())
            }
            None => Ok(tally),
        }
    }
}
