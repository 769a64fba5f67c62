use phy_ofdm::ResourceGrid;

use super::Method;
use crate::mimo::PilotDesign;
use crate::profile::MAX_TAPS;
use crate::slot::{Statistics, TimeInterpolation};
use crate::{DelayProfile, Error, Grid, Result};

/// What a [`Method`] is planned with. Each method reads what concerns it.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[must_use]
pub struct Settings {
    /// The channel's statistics. A method that does not [need](Method::needs_statistics) them uses
    /// them only to state its error. Without them it states that for a still channel with equal
    /// power on every tap.
    pub statistics: Option<Statistics>,
    /// The cyclic prefix, in samples.
    pub prefix: Option<usize>,
    /// The delays to allow for, in samples. By default they are those of the prefix, or else a
    /// quarter of the symbol. They are never more than the pilots [resolve](Grid::resolved_taps).
    pub taps: Option<usize>,
    /// The modes that `mmse-low-rank` keeps. By default they are four more than the taps span
    /// within the band.
    pub rank: Option<usize>,
    /// The pilots that `mmse-sliding` uses for each carrier, by default 32.
    pub window: Option<usize>,
    /// How to go from the pilots' symbols to the others. By default `nearest` takes the nearest,
    /// and the others draw straight lines.
    pub time: Option<TimeInterpolation>,
    /// The design that made the grid, for the methods that [need](Method::needs_design) one.
    pub design: Option<PilotDesign>,
    /// Whether `sparse` corrects its variance by the statistics. In older checkpoints it did not.
    #[doc(hidden)]
    pub calibrates_sparse: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            statistics: None,
            prefix: None,
            taps: None,
            rank: None,
            window: None,
            time: None,
            design: None,
            calibrates_sparse: true,
        }
    }
}

impl Settings {
    /// Sets [`statistics`](Self::statistics).
    pub fn with_statistics(self, statistics: Statistics) -> Self {
        Self { statistics: Some(statistics), ..self }
    }

    /// Sets [`prefix`](Self::prefix).
    pub fn with_prefix(self, prefix: usize) -> Self {
        Self { prefix: Some(prefix), ..self }
    }

    /// Sets [`taps`](Self::taps).
    pub fn with_taps(self, taps: usize) -> Self {
        Self { taps: Some(taps), ..self }
    }

    /// Sets [`rank`](Self::rank).
    pub fn with_rank(self, rank: usize) -> Self {
        Self { rank: Some(rank), ..self }
    }

    /// Sets [`window`](Self::window).
    pub fn with_window(self, window: usize) -> Self {
        Self { window: Some(window), ..self }
    }

    /// Sets [`time`](Self::time).
    pub fn with_time(self, time: TimeInterpolation) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Sets [`design`](Self::design).
    pub fn with_design(self, design: PilotDesign) -> Self {
        Self { design: Some(design), ..self }
    }

    /// The taps that a method allows for on these pilots.
    pub fn taps_on(&self, band: &Grid) -> usize {
        self.wanted_taps(band.fft_size()).min(band.resolved_taps())
    }

    /// The modes that `mmse-low-rank` keeps on these pilots.
    pub fn rank_on(&self, band: &Grid) -> usize {
        let spanned = (self.taps_on(band) * (band.carriers().len() + 1)).div_ceil(band.fft_size());
        self.rank.unwrap_or((spanned + 4).min(band.pilots().len()))
    }

    /// The window of `mmse-sliding` on these pilots.
    pub fn window_on(&self, band: &Grid) -> usize {
        self.window.unwrap_or(band.pilots().len().min(32))
    }

    fn wanted_taps(&self, fft_size: usize) -> usize {
        self.taps.unwrap_or(self.prefix.unwrap_or(fft_size / 4).saturating_add(1))
    }

    pub(super) fn statistics_for(&self, method: Method) -> Result<&Statistics> {
        self.statistics.as_ref().ok_or(Error::NoStatistics(method))
    }

    pub(super) fn statistics_or_uniform(&self, grid: &ResourceGrid) -> Result<Statistics> {
        if let Some(statistics) = &self.statistics {
            return Ok(statistics.clone());
        }
        let fft_size = grid.layout().fft_size();
        let taps = self.wanted_taps(fft_size).min(fft_size).clamp(1, MAX_TAPS);
        Ok(Statistics::new(DelayProfile::uniform(taps)?))
    }

    pub(super) fn design_for(&self, method: Method, grid: &ResourceGrid) -> Result<&PilotDesign> {
        let design = self.design.as_ref().ok_or(Error::NoDesign(method))?;
        let made = design.grid()?;
        let made_it = made.cells() == grid.cells() && made.pilots() == grid.pilots();
        made_it.then_some(design).ok_or(Error::NoDesign(method))
    }

    /// A design's pilots cannot see past its taps, so the prior leaves out any later paths.
    pub(super) fn prior_for(&self, method: Method, design: &PilotDesign) -> Result<DelayProfile> {
        let profile = self.statistics_for(method)?.profile();
        let is_seen = |path: &(f64, f64)| path.0 < design.taps() as f64;
        if profile.paths().iter().all(is_seen) {
            return Ok(profile.clone());
        }
        DelayProfile::new(profile.paths().iter().copied().filter(is_seen))
            .or_else(|_| DelayProfile::uniform(design.taps()))
    }
}
