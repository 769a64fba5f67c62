//! Telling an estimator that the layers arrive with different mean powers.

use chanest::mimo::SoftSymbols;
use chanest::slot::{Estimate, Slot, SlotEstimator};
use phy_core::{AnyError, Complex32};
use phy_ofdm::ResourceGrid;

use crate::Result;

/// An estimator that is told the mean power of each port's channel, as of users near and far or of
/// layers behind a precoder. Without this, one that is told the statistics takes each power as 1.
///
/// It treats a port's power as part of what the port sends, and so works around any estimator.
///
/// ```
/// use chanest::{Method, Settings};
/// use phy_ofdm::{Layout, ResourceGrid};
/// let grid = ResourceGrid::new(&Layout::full(24)?, 4, 2)?.with_pilot_symbols(&[0], 1)?;
/// let plan = |grid: &ResourceGrid| Method::FixedMmse.plan(grid, &Settings::default());
/// let near_and_far = phy_modem::KnownPowers::new(&grid, &[10.0, 0.1], plan)?;
/// # Ok::<(), phy_modem::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct KnownPowers {
    /// With each port's pilots as strong as they arrive.
    grid: ResourceGrid,
    amplitudes: Vec<f32>,
    estimator: Box<dyn SlotEstimator>,
    means: Vec<Complex32>,
    variances: Vec<f32>,
}

impl KnownPowers {
    /// `plan` makes the estimator for the grid that it is given.
    ///
    /// # Errors
    /// There is not one power from 10⁻²⁰ to 10²⁰ for each port, or `plan` fails.
    pub fn new(
        grid: &ResourceGrid,
        powers: &[f64],
        plan: impl FnOnce(&ResourceGrid) -> chanest::Result<Box<dyn SlotEstimator>>,
    ) -> Result<Self> {
        let amplitudes: Vec<f32> = powers.iter().map(|power| power.sqrt() as f32).collect();
        let grid = grid.clone().with_pilot_amplitudes(&amplitudes)?;
        let estimator = plan(&grid)?;
        Ok(Self { grid, amplitudes, estimator, means: Vec::new(), variances: Vec::new() })
    }
}

impl SlotEstimator for KnownPowers {
    fn estimate(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result<(), AnyError> {
        let mut scaled = *slot;
        scaled.grid = &self.grid;
        scaled.truth = None;
        if let Some(data) = slot.data {
            data.means().clone_into(&mut self.means);
            data.variances().clone_into(&mut self.variances);
            let cells = self.grid.data_cells();
            scale(&mut self.means, &mut self.variances, cells, &self.amplitudes);
            scaled.data = Some(SoftSymbols::new(&self.means, &self.variances)?);
        }
        self.estimator.estimate(&scaled, estimate)?;
        let cells = self.grid.cells().len();
        scale(&mut estimate.response, &mut estimate.variance, cells, &self.amplitudes);
        Ok(())
    }

    fn reads_truth(&self) -> bool {
        false
    }
}

/// Scales rows of so many values, which belong to the ports in turn, and their variances.
fn scale(values: &mut [Complex32], variances: &mut [f32], length: usize, amplitudes: &[f32]) {
    for (row, amplitude) in values.chunks_exact_mut(length).zip(amplitudes.iter().cycle()) {
        row.iter_mut().for_each(|value| *value *= amplitude);
    }
    for (row, amplitude) in variances.chunks_exact_mut(length).zip(amplitudes) {
        row.iter_mut().for_each(|variance| *variance *= amplitude * amplitude);
    }
}
