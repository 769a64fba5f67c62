use std::sync::Arc;

use phy_core::Efficiency;
use phy_sim::{Block, Blocking, Link, LinkError, Measure, StopRule};

use super::chain::Chain;
use super::fraction::Chosen;
use super::{FractionTrainer, MimoEstimator, MimoOfdmConfig, PilotFraction};
use crate::codec::Batch;
use crate::{Codec, Result};

/// A code, an interleaver, QAM, a space-frequency code and pilots, sample by sample through a
/// multipath MIMO channel.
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
    pub(super) batch: Batch,
    pub(super) chain: Chain,
    pub(super) chosen: Arc<Chosen>,
    efficiency: Efficiency,
}

impl MimoOfdmLink {
    /// Plans a link.
    pub fn new(config: &MimoOfdmConfig, codec: Codec) -> Result<Self> {
        phy_core::Error::check_range("iterations", config.iterations, 1..=100)?;
        let mut chain = Chain::new(config, &codec)?;
        match config.pilot_fraction {
            PilotFraction::Fixed(fraction) => chain.set_fraction(fraction)?,
            PilotFraction::Searched { frames } => {
                phy_core::Error::check_range("search_frames", frames, 1..=StopRule::MAX_FRAMES)?;
            }
            PilotFraction::Trained { start, steps } => {
                phy_core::Error::check_range("training_start", start, FractionTrainer::RANGE)?;
                phy_core::Error::check_range("training_steps", steps, 1..=Self::MAX_STEPS)?;
            }
            PilotFraction::Equal | PilotFraction::ClosedForm => {}
        }
        // A block has unit power a carrier whatever the fraction, so that counts the pilots.
        let efficiency = Efficiency::new(codec.k(), chain.blocks * config.fft_size)?
            .with_prefix(config.fft_size, config.prefix)?;
        Ok(Self { batch: Batch::new(codec), chain, chosen: Arc::default(), efficiency })
    }
}

impl Link for MimoOfdmLink {
    fn efficiency(&self) -> Efficiency {
        self.efficiency
    }

    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        let (noise, fraction) = (block.noise_variance(), self.fraction_at(block.snr())?);
        self.chain.set_fraction(fraction)?;
        let (estimator, first) = (self.chain.config.estimator, self.batch.measures().len());
        let rounds =
            if estimator == MimoEstimator::Iterative { self.chain.config.iterations } else { 0 };
        Ok(self.batch.run_iterating(
            block,
            &mut self.chain,
            rounds,
            |chain, place, codeword, llrs, rng| chain.transmit(place, codeword, noise, llrs, rng),
            |chain, place, guess, llrs| chain.refine(place, guess, noise, llrs),
            |chain, place, block| {
                if estimator != MimoEstimator::Perfect {
                    block.observe(first, chain.records[place].mse);
                }
                block.observe(first + 1, fraction);
                block.observe(first + 2, chain.records[place].raw_ber);
                block.observe(first + 3, chain.records[place].implied_ber);
            },
        )?)
    }

    fn blocking(&self) -> Blocking {
        self.batch.blocking()
    }

    fn measures(&self) -> Vec<Measure> {
        let own = [
            Measure::mean_db("mse_db"),
            Measure::mean("pilot_fraction"),
            Measure::mean("raw_ber"),
            Measure::mean("implied_ber"),
        ];
        self.batch.measures().into_iter().chain(own).collect()
    }
}
