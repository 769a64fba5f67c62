mod blocks;

use std::sync::Arc;

use phy_core::{Bit, Llr};

use self::blocks::Blocks;
use crate::Result;

/// Which bits of a *mother word* are sent, and in what order.
///
/// A bit may be sent once, several times (repeated), or not at all. One that is not sent is either
/// unknown to the receiver (punctured) or known to be 0 (shortened). Clones share their tables.
///
/// ```
/// use phy_core::Llr;
/// use phy_fec::RateMatching;
/// // Bit 0 is shortened, bit 1 punctured, and bit 2 repeated.
/// let matching = RateMatching::new(4, [2, 3, 2])?.with_shortened([0])?;
/// let mut mother = [Llr::ERASURE; 4];
/// matching.combine(&[Llr(1.0), Llr(-2.0), Llr(0.5)], &mut mother)?;
/// assert_eq!(mother, [Llr(Llr::LIMIT), Llr::ERASURE, Llr(1.5), Llr(-2.0)]);
/// # Ok::<(), phy_fec::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RateMatching {
    mother_length: usize,
    sent: Arc<[u32]>,
    /// The same places, if they have that structure.
    blocks: Option<Arc<Blocks>>,
    shortened: Arc<[u32]>,
}

impl RateMatching {
    /// The most bits in a mother word, and the most that are sent.
    pub const MAX_LENGTH: usize = 1 << 24;

    /// Sends the bits at these places of the mother word, counted from 0.
    ///
    /// # Errors
    /// If a place is outside the word, or a length is 0 or above [`MAX_LENGTH`](Self::MAX_LENGTH).
    pub fn new(mother_length: usize, sent: impl IntoIterator<Item = usize>) -> Result<Self> {
        phy_core::Error::check_range("length", mother_length, 1..=Self::MAX_LENGTH)?;
        let sent = places("place sent", mother_length, sent)?;
        phy_core::Error::check_range("number of bits sent", sent.len(), 1..=Self::MAX_LENGTH)?;
        let blocks = Blocks::find(&sent).map(Arc::new);
        Ok(Self { mother_length, sent, blocks, shortened: Arc::default() })
    }

    /// Sends every bit in order, but for those at these places.
    ///
    /// # Errors
    /// If a place is outside the word, or nothing is left.
    pub fn puncturing(
        mother_length: usize,
        punctured: impl IntoIterator<Item = usize>,
    ) -> Result<Self> {
        phy_core::Error::check_range("length", mother_length, 1..=Self::MAX_LENGTH)?;
        let mut kept = vec![true; mother_length];
        for &place in places("puncture", mother_length, punctured)?.iter() {
            kept[place as usize] = false;
        }
        Self::new(mother_length, (0..mother_length).filter(|&place| kept[place]))
    }

    /// Tells the receiver that the bits at these places are 0.
    ///
    /// # Errors
    /// If a place is outside the word.
    pub fn with_shortened(self, shortened: impl IntoIterator<Item = usize>) -> Result<Self> {
        let shortened = places("place shortened", self.mother_length, shortened)?;
        Ok(Self { shortened, ..self })
    }

    /// The bits that are sent.
    pub fn n(&self) -> usize {
        self.sent.len()
    }

    /// The bits in the mother word.
    pub fn mother_length(&self) -> usize {
        self.mother_length
    }

    /// For each bit that is sent, its place in the mother word.
    pub fn sent(&self) -> &[u32] {
        &self.sent
    }

    /// The places of the bits that are known to be 0.
    pub fn shortened(&self) -> &[u32] {
        &self.shortened
    }

    /// Picks what is sent out of any number of mother words, given back to back.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames.
    pub fn select(&self, mothers: &[Bit], words: &mut [Bit]) -> Result<()> {
        self.check(words.len(), mothers.len())?;
        for (mother, word) in mothers.chunks(self.mother_length).zip(words.chunks_mut(self.n())) {
            word.iter_mut().zip(&*self.sent).for_each(|(bit, &i)| *bit = mother[i as usize]);
        }
        Ok(())
    }

    /// Adds each received LLR to that of its bit in `mothers`, and makes the shortened bits certain.
    ///
    /// Start from erasures, or from earlier transmissions of the same words for soft combining.
    /// Each term is held within ±[`Llr::LIMIT`], so that opposite certainties cancel.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames, or an LLR is NaN.
    pub fn combine(&self, llrs: &[Llr], mothers: &mut [Llr]) -> Result<()> {
        self.check(llrs.len(), mothers.len())?;
        Llr::check(llrs)?;
        for (llrs, mother) in llrs.chunks(self.n()).zip(mothers.chunks_mut(self.mother_length)) {
            if let Some(blocks) = &self.blocks {
                blocks.combine(llrs, mother);
            } else {
                for (llr, &place) in llrs.iter().zip(&*self.sent) {
                    mother[place as usize].0 += Llr::saturating(llr.0).0;
                }
            }
            self.shortened.iter().for_each(|&place| mother[place as usize] = Llr(Llr::LIMIT));
        }
        Ok(())
    }

    /// The extrinsic LLR of each bit that was sent: what a decoder `learnt` of its mother bit, plus
    /// what the other copies in `combined` said.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames.
    pub fn extrinsics(
        &self,
        llrs: &[Llr],
        combined: &[Llr],
        learnt: &[Llr],
        extrinsics: &mut [Llr],
    ) -> Result<()> {
        self.check(llrs.len(), combined.len())?;
        phy_core::Error::check_length("learnt", learnt.len(), combined.len())?;
        phy_core::Error::check_length("extrinsics", extrinsics.len(), llrs.len())?;
        let mothers = combined.chunks(self.mother_length).zip(learnt.chunks(self.mother_length));
        let words = llrs.chunks(self.n()).zip(extrinsics.chunks_mut(self.n()));
        for ((combined, learnt), (llrs, extrinsics)) in mothers.zip(words) {
            for ((extrinsic, llr), &place) in extrinsics.iter_mut().zip(llrs).zip(&*self.sent) {
                let other_copies = combined[place as usize].0 - Llr::saturating(llr.0).0;
                *extrinsic = Llr(learnt[place as usize].0 + other_copies);
            }
        }
        Ok(())
    }

    fn check(&self, sent: usize, mothers: usize) -> phy_core::Result<()> {
        let frames = phy_core::Error::check_frames("words", sent, self.n())?;
        phy_core::Error::check_length("mothers", mothers, frames * self.mother_length)
    }
}

fn places(
    name: &'static str,
    length: usize,
    places: impl IntoIterator<Item = usize>,
) -> Result<Arc<[u32]>> {
    let checked = |place| Ok(phy_core::Error::check_range(name, place, 0..=length - 1)? as u32);
    places.into_iter().take(RateMatching::MAX_LENGTH + 1).map(checked).collect()
}
