use channels::{DelayLineConfig, Profile};
use phy_core::{Modulation, Seed};
use phy_ofdm::{Preamble, PreambleSequence, WimaxLayout};

use super::WimaxEstimator;
use crate::{NoiseKnowledge, Result};

const MAX_FRAME_SAMPLES: usize = 1 << 24;

/// What a [`WimaxLink`](crate::WimaxLink) simulates. Making the link checks it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct WimaxConfig {
    /// The first symbol of a frame. The data use all the carriers of its layout.
    pub preamble: Preamble,
    /// The channel, with one antenna at each end.
    pub channel: DelayLineConfig,
    /// The samples in the cyclic prefix.
    pub prefix: usize,
    /// The data's modulation.
    pub modulation: Modulation,
    /// The data symbols that follow each preamble.
    pub data_symbols: usize,
    /// The channel estimator.
    pub estimator: WimaxEstimator,
    /// L, the delays that an estimator without the true profile allows for; by default the prefix,
    /// but no more than there are pilots.
    pub taps: Option<usize>,
    /// The modes that [`WimaxEstimator::LowRank`] keeps; by default four more than L times the
    /// share of the band in use, past which the eigenvalues fall away.
    pub rank: Option<usize>,
    /// The pilots that [`WimaxEstimator::Sliding`] uses for a carrier; by default 32, or all.
    pub window: Option<usize>,
    /// Where the noise variance comes from.
    pub noise: NoiseKnowledge,
    /// Whether the receiver counts a short prefix's interference as noise, and whether `sparse`
    /// corrects its variance by the statistics. In older checkpoints neither did.
    pub(crate) counts_late_paths: bool,
    pub(crate) calibrates_sparse: bool,
}

impl WimaxConfig {
    /// A prefix of a quarter symbol, one symbol of 64-QAM, and fixed MMSE with known noise.
    pub fn new(preamble: Preamble, channel: DelayLineConfig) -> Self {
        Self {
            prefix: preamble.layout().fft_size() / 4,
            preamble,
            channel,
            modulation: Modulation::QAM64,
            data_symbols: 1,
            estimator: WimaxEstimator::default(),
            taps: None,
            rank: None,
            window: None,
            noise: NoiseKnowledge::Known,
            counts_late_paths: true,
            calibrates_sparse: true,
        }
    }

    /// The system of Yücek, Özdemir, Arslan and Retnasothie, sampled at 10 MHz for 1024 points.
    /// Other sizes keep its carrier spacing.
    ///
    /// # Errors
    /// `fft_size` is not a multiple of 256 up to 8192.
    pub fn paper(fft_size: usize, profile: Profile) -> Result<Self> {
        let layout = WimaxLayout::Paper { fft_size };
        let series = Self::default_series(layout.series_length()?)?;
        let channel = DelayLineConfig::new(profile, Self::paper_sample_rate(fft_size));
        Ok(Self::new(layout.preamble(&series, WimaxLayout::BOOST_DB)?, channel))
    }

    /// Sets the channel.
    pub fn with_channel(self, channel: DelayLineConfig) -> Self {
        Self { channel, ..self }
    }

    /// Sets the samples in the prefix.
    pub fn with_prefix(self, prefix: usize) -> Self {
        Self { prefix, ..self }
    }

    /// Sets the modulation.
    pub fn with_modulation(self, modulation: Modulation) -> Self {
        Self { modulation, ..self }
    }

    /// Sets the data symbols in a frame.
    pub fn with_data_symbols(self, data_symbols: usize) -> Self {
        Self { data_symbols, ..self }
    }

    /// Sets the estimator.
    pub fn with_estimator(self, estimator: WimaxEstimator) -> Self {
        Self { estimator, ..self }
    }

    /// Sets the delays that the estimator allows for.
    pub fn with_taps(self, taps: usize) -> Self {
        Self { taps: Some(taps), ..self }
    }

    /// Sets the modes of the low-rank estimator.
    pub fn with_rank(self, rank: usize) -> Self {
        Self { rank: Some(rank), ..self }
    }

    /// Sets the pilots of the sliding estimator.
    pub fn with_window(self, window: usize) -> Self {
        Self { window: Some(window), ..self }
    }

    /// Sets where the noise variance comes from.
    pub fn with_noise(self, noise: NoiseKnowledge) -> Self {
        Self { noise, ..self }
    }

    pub(crate) fn default_series(length: usize) -> Result<PreambleSequence> {
        Ok(PreambleSequence::generated(length, Seed::new(1))?)
    }

    pub(crate) fn paper_sample_rate(fft_size: usize) -> f64 {
        10e6 * fft_size as f64 / 1024.0
    }

    /// The bits in the data symbols of a frame.
    pub(crate) fn frame_bits(&self) -> Result<usize> {
        let layout = self.preamble.layout();
        let prefix = phy_core::Error::check_range("prefix", self.prefix, 0..=layout.fft_size())?;
        let most = MAX_FRAME_SAMPLES / (layout.fft_size() + prefix) - 1;
        let symbols = phy_core::Error::check_range("data_symbols", self.data_symbols, 1..=most)?;
        Ok(symbols * layout.carriers().len() * self.modulation.bits_per_symbol())
    }

    pub(crate) fn taps_in_use(&self) -> usize {
        self.taps.unwrap_or(self.prefix.min(self.preamble.pilots().len()).max(1))
    }

    pub(crate) fn rank_in_use(&self) -> usize {
        let layout = self.preamble.layout();
        let modes = self.taps_in_use().saturating_mul(layout.carriers().len() + 1);
        self.rank.unwrap_or((modes.div_ceil(layout.fft_size()) + 4).min(layout.pilots().len()))
    }

    pub(crate) fn window_in_use(&self) -> usize {
        self.window.unwrap_or(self.preamble.pilots().len().min(32))
    }
}
