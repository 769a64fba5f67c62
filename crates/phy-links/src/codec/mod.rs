//! Every channel code behind one interface, for the links to use.

mod algebraic;
mod convolutional;
mod lazy;
mod ldpc;
mod nr;
mod own;
mod polar;
mod rate_matched;
mod search;
#[cfg(feature = "turbo-hcc")]
mod turbo;
mod uncoded;

use phy_core::{Bit, Llr, Stream};
use phy_fec::Outcome;
use phy_fec::decoding::{check_decoding, check_encoding};
use phy_sim::Blocking;

use self::lazy::Lazy;
pub use self::own::Decode;
use self::search::Structure;
use crate::Result;

/// A channel code with its encoder and decoder, as a link uses it.
#[derive(Debug)]
pub struct Codec {
    traits: Traits,
    coding: Box<dyn CloneCoding>,
    structure: Structure,
}

/// What a link must know of a code.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Traits {
    pub k: usize,
    pub n: usize,
    /// The frames to pass in one call, so that the decoder's lanes are full.
    pub batch: usize,
    /// Whether the code is drawn afresh for each block.
    pub redrawn: bool,
    /// Whether the decoder iterates, so that its iterations are worth a column.
    pub iterative: bool,
    /// Whether the decoder uses more of an LLR than its sign.
    pub soft: bool,
    /// About how many bytes a clone needs while it works on a batch.
    pub memory: u64,
}

impl Traits {
    /// A fixed code whose decoder iterates on LLRs, and whose encoder and decoder take `memory` bytes.
    fn iterative(k: usize, n: usize, memory: usize) -> Self {
        Self { k, n, batch: 64, redrawn: false, iterative: true, soft: true, memory: memory as u64 }
    }

    /// A fixed code whose decoder takes hard decisions, a frame at a time.
    fn hard(k: usize, n: usize) -> Self {
        Self { batch: 1, iterative: false, soft: false, ..Self::iterative(k, n, 8 * n) }
    }
}

/// An encoder and its decoder. Implement it to put a code of your own into any coded link, through
/// [`Codec::custom`]. Frames go back to back, as in the codes' own crates.
pub trait Coding: std::fmt::Debug + Send + Sync {
    /// Starts a block, with the stream that its frames share.
    ///
    /// # Errors
    /// Whatever the code refuses. It ends the run.
    #[doc(hidden)]
    fn start_block(&mut self, _rng: &mut Stream) -> Result<()> {
        Ok(())
    }

    /// Writes the codeword of each message.
    ///
    /// # Errors
    /// Whatever the code refuses. It ends the run.
    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()>;

    /// Writes the best guess and the outcome of each frame.
    ///
    /// # Errors
    /// Whatever the code refuses. It ends the run.
    fn decode(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()>;

    /// [`decode`](Self::decode), which also writes what the code says of each bit of the codeword:
    /// its a-posteriori LLR less the one given. An iterative receiver feeds these back.
    ///
    /// By default, a frame that passed the decoder's test is encoded again and taken as certain, and
    /// any other says nothing.
    ///
    /// # Errors
    /// Whatever the code refuses. It ends the run.
    fn decode_soft(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
        extrinsics: &mut [Llr],
    ) -> Result<()> {
        self.decode(llrs, messages, outcomes)?;
        let mut codewords = vec![Bit::Zero; llrs.len()];
        self.encode(messages, &mut codewords)?;
        let n = llrs.len() / outcomes.len().max(1);
        for (index, (extrinsic, &bit)) in extrinsics.iter_mut().zip(&codewords).enumerate() {
            let certainty = if outcomes[index / n].success { Llr::LIMIT } else { 0.0 };
            *extrinsic = Llr::from_bit(bit, certainty);
        }
        Ok(())
    }

    /// Writes the n bits that hybrid ARQ sends for each message in transmission number
    /// `transmission`, counted from 0. By default they are the codeword again.
    ///
    /// # Errors
    /// Whatever the code refuses. It ends the run.
    fn encode_transmission(
        &mut self,
        transmission: usize,
        messages: &[Bit],
        codewords: &mut [Bit],
    ) -> Result<()> {
        let _ = transmission;
        self.encode(messages, codewords)
    }

    /// Decodes from all transmissions so far. Entry t holds the LLRs of transmission t, for every
    /// frame. By default they are added, which is Chase combining.
    ///
    /// # Errors
    /// Whatever the code refuses. It ends the run.
    fn decode_transmissions(
        &mut self,
        transmissions: &[&[Llr]],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let mut sums = vec![Llr::ERASURE; transmissions.first().map_or(0, |llrs| llrs.len())];
        for llrs in transmissions {
            phy_core::Error::check_length("a transmission", llrs.len(), sums.len())?;
            for (sum, llr) in sums.iter_mut().zip(*llrs) {
                sum.0 += Llr::saturating(llr.0).0;
            }
        }
        self.decode(&sums, messages, outcomes)
    }
}

trait CloneCoding: Coding {
    fn boxed(&self) -> Box<dyn CloneCoding>;
}

impl<C: Coding + Clone + 'static> CloneCoding for C {
    fn boxed(&self) -> Box<dyn CloneCoding> {
        Box::new(self.clone())
    }
}

impl Clone for Codec {
    fn clone(&self) -> Self {
        Self { traits: self.traits, coding: self.coding.boxed(), structure: self.structure.clone() }
    }
}

impl Codec {
    /// A code of your own, with messages of `k` bits and codewords of `n`, up to 2²⁴.
    ///
    /// ```
    /// use phy_core::{Bit, Llr, Modulation};
    /// use phy_fec::Outcome;
    /// use phy_links::{Codec, CodedLink, Coding, Result};
    /// use phy_sim::{Points, Sweep};
    ///
    /// #[derive(Debug, Clone)]
    /// struct Twice;
    ///
    /// impl Coding for Twice {
    ///     fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
    ///         codewords.chunks_mut(2).zip(messages).for_each(|(pair, &bit)| pair.fill(bit));
    ///         Ok(())
    ///     }
    ///
    ///     fn decode(&mut self, llrs: &[Llr], bits: &mut [Bit], ends: &mut [Outcome]) -> Result<()> {
    ///         for (bit, pair) in bits.iter_mut().zip(llrs.chunks(2)) {
    ///             *bit = Llr(pair[0].0 + pair[1].0).decide();
    ///         }
    ///         Ok(ends.fill(Outcome::new(1, true)))
    ///     }
    /// }
    ///
    /// let link = CodedLink::new(Codec::custom(500, 1000, Twice)?, Modulation::BPSK)?;
    /// let ber = Sweep::new(Points::ebn0_db([0.0])?).run(&link)?.points[0].ber.value;
    /// assert!((ber - 0.0786).abs() < 0.005); // repetition gains nothing
    /// # Ok::<(), phy_links::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless 1 ≤ k ≤ n ≤ 2²⁴.
    pub fn custom(k: usize, n: usize, coding: impl Coding + Clone + 'static) -> Result<Self> {
        phy_core::Error::check_range("n", n, 1..=1 << 24)?;
        phy_core::Error::check_range("k", k, 1..=n)?;
        Ok(Self::new(Traits::iterative(k, n, 0), coding))
    }

    fn new(mut traits: Traits, coding: impl Coding + Clone + 'static) -> Self {
        if traits.n > SHORT {
            traits.batch = traits.batch.min(block_frames(traits.n));
        }
        // A batch's messages, codewords, LLRs and decisions.
        traits.memory += (traits.batch * (2 * traits.k + 5 * traits.n)) as u64;
        Self { traits, coding: Box::new(coding), structure: Structure::Unknown }
    }

    fn with_structure(self, structure: Structure) -> Self {
        Self { structure, ..self }
    }

    /// The bits in a message.
    pub fn k(&self) -> usize {
        self.traits.k
    }

    /// The bits in a codeword, tails included.
    pub fn n(&self) -> usize {
        self.traits.n
    }

    /// About how many bytes a clone needs to work on [`batch`](Self::batch) frames. Decoders are
    /// allocated when first used, so a codec that is only held or cloned takes little.
    pub fn memory(&self) -> u64 {
        self.traits.memory
    }

    /// Checks that so much [`memory`](Self::memory) can be had. Running out of it later would abort
    /// the process.
    ///
    /// # Errors
    /// [`Error::Memory`](crate::Error::Memory), which states the need.
    pub fn check_memory(&self) -> Result<()> {
        let bytes = self.memory();
        let reserve = |bytes| std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(bytes);
        let fits = usize::try_from(bytes).is_ok_and(|bytes| reserve(bytes).is_ok());
        if fits { Ok(()) } else { Err(crate::Error::Memory { bytes }) }
    }

    /// The frames to pass in one call, so that the decoder's lanes are full.
    pub fn batch(&self) -> usize {
        self.traits.batch
    }

    /// Whether a link draws the code afresh for each block of frames. Outside a link it stays as drawn.
    pub fn is_redrawn(&self) -> bool {
        self.traits.redrawn
    }

    /// Encodes any number of messages, given back to back.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames.
    pub fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        check_encoding(self.k(), self.n(), messages, codewords)?;
        self.coding.encode(messages, codewords)
    }

    /// Decodes any number of frames, given back to back, with one outcome for each.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames, or an LLR is NaN.
    pub fn decode(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        check_decoding(self.k(), self.n(), llrs, messages, outcomes)?;
        self.coding.decode(llrs, messages, outcomes)
    }

    /// [`decode`](Self::decode), which also writes an extrinsic LLR for each of the n bits of a
    /// frame, as [`Coding::decode_soft`] describes.
    ///
    /// # Errors
    /// As for [`decode`](Self::decode), and if `extrinsics` is not as long as `llrs`.
    pub fn decode_soft(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
        extrinsics: &mut [Llr],
    ) -> Result<()> {
        check_decoding(self.k(), self.n(), llrs, messages, outcomes)?;
        phy_core::Error::check_length("extrinsics", extrinsics.len(), llrs.len())?;
        self.coding.decode_soft(llrs, messages, outcomes, extrinsics)
    }

    pub(crate) fn traits(&self) -> Traits {
        self.traits
    }

    pub(crate) fn coding(&mut self) -> &mut dyn Coding {
        &mut *self.coding
    }

    pub(crate) fn blocking(&self) -> Blocking {
        let frames = block_frames(self.n()).max(self.batch());
        if self.traits.redrawn {
            Blocking::Shared { frames }
        } else {
            Blocking::Independent { frames }
        }
    }
}

/// The longest code whose decoder may ask for more than the usual block.
const SHORT: usize = 4096;

/// The frames in a block. Long codes have fewer, to bound the memory and the time between stop checks,
/// but all except the longest still fill 32 lanes.
fn block_frames(n: usize) -> usize {
    match n {
        ..=0x8000 => 64,
        0x8001..=0x10_0000 => 32,
        _ => 16,
    }
}
