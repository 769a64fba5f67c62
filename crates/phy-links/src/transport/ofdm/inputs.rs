//! What an estimator is given of each slot.

use chanest::NoiseEstimator;
use chanest::slot::Slot;
use channels::DelayLine;
use phy_core::{Complex32, Llr, NoiseVariance};
use phy_ofdm::{Cell, ResourceGrid};

use super::feedback::Feedback;
use super::receiver::Reception;
use super::{NoiseKnowledge, OfdmConfig};
use crate::Result;
use crate::transport::spatial::Spatial;

/// How the receiver comes by its noise variance.
#[derive(Debug, Clone)]
pub(super) struct NoiseSource {
    interference: f64,
    /// Where the noise is measured, among all antennas' cells; empty if it is known.
    empty_cells: Vec<usize>,
}

/// The buffers that one slot's inputs borrow.
#[derive(Debug, Clone, Default)]
pub(super) struct Scratch {
    feedback: Option<Feedback>,
    silence: Vec<Complex32>,
}

/// The slots of some frames, in order.
pub(super) struct Inputs<'a> {
    pub grid: &'a ResourceGrid,
    pub spatial: &'a Spatial,
    pub receptions: &'a [&'a Reception],
    pub slots_per_frame: usize,
    pub noise: NoiseVariance,
    pub source: &'a NoiseSource,
    pub priors: Option<&'a [Llr]>,
    /// With priors, the detector's last output.
    pub llrs: &'a [Llr],
    pub needs_variance: bool,
}

impl NoiseSource {
    pub(super) fn new(config: &OfdmConfig, line: &DelayLine) -> Self {
        let cells = config.grid.cells();
        let is_measured = |cell: &usize| {
            config.noise == NoiseKnowledge::Estimated && cells[cell % cells.len()] == Cell::Empty
        };
        Self {
            interference: config.interference(line),
            empty_cells: (0..line.rx() * cells.len()).filter(is_measured).collect(),
        }
    }

    fn believed(
        &self,
        cells: &[Complex32],
        noise: NoiseVariance,
        silence: &mut Vec<Complex32>,
    ) -> Result<NoiseVariance> {
        if self.empty_cells.is_empty() {
            return Ok(NoiseVariance::new((noise.get() + self.interference).min(1e30))?);
        }
        silence.clear();
        silence.extend(self.empty_cells.iter().map(|&cell| cells[cell]));
        Ok(NoiseEstimator::from_empty_carriers(silence)?)
    }
}

impl Inputs<'_> {
    pub(super) fn slot<'s>(&'s self, index: usize, scratch: &'s mut Scratch) -> Result<Slot<'s>> {
        let reception = self.receptions[index / self.slots_per_frame];
        let within = index % self.slots_per_frame;
        let samples = self.spatial.channel.rx() * self.grid.cells().len();
        let cells = part(&reception.cells, within, samples);
        let noise = self.source.believed(cells, self.noise, &mut scratch.silence)?;
        let mut slot = Slot::new(self.grid, cells, noise)?;
        slot.truth = Some(part(&reception.truth, within, samples * self.grid.tx()));
        slot.channel_power = Some(1.0);
        slot.needs_variance = self.needs_variance;
        if let Some(priors) = self.priors {
            let bits = priors.len() / (self.receptions.len() * self.slots_per_frame);
            let words = bits / self.spatial.bits_per_word();
            let new = || Feedback::new(self.spatial, words, self.grid.data_cells());
            let feedback = scratch.feedback.get_or_insert_with(new);
            let detected = part(self.llrs, index, bits);
            slot.data = Some(feedback.data(self.spatial, part(priors, index, bits), detected)?);
        }
        Ok(slot)
    }
}

fn part<T>(values: &[T], index: usize, length: usize) -> &[T] {
    &values[index * length..][..length]
}
