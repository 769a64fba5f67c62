//! Hybrid ARQ: sending a batch's wrong messages again, and decoding from all their transmissions.

use phy_core::{Llr, NoiseVariance, Stream};

use super::batch::{Batch, select};
use super::path::Path;
use crate::medium::Steered;
use crate::{Codec, Framing, Result, Retransmission};

#[derive(Debug, Clone, Copy)]
pub(super) struct Harq {
    /// The most for a message.
    pub transmissions: usize,
    /// The slots between them, if their channel runs on.
    pub interval: Option<u64>,
}

/// What is kept of a batch's first transmission.
pub(super) struct First<'a> {
    pub llrs: Vec<Llr>,
    /// What [`Harq::origins`] gave.
    pub origins: Vec<Stream>,
    /// If the caller chooses the draws, those of all the transmissions of each frame.
    pub steered: &'a [Steered<'a>],
}

impl Harq {
    /// The part of a frame's draws that one transmission takes.
    pub(super) fn share<'a>(self, all: &Steered<'a>, number: usize) -> Steered<'a> {
        let part = |length: usize| {
            let each = length / self.transmissions;
            number * each..(number + 1) * each
        };
        let runs_on = self.interval.is_some();
        let weights = if runs_on { all.weights } else { &all.weights[part(all.weights.len())] };
        Steered::new(&all.noise[part(all.noise.len())], weights)
    }

    /// If the channel runs on, the stream of each of the transport's frames. Ask before they are sent.
    pub(super) fn origins(self, batch: &Batch, path: &Path) -> Vec<Stream> {
        let streams = batch.streams.iter().step_by(path.framer.framing.words);
        if self.interval.is_some() { streams.cloned().collect() } else { Vec::new() }
    }

    /// Sends the wrong messages again, until they are right or have had all their transmissions.
    pub(super) fn retransmit(
        self,
        batch: &mut Batch,
        codec: &mut Codec,
        path: &mut Path,
        noise: NoiseVariance,
        First { llrs, origins, steered }: First<'_>,
    ) -> Result<()> {
        let (k, n) = (codec.k(), codec.n());
        let words = path.framer.framing.words;
        // The LLRs of each transmission so far, for every frame of the batch.
        let mut history = vec![llrs];
        for number in 1..self.transmissions {
            let resent = self.frames_to_resend(batch, k, path.framer.framing, !steered.is_empty());
            if resent.is_empty() {
                break;
            }
            let mut again = Batch::default();
            again.streams = resent.iter().map(|&frame| batch.streams[frame].clone()).collect();
            again.fit(codec, path);
            again.messages = select(&batch.messages, k, &resent);
            if let Some(interval) = self.interval {
                let origins = resent.iter().step_by(words).map(|frame| &origins[frame / words]);
                let of = |origin: &Stream| Retransmission::new(origin.clone(), number, interval);
                again.retransmissions = origins.map(of).collect();
            }
            codec.coding().encode_transmission(number, &again.messages, &mut again.codewords)?;
            let draws = resent.iter().step_by(words).filter_map(|frame| steered.get(frame / words));
            let draws: Vec<_> = draws.map(|all| self.share(all, number)).collect();
            path.transmit(&mut again, noise, &draws)?;

            let earlier: Vec<Vec<Llr>> =
                history.iter().map(|llrs| select(llrs, n, &resent)).collect();
            let all: Vec<&[Llr]> = earlier.iter().chain([&again.llrs]).map(Vec::as_slice).collect();
            codec.coding().decode_transmissions(&all, &mut again.decided, &mut again.outcomes)?;
            let mut latest = vec![Llr::ERASURE; batch.llrs.len()];
            for (index, &frame) in resent.iter().enumerate() {
                batch.streams[frame] = again.streams[index].clone();
                if batch.is_right(k, frame) {
                    continue;
                }
                latest[frame * n..][..n].copy_from_slice(&again.llrs[index * n..][..n]);
                batch.decided[frame * k..][..k].copy_from_slice(&again.decided[index * k..][..k]);
                batch.outcomes[frame] = again.outcomes[index];
                batch.transmissions[frame] += 1;
            }
            history.push(latest);
        }
        Ok(())
    }

    /// The wrong frames. Where the channel runs on, a word must keep its cells, so those that shared
    /// its slot go along to fill the rest, and are not counted. So do other users' words, and those
    /// of a steered frame, which must not depend on the others.
    fn frames_to_resend(
        self,
        batch: &Batch,
        k: usize,
        framing: Framing,
        is_steered: bool,
    ) -> Vec<usize> {
        let keeps_cells = is_steered || self.interval.is_some();
        let together = if keeps_cells { framing.words } else { framing.users };
        let frames: Vec<usize> = (0..batch.outcomes.len()).collect();
        let has_error = |group: &&[usize]| group.iter().any(|&frame| !batch.is_right(k, frame));
        frames.chunks(together).filter(has_error).flatten().copied().collect()
    }
}
