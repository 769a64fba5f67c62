//! The link with its Gaussian draws in the caller's hands.

use channels::Mode;
use phy_core::{Bit, NoiseVariance, Stream};
use phy_sim::Link;

use super::Chain;
use crate::medium::Steered;
use crate::{ModemTransport, Result};

/// The batches that go to the decoder at once, so that it can refill the lanes that stop early.
const BATCHES: usize = 4;

/// All of a transport's frame that is not Gaussian.
#[derive(Debug, Clone)]
pub(crate) struct Payload {
    /// Of each codeword in the frame.
    pub messages: Vec<Bit>,
    pub codewords: Vec<Bit>,
    /// The source of the padding, and of whatever else the medium draws.
    pub stream: Stream,
}

impl Chain {
    /// The same link without its measures, ready to be steered. It also returns the draws that all the
    /// transmissions of a frame take: the number of real ones for the noise, and the fading's modes.
    pub(crate) fn steerable(&self, modem: &ModemTransport) -> Result<(Self, usize, Vec<Mode>)> {
        let mut modem = modem.clone().with_metrics([]);
        let harq = self.harq();
        let (noise, mut modes) = modem.plan_steering(harq.transmissions, harq.interval)?;
        if harq.interval.is_none() {
            modes = modes.repeat(harq.transmissions);
        }
        let chain = Self::with_config(self.codec.clone(), modem, &self.config)?;
        Ok((chain, noise * harq.transmissions, modes))
    }

    /// Encodes random messages for a frame of the transport. The rest comes from `stream`.
    pub(crate) fn payload(&mut self, stream: Stream, rng: &mut Stream) -> Result<Payload> {
        let words = self.framing().words;
        let messages = Bit::random_vec(words * self.codec.k(), rng);
        let mut codewords = vec![Bit::Zero; words * self.codec.n()];
        self.codec.coding().encode(&messages, &mut codewords)?;
        Ok(Payload { messages, codewords, stream })
    }

    /// Its bits, as the transport is given them.
    pub(crate) fn bits_as_sent(&mut self, payload: &Payload) -> Result<Vec<Bit>> {
        let mut bits = vec![Bit::Zero; self.framing().bits];
        self.path.framer.pack(&payload.codewords, &mut bits, &mut payload.stream.clone())?;
        Ok(bits)
    }

    /// The most frames of the transport for one call of [`run_steered`](Self::run_steered).
    pub(crate) fn steered_frames(&self) -> usize {
        let holds_frames =
            self.config.receiver_iterations > 1 || self.path.channel.prefers_batches();
        let batches = if holds_frames { 1 } else { BATCHES };
        batches * self.batch_frames() / self.framing().words
    }

    /// About how many bytes such a call needs.
    pub(crate) fn steered_memory(&self) -> u64 {
        self.memory() + (BATCHES as u64 - 1) * self.codec.memory()
    }

    /// Sends each payload with its draws, and returns the messages that were decided.
    pub(crate) fn run_steered<'a>(
        &mut self,
        payloads: impl Iterator<Item = &'a Payload>,
        draws: &[Steered<'_>],
        noise: NoiseVariance,
    ) -> Result<&[Bit]> {
        let words = self.framing().words;
        let batch = &mut self.batch;
        batch.streams.clear();
        batch.messages.clear();
        batch.codewords.clear();
        for payload in payloads {
            batch.streams.extend(std::iter::repeat_n(&payload.stream, words).cloned());
            batch.messages.extend_from_slice(&payload.messages);
            batch.codewords.extend_from_slice(&payload.codewords);
        }
        batch.fit(&self.codec, &self.path);
        self.deliver(noise, draws)?;
        Ok(&self.batch.decided)
    }
}
