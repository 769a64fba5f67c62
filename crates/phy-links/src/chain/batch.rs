//! The frames that are decoded together, and the steps that they take.

use phy_core::{Bit, Llr, NoiseVariance, Stream};
use phy_fec::Outcome;

use super::convoy::{Arrivals, Convoy};
use super::courier::{Arrival, Courier};
use crate::{Codec, Result};

/// Each buffer holds its frames back to back. They grow at the first batch, in the thread that runs it.
#[derive(Debug, Clone, Default)]
pub(super) struct Batch {
    pub streams: Vec<Stream>,
    pub messages: Vec<Bit>,
    pub codewords: Vec<Bit>,
    pub llrs: Vec<Llr>,
    pub decided: Vec<Bit>,
    pub outcomes: Vec<Outcome>,
    /// The transport's measures, for each of its frames.
    pub measures: Vec<Option<f64>>,
    /// How often each message was sent.
    pub transmissions: Vec<usize>,
    extrinsics: Vec<Llr>,
    earlier: Vec<Bit>,
    convoy: Convoy,
}

impl Batch {
    /// Makes room for a frame for each of `streams`.
    pub(super) fn fit(&mut self, codec: &Codec, courier: &Courier, measures: usize) {
        let frames = self.streams.len();
        self.messages.resize(frames * codec.k(), Bit::Zero);
        self.codewords.resize(frames * codec.n(), Bit::Zero);
        self.llrs.resize(frames * codec.n(), Llr::ERASURE);
        self.decided.resize(frames * codec.k(), Bit::Zero);
        self.outcomes.resize(frames, Outcome::default());
        self.measures.resize(frames.div_ceil(courier.framing.words) * measures, None);
        self.transmissions.clear();
        self.transmissions.resize(frames, 1);
    }

    pub(super) fn draw_messages(&mut self, codec: &Codec) {
        for (message, rng) in self.messages.chunks_mut(codec.k()).zip(&mut self.streams) {
            Bit::fill_random(message, rng);
        }
    }

    /// Takes the codewords to their LLRs. Words that share a frame use the first one's stream.
    pub(super) fn transmit(
        &mut self,
        codec: &Codec,
        courier: &mut Courier,
        noise: NoiseVariance,
    ) -> Result<()> {
        let words = courier.framing.words;
        if courier.is_batched {
            let Self { llrs, measures, .. } = self;
            let arrivals = Arrivals { frame_length: words * codec.n(), noise, llrs, measures };
            return self.convoy.transmit(courier, &self.codewords, &mut self.streams, arrivals);
        }
        let measures = self.measures_per_frame(words);
        let frames =
            self.codewords.chunks(words * codec.n()).zip(self.llrs.chunks_mut(words * codec.n()));
        for (place, (codewords, llrs)) in frames.enumerate() {
            let measures = &mut self.measures[place * measures..][..measures];
            courier.transmit(
                codewords,
                Arrival { place, noise, llrs, measures },
                &mut self.streams[place * words],
            )?;
        }
        Ok(())
    }

    /// Decodes, and goes round the receiver again for up to `passes` in all.
    pub(super) fn decode(
        &mut self,
        codec: &mut Codec,
        courier: &mut Courier,
        noise: NoiseVariance,
        passes: usize,
    ) -> Result<()> {
        if passes == 1 {
            return codec.coding().decode(&self.llrs, &mut self.decided, &mut self.outcomes);
        }
        self.extrinsics.resize(self.llrs.len(), Llr::ERASURE);
        self.earlier.clear();
        for pass in 1..=passes {
            codec.coding().decode_soft(
                &self.llrs,
                &mut self.decided,
                &mut self.outcomes,
                &mut self.extrinsics,
            )?;
            let open: Vec<bool> =
                (0..self.outcomes.len()).map(|frame| !self.is_settled(codec, frame)).collect();
            if pass == passes || !open.contains(&true) {
                break;
            }
            self.earlier.clone_from(&self.decided);
            self.refine(codec, courier, noise, &open)?;
        }
        Ok(())
    }

    /// Receives again each frame that holds a word which is still `open`.
    fn refine(
        &mut self,
        codec: &Codec,
        courier: &mut Courier,
        noise: NoiseVariance,
        open: &[bool],
    ) -> Result<()> {
        let words = courier.framing.words;
        let frame_length = words * codec.n();
        let frames = open.chunks(words).enumerate();
        let places = frames.filter(|(_, open)| open.contains(&true)).map(|(place, _)| place);
        if courier.is_batched {
            let Self { llrs, measures, .. } = self;
            let arrivals = Arrivals { frame_length, noise, llrs, measures };
            let places: Vec<usize> = places.collect();
            return self.convoy.refine(courier, &self.extrinsics, &places, arrivals);
        }
        let measures = self.measures_per_frame(words);
        for place in places {
            let bits = place * frame_length..self.llrs.len().min((place + 1) * frame_length);
            let llrs = &mut self.llrs[bits.clone()];
            let measures = &mut self.measures[place * measures..][..measures];
            courier.refine(&self.extrinsics[bits], Arrival { place, noise, llrs, measures })?;
        }
        Ok(())
    }

    /// Sends the wrong messages again, until they are right or have had `most` transmissions.
    pub(super) fn retransmit(
        &mut self,
        codec: &mut Codec,
        courier: &mut Courier,
        noise: NoiseVariance,
        most: usize,
    ) -> Result<()> {
        let (k, n) = (codec.k(), codec.n());
        let measures = self.measures_per_frame(courier.framing.words);
        // The LLRs of each transmission so far, for every frame of this batch.
        let mut history = vec![self.llrs.clone()];
        for transmission in 1..most {
            let wrong: Vec<usize> =
                (0..self.outcomes.len()).filter(|&frame| !self.is_right(k, frame)).collect();
            if wrong.is_empty() {
                break;
            }
            let mut again = Self {
                streams: wrong.iter().map(|&frame| self.streams[frame].clone()).collect(),
                ..Self::default()
            };
            again.fit(codec, courier, measures);
            again.messages = select(&self.messages, k, &wrong);
            codec.coding().encode_transmission(
                transmission,
                &again.messages,
                &mut again.codewords,
            )?;
            again.transmit(codec, courier, noise)?;

            let earlier: Vec<Vec<Llr>> =
                history.iter().map(|llrs| select(llrs, n, &wrong)).collect();
            let all: Vec<&[Llr]> = earlier.iter().chain([&again.llrs]).map(Vec::as_slice).collect();
            codec.coding().decode_transmissions(&all, &mut again.decided, &mut again.outcomes)?;
            let mut latest = vec![Llr::ERASURE; self.llrs.len()];
            for (index, &frame) in wrong.iter().enumerate() {
                latest[frame * n..][..n].copy_from_slice(&again.llrs[index * n..][..n]);
                self.decided[frame * k..][..k].copy_from_slice(&again.decided[index * k..][..k]);
                self.outcomes[frame] = again.outcomes[index];
                self.streams[frame] = again.streams[index].clone();
                self.transmissions[frame] += 1;
            }
            history.push(latest);
        }
        Ok(())
    }

    pub(super) fn is_right(&self, k: usize, frame: usize) -> bool {
        self.messages[frame * k..][..k] == self.decided[frame * k..][..k]
    }

    fn is_settled(&self, codec: &Codec, frame: usize) -> bool {
        let bits = frame * codec.k()..(frame + 1) * codec.k();
        let passed = codec.traits().iterative && self.outcomes[frame].success;
        passed || self.earlier.get(bits.clone()) == Some(&self.decided[bits])
    }

    fn measures_per_frame(&self, words: usize) -> usize {
        self.measures.len() / self.streams.len().div_ceil(words)
    }
}

/// Some frames of `length` values, back to back.
fn select<T: Copy>(values: &[T], length: usize, frames: &[usize]) -> Vec<T> {
    frames.iter().flat_map(|frame| &values[frame * length..][..length]).copied().collect()
}
