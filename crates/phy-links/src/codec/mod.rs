//! Every channel code behind one interface, for the links to use.

mod batch;
mod block_codes;
mod convolutional;
mod turbo;
mod uncoded;

use phy_core::{Bit, Llr, Stream};
use phy_fec::Outcome;
use phy_sim::Blocking;

pub(crate) use self::batch::Batch;
use crate::Result;

/// A channel code with its encoder and decoder, as a link uses it.
#[derive(Debug)]
pub struct Codec {
    traits: Traits,
    coding: Box<dyn Coding>,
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
}

/// Frames go back to back, as in the codes' own crates.
pub(crate) trait Coding: BoxClone + std::fmt::Debug + Send {
    /// Starts a block, with the stream that its frames share.
    fn start_block(&mut self, _rng: &mut Stream) -> Result<()> {
        Ok(())
    }

    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()>;

    fn decode(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()>;
}

pub(crate) trait BoxClone {
    fn boxed(&self) -> Box<dyn Coding>;
}

impl<C: Coding + Clone + 'static> BoxClone for C {
    fn boxed(&self) -> Box<dyn Coding> {
        Box::new(self.clone())
    }
}

impl Clone for Codec {
    fn clone(&self) -> Self {
        Self { traits: self.traits, coding: self.coding.boxed() }
    }
}

impl Codec {
    fn new(traits: Traits, coding: impl Coding + 'static) -> Self {
        Self {
            traits: Traits { batch: traits.batch.min(block_frames(traits.n)), ..traits },
            coding: Box::new(coding),
        }
    }

    /// The bits in a message.
    pub fn k(&self) -> usize {
        self.traits.k
    }

    /// The bits in a codeword, tails included.
    pub fn n(&self) -> usize {
        self.traits.n
    }

    pub(crate) fn traits(&self) -> Traits {
        self.traits
    }

    pub(crate) fn coding(&mut self) -> &mut dyn Coding {
        &mut *self.coding
    }

    pub(crate) fn blocking(&self) -> Blocking {
        let frames = block_frames(self.n());
        if self.traits.redrawn {
            Blocking::Shared { frames }
        } else {
            Blocking::Independent { frames }
        }
    }
}

/// The frames in a block. Long codes have fewer, to bound the memory and the time between stop checks.
fn block_frames(n: usize) -> usize {
    if n <= 1 << 15 { 64 } else { 16 }
}
