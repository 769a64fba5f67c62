use chanest::slot::TimeInterpolation;
use chanest::{BandEstimator, DelayProfile, Estimator, Grid, Method, Pilots, Settings};
use phy_core::{Complex32, EsN0, NoiseVariance, Rng, Seed};
use phy_ofdm::{Layout, Pilot, ResourceGrid};

use super::{WimaxConfig, WimaxEstimator};
use crate::chain::link_through_chain;
use crate::transport::OwnParts;
use crate::{Chain, ChainConfig, Codec, Metric, NoiseKnowledge, OfdmConfig, OfdmTransport, Result};

/// A preamble and uncoded OFDM symbols, sample by sample through one draw of a multipath channel:
/// a [`Chain`] over an [`OfdmTransport`].
///
/// `snr_db` is Es/N0 on a data carrier. Eb/N0 counts the preamble and the prefixes. The measure
/// `mse_db` is the estimate's squared error on the used carriers, against the true response at the
/// centre of each data symbol.
///
/// ```
/// use channels::StandardProfile;
/// use phy_links::{WimaxConfig, WimaxEstimator, WimaxLink};
/// use phy_sim::{Points, StopRule, Sweep};
/// let config = WimaxConfig::paper(512, StandardProfile::ItuVehicularA.profile())?;
/// let link = WimaxLink::new(&config.with_estimator(WimaxEstimator::Linear))?;
/// let sweep = Sweep::new(Points::snr_db([10.0])?).with_stop(StopRule::max_frames(64)?);
/// assert!(sweep.run(&link)?.points[0].measure("mse_db").unwrap() < -20.0);
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct WimaxLink {
    pub(crate) chain: Chain,
    layout: Layout,
    /// The true profile.
    profile: DelayProfile,
    pilots: Pilots,
    /// What the estimator across the carriers is planned from, if there is one.
    across: Option<(Method, Grid, Settings)>,
    /// A sweep does not need it, so it is planned when it is first asked for.
    plan: Option<BandEstimator>,
    observed: Vec<Complex32>,
}

impl WimaxLink {
    /// A link whose frame has up to 2²⁴ samples.
    ///
    /// # Errors
    /// A setting is out of range, the channel has several antennas, or the estimator does not suit
    /// the pilots or the source of its noise variance.
    pub fn new(config: &WimaxConfig) -> Result<Self> {
        let codec = Codec::uncoded(config.frame_bits()?)?;
        Self::with_codec(config, codec, ChainConfig::default(), &OwnParts::default())
    }

    pub(crate) fn with_codec(
        config: &WimaxConfig,
        codec: Codec,
        chain: ChainConfig,
        own: &OwnParts,
    ) -> Result<Self> {
        let pairs = config.channel.tx.antennas() * config.channel.rx.antennas();
        phy_core::Error::check_range("antenna pairs", pairs, 1..=1)?;
        let layout = config.preamble.layout();
        let pilots = layout.pilots().iter().zip(config.preamble.pilots());
        let grid = ResourceGrid::new(layout, 1 + config.data_symbols, 1)?
            .with_pilots(pilots.map(|(&carrier, &value)| Pilot {
                antenna: 0,
                symbol: 0,
                carrier,
                value,
            }))?
            .without_data_in(0)?;
        let mut ofdm =
            OfdmConfig::new(grid.clone(), config.prefix, config.channel.clone(), config.modulation)
                .with_method(Method::Perfect)
                .with_noise(config.noise)
                .with_metrics([Metric::Mse]);
        if !config.counts_late_paths {
            ofdm = ofdm.ignoring_late_paths();
        }
        let statistics = ofdm.statistics()?;
        let band = Grid::new(layout.fft_size(), layout.pilots(), layout.carriers())?;
        let settings = settings(config, &band)?.with_statistics(statistics.clone());
        let method = Method::from(config.estimator);
        let is_across_carriers = !matches!(method, Method::Perfect | Method::Adaptive);
        let knows_paths = matches!(method, Method::Mmse | Method::LeastSquares);
        let reach = config.taps_in_use() - 1;
        let note = ofdm.medium()?.note_on_late_paths("taps", reach, "what the pilots resolve");
        let note = note.filter(|_| is_across_carriers && !knows_paths);

        // As a part of its own, the estimator brings no notes on keys that this link lacks.
        let mut own = own.clone();
        if own.estimator.is_none() {
            own.estimator = Some(method.plan(&grid, &settings)?);
        }
        let transport = OfdmTransport::new(ofdm.with_own(&own)?)?;
        let chain = Chain::with_config(codec, transport, &chain.with_block_frames(64))?;
        Ok(Self {
            chain: chain.with_notes(note),
            layout: layout.clone(),
            profile: statistics.profile().clone(),
            pilots: Pilots::new(config.preamble.pilots())?,
            across: is_across_carriers.then_some((method, band, settings)),
            plan: None,
            observed: Vec::new(),
        })
    }

    /// The receiver's estimator at an SNR, with the noise variance of its observations. A link that
    /// knows its channel has none, which is an error.
    ///
    /// # Errors
    /// The estimator is `perfect` or `adaptive`.
    pub fn estimator(&mut self, snr: EsN0) -> Result<(&mut dyn Estimator, NoiseVariance)> {
        let noise = self.pilots.noise(snr.noise_variance())?;
        let none = || {
            phy_core::Error::invalid(
                "estimator",
                "perfect or adaptive",
                "one that estimates across the carriers",
            )
        };
        let (method, band, settings) = self.across.as_ref().ok_or_else(none)?;
        let plan = self.plan.take().map_or_else(|| method.plan_band(band, settings), Ok)?;
        Ok((self.plan.insert(plan).tuned(noise)?, noise))
    }

    /// The exact mean squared error of a linear estimator on each used carrier, for known noise, no
    /// Doppler and a long enough prefix.
    ///
    /// # Errors
    /// The estimator is `perfect`, or is not linear.
    pub fn mse_by_carrier(&mut self, snr: EsN0) -> Result<Vec<f64>> {
        let profile = self.profile.clone();
        let (estimator, noise) = self.estimator(snr)?;
        Ok(estimator.mse_by_carrier(&profile, noise)?)
    }

    /// The mean of [`mse_by_carrier`](Self::mse_by_carrier).
    ///
    /// # Errors
    /// As for [`mse_by_carrier`](Self::mse_by_carrier).
    pub fn mse(&mut self, snr: EsN0) -> Result<f64> {
        Ok(self.mse_by_carrier(snr)?.iter().sum::<f64>() / self.layout.carriers().len() as f64)
    }

    /// Sends one frame, and returns what an estimator is given: Y/X on each pilot.
    ///
    /// # Errors
    /// The SNR is so low that the samples overflow.
    pub fn observe(&mut self, snr: EsN0, rng: &mut (impl Rng + ?Sized)) -> Result<&[Complex32]> {
        let rng = &mut Seed::new(rng.next_u64()).stream(0);
        let cells = self.chain.draw(snr.noise_variance(), rng)?.received.cells;
        let on_pilots = self.layout.extract_pilots_vec(&cells[..self.layout.carriers().len()])?;
        self.observed = self.pilots.observe_vec(&on_pilots)?;
        Ok(&self.observed)
    }
}

/// The estimator's options. One preamble serves all the symbols that follow it.
fn settings(config: &WimaxConfig, band: &Grid) -> Result<Settings> {
    let taps =
        phy_core::Error::check_range("taps", config.taps_in_use(), 1..=band.resolved_taps())?;
    if config.estimator == WimaxEstimator::Sliding && config.noise == NoiseKnowledge::Estimated {
        let allowed = "known for mmse-sliding, whose weights are made once for an SNR";
        return Err(phy_core::Error::invalid("noise", "estimated", allowed).into());
    }
    let mut settings = Settings::default()
        .with_prefix(config.prefix)
        .with_taps(taps)
        .with_rank(config.rank_in_use())
        .with_window(config.window_in_use())
        .with_time(TimeInterpolation::Nearest);
    settings.calibrates_sparse = config.calibrates_sparse;
    Ok(settings)
}

impl From<WimaxLink> for Chain {
    fn from(link: WimaxLink) -> Self {
        link.chain
    }
}

link_through_chain!(WimaxLink);
