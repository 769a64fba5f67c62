//! The coding channel: all that lies between the interleaver and the deinterleaver.

use phy_core::{Bit, Llr, NoiseVariance, Stream};

use crate::medium::Steered;
use crate::{Demand, Frame, Framing, ModemTransport, Result, Retransmission, Transport};

/// What a chain sends its frames through. It is a [`ModemTransport`], or else the adapter of a
/// user's [`Transport`].
pub(crate) trait CodingChannel: dyn_clone::DynClone + std::fmt::Debug + Send + Sync {
    /// Sends the frames whose bits lie back to back, and receives them.
    fn transmit_group(&mut self, bits: &[Bit], draws: &mut Draws, group: Group) -> Result<()>;

    /// Receives frames again, with the decoder's extrinsic LLRs.
    fn refine_group(&mut self, priors: &[Llr], group: Group) -> Result<()>;

    /// Whether a group should be a whole batch, and not one frame.
    fn prefers_batches(&self) -> bool {
        false
    }

    /// For its measures, notes and memory.
    fn transport(&self) -> &dyn Transport;

    fn modem(&self) -> Option<&ModemTransport> {
        None
    }

    fn modem_mut(&mut self) -> Option<&mut ModemTransport> {
        None
    }
}

dyn_clone::clone_trait_object!(CodingChannel);

/// The frames that are received together. Each buffer holds theirs back to back.
pub(crate) struct Group<'a> {
    /// Where the channel holds each.
    pub places: &'a [usize],
    pub noise: NoiseVariance,
    /// On a later pass they start as the last output.
    pub llrs: &'a mut [Llr],
    pub measures: &'a mut [Option<f64>],
}

/// The randomness of a group's frames.
pub(crate) struct Draws<'a> {
    /// One for each codeword. Words that share a frame use the first one's.
    pub streams: &'a mut [Stream],
    /// The codewords in a frame.
    pub words: usize,
    /// One for each frame, if they meet an earlier channel again; else none.
    pub retransmissions: &'a mut [Retransmission],
    /// One for each frame, if the caller chooses their Gaussian draws; else none.
    pub steered: &'a [Steered<'a>],
}

impl<'a> Draws<'a> {
    pub(crate) fn of_one(rng: &'a mut Stream) -> Self {
        Self {
            streams: std::slice::from_mut(rng),
            words: 1,
            retransmissions: &mut [],
            steered: &[],
        }
    }

    pub(crate) fn of_frame(&mut self, index: usize) -> (&mut Stream, Option<&mut Retransmission>) {
        (&mut self.streams[index * self.words], self.retransmissions.get_mut(index))
    }
}

/// Plans a transport. One whose receiver prefers batches holds a block of `block_frames` codewords.
pub(super) fn plan(
    mut transport: impl Transport,
    demand: &Demand,
    block_frames: usize,
) -> Result<(Box<dyn CodingChannel>, Framing)> {
    let Some(mut modem) = transport.parts(demand)? else {
        let framing = transport.plan(demand)?;
        return Ok((Box::new(Adapter(Box::new(transport))), framing));
    };
    let held = if modem.prefers_batches() { block_frames } else { demand.held };
    let framing = modem.plan(&demand.with_held(held))?;
    Ok((Box::new(modem), framing))
}

/// A transport that is not made of the three parts. Its groups are single frames.
#[derive(Debug, Clone)]
struct Adapter(Box<dyn Transport>);

impl CodingChannel for Adapter {
    fn transmit_group(&mut self, bits: &[Bit], draws: &mut Draws, group: Group) -> Result<()> {
        group.measures.fill(None);
        self.0.transmit(bits, frame(group), draws.of_frame(0).0)
    }

    fn refine_group(&mut self, priors: &[Llr], group: Group) -> Result<()> {
        self.0.refine(priors, frame(group))
    }

    fn transport(&self) -> &dyn Transport {
        &*self.0
    }
}

fn frame(group: Group<'_>) -> Frame<'_> {
    Frame::new(group.noise, group.llrs).with_place(group.places[0]).with_measures(group.measures)
}
