//! Every channel code behind one interface, for the links to use.

mod algebraic;
mod coding;
mod combining;
mod convolutional;
mod lazy;
mod ldpc;
mod nr;
mod osd;
mod own;
mod own_code;
mod pair;
mod polar;
mod rate_matched;
mod search;
#[cfg(feature = "turbo-hcc")]
mod turbo;
mod uncoded;

use phy_core::{Bit, Llr};
use phy_fec::{ChannelDecoder, ChannelEncoder, Frames, LlrRange, Outcome, SuccessTest};
use phy_sim::Blocking;
use phy_standards::RedundancyVersion;

pub use self::coding::Coding;
use self::lazy::Lazy;
pub use self::own::Decode;
pub(crate) use self::own::HarqInput;
pub use self::own_code::Encode;
use self::pair::Pair;
use self::search::Structure;
use crate::{Error, Result};

/// A channel code with its encoder and decoder, as a link uses it.
///
/// It is a [`ChannelEncoder`] and a [`ChannelDecoder`], so its own methods take soft values of any
/// scale. A link's LLRs are true ones, and are always taken at face value.
#[derive(Debug)]
pub struct Codec {
    traits: Traits,
    coding: Box<dyn CloneCoding>,
    structure: Structure,
    /// The LDPC code in it, if there is one.
    ldpc: Option<phy_fec::ldpc::Code>,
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
    /// Whether the decoder seeks the likeliest codeword, so that its failures bound those of any.
    pub bounds_ml: bool,
    /// Whether its own rate matching interleaves its bits, so that a link adds no interleaver.
    pub interleaved: bool,
    /// About how many bytes a clone needs while it works on a batch.
    pub memory: u64,
    /// What the decoder's success rests on.
    pub test: SuccessTest,
    /// The LLRs that the decoder takes at face value.
    pub range: LlrRange,
    /// The LLRs in a frame's soft buffer, if its transmissions differ.
    pub buffer: Option<usize>,
    /// That of the first transmission, if the code has a standard's versions.
    pub version: Option<RedundancyVersion>,
}

impl Traits {
    /// A fixed code whose decoder iterates on LLRs, and whose encoder and decoder take `memory` bytes.
    fn iterative(k: usize, n: usize, memory: usize) -> Self {
        Self {
            k,
            n,
            batch: 64,
            redrawn: false,
            iterative: true,
            soft: true,
            bounds_ml: false,
            interleaved: false,
            memory: memory as u64,
            test: SuccessTest::Parity,
            range: LlrRange::ANY,
            buffer: None,
            version: None,
        }
    }

    /// Those of a user's code.
    fn checked(k: usize, n: usize) -> Result<Self> {
        phy_core::Error::check_range("n", n, 1..=1 << 24)?;
        phy_core::Error::check_range("k", k, 1..=n)?;
        Ok(Self::iterative(k, n, 0))
    }

    /// A fixed code whose decoder takes hard decisions, a frame at a time.
    fn hard(k: usize, n: usize) -> Self {
        Self { batch: 1, iterative: false, soft: false, ..Self::iterative(k, n, 8 * n) }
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
        Self {
            traits: self.traits,
            coding: self.coding.boxed(),
            structure: self.structure.clone(),
            ldpc: self.ldpc.clone(),
        }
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
        Ok(Self::new(Traits::checked(k, n)?, coding))
    }

    fn new(mut traits: Traits, coding: impl Coding + Clone + 'static) -> Self {
        if traits.n > SHORT {
            traits.batch = traits.batch.min(block_frames(traits.n));
        }
        // A batch's messages, codewords, LLRs and decisions.
        traits.memory += (traits.batch * (2 * traits.k + 5 * traits.n)) as u64;
        Self { traits, coding: Box::new(coding), structure: Structure::Unknown, ldpc: None }
    }

    fn with_structure(self, structure: Structure) -> Self {
        Self { structure, ..self }
    }

    fn with_ldpc(self, code: Option<&phy_fec::ldpc::Code>) -> Self {
        Self { ldpc: code.cloned(), ..self }
    }

    /// The matrix of an LDPC code, before any puncturing or shortening. NR's is that of one code
    /// block, with the rows that its redundancy version needs, and DVB-S2's that of the inner code.
    pub fn parity_check(&self) -> Option<&phy_fec::ldpc::ParityCheck> {
        self.ldpc.as_ref().map(phy_fec::ldpc::Code::matrix)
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
        ChannelEncoder::encode(self, messages, codewords)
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
        ChannelDecoder::decode(self, llrs, messages, outcomes)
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
        ChannelDecoder::decode_soft(self, llrs, messages, extrinsics, outcomes)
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

impl ChannelEncoder for Codec {
    type Error = Error;

    fn k(&self) -> usize {
        self.traits.k
    }

    fn n(&self) -> usize {
        self.traits.n
    }

    fn encode_batch(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        self.coding.encode(messages, codewords)
    }
}

impl ChannelDecoder for Codec {
    type Error = Error;

    fn k(&self) -> usize {
        self.traits.k
    }

    fn n(&self) -> usize {
        self.traits.n
    }

    fn decode_batch(&mut self, frames: Frames) -> Result<()> {
        self.coding.decode_batch(frames)
    }

    fn success_test(&self) -> SuccessTest {
        self.traits.test
    }

    fn range(&self) -> LlrRange {
        self.traits.range
    }

    fn has_soft_output(&self) -> bool {
        true
    }

    fn reencode(&mut self, messages: &[Bit]) -> Result<Option<Vec<Bit>>> {
        self.encode_vec(messages).map(Some)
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
