//! Detection: plan once for a code, then run on batches of words.

mod algorithm;
mod alphabet;
mod complex;
mod depth_first;
mod enumerate;
mod equaliser;
mod gaussian;
mod interface;
mod k_best;
mod kernel;
mod lanes;
mod maximal_ratio;
mod model;
mod qr;
mod sphere;
mod symbol_metrics;
mod threshold;
mod tree;

pub use algorithm::{Algorithm, Effort};
pub use equaliser::{Equaliser, Linear, Rows, Tile};
pub use interface::{Detect, Output, Words};
pub use maximal_ratio::MaximalRatio;

use phy_core::{AnyError, Bit, Complex32, Constellation, Demapper, Llr, Modulation, NoiseVariance};

use crate::error::enumerable;
use crate::{Code, Group, MimoChannel, Result, Structure};
use alphabet::Alphabet;
use kernel::{Block, Kernel};
use lanes::LANES;

/// Recovers the bits of words from Y = HX + V, given H.
///
/// Buffers are laid out as for [`MimoChannel`], and bits as for [`phy_core::Constellation::map`].
/// Words are processed 16 at a time, so batches of that size or more run at full speed.
///
/// ```
/// use mimo_stbc::{Algorithm, Catalogue, Detector, MimoChannel, Variation};
/// use phy_core::{Bit, Complex32, Constellation, Modulation, NoiseVariance};
/// // Alamouti's code across two carriers whose gains differ.
/// let code = Catalogue::Alamouti.code()?;
/// let channel = MimoChannel::new(&code, 1, Variation::PerSlot)?;
/// let gains = [1.0, 0.2, 0.6, -0.9].map(Complex32::from);
/// let bits = Bit::unpack_vec(b"x");
/// let word = code.encode_vec(&Constellation::new(Modulation::QAM16).map_vec(&bits))?;
/// let received = channel.apply_vec(&word, &gains)?;
/// let mut detector = Detector::new(&code, Modulation::QAM16, channel, Algorithm::Fast)?;
/// let llrs = detector.demap_vec(&received, &gains, NoiseVariance::new(0.1)?)?;
/// assert!(llrs.iter().map(|llr| llr.decide()).eq(bits));
/// # Ok::<(), mimo_stbc::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Detector {
    channel: MimoChannel,
    bits_per_word: usize,
    linear: Option<Linear>,
    kernel: Kernel,
}

/// The most values that [`Algorithm::Fast`] enumerates in a group.
const FAST_LIMIT: usize = 256;

impl Detector {
    /// The nodes after which a sphere search is abandoned, so that no channel can stall a batch.
    pub const MAX_NODES: u64 = 1 << 24;

    /// The paths that [`Algorithm::KBest`] keeps by default.
    pub const SURVIVORS: usize = 16;
    /// The rounds of [`Algorithm::ExpectationPropagation`] by default.
    pub const ROUNDS: usize = 4;

    /// A detector for a standard modulation, whose receiver has Nr·T ≥ K observations.
    ///
    /// # Errors
    /// It has fewer, or [`for_constellation`](Self::for_constellation) refuses.
    pub fn new(
        code: &Code,
        modulation: Modulation,
        channel: MimoChannel,
        algorithm: Algorithm,
    ) -> Result<Self> {
        let constellation = Constellation::new(modulation);
        channel.check_separates(code, &constellation)?;
        Self::for_constellation(code, &constellation, channel, algorithm)
    }

    /// A detector for any constellation. There may be more symbols than observations.
    ///
    /// # Errors
    /// The channel was made for another shape of code, an exhaustive search would have more than 2²⁴
    /// vectors, or zero forcing has fewer observations than symbols.
    pub fn for_constellation(
        code: &Code,
        constellation: &Constellation,
        channel: MimoChannel,
        mut algorithm: Algorithm,
    ) -> Result<Self> {
        if (channel.tx, channel.slots) != (code.tx(), code.slots()) {
            let found = format_args!("{} antennas by {} slots", channel.tx, channel.slots);
            let allowed = format_args!("made for the code's {} by {}", code.tx(), code.slots());
            return Err(phy_core::Error::invalid("channel", found, allowed).into());
        }
        match algorithm {
            Algorithm::ZeroForcing => channel.check_separates(code, constellation)?,
            Algorithm::ComplexZeroForcing => channel.check_observes(code.symbols())?,
            _ => {}
        }
        let alphabet = match algorithm {
            Algorithm::ComplexZeroForcing | Algorithm::ComplexMmse => {
                Alphabet::complex(constellation, code.symbols())
            }
            _ => Alphabet::new(constellation, code.symbols()),
        };
        let reals = 0..2 * code.symbols();
        let groups = alphabet.regroup(&match algorithm {
            Algorithm::Exhaustive => {
                enumerable(
                    alphabet.size(),
                    alphabet.parts(),
                    "use the sphere or the fast decoder",
                )?;
                vec![Group { members: reals.collect(), orthogonal: 0 }]
            }
            Algorithm::Combiner => {
                reals.map(|i| Group { members: vec![i], orthogonal: 1 }).collect()
            }
            _ => Structure::new(code, channel.variation()).groups().to_vec(),
        });
        let is_large = |group: &Group| {
            alphabet.size().saturating_pow(group.searched().len() as u32) > FAST_LIMIT
        };
        if algorithm == Algorithm::Fast && (alphabet.pam.is_none() || groups.iter().any(is_large)) {
            algorithm = Algorithm::FastSphere;
        }
        let bits_per_word = alphabet.places.len();
        let is_mmse = matches!(algorithm, Algorithm::Mmse | Algorithm::ComplexMmse);
        let is_square = constellation.gray_axes().is_some_and(|axes| axes.count() == 2);
        let effort = Effort {
            vectors: groups.len() as u64,
            nodes: alphabet.unknowns() as u64,
            abandoned: 0,
        };
        let linear = Linear { demapper: Demapper::MaxLog, effort };
        Ok(Self {
            channel,
            bits_per_word,
            linear: (is_mmse && is_square && code.is_multiplexing()).then_some(linear),
            kernel: Kernel::new(code, alphabet, channel, algorithm, groups),
        })
    }

    /// Sets the paths that [`Algorithm::KBest`] keeps.
    ///
    /// # Errors
    /// `survivors` is not from 1 to 1024.
    pub fn with_survivors(mut self, survivors: usize) -> Result<Self> {
        self.kernel.survivors = phy_core::Error::check_range("survivors", survivors, 1..=1024)?;
        Ok(self)
    }

    /// Sets the rounds of [`Algorithm::ExpectationPropagation`]. With none it is MMSE.
    ///
    /// # Errors
    /// `rounds` is above 100.
    pub fn with_rounds(mut self, rounds: usize) -> Result<Self> {
        self.kernel.rounds = phy_core::Error::check_range("ep_rounds", rounds, 0..=100)?;
        Ok(self)
    }

    /// The algorithm in use, after any fallback of [`Algorithm::Fast`].
    pub fn algorithm(&self) -> Algorithm {
        self.kernel.algorithm
    }

    /// The bits in a word.
    pub fn bits_per_word(&self) -> usize {
        self.bits_per_word
    }

    /// Decides the `bits` of a batch. `noise` shapes the MMSE filter and speeds up a sphere search;
    /// it does not change an ML decision.
    ///
    /// # Errors
    /// The buffers do not hold the same whole number of words, or a value is not finite.
    pub fn decide(
        &mut self,
        received: &[Complex32],
        gains: &[Complex32],
        noise: NoiseVariance,
        bits: &mut [Bit],
    ) -> Result<Effort> {
        let batch = self.batch(received, gains, noise, None)?;
        self.run(batch, "bits", bits, |kernel, block, bits| {
            kernel.decide(block, bits, |x| Bit::from(x < 0.0))
        })
    }

    /// The max-log `llrs` of a batch, within ±[`Llr::LIMIT`]: the least ‖Y − HX‖² with a bit at 1,
    /// less the least with it at 0, over N0.
    ///
    /// # Errors
    /// As for [`decide`](Self::decide).
    pub fn demap(
        &mut self,
        received: &[Complex32],
        gains: &[Complex32],
        noise: NoiseVariance,
        llrs: &mut [Llr],
    ) -> Result<Effort> {
        self.run(self.batch(received, gains, noise, None)?, "llrs", llrs, Kernel::demap)
    }

    /// [`demap`](Self::demap) with an LLR for each bit from a decoder. The output is extrinsic: it
    /// leaves out a bit's own prior.
    ///
    /// # Errors
    /// Lengths that disagree, a sample that is not finite, or a prior that is NaN.
    pub fn demap_with_priors(
        &mut self,
        received: &[Complex32],
        gains: &[Complex32],
        noise: NoiseVariance,
        priors: &[Llr],
        llrs: &mut [Llr],
    ) -> Result<Effort> {
        self.run(self.batch(received, gains, noise, Some(priors))?, "llrs", llrs, Kernel::demap)
    }

    /// [`decide`](Self::decide) into a new vector.
    ///
    /// # Errors
    /// As for [`decide`](Self::decide).
    pub fn decide_vec(
        &mut self,
        received: &[Complex32],
        gains: &[Complex32],
        noise: NoiseVariance,
    ) -> Result<Vec<Bit>> {
        let mut bits = vec![Bit::Zero; self.bits_for(received)];
        self.decide(received, gains, noise, &mut bits).map(|_| bits)
    }

    /// [`demap`](Self::demap) into a new vector.
    ///
    /// # Errors
    /// As for [`demap`](Self::demap).
    pub fn demap_vec(
        &mut self,
        received: &[Complex32],
        gains: &[Complex32],
        noise: NoiseVariance,
    ) -> Result<Vec<Llr>> {
        let mut llrs = vec![Llr::ERASURE; self.bits_for(received)];
        self.demap(received, gains, noise, &mut llrs).map(|_| llrs)
    }

    fn bits_for(&self, received: &[Complex32]) -> usize {
        received.len() / self.channel.received_len() * self.bits_per_word
    }

    /// Checks the inputs of a call.
    fn batch<'a>(
        &self,
        received: &'a [Complex32],
        gains: &'a [Complex32],
        noise: NoiseVariance,
        priors: Option<&'a [Llr]>,
    ) -> Result<Block<'a>> {
        let words =
            phy_core::Error::check_frames("received", received.len(), self.channel.received_len())?;
        phy_core::Error::check_length("gains", gains.len(), words * self.channel.gains_len())?;
        phy_core::Error::check_finite("received", received)?;
        phy_core::Error::check_finite("gains", gains)?;
        if let Some(priors) = priors {
            phy_core::Error::check_length("priors", priors.len(), self.bits_for(received))?;
            Llr::check(priors)?;
        }
        Ok(Block {
            received: bytemuck::cast_slice(received),
            gains: bytemuck::cast_slice(gains),
            noise,
            priors,
        })
    }

    /// Cuts a batch into blocks of `LANES` words, and runs `each` on them.
    fn run<T>(
        &mut self,
        batch: Block<'_>,
        name: &'static str,
        output: &mut [T],
        each: impl Fn(&mut Kernel, Block<'_>, &mut [T]) -> Effort,
    ) -> Result<Effort> {
        phy_core::Error::check_length(
            name,
            output.len(),
            self.bits_for(bytemuck::cast_slice(batch.received)),
        )?;
        let bits = LANES * self.bits_per_word;
        let received = batch.received.chunks(2 * LANES * self.channel.received_len());
        let gains = batch.gains.chunks(2 * LANES * self.channel.gains_len());
        let mut effort = Effort::default();
        for (index, ((received, gains), output)) in
            received.zip(gains).zip(output.chunks_mut(bits)).enumerate()
        {
            let priors = batch.priors.map(|priors| &priors[index * bits..][..output.len()]);
            effort += each(&mut self.kernel, Block { received, gains, priors, ..batch }, output);
        }
        Ok(effort)
    }
}

impl Detect for Detector {
    fn detect(&mut self, words: &Words<'_>, llrs: &mut [Llr]) -> Result<Effort, AnyError> {
        if words.channel != self.channel {
            let allowed = format_args!("{:?}, for which the detector was planned", self.channel);
            return Err(phy_core::Error::invalid(
                "channel",
                format_args!("{:?}", words.channel),
                allowed,
            )
            .into());
        }
        let batch = self.batch(words.received, words.gains, words.noise, words.priors)?;
        if words.output == Output::Soft || words.priors.is_some() {
            return Ok(self.run(batch, "llrs", llrs, Kernel::demap)?);
        }
        Ok(self.run(batch, "llrs", llrs, |kernel, block, llrs| {
            kernel.decide(block, llrs, |x| Llr(1f32.copysign(x)))
        })?)
    }

    fn linear(&self, words: &Words<'_>) -> Option<Linear> {
        let bits = words.code.symbols() * words.constellation.bits_per_symbol();
        self.linear.filter(|_| words.channel == self.channel && bits == self.bits_per_word)
    }
}
