//! Codewords in and out of a transport's frames: packing, padding and interleaving.

use phy_core::{Bit, Llr, Stream};
use phy_fec::Interleaver;

use super::Interleaving;
use crate::{Framing, Result};

#[derive(Debug, Clone)]
pub(crate) struct Framer {
    pub framing: Framing,
    pub interleaver: Option<Interleaver>,
    /// The bits of the codewords in a full frame.
    pub word_bits: usize,
    /// A frame before it is interleaved.
    bits: Vec<Bit>,
    llrs: Vec<Llr>,
}

impl Framer {
    /// For codewords of `n` bits. It checks the framing, which may be anyone's.
    pub(super) fn new(framing: Framing, n: usize, interleaving: &Interleaving) -> Result<Self> {
        let Framing { bits, words, .. } = framing;
        phy_core::Error::check_range("bits in the transport's frame", bits, n..=1 << 28)?;
        phy_core::Error::check_range("words in the transport's frame", words, 1..=bits / n)?;
        Ok(Self {
            framing,
            interleaver: interleaving.of_frame(n, framing)?,
            word_bits: words * n,
            bits: Vec::new(),
            llrs: Vec::new(),
        })
    }

    /// Whether so many frames are just their codewords, which have `length` bits in all.
    pub(crate) fn is_transparent(&self, frames: usize, length: usize) -> bool {
        self.interleaver.is_none() && length == frames * self.framing.bits
    }

    /// Writes a frame's bits as they are sent. Random bits fill what the codewords leave.
    pub(crate) fn pack(&mut self, words: &[Bit], sent: &mut [Bit], rng: &mut Stream) -> Result<()> {
        let pad = |padding: &mut [Bit]| Bit::fill_random(padding, rng);
        arrange(self.interleaver.as_ref(), words, pad, &mut self.bits, sent)
    }

    /// Writes the LLRs of a frame's codewords in the order sent. The padding's are erasures.
    pub(super) fn pack_llrs(&mut self, words: &[Llr], sent: &mut [Llr]) -> Result<()> {
        let pad = |padding: &mut [Llr]| padding.fill(Llr::ERASURE);
        arrange(self.interleaver.as_ref(), words, pad, &mut self.llrs, sent)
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
        Ok(())
    }
}

/// Pads the values of some codewords to a whole frame, and interleaves it.
fn arrange<T: Copy>(
    interleaver: Option<&Interleaver>,
    words: &[T],
    pad: impl FnOnce(&mut [T]),
    scratch: &mut Vec<T>,
    sent: &mut [T],
) -> Result<()> {
    let Some(interleaver) = interleaver else {
        let (head, padding) = sent.split_at_mut(words.len());
        head.copy_from_slice(words);
        pad(padding);
        return Ok(());
    };
    scratch.resize(sent.len(), words[0]);
    let (head, padding) = scratch.split_at_mut(words.len());
    head.copy_from_slice(words);
    pad(padding);
    Ok(interleaver.interleave(scratch, sent)?)
}
