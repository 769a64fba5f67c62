use std::sync::Arc;

use chanest::Settings;
use mimo_stbc::{MimoChannel, Variation};
use phy_core::{Efficiency, EsN0, Setup};
use phy_sim::{Block, Link, LinkError, Note, StopRule};

use super::fraction::Chosen;
use super::{FractionTrainer, MimoEstimator, MimoOfdmConfig, PilotFraction};
use crate::chain::describe_through_chain;
use crate::transport::OwnParts;
use crate::{
    Antennas, Chain, ChainConfig, Codec, Error, Interleaving, Metric, OfdmConfig, OfdmTransport,
    Packing, Result,
};

/// What follows where the channel outlasts the taps.
const UNSEEN_ERROR: &str =
    "The estimator does not know of it, so a code can make more errors at a higher SNR";

/// A code, an interleaver, QAM, a space-frequency code and pilots, sample by sample through a
/// multipath MIMO channel: a [`Chain`] over an [`OfdmTransport`] whose slot is one block.
///
/// A frame is one codeword, interleaved over as many OFDM blocks as it needs. `snr_db` is the power
/// sent on a carrier, summed over the antennas and averaged over the block, over N0. Eb/N0 counts
/// the pilots, the prefix, the tail and the padding.
///
/// The measures are `mse_db`, the error of the last estimate of one antenna pair's response;
/// `pilot_fraction`; `raw_ber`, the error rate before decoding; and `implied_ber`, the mean error
/// probability of the detector's LLRs.
///
/// ```
/// use phy_links::{Codec, MimoOfdmConfig, MimoOfdmLink, PilotFraction};
/// use phy_sim::{Points, StopRule, Sweep};
/// let config = MimoOfdmConfig::paper()?.with_pilot_fraction(PilotFraction::Fixed(0.4));
/// let link = MimoOfdmLink::new(&config, Codec::uncoded(16 * config.bits_per_block()?)?)?;
/// let sweep = Sweep::new(Points::snr_db([10.0])?).with_stop(StopRule::max_frames(200)?);
/// assert!((6e-3..8e-3).contains(&sweep.run(&link)?.points[0].ber.value));
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct MimoOfdmLink {
    pub(super) chain: Chain,
    pub(super) config: MimoOfdmConfig,
    pub(super) own: OwnParts,
    /// The share that the chain's pilots have now.
    fraction: f64,
    pub(super) chosen: Arc<Chosen>,
    pub(super) setup: Setup,
    efficiency: Efficiency,
}

impl MimoOfdmLink {
    /// Sets up the chain, with a random interleaver if the decoder is soft.
    ///
    /// # Errors
    /// A setting is out of range, the pilot sets do not suit the antennas or the code, or the receive
    /// antennas are too few.
    pub fn new(config: &MimoOfdmConfig, codec: Codec) -> Result<Self> {
        let chain = Self::usual_chain(config, &codec)?;
        Self::with_chain(config, codec, chain, OwnParts::default())
    }

    /// Reports the search for the pilots' share to `setup`, which can stop it.
    #[must_use]
    pub fn with_setup(self, setup: Setup) -> Self {
        Self { setup, ..self }
    }

    pub(crate) fn usual_chain(config: &MimoOfdmConfig, codec: &Codec) -> Result<ChainConfig> {
        let iterations = phy_core::Error::check_range("iterations", config.iterations, 1..=100)?;
        let interleaving = if codec.traits().soft {
            Interleaving::Random { seed: config.seed }
        } else {
            Interleaving::None
        };
        let passes = if config.estimator == MimoEstimator::Iterative { 1 + iterations } else { 1 };
        Ok(ChainConfig::default().with_interleaving(interleaving).with_receiver_iterations(passes))
    }

    pub(crate) fn with_chain(
        config: &MimoOfdmConfig,
        codec: Codec,
        chain: ChainConfig,
        own: OwnParts,
    ) -> Result<Self> {
        let mut fraction = config.design()?.fraction();
        match config.pilot_fraction {
            PilotFraction::Fixed(fixed) => fraction = fixed,
            PilotFraction::Searched { frames } => {
                phy_core::Error::check_range("search_frames", frames, 1..=StopRule::MAX_FRAMES)?;
            }
            PilotFraction::Trained { start, steps } => {
                phy_core::Error::check_range("training_start", start, FractionTrainer::RANGE)?;
                phy_core::Error::check_range("training_steps", steps, 1..=Self::MAX_STEPS)?;
            }
            PilotFraction::Equal | PilotFraction::ClosedForm => {}
        }
        let transport = transport(config, &own, fraction)?;
        let note = ofdm_config(config, fraction)?
            .medium()?
            .note_on_late_paths("taps", config.taps - 1, "what the pilots resolve")
            .filter(|_| config.estimator != MimoEstimator::Perfect)
            .map(|note| Note::new(note.key, format!("{}. {UNSEEN_ERROR}", note.text)));
        // A block has unit power a carrier whatever the fraction, so that counts the pilots.
        let blocks = codec.n().div_ceil(transport.bits_per_slot());
        let efficiency = Efficiency::new(codec.k(), blocks * config.fft_size)?
            .with_prefix(config.fft_size, config.prefix)?;
        let chain = Chain::with_config(codec, transport, &chain.with_llr_measures())?;
        Ok(Self {
            chain: chain.with_notes(note),
            config: config.clone(),
            own,
            fraction,
            chosen: Arc::default(),
            setup: Setup::default(),
            efficiency,
        })
    }

    pub(crate) fn chain(&self) -> &Chain {
        &self.chain
    }

    /// The chain, with the pilots' share that belongs to this SNR.
    pub(crate) fn chain_at(&mut self, snr: EsN0) -> Result<&mut Chain> {
        let fraction = self.fraction_at(snr)?;
        if fraction != self.fraction {
            self.chain.set_transport(transport(&self.config, &self.own, fraction)?)?;
            self.fraction = fraction;
        }
        Ok(&mut self.chain)
    }

    /// Whether the pilots' share depends on the SNR.
    pub(crate) fn follows_the_snr(&self) -> bool {
        !matches!(self.config.pilot_fraction, PilotFraction::Equal | PilotFraction::Fixed(_))
    }

    pub(crate) fn chain_mut(&mut self) -> &mut Chain {
        &mut self.chain
    }
}

/// The transport whose pilots have this share of the power.
pub(super) fn transport(
    config: &MimoOfdmConfig,
    own: &OwnParts,
    fraction: f64,
) -> Result<OfdmTransport> {
    OfdmTransport::new(ofdm_config(config, fraction)?.with_own(own)?)
}

fn ofdm_config(config: &MimoOfdmConfig, fraction: f64) -> Result<OfdmConfig> {
    let code = &config.space_code;
    let design = config.design()?.with_fraction(fraction)?;
    let channel = config.channel()?;
    MimoChannel::new(code, config.rx, Variation::PerSlot)?
        .check_separates(code, &config.modulation.into())?;
    let ofdm = OfdmConfig::new(design.grid()?, config.prefix, channel, config.modulation)
        .with_antennas(Antennas::new(code.clone(), config.rx).with_algorithm(config.detector))
        .with_method(config.estimator.into())
        .with_settings(Settings::default().with_design(design))
        .with_packing(Packing::OneWord)
        .with_metrics([Metric::Mse, Metric::Setting("pilot_fraction", fraction)]);
    Ok(if config.counts_late_paths { ofdm } else { ofdm.ignoring_late_paths() })
}

impl Link for MimoOfdmLink {
    fn efficiency(&self) -> Efficiency {
        self.efficiency
    }

    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        match self.chain_at(block.snr()) {
            // Bare, so that the engine knows it, and keeps the points that it has.
            Err(Error::Input(stop @ phy_core::Error::Interrupted { .. })) => Err(stop.into()),
            chain => chain?.run(block),
        }
    }

    describe_through_chain!();
}
