//! Codewords in and out of a transport's frames: packing, padding and interleaving.

use phy_core::{Bit, Llr, NoiseVariance, Stream};
use phy_fec::Interleaver;

use super::Interleaving;
use crate::transport::Retransmission;
use crate::{Demand, Frame, Framing, Result, Transport};

#[derive(Debug, Clone)]
pub(super) struct Courier {
    pub transport: Box<dyn Transport>,
    pub framing: Framing,
    pub interleaver: Option<Interleaver>,
    /// Whether the transport receives a whole block of frames at once.
    pub is_batched: bool,
    /// Whether the transport keeps each frame of a batch.
    holds: bool,
    bits: Staging<Bit>,
    llrs: Staging<Llr>,
    priors: Vec<Llr>,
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
        block_frames: usize,
        interleaving: &Interleaving,
    ) -> Result<Self> {
        let framing = plan(&mut *transport, demand, block_frames)?;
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
            is_batched: transport.batched().is_some(),
            transport,
            framing,
            interleaver: interleaving.of_frame(demand.n, framing)?,
            holds: demand.held > 0,
            bits: Staging { packed: Vec::new(), sent: Vec::new() },
            llrs: Staging::default(),
            priors: Vec::new(),
        })
    }

    /// Sends up to a frame's worth of codewords. Random bits fill the rest.
    pub(super) fn transmit(
        &mut self,
        codewords: &[Bit],
        arrival: Arrival<'_>,
        mut retransmission: Option<&mut Retransmission>,
        rng: &mut Stream,
    ) -> Result<()> {
        let Arrival { place, noise, llrs, measures } = arrival;
        let place = if self.holds { place } else { 0 };
        measures.fill(None);
        if self.interleaver.is_none() && codewords.len() == self.framing.bits {
            let retransmission = retransmission.as_deref();
            let frame = Frame { place, noise, llrs, measures, retransmission };
            return self.transport.transmit(codewords, frame, rng);
        }
        self.stage_bits(codewords, retransmission.as_deref_mut(), rng)?;
        self.llrs.sent.resize(self.framing.bits, Llr::ERASURE);
        let retransmission = retransmission.as_deref();
        let frame = Frame { place, noise, llrs: &mut self.llrs.sent, measures, retransmission };
        self.transport.transmit(&self.bits.sent, frame, rng)?;
        self.deliver(llrs)
    }

    /// Receives a frame again, with the decoder's extrinsic LLRs of its codewords.
    pub(super) fn refine(&mut self, extrinsics: &[Llr], arrival: Arrival<'_>) -> Result<()> {
        let Arrival { place, noise, llrs, measures } = arrival;
        self.stage_llrs(extrinsics)?;
        std::mem::swap(&mut self.priors, &mut self.llrs.sent);
        self.stage_llrs(llrs)?;
        let frame =
            Frame::new(noise, &mut self.llrs.sent).with_place(place).with_measures(measures);
        self.transport.refine(&self.priors, frame)?;
        self.deliver(llrs)
    }

    /// A frame's bits as they are sent. Random bits fill what the codewords leave.
    ///
    /// A retransmission draws them as the first transmission did, which brings its stream to where
    /// the transport then drew the channel.
    pub(super) fn stage_bits(
        &mut self,
        codewords: &[Bit],
        retransmission: Option<&mut Retransmission>,
        rng: &mut Stream,
    ) -> Result<&[Bit]> {
        let rng = retransmission.map_or(rng, |again| &mut again.first);
        self.bits.pack(codewords, self.framing.bits, Bit::Zero);
        Bit::fill_random(&mut self.bits.packed[codewords.len()..], rng);
        self.bits.interleave(self.interleaver.as_ref())?;
        Ok(&self.bits.sent)
    }

    /// The LLRs of a frame's codewords, in the order sent. The padding's are erasures.
    pub(super) fn stage_llrs(&mut self, llrs: &[Llr]) -> Result<&[Llr]> {
        self.llrs.pack(llrs, self.framing.bits, Llr::ERASURE);
        self.llrs.interleave(self.interleaver.as_ref())?;
        Ok(&self.llrs.sent)
    }

    /// From the LLRs of a frame as it was sent to those of its codewords.
    pub(super) fn deliver_from(&mut self, received: &[Llr], llrs: &mut [Llr]) -> Result<()> {
        received.clone_into(&mut self.llrs.sent);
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

/// Plans a transport. One that then asks for whole batches is planned again, to hold a block.
pub(super) fn plan(
    transport: &mut dyn Transport,
    demand: &Demand,
    block_frames: usize,
) -> Result<Framing> {
    let framing = transport.plan(demand)?;
    if transport.batched().is_none() {
        return Ok(framing);
    }
    transport.plan(&Demand { held: block_frames, ..*demand })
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
