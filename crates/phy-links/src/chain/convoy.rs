//! The courier's work for a [`Batched`] transport, which receives a whole batch in one call.

use phy_core::{Bit, Llr, NoiseVariance, Stream};

use super::courier::Courier;
use crate::Result;
use crate::transport::{Batched, Frames, Pass, Retransmission, not_planned};

/// The frames that are received together, as they are sent.
#[derive(Debug, Clone, Default)]
pub(super) struct Convoy {
    places: Vec<usize>,
    bits: Vec<Bit>,
    priors: Vec<Llr>,
    llrs: Vec<Llr>,
}

/// The codewords of a whole batch at the receiver.
pub(super) struct Arrivals<'a> {
    /// The coded bits in a full frame of the transport.
    pub frame_length: usize,
    pub noise: NoiseVariance,
    pub llrs: &'a mut [Llr],
    pub measures: &'a mut [Option<f64>],
}

impl Convoy {
    /// Sends each frame with the stream of its first word, and then receives them all.
    pub(super) fn transmit(
        &mut self,
        courier: &mut Courier,
        codewords: &[Bit],
        streams: &mut [Stream],
        retransmissions: &mut [Retransmission],
        arrivals: Arrivals<'_>,
    ) -> Result<()> {
        self.places.clear();
        self.bits.clear();
        let streams = streams.iter_mut().step_by(courier.framing.words);
        for (place, (words, rng)) in
            codewords.chunks(arrivals.frame_length).zip(streams).enumerate()
        {
            let start = self.bits.len();
            self.bits.extend_from_slice(courier.stage_bits(
                words,
                retransmissions.get_mut(place),
                rng,
            )?);
            let again = retransmissions.get(place);
            batched(courier)?.send(&self.bits[start..], place, arrivals.noise, again, rng)?;
            self.places.push(place);
        }
        self.llrs.resize(self.bits.len(), Llr::ERASURE);
        arrivals.measures.fill(None);
        let pass = Pass::First { sent: &self.bits };
        receive(courier, &self.places, pass, &mut self.llrs, arrivals)
    }

    /// Receives the frames at `places` again, with the decoder's extrinsic LLRs of the whole batch.
    pub(super) fn refine(
        &mut self,
        courier: &mut Courier,
        extrinsics: &[Llr],
        places: &[usize],
        arrivals: Arrivals<'_>,
    ) -> Result<()> {
        self.priors.clear();
        self.llrs.clear();
        for &place in places {
            let words = arrivals.words_at(place);
            self.priors.extend_from_slice(courier.stage_llrs(&extrinsics[words.clone()])?);
            self.llrs.extend_from_slice(courier.stage_llrs(&arrivals.llrs[words])?);
        }
        let pass = Pass::Later { priors: &self.priors };
        receive(courier, places, pass, &mut self.llrs, arrivals)
    }
}

impl Arrivals<'_> {
    /// Where a frame's codewords lie in the batch. The last frame may have fewer.
    fn words_at(&self, place: usize) -> std::ops::Range<usize> {
        place * self.frame_length..self.llrs.len().min((place + 1) * self.frame_length)
    }
}

fn receive(
    courier: &mut Courier,
    places: &[usize],
    pass: Pass<'_>,
    llrs: &mut [Llr],
    arrivals: Arrivals<'_>,
) -> Result<()> {
    let frames = arrivals.llrs.len().div_ceil(arrivals.frame_length);
    batched(courier)?.receive(Frames {
        places,
        noise: arrivals.noise,
        pass,
        llrs,
        measures_per_frame: arrivals.measures.len() / frames,
        measures: arrivals.measures,
    })?;
    for (&place, received) in places.iter().zip(llrs.chunks(courier.framing.bits)) {
        let words = arrivals.words_at(place);
        courier.deliver_from(received, &mut arrivals.llrs[words])?;
    }
    Ok(())
}

fn batched(courier: &mut Courier) -> Result<&mut dyn Batched> {
    courier.transport.batched().ok_or_else(not_planned)
}
