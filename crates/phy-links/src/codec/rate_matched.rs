use phy_core::{Bit, Llr, Stream};
use phy_fec::{Frames, Outcome, RateMatching};

use super::coding::SoftBuffer;
use super::{Codec, Coding, Structure, Traits};
use crate::Result;

impl Codec {
    /// This code, punctured, shortened, repeated or interleaved.
    ///
    /// Each message is put after so many `fillers`, which are zeros. Transmission t of hybrid ARQ
    /// sends what entry t of `matchings` selects, in a cycle; without it only the first is used.
    ///
    /// ```
    /// use phy_fec::RateMatching;
    /// use phy_links::Codec;
    /// let mother = Codec::turbo(&turbo_hcc::Code::lte(40)?, Default::default())?;
    /// let odd_parities = (0..120).filter(|place| [1, 5].contains(&(place % 6)));
    /// let half_rate = mother.rate_matched(0, &[RateMatching::puncturing(132, odd_parities)?])?;
    /// assert_eq!((half_rate.k(), half_rate.n()), (40, 92));
    /// # Ok::<(), phy_links::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the fillers leave no message, there is no matching, or the matchings are not all from this
    /// code's length to one other.
    pub fn rate_matched(mut self, fillers: usize, matchings: &[RateMatching]) -> Result<Self> {
        phy_core::Error::check_range("fillers", fillers, 0..=self.k() - 1)?;
        phy_core::Error::check_range("number of matchings", matchings.len(), 1..=1024)?;
        for matching in matchings {
            phy_core::Error::check_length("a mother word", matching.mother_length(), self.n())?;
            phy_core::Error::check_length("a transmission", matching.n(), matchings[0].n())?;
        }
        let differ = matchings.iter().any(|matching| *matching != matchings[0]);
        let traits = Traits {
            k: self.k() - fillers,
            n: matchings[0].n(),
            buffer: differ.then_some(self.n()),
            version: None,
            ..self.traits
        };
        let ldpc = self.ldpc.clone();
        let structure = std::mem::replace(&mut self.structure, Structure::Unknown);
        let coding = RateMatched {
            mother: self,
            fillers,
            matchings: matchings.to_vec(),
            filled: Vec::new(),
            words: Vec::new(),
            combined: Vec::new(),
            learnt: Vec::new(),
        };
        Ok(Self::new(traits, coding)
            .with_ldpc(ldpc.as_ref())
            .with_structure(structure.rate_matched(fillers, &matchings[0])?))
    }
}

#[derive(Debug, Clone)]
struct RateMatched {
    mother: Codec,
    fillers: usize,
    matchings: Vec<RateMatching>,
    /// A batch of the mother code's messages, words, LLRs and extrinsics.
    filled: Vec<Bit>,
    words: Vec<Bit>,
    combined: Vec<Llr>,
    learnt: Vec<Llr>,
}

impl RateMatched {
    fn k(&self) -> usize {
        self.mother.k() - self.fillers
    }

    fn combine(&mut self, transmissions: &[&[Llr]], frames: usize) -> Result<()> {
        self.filled.resize(frames * self.mother.k(), Bit::Zero);
        self.combined.clear();
        self.combined.resize(frames * self.mother.n(), Llr::ERASURE);
        for (llrs, matching) in transmissions.iter().zip(self.matchings.iter().cycle()) {
            matching.combine(llrs, &mut self.combined)?;
        }
        Ok(())
    }

    fn drop_fillers(&self, messages: &mut [Bit]) {
        for (message, filled) in
            messages.chunks_mut(self.k()).zip(self.filled.chunks(self.mother.k()))
        {
            message.copy_from_slice(&filled[self.fillers..]);
        }
    }
}

impl Coding for RateMatched {
    fn start_block(&mut self, rng: &mut Stream) -> Result<()> {
        self.mother.coding.start_block(rng)
    }

    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<()> {
        self.encode_transmission(0, messages, codewords)
    }

    fn decode(&mut self, llrs: &[Llr], bits: &mut [Bit], outcomes: &mut [Outcome]) -> Result<()> {
        self.decode_transmissions(&[llrs], bits, outcomes)
    }

    fn decode_soft(
        &mut self,
        llrs: &[Llr],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
        extrinsics: &mut [Llr],
    ) -> Result<()> {
        self.combine(&[llrs], outcomes.len())?;
        self.learnt.resize(self.combined.len(), Llr::ERASURE);
        let mother = &mut self.mother.coding;
        mother.decode_soft(&self.combined, &mut self.filled, outcomes, &mut self.learnt)?;
        self.drop_fillers(messages);
        Ok(self.matchings[0].extrinsics(llrs, &self.combined, &self.learnt, extrinsics)?)
    }

    fn encode_transmission(
        &mut self,
        transmission: usize,
        messages: &[Bit],
        codewords: &mut [Bit],
    ) -> Result<()> {
        self.filled.clear();
        for message in messages.chunks(self.k()) {
            self.filled.resize(self.filled.len() + self.fillers, Bit::Zero);
            self.filled.extend_from_slice(message);
        }
        self.words.resize(messages.len() / self.k() * self.mother.n(), Bit::Zero);
        self.mother.encode(&self.filled, &mut self.words)?;
        Ok(self.matchings[transmission % self.matchings.len()].select(&self.words, codewords)?)
    }

    fn decode_transmissions(
        &mut self,
        transmissions: &[&[Llr]],
        messages: &mut [Bit],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        self.combine(transmissions, outcomes.len())?;
        self.mother.coding.decode(&self.combined, &mut self.filled, outcomes)?;
        self.drop_fillers(messages);
        Ok(())
    }

    fn soft_buffer(&mut self) -> Option<&mut dyn SoftBuffer> {
        Some(self)
    }
}

impl SoftBuffer for RateMatched {
    fn fill(&mut self, transmissions: &[&[Llr]], buffers: &mut [Llr]) -> Result<()> {
        self.combine(transmissions, buffers.len() / self.mother.n())?;
        buffers.copy_from_slice(&self.combined);
        Ok(())
    }

    fn decode(&mut self, buffers: Frames) -> Result<()> {
        self.filled.resize(buffers.outcomes.len() * self.mother.k(), Bit::Zero);
        self.mother.coding.decode(&buffers.llrs(), &mut self.filled, buffers.outcomes)?;
        self.drop_fillers(buffers.messages);
        Ok(())
    }
}
