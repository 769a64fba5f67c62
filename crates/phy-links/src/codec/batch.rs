use phy_core::{Bit, Llr, Stream};
use phy_fec::Outcome;
use phy_sim::{Block, Blocking, Measure};

use super::Codec;
use crate::Result;

/// The two ends of a coded link: source and encoder, then decoder and error count.
#[derive(Debug, Clone)]
pub(crate) struct Batch {
    pub codec: Codec,
    streams: Vec<Stream>,
    messages: Vec<Bit>,
    codewords: Vec<Bit>,
    llrs: Vec<Llr>,
    decided: Vec<Bit>,
    outcomes: Vec<Outcome>,
}

impl Batch {
    pub(crate) fn new(codec: Codec) -> Self {
        let (frames, k, n) = (codec.traits.batch, codec.k(), codec.n());
        Self {
            codec,
            streams: Vec::with_capacity(frames),
            messages: vec![Bit::Zero; frames * k],
            codewords: vec![Bit::Zero; frames * n],
            llrs: vec![Llr::ERASURE; frames * n],
            decided: vec![Bit::Zero; frames * k],
            outcomes: vec![Outcome::default(); frames],
        }
    }

    pub(crate) fn blocking(&self) -> Blocking {
        self.codec.blocking()
    }

    /// The measures that [`run`](Self::run) observes. A link's own follow them.
    pub(crate) fn measures(&self) -> Vec<Measure> {
        self.codec.traits.iterative.then(|| Measure::mean("mean_iterations")).into_iter().collect()
    }

    /// Runs a block. `transmit` takes one codeword through the channel to its LLRs.
    pub(crate) fn run(
        &mut self,
        block: &mut Block,
        mut transmit: impl FnMut(&[Bit], &mut [Llr], &mut Stream) -> Result<()>,
    ) -> Result<()> {
        self.run_iterating(
            block,
            &mut transmit,
            0,
            |transmit, _, codeword, llrs, rng| transmit(codeword, llrs, rng),
            |_, _, _, _| Ok(false),
            |_, _, _| {},
        )
    }

    /// [`run`](Self::run) for a receiver that learns from its decoder.
    ///
    /// After each of up to `rounds` decodings, `refine` is given each frame's decided codeword. It
    /// may improve the LLRs, and returns whether it did. Every call is given `chain`, and the
    /// frame's place in the batch. `observe` records the link's own measures at the end.
    pub(crate) fn run_iterating<C>(
        &mut self,
        block: &mut Block,
        chain: &mut C,
        rounds: usize,
        transmit: impl Fn(&mut C, usize, &[Bit], &mut [Llr], &mut Stream) -> Result<()>,
        refine: impl Fn(&mut C, usize, &[Bit], &mut [Llr]) -> Result<bool>,
        mut observe: impl FnMut(&C, usize, &mut Block),
    ) -> Result<()> {
        let (traits, coding) = (self.codec.traits(), self.codec.coding());
        let (k, n) = (traits.k, traits.n);
        coding.start_block(&mut block.shared_stream())?;
        let mut streams = block.streams();
        loop {
            self.streams.clear();
            self.streams.extend(streams.by_ref().take(traits.batch));
            let frames = self.streams.len();
            if frames == 0 {
                return Ok(());
            }
            let (messages, decided) =
                (&mut self.messages[..frames * k], &mut self.decided[..frames * k]);
            let (codewords, llrs) =
                (&mut self.codewords[..frames * n], &mut self.llrs[..frames * n]);

            messages
                .chunks_mut(k)
                .zip(&mut self.streams)
                .for_each(|(message, rng)| Bit::fill_random(message, rng));
            coding.encode(messages, codewords)?;
            for (place, (codeword, llrs)) in codewords.chunks(n).zip(llrs.chunks_mut(n)).enumerate()
            {
                transmit(chain, place, codeword, llrs, &mut self.streams[place])?;
            }
            coding.decode(llrs, decided, &mut self.outcomes[..frames])?;
            for _ in 0..rounds {
                coding.encode(decided, codewords)?;
                let mut changed = false;
                for (place, (guess, llrs)) in
                    codewords.chunks(n).zip(llrs.chunks_mut(n)).enumerate()
                {
                    changed |= refine(chain, place, guess, llrs)?;
                }
                if !changed {
                    break;
                }
                coding.decode(llrs, decided, &mut self.outcomes[..frames])?;
            }
            (0..frames).for_each(|place| observe(chain, place, block));
            for ((sent, decided), outcome) in
                messages.chunks(k).zip(decided.chunks(k)).zip(&self.outcomes)
            {
                block.compare(sent, decided)?;
                if traits.iterative {
                    block.observe(0, outcome.iterations as f64);
                }
            }
        }
    }
}
