//! Giving all data cells one variance of noise and estimation error, which is what a detector takes.

use chanest::slot::{ErrorModel, Estimate};
use phy_core::{Complex32, NoiseVariance};

use crate::mapping::Mapping;

/// A variance is held between this and its inverse.
const LARGEST: f64 = 1e30;

/// The noise and the estimate's error in the data cells of one slot.
pub(super) struct Disturbance<'a> {
    pub mapping: &'a Mapping,
    pub tx: usize,
    pub estimate: &'a Estimate,
    pub noise: NoiseVariance,
}

impl Disturbance<'_> {
    /// Its variance in the first data cell.
    pub(super) fn first(&self) -> f64 {
        self.variance(self.error_in(self.mapping.used[0]))
    }

    /// Scales each cell's samples and gains, so that all have the variance `reference`.
    pub(super) fn whiten(
        &self,
        reference: f64,
        received: &mut [Complex32],
        gains: &mut [Complex32],
    ) {
        let errors = &self.estimate.variance;
        let is_even = errors.iter().fold(true, |all, &error| all & (error == errors[0]));
        if is_even && self.first() == reference {
            return;
        }
        let rx = received.len() / self.mapping.len();
        let pairs = rx * self.tx;
        let mut last_error = f32::NAN;
        let mut weight = 1.0;
        for (index, &cell) in self.mapping.used.iter().enumerate() {
            let error = self.error_in(cell);
            if error != last_error {
                last_error = error;
                weight = ((reference / self.variance(error)) as f32).sqrt();
            }
            if weight != 1.0 {
                received[index * rx..][..rx].iter_mut().for_each(|y| *y *= weight);
                gains[index * pairs..][..pairs].iter_mut().for_each(|h| *h *= weight);
            }
        }
    }

    /// Writes its variance in neighbouring cells, from the cell `first` on.
    pub(super) fn in_cells(&self, first: usize, variances: &mut [f32]) {
        let constant = self.variance(0.0) as f32;
        let slope = self.slope() as f32;
        variances.fill(constant);
        phy_core::vectorize!(_ => for errors in self.estimate.variance.chunks(self.mapping.cells) {
            for (variance, error) in variances.iter_mut().zip(&errors[first..]) {
                *variance = (*variance + slope * error).min(LARGEST as f32);
            }
        });
    }

    /// The error variances in a cell, summed over the transmit antennas.
    #[inline]
    fn error_in(&self, cell: usize) -> f32 {
        let cells = self.mapping.cells;
        (0..self.tx).map(|antenna| self.estimate.variance[antenna * cells + cell]).sum()
    }

    fn variance(&self, error: f32) -> f64 {
        (self.noise.get() + self.slope() * f64::from(error)).clamp(LARGEST.recip(), LARGEST)
    }

    /// What a unit of the estimate's error adds to the variance.
    fn slope(&self) -> f64 {
        let is_unbiased = self.estimate.error_model == ErrorModel::Unbiased;
        let excess = if is_unbiased { self.noise.get() / self.tx as f64 } else { 0.0 };
        f64::from(self.mapping.amplitude).powi(2) + excess
    }
}
