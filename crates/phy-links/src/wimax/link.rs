use chanest::slot::{Separable, TimeInterpolation};
use chanest::{DelayProfile, Estimator, Pilots};
use phy_core::{Bit, Complex32, EsN0, NoiseVariance, Rng, Seed};
use phy_ofdm::{Layout, Pilot, ResourceGrid};

use super::estimator::Plan;
use super::{WimaxConfig, WimaxEstimator};
use crate::chain::link_through_chain;
use crate::transport::{Metric, OwnReceiver};
use crate::{Chain, ChainConfig, Codec, GridEstimator, OfdmConfig, OfdmTransport, Result};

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
/// assert!(sweep.run(&link)?.points[0].measure("mse_db") < Some(-20.0));
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct WimaxLink {
    pub(crate) chain: Chain,
    layout: Layout,
    /// The true profile.
    profile: DelayProfile,
    pilots: Pilots,
    plan: Option<Plan>,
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
        Self::with_codec(config, codec, ChainConfig::default(), &OwnReceiver::default())
    }

    pub(crate) fn with_codec(
        config: &WimaxConfig,
        codec: Codec,
        chain: ChainConfig,
        own: &OwnReceiver,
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
                .with_estimator(GridEstimator::Perfect)
                .with_noise(config.noise);
        ofdm.metrics = vec![Metric::Mse];
        ofdm.counts_late_paths = config.counts_late_paths;
        let statistics = ofdm.statistics()?;
        let plan = Plan::new(config, statistics.profile())?;
        if let Some(plan) = &plan {
            let mut estimator =
                Separable::new(&grid, &statistics, TimeInterpolation::Nearest, |_| {
                    Ok(plan.clone())
                })?;
            if !config.calibrates_sparse {
                estimator = estimator.without_calibration();
            }
            ofdm = ofdm.with_own_estimator(estimator);
        }
        let transport = OfdmTransport::new(ofdm.with_own(own)?)?;
        let knows_paths = matches!(
            config.estimator,
            WimaxEstimator::Mmse | WimaxEstimator::Perfect | WimaxEstimator::LeastSquares
        );
        let note =
            transport.note_on_taps("taps", config.taps_in_use().max(1)).filter(|_| !knows_paths);
        Ok(Self {
            chain: Chain::with_config(
                codec,
                transport,
                &ChainConfig { block_frames: Some(64), ..chain },
            )?
            .with_notes(note),
            layout: layout.clone(),
            profile: statistics.profile().clone(),
            pilots: Pilots::new(config.preamble.pilots())?,
            plan,
            observed: Vec::new(),
        })
    }

    /// The receiver's estimator at an SNR, with the noise variance of its observations. A link that
    /// knows its channel has none, which is an error.
    ///
    /// # Errors
    /// The estimator is `perfect`.
    pub fn estimator(&mut self, snr: EsN0) -> Result<(&mut dyn Estimator, NoiseVariance)> {
        let noise = self.pilots.noise(snr.noise_variance())?;
        let none = || phy_core::Error::invalid("estimator", "perfect", "one that estimates");
        Ok((self.plan.as_mut().ok_or_else(none)?.tuned(noise)?, noise))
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
        let ofdm: &mut OfdmTransport =
            self.chain.transport_mut().expect("the link is made with one");
        let bits = Bit::random_vec(ofdm.bits_per_slot(), rng);
        let cells = ofdm.send(&bits, 0, snr.noise_variance(), None, rng)?;
        let on_pilots = self.layout.extract_pilots_vec(&cells[..self.layout.carriers().len()])?;
        self.observed = self.pilots.observe_vec(&on_pilots)?;
        Ok(&self.observed)
    }
}

impl From<WimaxLink> for Chain {
    fn from(link: WimaxLink) -> Self {
        link.chain
    }
}

link_through_chain!(WimaxLink);
