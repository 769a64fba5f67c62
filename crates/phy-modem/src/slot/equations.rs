//! The equations y = Hx + n of the data cells, gathered slot by slot for a detector.

use chanest::slot::{Estimate, Slot};
use phy_core::{Complex32, NoiseVariance};

use super::measures::mean_power;
use super::rejection::Rejection;
use super::whitening::Disturbance;
use crate::Result;
use crate::mapping::Mapping;

/// The samples and the gains of some slots, laid out as for [`mimo_stbc::MimoChannel`].
#[derive(Debug, Clone, Default)]
pub(super) struct Equations {
    pub received: Vec<Complex32>,
    pub gains: Vec<Complex32>,
    /// The variance of the disturbance in every cell, once a slot has been whitened.
    pub variance: Option<f64>,
    /// The samples of one slot.
    length: usize,
    tx: usize,
}

impl Equations {
    /// Makes room for so many slots of `length` samples.
    pub(super) fn start(&mut self, slots: usize, length: usize, tx: usize) {
        self.received.resize(slots * length, Complex32::ZERO);
        self.gains.resize(slots * length * tx, Complex32::ZERO);
        self.variance = None;
        self.length = length;
        self.tx = tx;
    }

    /// Takes the data cells of the slot of this index.
    pub(super) fn gather(
        &mut self,
        index: usize,
        mapping: &Mapping,
        slot: &Slot<'_>,
        estimate: &Estimate,
    ) {
        let (received, gains) = self.slot(index);
        mapping.gather(slot.received, &estimate.response, received, gains);
    }

    /// Weighs each cell of that slot by its noise and the estimate's error.
    pub(super) fn whiten(
        &mut self,
        index: usize,
        mapping: &Mapping,
        estimate: &Estimate,
        noise: NoiseVariance,
    ) {
        let disturbance = Disturbance { mapping, tx: self.tx, estimate, noise };
        let reference = *self.variance.get_or_insert_with(|| match estimate.noise {
            None => disturbance.first(),
            // The cells may have any scale, and this brings the gains to about unit power.
            Some(_) => {
                let power = mean_power(&estimate.response).max(1e-30);
                (disturbance.first() / power).clamp(1e-12, 1e12)
            }
        });
        let (received, gains) = self.slot(index);
        disturbance.whiten(reference, received, gains);
    }

    /// Whitens that slot's noise and interference across the antennas.
    pub(super) fn reject(
        &mut self,
        index: usize,
        rejection: &mut Rejection,
        slot: &Slot<'_>,
        estimate: &Estimate,
    ) -> Result<()> {
        self.variance = Some(1.0);
        let (received, gains) = self.slot(index);
        rejection.whiten(slot, estimate, received, gains)
    }

    fn slot(&mut self, index: usize) -> (&mut [Complex32], &mut [Complex32]) {
        let gains = self.length * self.tx;
        let received = &mut self.received[index * self.length..][..self.length];
        (received, &mut self.gains[index * gains..][..gains])
    }
}
