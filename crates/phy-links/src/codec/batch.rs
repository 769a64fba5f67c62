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
            for ((codeword, llrs), rng) in
                codewords.chunks(n).zip(llrs.chunks_mut(n)).zip(&mut self.streams)
            {
                transmit(codeword, llrs, rng)?;
            }
            coding.decode(llrs, decided, &mut self.outcomes[..frames])?;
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
