//! Codewords in and out of a transport's frames: packing, padding and interleaving.

use phy_core::{Bit, Llr, NoiseVariance, Stream};
use phy_fec::Interleaver;

use super::Interleaving;
use crate::{Demand, Frame, Framing, Result, Transport};

#[derive(Debug, Clone)]
pub(super) struct Courier {
    pub transport: Box<dyn Transport>,
    pub framing: Framing,
    pub interleaver: Option<Interleaver>,
    /// Whether the transport keeps each frame of a batch.
    holds: bool,
    bits: Staging<Bit>,
    llrs: Staging<Llr>,
    priors: Staging<Llr>,
}

/// A frame's values in the order of its codewords, and as they are sent.
#[derive(Debug, Clone, Default)]
struct Staging<T> {
    packed: Vec<T>,
    sent: Vec<T>,
}

/// The codewords of one frame at the receiver.
pub(super) struct Arrival<'a> {
    /// The frame's place in its batch.
    pub place: usize,
    pub noise: NoiseVariance,
    pub llrs: &'a mut [Llr],
    pub measures: &'a mut [Option<f64>],
}

impl Courier {
    pub(super) fn new(
        mut transport: Box<dyn Transport>,
        demand: &Demand,
        interleaving: &Interleaving,
    ) -> Result<Self> {
        let framing = transport.plan(demand)?;
        phy_core::Error::check_range(
            "bits in the transport's frame",
            framing.bits,
            demand.n..=1 << 28,
        )?;
        phy_core::Error::check_range(
            "words in the transport's frame",
            framing.words,
            1..=framing.bits / demand.n,
        )?;
        Ok(Self {
            transport,
            framing,
            interleaver: interleaving.of_frame(demand.n, framing)?,
            holds: demand.held > 0,
            bits: Staging { packed: Vec::new(), sent: Vec::new() },
            llrs: Staging::default(),
            priors: Staging::default(),
        })
    }

    /// Sends up to a frame's worth of codewords. Random bits fill the rest.
    pub(super) fn transmit(
        &mut self,
        codewords: &[Bit],
        arrival: Arrival<'_>,
        rng: &mut Stream,
    ) -> Result<()> {
        let Arrival { place, noise, llrs, measures } = arrival;
        let place = if self.holds { place } else { 0 };
        measures.fill(None);
        if self.interleaver.is_none() && codewords.len() == self.framing.bits {
            return self.transport.transmit(codewords, Frame { place, noise, llrs, measures }, rng);
        }
        self.bits.pack(codewords, self.framing.bits, Bit::Zero);
        Bit::fill_random(&mut self.bits.packed[codewords.len()..], rng);
        self.bits.interleave(self.interleaver.as_ref())?;
        self.llrs.sent.resize(self.framing.bits, Llr::ERASURE);
        self.transport.transmit(
            &self.bits.sent,
            Frame { place, noise, llrs: &mut self.llrs.sent, measures },
            rng,
        )?;
        self.deliver(llrs)
    }

    /// Receives a frame again, with the decoder's extrinsic LLRs of its codewords.
    pub(super) fn refine(&mut self, extrinsics: &[Llr], arrival: Arrival<'_>) -> Result<()> {
        let Arrival { place, noise, llrs, measures } = arrival;
        for (staging, values) in [(&mut self.priors, extrinsics), (&mut self.llrs, llrs)] {
            staging.pack(values, self.framing.bits, Llr::ERASURE);
            staging.interleave(self.interleaver.as_ref())?;
        }
        self.transport.refine(
            &self.priors.sent,
            Frame { place, noise, llrs: &mut self.llrs.sent, measures },
        )?;
        self.deliver(llrs)
    }

    fn deliver(&mut self, llrs: &mut [Llr]) -> Result<()> {
        let Staging { packed, sent } = &mut self.llrs;
        match &self.interleaver {
            Some(interleaver) if llrs.len() == sent.len() => {
                interleaver.deinterleave(sent, llrs)?
            }
            Some(interleaver) => {
                packed.resize(sent.len(), Llr::ERASURE);
                interleaver.deinterleave(sent, packed)?;
                llrs.copy_from_slice(&packed[..llrs.len()]);
            }
            None => llrs.copy_from_slice(&sent[..llrs.len()]),
        }
        Ok(())
    }
}

impl<T: Copy> Staging<T> {
    fn pack(&mut self, values: &[T], length: usize, padding: T) {
        self.packed.clear();
        self.packed.extend_from_slice(values);
        self.packed.resize(length, padding);
        self.sent.resize(length, padding);
    }

    fn interleave(&mut self, interleaver: Option<&Interleaver>) -> Result<()> {
        match interleaver {
            Some(interleaver) => interleaver.interleave(&self.packed, &mut self.sent)?,
            None => std::mem::swap(&mut self.packed, &mut self.sent),
        }
        Ok(())
    }
}
