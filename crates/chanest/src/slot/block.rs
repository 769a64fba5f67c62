//! The estimators of a [`PilotDesign`](crate::mimo::PilotDesign), whose slot is one block.

use phy_core::AnyError;

use super::scale::at_unit_power;
use super::{ErrorModel, Estimate, Slot, SlotEstimator};
use crate::mimo::{DataAided, PilotEstimator};

impl SlotEstimator for PilotEstimator {
    fn reads_truth(&self) -> bool {
        false
    }

    fn estimate(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result<(), AnyError> {
        at_unit_power(slot, estimate, |slot, estimate| {
            Self::estimate(self, slot.received, slot.noise, &mut estimate.response)?;
            estimate.variance.fill(self.mse(slot.noise).min(1e30) as f32);
            estimate.error_model =
                if self.is_least_squares() { ErrorModel::Unbiased } else { ErrorModel::Orthogonal };
            Ok(())
        })
    }
}

impl SlotEstimator for DataAided {
    fn reads_truth(&self) -> bool {
        false
    }

    fn estimate(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result<(), AnyError> {
        let Some(data) = slot.data else {
            return SlotEstimator::estimate(self.pilots_alone(), slot, estimate);
        };
        at_unit_power(slot, estimate, |slot, estimate| {
            Self::estimate(self, slot.received, data, slot.noise, &mut estimate.response)?;
            let variances = self.error_variances();
            phy_core::Error::check_length("variance", estimate.variance.len(), variances.len())?;
            estimate.variance.copy_from_slice(variances);
            estimate.error_model = ErrorModel::Orthogonal;
            Ok(())
        })
    }
}
