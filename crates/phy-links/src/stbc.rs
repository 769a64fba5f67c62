use channels::FlatRayleigh;
use mimo_stbc::{Algorithm, Code, MimoChannel, Variation};
use phy_core::Modulation;

use crate::chain::link_through_chain;
use crate::{Antennas, Chain, ChainConfig, Codec, FlatChannel, FlatTransport, Result};

/// The settings of an [`StbcLink`].
#[derive(Debug, Clone)]
#[must_use]
#[non_exhaustive]
pub struct StbcConfig {
    /// The code.
    pub code: Code,
    /// The modulation.
    pub modulation: Modulation,
    /// The receive antennas.
    pub rx: usize,
    /// The detector.
    pub detector: Algorithm,
    /// How often the channel changes.
    pub variation: Variation,
    /// The words in a frame.
    pub words: usize,
}

impl StbcConfig {
    /// QPSK, the fewest receive antennas that the code needs, the fast ML detector, and frames of
    /// 128 words with a new channel for each.
    pub fn new(code: Code) -> Self {
        let rx = code.symbols().div_ceil(code.slots());
        Self {
            code,
            modulation: Modulation::QPSK,
            rx,
            detector: Algorithm::Fast,
            variation: Variation::PerWord,
            words: 128,
        }
    }

    /// Sets the modulation.
    pub fn with_modulation(self, modulation: Modulation) -> Self {
        Self { modulation, ..self }
    }

    /// Sets the number of receive antennas.
    pub fn with_rx(self, rx: usize) -> Self {
        Self { rx, ..self }
    }

    /// Sets the detector.
    pub fn with_detector(self, detector: Algorithm) -> Self {
        Self { detector, ..self }
    }

    /// Sets how often the channel changes.
    pub fn with_variation(self, variation: Variation) -> Self {
        Self { variation, ..self }
    }

    /// Sets the words in a frame, from 1 to 1024. Fewer than 16 leave SIMD lanes idle.
    pub fn with_words(self, words: usize) -> Self {
        Self { words, ..self }
    }

    /// The bits in a frame of `words` words.
    pub(crate) fn frame_bits(&self) -> Result<usize> {
        let words = phy_core::Error::check_range("words", self.words, 1..=1024)?;
        Ok(words * self.code.symbols() * self.modulation.bits_per_symbol())
    }

    /// The link with any code, whose detector `tune` may adjust.
    pub(crate) fn chain(
        &self,
        codec: Codec,
        config: ChainConfig,
        tune: impl FnOnce(Antennas) -> Antennas,
    ) -> Result<Chain> {
        MimoChannel::new(&self.code, self.rx, self.variation)?
            .check_separates(&self.code, &self.modulation.into())?;
        let antennas =
            tune(Antennas::new(self.code.clone(), self.rx).with_algorithm(self.detector));
        let coherence = if self.variation == Variation::PerSlot { 1 } else { self.code.slots() };
        let transport = FlatTransport::new(self.modulation)
            .with_antennas(antennas)
            .with_word_measures()
            .with_channel(FlatChannel::Rayleigh(FlatRayleigh::new(coherence)?));
        Chain::with_config(codec, transport, &config.with_block_frames(64))
    }
}

/// A space-time code over flat Rayleigh fading that the receiver knows: a [`Chain`] over a
/// [`FlatTransport`], with no channel code.
///
/// `snr_db` is the mean signal power at one receive antenna over N0, and Eb is that power for each
/// bit in a slot. The measures are `word_error_rate`, and for the mean word `points_visited` (symbol
/// vectors), `nodes_visited` and `abandoned_searches`.
///
/// ```
/// use mimo_stbc::Catalogue;
/// use phy_links::{StbcConfig, StbcLink};
/// use phy_sim::{Points, Sweep};
/// let link = StbcLink::new(&StbcConfig::new(Catalogue::Osb3.code()?))?;
/// let point = &Sweep::new(Points::snr_db([8.0])?).run(&link)?.points[0];
/// assert!((point.ber.value / 2.85e-2 - 1.0).abs() < 0.1);
/// # Ok::<(), phy_links::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct StbcLink {
    pub(crate) chain: Chain,
}

impl StbcLink {
    /// Sets up the chain and its detector.
    ///
    /// # Errors
    /// `words` or `rx` is out of range, the receive antennas are too few for the code, or the
    /// detector refuses it.
    pub fn new(config: &StbcConfig) -> Result<Self> {
        let codec = Codec::uncoded(config.frame_bits()?)?;
        Ok(Self { chain: config.chain(codec, ChainConfig::default(), |antennas| antennas)? })
    }
}

link_through_chain!(StbcLink);

// Its chain holds only our own parts, which the compiler cannot see behind their traits.
impl std::panic::UnwindSafe for StbcLink {}
impl std::panic::RefUnwindSafe for StbcLink {}
