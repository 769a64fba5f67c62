//! The one path of a batch's codewords: into frames, through the coding channel, and back.

use std::ops::Range;

use phy_core::{Bit, Llr, NoiseVariance};

use super::batch::Batch;
use super::channel::{CodingChannel, Draws, Group};
use super::framer::Framer;
use crate::Result;
use crate::medium::Steered;

#[derive(Debug, Clone)]
pub(super) struct Path {
    pub framer: Framer,
    pub channel: Box<dyn CodingChannel>,
    /// The measures of each frame.
    pub measures: usize,
    /// Whether the channel keeps each frame of a batch, and not only those of a group.
    holds: bool,
    /// A group's values, in the order sent.
    bits: Vec<Bit>,
    llrs: Vec<Llr>,
    priors: Vec<Llr>,
    values: Vec<Option<f64>>,
    /// 0, 1, 2 and so on.
    places: Vec<usize>,
}

impl Path {
    pub(super) fn new(framer: Framer, channel: Box<dyn CodingChannel>, holds: bool) -> Self {
        Self {
            framer,
            measures: channel.transport().measures().len(),
            channel,
            holds,
            bits: Vec::new(),
            llrs: Vec::new(),
            priors: Vec::new(),
            values: Vec::new(),
            places: Vec::new(),
        }
    }

    /// Takes a batch's codewords to their LLRs. `steered` is empty, or has the draws of each frame.
    pub(super) fn transmit(
        &mut self,
        batch: &mut Batch,
        noise: NoiseVariance,
        steered: &[Steered<'_>],
    ) -> Result<()> {
        let frames = batch.streams.len().div_ceil(self.framer.framing.words);
        self.places.extend(self.places.len()..frames);
        let together = self.together(frames);
        for first in (0..frames).step_by(together) {
            self.transmit_group(batch, first..first + together, noise, steered)?;
        }
        Ok(())
    }

    /// Receives the frames at `places` again, with the batch's extrinsic LLRs as priors.
    pub(super) fn refine(
        &mut self,
        batch: &mut Batch,
        places: &[usize],
        noise: NoiseVariance,
    ) -> Result<()> {
        let mut groups = places.chunks(self.together(places.len()));
        groups.try_for_each(|group| self.refine_group(batch, group, noise))
    }

    /// How many of so many frames make a group.
    fn together(&self, frames: usize) -> usize {
        if self.channel.prefers_batches() { frames.max(1) } else { 1 }
    }

    /// Where the codewords of some frames lie in a batch. The last frame may have fewer.
    fn words_of(&self, frames: Range<usize>, batch: &Batch) -> Range<usize> {
        let length = self.framer.word_bits;
        frames.start * length..batch.llrs.len().min(frames.end * length)
    }

    fn transmit_group(
        &mut self,
        batch: &mut Batch,
        frames: Range<usize>,
        noise: NoiseVariance,
        steered: &[Steered<'_>],
    ) -> Result<()> {
        let within = self.words_of(frames.clone(), batch);
        let codewords = &batch.codewords[within.clone()];
        let llrs = &mut batch.llrs[within];
        let measures =
            &mut batch.measures[frames.start * self.measures..frames.end * self.measures];
        let places = &self.places[if self.holds { frames.clone() } else { 0..frames.len() }];
        let words = self.framer.framing.words;
        let mut draws = Draws {
            streams: &mut batch.streams[frames.start * words..],
            words,
            retransmissions: batch.retransmissions.get_mut(frames.clone()).unwrap_or_default(),
            steered: steered.get(frames.clone()).unwrap_or_default(),
        };
        if self.framer.is_transparent(frames.len(), codewords.len()) {
            let group = Group { places, noise, llrs, measures };
            return self.channel.transmit_group(codewords, &mut draws, group);
        }

        let length = self.framer.framing.bits;
        let word_bits = self.framer.word_bits;
        self.bits.resize(frames.len() * length, Bit::Zero);
        self.llrs.resize(frames.len() * length, Llr::ERASURE);
        let unpacked = codewords.chunks(word_bits).zip(self.bits.chunks_mut(length));
        for (index, (codewords, sent)) in unpacked.enumerate() {
            // A retransmission draws its padding as the first transmission did, which brings that
            // one's stream to where the medium then drew the channel.
            let (rng, retransmission) = draws.of_frame(index);
            self.framer.pack(
                codewords,
                sent,
                retransmission.map_or(rng, |again| &mut again.first),
            )?;
        }
        let group = Group { places, noise, llrs: &mut self.llrs, measures };
        self.channel.transmit_group(&self.bits, &mut draws, group)?;
        let mut received = self.llrs.chunks(length).zip(llrs.chunks_mut(word_bits));
        received.try_for_each(|(received, llrs)| self.framer.unpack(received, llrs))
    }

    fn refine_group(
        &mut self,
        batch: &mut Batch,
        places: &[usize],
        noise: NoiseVariance,
    ) -> Result<()> {
        let length = self.framer.framing.bits;
        let count = self.measures;
        self.priors.resize(places.len() * length, Llr::ERASURE);
        self.llrs.resize(places.len() * length, Llr::ERASURE);
        self.values.clear();
        for (index, &place) in places.iter().enumerate() {
            let words = self.words_of(place..place + 1, batch);
            let frame = index * length..(index + 1) * length;
            self.framer
                .pack_llrs(&batch.extrinsics[words.clone()], &mut self.priors[frame.clone()])?;
            self.framer.pack_llrs(&batch.llrs[words], &mut self.llrs[frame])?;
            self.values.extend_from_slice(&batch.measures[place * count..][..count]);
        }
        let group = Group { places, noise, llrs: &mut self.llrs, measures: &mut self.values };
        self.channel.refine_group(&self.priors, group)?;
        for (index, &place) in places.iter().enumerate() {
            let words = self.words_of(place..place + 1, batch);
            self.framer.unpack(&self.llrs[index * length..][..length], &mut batch.llrs[words])?;
            let values = &self.values[index * count..][..count];
            batch.measures[place * count..][..count].copy_from_slice(values);
        }
        Ok(())
    }
}
