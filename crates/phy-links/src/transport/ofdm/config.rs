use std::f64::consts::PI;

use chanest::slot::{Lmmse, Perfect, Separable, SlotEstimator, Statistics, TimeInterpolation};
use chanest::{DelayProfile, DftEstimator, Grid, Interpolator, Sparse};
use channels::{Correlation, DelayLine, DelayLineConfig, Delays, Fading};
use mimo_stbc::Detect;
use phy_core::Constellation;
use phy_ofdm::ResourceGrid;

use super::Metric;
use crate::{Antennas, Result};

/// How an [`OfdmTransport`](crate::OfdmTransport) learns the channel of each slot.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum GridEstimator {
    /// `lmmse`: [`Lmmse`], with the true statistics. In an iterative receiver it learns from the data too.
    #[default]
    Lmmse,
    /// `nearest`: least squares, and the nearest pilot in frequency and in time.
    Nearest,
    /// `linear`: least squares, and straight lines in frequency and in time.
    Linear,
    /// `dft`: [`DftEstimator`] across the carriers, and straight lines in time.
    Dft,
    /// `sparse`: [`Sparse`] across the carriers, and straight lines in time.
    Sparse,
    /// `perfect`: the true response at the centre of each symbol.
    Perfect,
}

phy_core::named!(
    GridEstimator, "estimator",
    "lmmse" => Lmmse,
    "nearest" => Nearest,
    "linear" => Linear,
    "dft" => Dft,
    "sparse" => Sparse,
    "perfect" => Perfect,
);

impl GridEstimator {
    /// Plans this estimator for a grid. `Lmmse` filters by the `statistics`, and the others use them
    /// only to state their error. `Dft` and `Sparse` allow for delays of up to `taps` samples, or as
    /// many as the pilots resolve.
    ///
    /// # Errors
    /// An antenna has no pilot, or the estimator does not suit the pilots.
    pub fn plan(
        self,
        grid: &ResourceGrid,
        statistics: &Statistics,
        taps: usize,
    ) -> Result<Box<dyn SlotEstimator>> {
        use TimeInterpolation::{Linear, Nearest};
        Ok(match self {
            Self::Lmmse => Box::new(Lmmse::new(grid, statistics)?),
            Self::Nearest => Box::new(Separable::new(grid, statistics, Nearest, |band| {
                Ok(Interpolator::constant(band))
            })?),
            Self::Linear => Box::new(Separable::new(grid, statistics, Linear, |band| {
                Ok(Interpolator::linear(band))
            })?),
            Self::Dft => Box::new(Separable::new(grid, statistics, Linear, |band| {
                DftEstimator::new(band, taps_within(band, taps))
            })?),
            Self::Sparse => Box::new(sparse(grid, statistics, taps)?),
            Self::Perfect => Box::new(Perfect),
        })
    }
}

fn sparse(grid: &ResourceGrid, statistics: &Statistics, taps: usize) -> Result<Separable<Sparse>> {
    let plan = |band: &Grid| Sparse::new(band, taps_within(band, taps));
    Ok(Separable::new(grid, statistics, TimeInterpolation::Linear, plan)?)
}

fn taps_within(band: &Grid, taps: usize) -> usize {
    taps.min(resolved_taps(band.fft_size(), band.pilots()))
}

/// Where a receiver gets the noise variance that it is tuned to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoiseKnowledge {
    /// It is told.
    #[default]
    Known,
    /// It measures the empty cells of each slot.
    Estimated,
}

/// What an [`OfdmTransport`](crate::OfdmTransport) simulates. Making the transport checks it.
#[derive(Debug, Clone)]
#[must_use]
pub struct OfdmConfig {
    pub(super) grid: ResourceGrid,
    pub(super) prefix: usize,
    pub(super) constellation: Constellation,
    pub(super) antennas: Option<Antennas>,
    pub(super) frequency_offset_hz: f64,
    pub(super) noise: NoiseKnowledge,
    channel: DelayLineConfig,
    pub(super) estimator: GridEstimator,
    pub(super) own_estimator: Option<Box<dyn SlotEstimator>>,
    pub(super) taps: Option<usize>,
    /// Whether a slot takes several short codewords, or one and padding.
    pub(crate) packs_words: bool,
    pub(crate) metrics: Vec<Metric>,
    /// Whether the receiver counts a short prefix's interference as noise, and whether `sparse`
    /// corrects its variance by the statistics. In older checkpoints neither did.
    pub(crate) counts_late_paths: bool,
    pub(crate) calibrates_sparse: bool,
}

impl OfdmConfig {
    /// Slots of `grid` with a cyclic prefix of `prefix` samples. Each transmit antenna sends a layer
    /// to as many receive antennas as the channel has, or else to as many again. The receiver has the
    /// LMMSE estimator and the MMSE detector.
    ///
    /// An OFDM signal is known between its samples, so [`Delays::Fractional`] is realised without an
    /// interpolator, as [`Delays::Polyphase`].
    pub fn new(
        grid: ResourceGrid,
        prefix: usize,
        channel: DelayLineConfig,
        constellation: impl Into<Constellation>,
    ) -> Self {
        Self {
            grid,
            prefix,
            constellation: constellation.into(),
            antennas: None,
            frequency_offset_hz: 0.0,
            noise: NoiseKnowledge::Known,
            channel,
            estimator: GridEstimator::default(),
            own_estimator: None,
            taps: None,
            packs_words: true,
            metrics: vec![Metric::Mse, Metric::ReportedMse, Metric::Abandoned],
            counts_late_paths: true,
            calibrates_sparse: true,
        }
    }

    /// Sets the space-time code, which runs across neighbouring data cells, the receive antennas and
    /// the detector. They fade independently, unless the channel has antennas of its own.
    pub fn with_antennas(self, antennas: Antennas) -> Self {
        Self { antennas: Some(antennas), ..self }
    }

    /// Sets one of our estimators.
    pub fn with_estimator(self, estimator: GridEstimator) -> Self {
        Self { estimator, own_estimator: None, ..self }
    }

    /// Sets an estimator of your own.
    pub fn with_own_estimator(self, estimator: impl SlotEstimator + 'static) -> Self {
        Self { own_estimator: Some(Box::new(estimator)), ..self }
    }

    /// Sets the delays, in samples, that `dft` and `sparse` allow for. By default they are those of
    /// the prefix. They are never more than the pilots resolve.
    pub fn with_taps(self, taps: usize) -> Self {
        Self { taps: Some(taps), ..self }
    }

    /// Sets the offset between the two ends' oscillators. The receiver does not correct it.
    pub fn with_frequency_offset(self, frequency_offset_hz: f64) -> Self {
        Self { frequency_offset_hz, ..self }
    }

    /// Sets where the noise variance comes from.
    pub fn with_noise(self, noise: NoiseKnowledge) -> Self {
        Self { noise, ..self }
    }

    /// The true statistics of the channel, as it is realised.
    ///
    /// # Errors
    /// The channel is refused.
    pub fn statistics(&self) -> Result<Statistics> {
        let profile = DelayProfile::new(DelayLine::new(&self.line()?)?.paths())?;
        let seconds = (self.grid.layout().fft_size() + self.prefix) as f64 / self.sample_rate();
        Ok(Statistics::new(profile)
            .with_motion(self.doppler_hz() * seconds, self.frequency_offset_hz * seconds)?)
    }

    pub(super) fn sample_rate(&self) -> f64 {
        self.channel.sample_rate
    }

    pub(super) fn doppler_hz(&self) -> f64 {
        match self.channel.fading {
            Fading::Jakes { doppler_hz } => doppler_hz,
            _ => 0.0,
        }
    }

    /// The share of a carrier's amplitude that the frequency offset leaves on it.
    pub(super) fn offset_gain(&self) -> f64 {
        let size = self.grid.layout().fft_size() as f64;
        let angle = PI * self.frequency_offset_hz / self.sample_rate();
        if angle == 0.0 { 1.0 } else { (size * angle).sin() / (size * angle.sin()) }
    }

    /// The power that reaches a cell from the others, which the receiver takes for noise.
    pub(super) fn interference(&self, line: &DelayLine) -> f64 {
        let of_prefix = if self.counts_late_paths { self.late_interference(line) } else { 0.0 };
        self.scattered_power() + of_prefix
    }

    /// A path that is d samples too late has the wrong symbol in d of the FFT's N samples. There it
    /// both lacks the right one and adds another, which is 2d/N of its power.
    fn late_interference(&self, line: &DelayLine) -> f64 {
        let size = self.grid.layout().fft_size() as f64;
        let share = |delay: f64| 2.0 * (delay.ceil() - self.prefix as f64).clamp(0.0, size) / size;
        let of_unit_cells: f64 = line.paths().map(|(delay, power)| power * share(delay)).sum();
        of_unit_cells * self.grid.energy() / self.grid.cells().len() as f64
    }

    /// Whether a path has a line of sight.
    pub(super) fn has_line_of_sight(&self) -> bool {
        self.channel.profile.paths().iter().any(|path| path.k_factor > 0.0)
    }

    /// The power that Doppler and the offset scatter between carriers.
    fn scattered_power(&self) -> f64 {
        let turns = self.doppler_hz() * self.grid.layout().fft_size() as f64 / self.sample_rate();
        ((PI * turns).powi(2) / 6.0 + 1.0 - self.offset_gain().powi(2)).clamp(0.0, 1.0)
    }

    fn has_antennas_in_channel(&self) -> bool {
        self.channel.tx.antennas() * self.channel.rx.antennas() > 1
    }

    pub(super) fn antennas(&self) -> Result<Antennas> {
        let tx = self.grid.tx();
        let rx = if self.has_antennas_in_channel() { self.channel.rx.antennas() } else { tx };
        let antennas = self.antennas.clone().map_or_else(|| Antennas::multiplexing(tx, rx), Ok)?;
        if antennas.code().tx() != tx {
            let allowed =
                format_args!("the {} of {}", antennas.code().tx(), antennas.code().name());
            return Err(phy_core::Error::invalid("the grid's tx", tx, allowed).into());
        }
        Ok(antennas)
    }

    /// The channel, with this link's antennas and delays.
    pub(super) fn line(&self) -> Result<DelayLineConfig> {
        let wanted = (self.grid.tx(), self.antennas()?.rx());
        let mut line = self.channel.clone();
        if !self.has_antennas_in_channel() {
            line = line.with_antennas(
                Correlation::independent(wanted.0)?,
                Correlation::independent(wanted.1)?,
            );
        }
        let found = (line.tx.antennas(), line.rx.antennas());
        if found != wanted {
            let allowed = format_args!("the link's tx and rx, {wanted:?}");
            return Err(phy_core::Error::invalid(
                "the channel's antennas",
                format_args!("{found:?}"),
                allowed,
            )
            .into());
        }
        if matches!(line.delays, Delays::Fractional { .. }) {
            // Each phase in use costs a transform, and few paths use few.
            let steps = if line.profile.paths().len() <= 32 { 1000 } else { 32 };
            line.delays = Delays::Polyphase { steps };
        }
        Ok(line)
    }

    pub(super) fn plan_estimator(&self) -> Result<Box<dyn SlotEstimator>> {
        if let Some(own) = &self.own_estimator {
            return Ok(own.clone());
        }
        let taps = self.taps.unwrap_or(self.prefix + 1);
        let statistics = self.statistics()?;
        if self.estimator == GridEstimator::Sparse && !self.calibrates_sparse {
            return Ok(Box::new(sparse(&self.grid, &statistics, taps)?.without_calibration()));
        }
        self.estimator.plan(&self.grid, &statistics, taps)
    }

    /// Puts in whichever parts of the user's own there are.
    pub(crate) fn with_own(mut self, own: &OwnReceiver) -> Result<Self> {
        if own.estimator.is_some() {
            self.own_estimator = own.estimator.clone();
        }
        if own.detector.is_some() {
            self.antennas = Some(self.antennas()?.with_own(own.detector.clone()));
        }
        Ok(self)
    }
}

/// The parts of the user's own that take the place of a link's.
#[derive(Debug, Clone, Default)]
pub(crate) struct OwnReceiver {
    pub estimator: Option<Box<dyn SlotEstimator>>,
    pub detector: Option<Box<dyn Detect>>,
}

/// The delays that pilots on these carriers tell apart: d carriers apart, they confuse those N/d apart.
pub(crate) fn resolved_taps(fft_size: usize, pilots: &[i32]) -> usize {
    let gaps = pilots.array_windows().map(|[a, b]| a.abs_diff(*b) as usize);
    fft_size.div_ceil(gaps.min().unwrap_or(fft_size).max(1))
}

/// Antennas whose neighbours have the correlation `rho`, which is the setting `name`.
pub(crate) fn correlated(name: &'static str, antennas: usize, rho: f64) -> Result<Correlation> {
    Ok(match phy_core::Error::check_range(name, rho, -1.0..=1.0)? {
        0.0 => Correlation::independent(antennas)?,
        _ => Correlation::exponential(antennas, rho)?,
    })
}
