//! Codewords in and out of a transport's frames: packing, scrambling, padding and interleaving.

use phy_core::{Bit, Llr, Stream};
use phy_fec::Interleaver;
use phy_modem::{descramble, scramble};

use crate::{ChainConfig, Framing, Result};

#[derive(Debug, Clone)]
pub(crate) struct Framer {
    pub framing: Framing,
    pub interleaver: Option<Interleaver>,
    scrambling: Vec<Bit>,
    /// The bits of the codewords in a full frame.
    pub word_bits: usize,
    /// A frame before it is interleaved.
    bits: Vec<Bit>,
    llrs: Vec<Llr>,
}

impl Framer {
    /// For codewords of `n` bits. It checks the framing, which may be anyone's.
    pub(super) fn new(framing: Framing, n: usize, config: &ChainConfig) -> Result<Self> {
        let Framing { bits, words, .. } = framing;
        phy_core::Error::check_range("bits in the transport's frame", bits, n..=1 << 28)?;
        phy_core::Error::check_range("words in the transport's frame", words, 1..=bits / n)?;
        Ok(Self {
            framing,
            interleaver: config.interleaving.of_frame(n, framing)?,
            scrambling: config.scrambling.clone(),
            word_bits: words * n,
            bits: Vec::new(),
            llrs: Vec::new(),
        })
    }

    /// Whether so many frames are just their codewords, which have `length` bits in all.
    pub(crate) fn is_transparent(&self, frames: usize, length: usize) -> bool {
        self.interleaver.is_none()
            && self.scrambling.is_empty()
            && length == frames * self.framing.bits
    }

    /// Writes a frame's bits as they are sent. Random bits fill what the codewords leave.
    pub(crate) fn pack(&mut self, words: &[Bit], sent: &mut [Bit], rng: &mut Stream) -> Result<()> {
        let finish = |words: &mut [Bit], padding: &mut [Bit]| {
            scramble(words, &self.scrambling);
            Bit::fill_random(padding, rng);
        };
        arrange(self.interleaver.as_ref(), words, finish, &mut self.bits, sent)
    }

    /// Writes the LLRs of a frame's codewords in the order sent. The padding's are erasures.
    pub(super) fn pack_llrs(&mut self, words: &[Llr], sent: &mut [Llr]) -> Result<()> {
        let finish = |words: &mut [Llr], padding: &mut [Llr]| {
            descramble(words, &self.scrambling);
            padding.fill(Llr::ERASURE);
        };
        arrange(self.interleaver.as_ref(), words, finish, &mut self.llrs, sent)
    }

    /// From the LLRs of a frame as it was sent to those of its codewords.
    pub(crate) fn unpack(&mut self, received: &[Llr], words: &mut [Llr]) -> Result<()> {
        match &self.interleaver {
            Some(interleaver) if words.len() == received.len() => {
                interleaver.deinterleave(received, words)?
            }
            Some(interleaver) => {
                self.llrs.resize(received.len(), Llr::ERASURE);
                interleaver.deinterleave(received, &mut self.llrs)?;
                words.copy_from_slice(&self.llrs[..words.len()]);
            }
            None => words.copy_from_slice(&received[..words.len()]),
        }
        descramble(words, &self.scrambling);
        Ok(())
    }
}

/// Puts the values of some codewords in a frame, has `finish` scramble them and write the padding,
/// and interleaves the frame.
fn arrange<T: Copy>(
    interleaver: Option<&Interleaver>,
    words: &[T],
    finish: impl FnOnce(&mut [T], &mut [T]),
    scratch: &mut Vec<T>,
    sent: &mut [T],
) -> Result<()> {
    let Some(interleaver) = interleaver else {
        let (head, padding) = sent.split_at_mut(words.len());
        head.copy_from_slice(words);
        finish(head, padding);
        return Ok(());
    };
    scratch.resize(sent.len(), words[0]);
    let (head, padding) = scratch.split_at_mut(words.len());
    head.copy_from_slice(words);
    finish(head, padding);
    Ok(interleaver.interleave(scratch, sent)?)
}
