//! What an estimator is given of each slot.

use chanest::NoiseEstimator;
use chanest::slot::Slot;
use phy_core::{Complex32, Llr, NoiseVariance};
use phy_ofdm::ResourceGrid;

use super::feedback::Feedback;
use crate::{DeferredResponse, Format, Result, Signal};

/// How the receiver comes by the noise variance that it gives its estimator.
#[derive(Debug, Clone)]
pub(super) enum NoiseSource {
    /// The signal's, and this much interference.
    Told { interference: f64 },
    /// The power in these empty cells, among those of all antennas.
    EmptyCells(Vec<usize>),
    /// None: the estimator finds it.
    Estimator,
}

/// The buffers that one slot's inputs borrow.
#[derive(Debug, Clone, Default)]
pub(super) struct Scratch {
    feedback: Option<Feedback>,
    silence: Vec<Complex32>,
}

/// The slots of some frames, in order.
pub(super) struct Inputs<'a> {
    pub format: &'a Format,
    pub grid: &'a ResourceGrid,
    pub rx: usize,
    pub signals: &'a [&'a Signal],
    pub slots_per_frame: usize,
    pub source: &'a NoiseSource,
    pub priors: Option<&'a [Llr]>,
    pub needs_variance: bool,
}

impl NoiseSource {
    fn noise(
        &self,
        signal: &Signal,
        cells: &[Complex32],
        silence: &mut Vec<Complex32>,
    ) -> Result<NoiseVariance> {
        match self {
            Self::Told { interference } => {
                let total = signal.told_noise()?.get() + interference;
                Ok(NoiseVariance::new(total.min(1e30))?)
            }
            Self::EmptyCells(empty) => {
                silence.clear();
                silence.extend(empty.iter().map(|&cell| cells[cell]));
                Ok(NoiseEstimator::from_empty_carriers(silence)?)
            }
            Self::Estimator => Ok(NoiseVariance::ZERO),
        }
    }
}

impl Inputs<'_> {
    /// The slot of this index, among those of all the frames. With priors, `llrs` are the detector's
    /// last output.
    pub(super) fn slot<'s>(
        &'s self,
        index: usize,
        llrs: &[Llr],
        scratch: &'s mut Scratch,
    ) -> Result<Slot<'s>> {
        let signal = self.signals[index / self.slots_per_frame];
        let length = self.rx * self.grid.cells().len();
        let cells = part(&signal.cells, index % self.slots_per_frame, length);
        let noise = self.source.noise(signal, cells, &mut scratch.silence)?;
        let mut slot = Slot::new(self.grid, cells, noise)?;
        slot.needs_variance = self.needs_variance;
        if !matches!(self.source, NoiseSource::Estimator) {
            slot.truth = self.truth(index);
            // A signal that comes with its noise is a simulation's, whose channel has unit power.
            slot.channel_power = signal.noise.map(|_| 1.0);
        }
        if let Some(priors) = self.priors {
            let bits = self.format.bits_per_slot();
            let new = || Feedback::new(self.format, self.grid.data_cells());
            let feedback = scratch.feedback.get_or_insert_with(new);
            let detected = part(llrs, index, bits);
            slot.data = Some(feedback.data(self.format, part(priors, index, bits), detected)?);
        }
        Ok(slot)
    }

    /// Whether the true response in that slot is told, in either form.
    pub(super) fn has_truth(&self, index: usize) -> bool {
        self.truth(index).is_some() || self.deferred_truth(index).is_some()
    }

    /// The true response in that slot, if it is told.
    pub(super) fn truth(&self, index: usize) -> Option<&[Complex32]> {
        let response = &self.signals[index / self.slots_per_frame].response;
        let length = self.rx * self.grid.pilots().len();
        (!response.is_empty()).then(|| part(response, index % self.slots_per_frame, length))
    }

    /// The same, if it is too large to be held.
    pub(super) fn deferred_truth(&self, index: usize) -> Option<&DeferredResponse> {
        self.signals[index / self.slots_per_frame].deferred_response.as_ref()
    }
}

fn part<T>(values: &[T], index: usize, length: usize) -> &[T] {
    &values[index * length..][..length]
}
