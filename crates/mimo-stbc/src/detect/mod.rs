//! Detection: plan once for a code, then run on batches of words.

mod algorithm;
mod enumerate;
mod kernel;
mod lanes;
mod model;
mod sphere;
mod triangle;

pub use algorithm::{Algorithm, Effort};

use phy_core::{Bit, Complex32, Error as Input, Llr, Modulation, NoiseVariance};

use crate::code::whole_words;
use crate::error::enumerable;
use crate::pam::Pam;
use crate::{Code, Error, Group, MimoChannel, Result, Structure};
use kernel::Kernel;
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
    kernel: Kernel,
}

/// The most values that [`Algorithm::Fast`] enumerates in a group.
const FAST_LIMIT: usize = 256;

impl Detector {
    /// The nodes after which a sphere search is abandoned, so that no channel can stall a batch.
    pub const MAX_NODES: u64 = 1 << 24;

    /// A detector for a square QAM. The receiver needs Nr·T ≥ K observations.
    pub fn new(
        code: &Code,
        modulation: Modulation,
        channel: MimoChannel,
        mut algorithm: Algorithm,
    ) -> Result<Self> {
        let pam = Pam::new(modulation)?;
        let (slots, symbols, n) = (code.slots(), code.symbols(), 2 * code.symbols());
        if (channel.tx, channel.slots) != (code.tx(), slots) {
            let found = format_args!("{} antennas by {} slots", channel.tx, channel.slots);
            let allowed = format_args!("made for the code's {} by {slots}", code.tx());
            return Err(Input::invalid("channel", found, allowed).into());
        }
        if channel.received_len() < symbols {
            return Err(Error::TooFewDimensions { rx: channel.rx(), slots, symbols });
        }
        let groups = match algorithm {
            Algorithm::Exhaustive => {
                enumerable(pam.levels, n, "use the sphere or the fast decoder")?;
                vec![Group { members: (0..n).collect(), orthogonal: 0 }]
            }
            Algorithm::Combiner => {
                (0..n).map(|i| Group { members: vec![i], orthogonal: 1 }).collect()
            }
            _ => Structure::new(code, channel.variation()).groups().to_vec(),
        };
        let large =
            |group: &Group| pam.levels.saturating_pow(group.searched().len() as u32) > FAST_LIMIT;
        if algorithm == Algorithm::Fast && groups.iter().any(large) {
            algorithm = Algorithm::FastSphere;
        }
        let kernel = Kernel::new(code, pam, channel, algorithm, groups);
        Ok(Self { channel, bits_per_word: n * pam.bits, kernel })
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
    pub fn decide(
        &mut self,
        received: &[Complex32],
        gains: &[Complex32],
        noise: NoiseVariance,
        bits: &mut [Bit],
    ) -> Result<Effort> {
        let mut effort = Effort::default();
        let blocks = self.blocks(received, gains, "bits", bits)?;
        for ((y, h), bits) in blocks {
            effort += self.kernel.decide(y, h, noise, bits);
        }
        Ok(effort)
    }

    /// The max-log `llrs` of a batch, within ±[`Llr::LIMIT`]: the least ‖Y − HX‖² with a bit at 1,
    /// less the least with it at 0, over N0.
    pub fn demap(
        &mut self,
        received: &[Complex32],
        gains: &[Complex32],
        noise: NoiseVariance,
        llrs: &mut [Llr],
    ) -> Result<Effort> {
        let mut effort = Effort::default();
        let blocks = self.blocks(received, gains, "llrs", llrs)?;
        for ((y, h), llrs) in blocks {
            effort += self.kernel.demap(y, h, noise, llrs);
        }
        Ok(effort)
    }

    /// [`decide`](Self::decide) into a new vector.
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

    /// Checks a batch, and cuts it into blocks of `LANES` words.
    fn blocks<'a, T>(
        &self,
        received: &'a [Complex32],
        gains: &'a [Complex32],
        name: &'static str,
        output: &'a mut [T],
    ) -> Result<impl Iterator<Item = (Inputs<'a>, &'a mut [T])> + use<'a, T>> {
        let words = whole_words("received", received.len(), self.channel.received_len())?;
        Input::check_length("gains", gains.len(), words * self.channel.gains_len())?;
        Input::check_length(name, output.len(), self.bits_for(received))?;
        Input::check_finite("received", received)?;
        Input::check_finite("gains", gains)?;
        let cut = |samples, each| {
            bytemuck::cast_slice::<Complex32, f32>(samples).chunks(2 * LANES * each)
        };
        let inputs =
            cut(received, self.channel.received_len()).zip(cut(gains, self.channel.gains_len()));
        Ok(inputs.zip(output.chunks_mut(LANES * self.bits_per_word)))
    }
}

/// The received samples and the gains of a block, as real numbers.
type Inputs<'a> = (&'a [f32], &'a [f32]);
