//! Rejecting interference by the directions from which it comes.

use std::ops::Range;

use chanest::slot::{Estimate, Slot};
use mimo_stbc::Whitener;
use phy_core::Complex32;
use phy_ofdm::{Cell, ResourceGrid};

use super::measures::mean_power;
use crate::Result;
use crate::mapping::Mapping;

/// A subband grows by so many carriers until it has enough cells without data.
const STEP: usize = 12;
const LEAST_SAMPLES: usize = 24;
const SAMPLES_PER_ANTENNA: usize = 4;
/// An estimate that leaves less than this share of its own stated error passes through the pilots.
const LEAST_RESIDUAL: f64 = 0.02;

/// Measures the covariance of the noise and the interference in each subband, from what the estimate
/// leaves of the cells without data, and whitens the subband's data cells by it.
#[derive(Debug, Clone)]
pub(super) struct Rejection {
    subbands: Vec<Subband>,
    residuals: Vec<Complex32>,
}

#[derive(Debug, Clone, Default)]
struct Subband {
    known: Vec<usize>,
    /// By their places among the data cells.
    data: Vec<Range<usize>>,
}

impl Rejection {
    pub(super) fn new(grid: &ResourceGrid, mapping: &Mapping, rx: usize) -> Result<Self> {
        let carriers = grid.carriers();
        let wanted = LEAST_SAMPLES.max(SAMPLES_PER_ANTENNA * rx);
        let mut subbands = vec![Subband::default()];
        let mut of_carrier = Vec::with_capacity(carriers);
        for carrier in 0..carriers {
            let last = subbands.len() - 1;
            let cells = (carrier..grid.cells().len()).step_by(carriers);
            subbands[last].known.extend(cells.filter(|&cell| grid.cells()[cell] != Cell::Data));
            of_carrier.push(last);
            if (carrier + 1).is_multiple_of(STEP) && subbands[last].known.len() >= wanted {
                subbands.push(Subband::default());
            }
        }
        // What is left over joins the subband before it.
        if let [.., before, last] = &mut subbands[..] {
            before.known.append(&mut last.known);
            subbands.pop();
        }
        if subbands[0].known.is_empty() {
            let allowed = "off, as the grid has no pilot or empty cell to measure interference in";
            return Err(phy_core::Error::invalid("whitening", "true", allowed).into());
        }
        let last = subbands.len() - 1;
        for (place, cell) in mapping.used.iter().enumerate() {
            let runs = &mut subbands[of_carrier[cell % carriers].min(last)].data;
            match runs.last_mut() {
                Some(run) if run.end == place => run.end += 1,
                _ => runs.push(place..place + 1),
            }
        }
        Ok(Self { subbands, residuals: Vec::new() })
    }

    /// Leaves the data cells' samples and gains with white noise of variance 1.
    pub(super) fn whiten(
        &mut self,
        slot: &Slot<'_>,
        estimate: &Estimate,
        received: &mut [Complex32],
        gains: &mut [Complex32],
    ) -> Result<()> {
        let (rx, tx) = (slot.rx(), slot.grid.tx());
        for subband in &self.subbands {
            let error = write_residuals(slot, estimate, &subband.known, &mut self.residuals);
            if mean_power(&self.residuals) < LEAST_RESIDUAL * error {
                // Such an estimate hides the interference, which is then taken to be white.
                let variance = estimate.noise.unwrap_or(slot.noise).get() + error;
                let weight = variance.max(1e-30).sqrt().recip() as f32;
                for run in &subband.data {
                    let samples = &mut received[run.start * rx..run.end * rx];
                    let gains = &mut gains[run.start * rx * tx..run.end * rx * tx];
                    samples.iter_mut().chain(gains).for_each(|value| *value *= weight);
                }
                continue;
            }
            let whitener = Whitener::estimate(rx, &self.residuals)?;
            for run in &subband.data {
                whitener.apply(&mut received[run.start * rx..run.end * rx], 1)?;
                whitener.apply(&mut gains[run.start * rx * tx..run.end * rx * tx], tx)?;
            }
        }
        Ok(())
    }
}

/// Writes y − Ĥ·x for the `known` cells, by cell and antenna, at the power that data cells will meet.
/// It returns the error that the estimate states of Ĥ·x.
fn write_residuals(
    slot: &Slot<'_>,
    estimate: &Estimate,
    known: &[usize],
    into: &mut Vec<Complex32>,
) -> f64 {
    let (rx, tx) = (slot.rx(), slot.grid.tx());
    let cells = slot.grid.cells().len();
    let pilots = slot.grid.pilots();
    let mut error = 0.0;
    into.clear();
    for &cell in known {
        for r in 0..rx {
            let arrived =
                |t| estimate.response[(r * tx + t) * cells + cell] * pilots[t * cells + cell];
            into.push(slot.received[r * cells + cell] - (0..tx).map(arrived).sum::<Complex32>());
        }
        let places = (cell..pilots.len()).step_by(cells);
        error +=
            places.map(|at| f64::from(estimate.variance[at] * pilots[at].norm_sqr())).sum::<f64>();
    }
    // The estimate has fitted a share of the pilots' noise, which its error then adds to the data.
    let left = mean_power(into);
    let error = error / known.len() as f64;
    let fitted = error.min(left);
    if fitted > 0.0 {
        let factor = ((left + 2.0 * fitted) / left).sqrt() as f32;
        into.iter_mut().for_each(|residual| *residual *= factor);
    }
    error
}
