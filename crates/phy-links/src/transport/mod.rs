//! What carries a codeword's bits to the receiver's LLRs.

mod antennas;
mod flat;
mod hard;
mod metric;
mod modem;
mod ofdm;
mod own;

use std::any::Any;

use channels::BinaryChannel;
use phy_core::{Bit, Efficiency, Llr, NoiseVariance, Stream};
use phy_sim::{Measure, Note};

pub use self::antennas::Antennas;
pub use self::flat::FlatTransport;
pub use self::metric::Metric;
pub use self::modem::{ModemTransport, Packing};
pub(crate) use self::ofdm::correlated;
pub use self::ofdm::{GridEstimator, NoiseKnowledge, OfdmConfig, OfdmTransport};
pub(crate) use self::own::{OwnParts, Planner};
use crate::Result;

/// A mapper, a channel and a receiver: all of a [`Chain`](crate::Chain) between its encoder and its
/// decoder. Implement it, with `Clone`, to put a whole waveform of your own into the link. For only a
/// channel or a receiver, see [`ModemTransport`].
///
/// ```
/// use phy_core::{Bit, Llr, RngExt, Stream};
/// use phy_links::{Chain, Codec, Frame, Result, Transport};
/// use phy_sim::{Points, Sweep};
///
/// /// A Z channel: one 1 in ten arrives as a 0.
/// #[derive(Debug, Clone)]
/// struct Z;
///
/// impl Transport for Z {
///     fn transmit(&mut self, bits: &[Bit], frame: Frame<'_>, rng: &mut Stream) -> Result<()> {
///         for (llr, &bit) in frame.llrs.iter_mut().zip(bits) {
///             let is_one = bit == Bit::One && rng.random_bool(0.9);
///             *llr = Llr(if is_one { -Llr::LIMIT } else { 10f32.ln() });
///         }
///         Ok(())
///     }
/// }
///
/// let results = Sweep::new(Points::single()).run(&Chain::new(Codec::uncoded(1000)?, Z)?)?;
/// assert!((results.points[0].ber.value - 0.05).abs() < 0.005);
/// # Ok::<(), phy_links::Error>(())
/// ```
///
/// Any transport can be called without a chain, as a test of it would:
///
/// ```
/// use phy_core::{Bit, Llr, Modulation, NoiseVariance, Seed};
/// use phy_links::{Demand, FlatTransport, Frame, Transport};
///
/// let rng = &mut Seed::new(1).stream(0);
/// let mut transport = FlatTransport::new(Modulation::QAM16);
/// let bits = Bit::random_vec(transport.plan(&Demand::new(50, 100))?.bits, rng);
/// let mut llrs = vec![Llr::ERASURE; bits.len()];
/// transport.transmit(&bits, Frame::new(NoiseVariance::new(1e-3)?, &mut llrs), rng)?;
/// assert!(llrs.iter().map(|llr| llr.decide()).eq(bits));
/// # Ok::<(), phy_links::Error>(())
/// ```
pub trait Transport: Any + dyn_clone::DynClone + std::fmt::Debug + Send + Sync {
    /// Prepares for a code, before the first frame. By default a frame is one codeword, and each
    /// bit takes the energy of one symbol.
    ///
    /// # Errors
    /// The transport cannot carry such words, or its own settings are refused.
    fn plan(&mut self, demand: &Demand) -> Result<Framing> {
        Ok(Framing::new(demand.n, Efficiency::new(demand.k, demand.n)?))
    }

    /// Sends the [`Framing::bits`] of one frame, and writes an LLR for each. Every random draw must
    /// come from `rng`.
    ///
    /// # Errors
    /// Whatever its parts refuse. It ends the sweep.
    fn transmit(&mut self, bits: &[Bit], frame: Frame<'_>, rng: &mut Stream) -> Result<()>;

    /// Receives the frame at `frame.place` again, now with the decoder's extrinsic LLRs as `priors`.
    /// `frame.llrs` holds the last output, and gets the new extrinsic one. By default it stays.
    ///
    /// # Errors
    /// As for [`transmit`](Self::transmit).
    fn refine(&mut self, priors: &[Llr], frame: Frame<'_>) -> Result<()> {
        let _ = (priors, frame);
        Ok(())
    }

    /// The transmitter, the medium and the receiver that it is made of, if it is. A chain then runs
    /// those in its place.
    #[doc(hidden)]
    fn parts(&self, demand: &Demand) -> Result<Option<ModemTransport>> {
        let _ = demand;
        Ok(None)
    }

    /// Its own columns of the result file, in the order of [`Frame::measures`].
    fn measures(&self) -> Vec<Measure> {
        Vec::new()
    }

    /// Remarks on settings that are legal, but probably not what was meant.
    fn notes(&self) -> Vec<Note> {
        Vec::new()
    }

    /// About how many bytes it needs once planned.
    fn memory(&self) -> u64 {
        0
    }
}

dyn_clone::clone_trait_object!(Transport);

/// What a [`Chain`](crate::Chain) needs of its transport.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Demand {
    /// The bits in a message.
    pub k: usize,
    /// The bits in a codeword.
    pub n: usize,
    /// Whether more of an LLR is read than its sign.
    pub soft: bool,
    /// The most frames that [`Transport::refine`] may come back to; 0 if it is never called.
    pub held: usize,
}

impl Demand {
    /// Codewords of `n` bits for messages of `k`, with soft output and one pass of the receiver.
    pub fn new(k: usize, n: usize) -> Self {
        Self { k, n, soft: true, held: 0 }
    }

    /// Sets the most frames that [`Transport::refine`] may come back to.
    #[must_use]
    pub fn with_held(self, held: usize) -> Self {
        Self { held, ..self }
    }

    /// Checks what a caller other than a chain may have got wrong.
    fn check(&self) -> Result<()> {
        phy_core::Error::check_range("n", self.n, 1..=1 << 28)?;
        phy_core::Error::check_range("held", self.held, 0..=1 << 16)?;
        Ok(())
    }
}

/// How a transport's frames hold codewords.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Framing {
    /// The codewords in a frame.
    pub words: usize,
    /// The bits in a frame. Those beyond its codewords are random padding.
    pub bits: usize,
    /// Es/Eb, with every overhead.
    pub efficiency: Efficiency,
    /// The message bits in the time of one symbol, where some symbols have another energy.
    pub(crate) per_time: Option<f64>,
    /// The most codewords that it can hold, if they are fewer than were demanded.
    pub(crate) most_held: Option<usize>,
    /// If its channel outlasts a frame, the usual slots between transmissions.
    pub(crate) harq_interval: Option<u64>,
    /// The users whose codewords take turns in a frame.
    pub(crate) users: usize,
    /// The bits that each of them has in a cell.
    pub(crate) turn_bits: usize,
    /// The time that a frame takes, if it is known.
    pub(crate) seconds: Option<f64>,
}

impl Framing {
    /// Frames of `bits` bits, with one codeword in each.
    pub fn new(bits: usize, efficiency: Efficiency) -> Self {
        Self {
            words: 1,
            bits,
            efficiency,
            per_time: None,
            most_held: None,
            harq_interval: None,
            users: 1,
            turn_bits: 1,
            seconds: None,
        }
    }

    /// The message bits in the time of one symbol.
    pub(crate) fn bits_per_use(self) -> f64 {
        self.per_time.unwrap_or(self.efficiency.get())
    }

    /// Sets the codewords in a frame.
    #[must_use]
    pub fn with_words(self, words: usize) -> Self {
        Self { words, ..self }
    }
}

/// One frame at the receiver.
#[derive(Debug)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// Which of the [`Demand::held`] frames it is; 0 if none are held.
    pub place: usize,
    /// The noise to add at each receive antenna. The signal there has unit mean power, with any
    /// number of antennas.
    pub noise: NoiseVariance,
    /// One for each bit.
    pub llrs: &'a mut [Llr],
    /// One for each of [`Transport::measures`]. One that is left `None` is not counted.
    pub measures: &'a mut [Option<f64>],
}

impl<'a> Frame<'a> {
    /// The frame at place 0, with room for its LLRs and none for measures.
    pub fn new(noise: NoiseVariance, llrs: &'a mut [Llr]) -> Self {
        Self { place: 0, noise, llrs, measures: &mut [] }
    }

    /// Sets which of the held frames it is.
    #[must_use]
    pub fn with_place(self, place: usize) -> Self {
        Self { place, ..self }
    }

    /// Gives it room for the transport's measures.
    #[must_use]
    pub fn with_measures(self, measures: &'a mut [Option<f64>]) -> Self {
        Self { measures, ..self }
    }
}

/// It has no SNR, so it ignores the noise.
impl Transport for BinaryChannel {
    fn transmit(&mut self, bits: &[Bit], frame: Frame<'_>, rng: &mut Stream) -> Result<()> {
        Ok(self.apply(bits, frame.llrs, rng)?)
    }
}

pub(crate) fn not_planned() -> crate::Error {
    phy_core::Error::invalid("transport", "unplanned", "planned before its first frame").into()
}
