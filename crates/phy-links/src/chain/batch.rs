//! The frames that are decoded together, and the steps that they take.

use phy_core::{Bit, Llr, NoiseVariance, Stream};
use phy_fec::Outcome;

use super::path::Path;
use crate::{ChainConfig, Codec, Result, Retransmission};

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
    /// For each of the transport's frames, if they meet an earlier channel again; else empty.
    pub retransmissions: Vec<Retransmission>,
    pub extrinsics: Vec<Llr>,
    earlier: Vec<Bit>,
}

impl Batch {
    /// Makes room for a frame for each of `streams`.
    pub(super) fn fit(&mut self, codec: &Codec, path: &Path) {
        let frames = self.streams.len();
        self.messages.resize(frames * codec.k(), Bit::Zero);
        self.codewords.resize(frames * codec.n(), Bit::Zero);
        self.llrs.resize(frames * codec.n(), Llr::ERASURE);
        self.decided.resize(frames * codec.k(), Bit::Zero);
        self.outcomes.resize(frames, Outcome::default());
        self.measures.resize(frames.div_ceil(path.framer.framing.words) * path.measures, None);
        self.transmissions.clear();
        self.transmissions.resize(frames, 1);
    }

    pub(super) fn draw_messages(&mut self, codec: &Codec) {
        for (message, rng) in self.messages.chunks_mut(codec.k()).zip(&mut self.streams) {
            Bit::fill_random(message, rng);
        }
    }

    /// Decodes, and goes round the receiver again as often as `config` allows.
    pub(super) fn decode(
        &mut self,
        codec: &mut Codec,
        path: &mut Path,
        noise: NoiseVariance,
        config: &ChainConfig,
    ) -> Result<()> {
        let passes = config.receiver_iterations;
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
            let frames = 0..self.outcomes.len();
            let is_kept = |frame: &usize| config.keeps_accepted && self.is_accepted(codec, *frame);
            let kept: Vec<usize> = frames.clone().filter(is_kept).collect();
            let mut open: Vec<bool> = frames.map(|frame| !self.is_settled(codec, frame)).collect();
            kept.iter().for_each(|&frame| open[frame] = false);
            if pass == passes || !open.contains(&true) {
                break;
            }
            self.earlier.clone_from(&self.decided);
            // An accepted word is received again with any that shares its frame, but keeps its LLRs.
            let n = codec.n();
            let words = path.framer.framing.words;
            let shared = if words > 1 { &kept[..] } else { &[] };
            let before = select(&self.llrs, n, shared);
            let is_open = |(_, words): &(usize, &[bool])| words.contains(&true);
            let frames = open.chunks(words).enumerate().filter(is_open);
            let places: Vec<usize> = frames.map(|(place, _)| place).collect();
            path.refine(self, &places, noise)?;
            for (&frame, llrs) in shared.iter().zip(before.chunks(n)) {
                self.llrs[frame * n..][..n].copy_from_slice(llrs);
            }
        }
        Ok(())
    }

    pub(super) fn is_right(&self, k: usize, frame: usize) -> bool {
        self.messages[frame * k..][..k] == self.decided[frame * k..][..k]
    }

    /// Whether the decided codeword is likelier than the one sent.
    pub(super) fn is_ml_failure(&self, codec: &mut Codec, frame: usize) -> Result<bool> {
        let (k, n) = (codec.k(), codec.n());
        if self.is_right(k, frame) {
            return Ok(false);
        }
        let mut decided = vec![Bit::Zero; n];
        codec.encode(&self.decided[frame * k..][..k], &mut decided)?;
        let (sent, llrs) = (&self.codewords[frame * n..], &self.llrs[frame * n..]);
        let differing = (0..n).filter(|&i| decided[i] != sent[i]);
        let log_ratio: f64 = differing.map(|i| f64::from(decided[i].sign() * llrs[i].0)).sum();
        Ok(log_ratio > 0.0)
    }

    /// Whether a word has passed its decoder's test, and the decoder has no doubts for another pass to
    /// work on. Its own certainty would only confirm it, right or wrong.
    fn is_accepted(&self, codec: &Codec, frame: usize) -> bool {
        let extrinsics = &self.extrinsics[frame * codec.n()..][..codec.n()];
        let is_certain = || extrinsics.iter().all(|llr| llr.0.abs() >= Llr::LIMIT);
        self.outcomes[frame].success && (codec.traits().iterative || is_certain())
    }

    fn is_settled(&self, codec: &Codec, frame: usize) -> bool {
        let bits = frame * codec.k()..(frame + 1) * codec.k();
        let passed = codec.traits().iterative && self.outcomes[frame].success;
        passed || self.earlier.get(bits.clone()) == Some(&self.decided[bits])
    }
}

/// Some frames of `length` values, back to back.
pub(super) fn select<T: Copy>(values: &[T], length: usize, frames: &[usize]) -> Vec<T> {
    frames.iter().flat_map(|frame| &values[frame * length..][..length]).copied().collect()
}
