//! Receiving all the frames of a batch at once, for an estimator or a detector that prefers that.

use phy_core::{Bit, Llr, NoiseVariance, Stream};

use super::{Frame, Retransmission};
use crate::Result;

/// A transport whose two ends can be called apart. It holds a frame at each place of the batch.
pub trait Batched {
    /// Takes one frame through the channel, and keeps it at `place`. It draws what
    /// [`Transport::transmit`](super::Transport::transmit) would.
    fn send(
        &mut self,
        bits: &[Bit],
        place: usize,
        noise: NoiseVariance,
        retransmission: Option<&Retransmission>,
        rng: &mut Stream,
    ) -> Result<()>;

    /// Receives some of the frames that were sent.
    fn receive(&mut self, frames: Frames<'_>) -> Result<()>;
}

/// Some frames of a batch at the receiver.
#[derive(Debug)]
pub struct Frames<'a> {
    pub(crate) places: &'a [usize],
    pub(crate) noise: NoiseVariance,
    pub(crate) pass: Pass<'a>,
    /// Those of each of `places` in turn. On a later pass they start as the last output.
    pub(crate) llrs: &'a mut [Llr],
    /// Those of every frame of the batch, by place.
    pub(crate) measures: &'a mut [Option<f64>],
    pub(crate) measures_per_frame: usize,
}

/// Whether frames are received for the first time, with a value for each of their LLRs.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Pass<'a> {
    First { sent: &'a [Bit] },
    Later { priors: &'a [Llr] },
}

impl<'a> Pass<'a> {
    pub(super) fn priors(self) -> Option<&'a [Llr]> {
        match self {
            Self::First { .. } => None,
            Self::Later { priors } => Some(priors),
        }
    }
}

impl Frames<'_> {
    /// The frame at `places[index]`.
    pub(super) fn frame(&mut self, index: usize) -> Frame<'_> {
        let place = self.places[index];
        let bits = self.llrs.len() / self.places.len();
        let measures = self.measures_per_frame;
        Frame {
            place,
            noise: self.noise,
            llrs: &mut self.llrs[index * bits..][..bits],
            measures: &mut self.measures[place * measures..][..measures],
            retransmission: None,
        }
    }
}
