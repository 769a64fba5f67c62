use channels::Awgn;
use mimo_stbc::{Algorithm, Code, Detector, MimoChannel, Variation};
use phy_core::{Bit, Complex32, Constellation, Efficiency, Modulation, NoiseVariance, Stream};
use phy_sim::{Block, Link, LinkError, Measure};

use crate::Result;

/// The settings of an [`StbcLink`].
#[derive(Debug, Clone)]
#[must_use]
#[non_exhaustive]
pub struct StbcConfig {
    /// The code.
    pub code: Code,
    /// A square QAM.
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

    /// Sets the modulation, which is a square QAM.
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
}

/// A space-time code over flat Rayleigh fading that the receiver knows.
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
    code: Code,
    constellation: Constellation,
    channel: MimoChannel,
    detector: Detector,
    efficiency: Efficiency,
    bits: Vec<Bit>,
    symbols: Vec<Complex32>,
    words: Vec<Complex32>,
    gains: Vec<Complex32>,
    received: Vec<Complex32>,
    decided: Vec<Bit>,
}

impl StbcLink {
    /// Plans the link.
    pub fn new(config: &StbcConfig) -> Result<Self> {
        let StbcConfig { code, modulation, rx, detector, variation, words } = config.clone();
        let count = phy_core::Error::check_range("words", words, 1..=1024)?;
        let channel = MimoChannel::new(&code, rx, variation)?;
        let detector = Detector::new(&code, modulation, channel, detector)?;
        let [bits, decided] = [(); 2].map(|()| vec![Bit::Zero; count * detector.bits_per_word()]);
        let [symbols, words, gains, received] =
            [code.symbols(), code.word_len(), channel.gains_len(), channel.received_len()]
                .map(|each| vec![Complex32::ZERO; count * each]);
        let (constellation, efficiency) = (
            Constellation::new(modulation),
            Efficiency::new(detector.bits_per_word(), code.slots())?,
        );
        Ok(Self {
            code,
            constellation,
            channel,
            detector,
            efficiency,
            bits,
            symbols,
            words,
            gains,
            received,
            decided,
        })
    }

    fn frame(&mut self, noise: NoiseVariance, rng: &mut Stream) -> Result<mimo_stbc::Effort> {
        Bit::fill_random(&mut self.bits, rng);
        self.constellation.map(&self.bits, &mut self.symbols)?;
        self.code.encode(&self.symbols, &mut self.words)?;
        self.channel.fade(&self.words, &mut self.gains, &mut self.received, rng)?;
        Awgn::new(noise).apply(&mut self.received, rng)?;
        Ok(self.detector.decide(&self.received, &self.gains, noise, &mut self.decided)?)
    }
}

impl Link for StbcLink {
    fn efficiency(&self) -> Efficiency {
        self.efficiency
    }

    fn run(&mut self, block: &mut Block) -> Result<(), LinkError> {
        let (noise, word) = (self.code.noise_variance(block.snr())?, self.detector.bits_per_word());
        for mut rng in block.streams() {
            let effort = self.frame(noise, &mut rng)?;
            block.compare(&self.bits, &self.decided)?;
            let pairs = self.bits.chunks(word).zip(self.decided.chunks(word));
            let wrong = if self.bits == self.decided {
                0
            } else {
                pairs.filter(|(sent, decided)| sent != decided).count()
            };
            for (measure, count) in [wrong as u64, effort.vectors, effort.nodes, effort.abandoned]
                .into_iter()
                .enumerate()
            {
                block.observe(measure, count as f64 / (self.bits.len() / word) as f64);
            }
        }
        Ok(())
    }

    fn measures(&self) -> Vec<Measure> {
        ["word_error_rate", "points_visited", "nodes_visited", "abandoned_searches"]
            .map(Measure::mean)
            .into()
    }
}
