use chanest::slot::{SlotEstimator, Statistics};
use chanest::{DelayProfile, Method, Settings};
use channels::{Correlation, DelayLine, DelayLineConfig};
use phy_core::Constellation;
use phy_modem::{Format, Spreading};
use phy_ofdm::ResourceGrid;

use super::GridEstimator;
use super::channel::ChannelConfig;
use crate::transport::OwnParts;
use crate::{Antennas, Metric, Packing, Result};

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
    /// The shortest of `prefixes`, which has one for each symbol.
    pub(super) prefix: usize,
    prefixes: Vec<usize>,
    pub(super) spreading: Option<Spreading>,
    pub(super) constellation: Constellation,
    pub(super) antennas: Option<Antennas>,
    pub(super) noise: NoiseKnowledge,
    pub(super) channel: ChannelConfig,
    pub(super) method: Method,
    pub(super) settings: Settings,
    pub(super) own: OwnParts,
    pub(super) packing: Packing,
    pub(super) metrics: Vec<Metric>,
    pub(super) counts_late_paths: bool,
    /// By default, where there is an interferer.
    pub(super) whitens: Option<bool>,
    pub(super) tracks_phase: bool,
}

impl OfdmConfig {
    /// Slots of `grid` with a cyclic prefix of `prefix` samples. Each transmit antenna sends a layer
    /// to as many receive antennas as the channel has, or else to as many again. The receiver has the
    /// LMMSE estimator and the MMSE detector.
    ///
    /// An OFDM signal is known between its samples, so fractional delays are realised without an
    /// interpolator, as in [`OfdmChannel`](crate::OfdmChannel).
    pub fn new(
        grid: ResourceGrid,
        prefix: usize,
        channel: DelayLineConfig,
        constellation: impl Into<Constellation>,
    ) -> Self {
        Self {
            prefixes: vec![prefix; grid.symbols()],
            spreading: None,
            grid,
            prefix,
            constellation: constellation.into(),
            antennas: None,
            noise: NoiseKnowledge::Known,
            channel: ChannelConfig::new(channel),
            method: Method::Lmmse,
            settings: Settings::default(),
            own: OwnParts::default(),
            packing: Packing::Shared,
            metrics: vec![Metric::Mse, Metric::ReportedMse, Metric::AbandonedSearches],
            counts_late_paths: true,
            whitens: None,
            tracks_phase: true,
        }
    }

    /// The same for the grid, the prefixes, the spreading and the constellation of a format, such as
    /// an NR slot's. The sample rate is the channel's.
    ///
    /// # Errors
    /// The format is flat.
    pub fn from_format(format: &Format, channel: DelayLineConfig) -> Result<Self> {
        let flat = || phy_core::Error::invalid("format", "flat", "one of OFDM");
        let grid = format.grid().ok_or_else(flat)?.clone();
        let config = Self::new(grid, format.prefix(), channel, format.constellation().clone());
        Ok(Self { prefixes: format.prefixes().into(), spreading: format.spreading(), ..config })
    }

    /// Sets the space-time code, which runs across neighbouring data cells, the receive antennas and
    /// the detector. They fade independently, unless the channel has antennas of its own.
    pub fn with_antennas(self, antennas: Antennas) -> Self {
        Self { antennas: Some(antennas), ..self }
    }

    /// Sets one of our estimators.
    pub fn with_estimator(self, estimator: GridEstimator) -> Self {
        self.with_method(estimator.into())
    }

    /// Sets any of our estimators.
    pub fn with_method(mut self, method: Method) -> Self {
        self.own.estimator = None;
        Self { method, ..self }
    }

    /// Sets the estimator's options. The statistics and the prefix, if they are left out, are the
    /// link's true ones.
    pub fn with_settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    /// Sets an estimator of your own.
    pub fn with_own_estimator(mut self, estimator: impl SlotEstimator + 'static) -> Self {
        self.own.estimator = Some(Box::new(estimator));
        self
    }

    /// Sets the delays, in samples, that `dft` and `sparse` allow for. By default they are those of
    /// the prefix. They are never more than the pilots resolve.
    pub fn with_taps(mut self, taps: usize) -> Self {
        self.settings.taps = Some(taps);
        self
    }

    /// Has the receiver whiten interference across its antennas, even if the link has no interferer.
    pub fn with_whitening(self) -> Self {
        Self { whitens: Some(true), ..self }
    }

    /// Has the receiver take an interferer for white noise.
    pub fn without_whitening(self) -> Self {
        Self { whitens: Some(false), ..self }
    }

    /// Has the receiver ignore the phase that a noisy oscillator adds to each symbol.
    pub fn without_phase_tracking(self) -> Self {
        Self { tracks_phase: false, ..self }
    }

    /// Sets where the noise variance comes from.
    pub fn with_noise(self, noise: NoiseKnowledge) -> Self {
        Self { noise, ..self }
    }

    /// Sets how codewords fill the slots.
    pub fn with_packing(self, packing: Packing) -> Self {
        Self { packing, ..self }
    }

    /// Sets the columns that the transport adds to the results.
    pub fn with_metrics(self, metrics: impl IntoIterator<Item = Metric>) -> Self {
        Self { metrics: metrics.into_iter().collect(), ..self }
    }

    /// Has a receiver that is told the noise not count, as part of it, the interference of paths
    /// that outlast the prefix.
    pub fn ignoring_late_paths(self) -> Self {
        Self { counts_late_paths: false, ..self }
    }

    /// The settings that the transmitter and the receiver share.
    ///
    /// # Errors
    /// The antennas of the grid and the code disagree, or the grid has too few data cells for a word.
    pub fn format(&self) -> Result<Format> {
        let code = self.antennas()?.code().clone();
        // The ports share one unit of power, and each user is to have that much.
        let amplitude = (self.channel.users() as f32).sqrt();
        let grid =
            self.grid.clone().with_amplitudes(amplitude, amplitude * self.grid.data_amplitude())?;
        let format = Format::ofdm(grid, self.prefix, self.constellation.clone())?;
        let format = format.with_prefixes(&self.prefixes)?.with_code(code)?;
        let format = self.spreading.into_iter().try_fold(format, Format::with_spreading)?;
        Ok(format.with_sample_rate(self.sample_rate())?)
    }

    /// The true statistics of the channel, as it is realised.
    ///
    /// # Errors
    /// The channel is refused.
    pub fn statistics(&self) -> Result<Statistics> {
        self.statistics_of(&self.line()?)
    }

    pub(super) fn statistics_of(&self, line: &DelayLine) -> Result<Statistics> {
        let seconds = (self.grid.layout().fft_size() + self.prefix) as f64 / self.sample_rate();
        let doppler = self.channel.doppler_hz() * seconds;
        let offset = self.channel.frequency_offset_hz * seconds;
        Ok(Statistics::new(DelayProfile::new(line.paths())?).with_motion(doppler, offset)?)
    }

    pub(super) fn sample_rate(&self) -> f64 {
        self.channel.line.sample_rate
    }

    pub(super) fn antennas(&self) -> Result<Antennas> {
        let tx = self.grid.tx();
        let rx = self.channel.antennas().map_or(tx, |(_, rx)| rx);
        let antennas = self.antennas.clone().map_or_else(|| Antennas::multiplexing(tx, rx), Ok)?;
        if antennas.code().tx() != tx {
            let allowed =
                format_args!("the {} of {}", antennas.code().tx(), antennas.code().name());
            return Err(phy_core::Error::invalid("the grid's tx", tx, allowed).into());
        }
        Ok(antennas)
    }

    /// Puts in whichever parts of the user's own there are.
    pub(crate) fn with_own(mut self, own: &OwnParts) -> Result<Self> {
        if own.detector.is_some() {
            self.antennas = Some(self.antennas()?.with_own(own.detector.clone()));
        }
        Ok(Self { own: own.clone(), ..self })
    }
}

/// Antennas whose neighbours have the correlation `rho`, which is the setting `name`.
pub(crate) fn correlated(name: &'static str, antennas: usize, rho: f64) -> Result<Correlation> {
    Ok(match phy_core::Error::check_range(name, rho, -1.0..=1.0)? {
        0.0 => Correlation::independent(antennas)?,
        _ => Correlation::exponential(antennas, rho)?,
    })
}
