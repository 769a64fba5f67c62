//! A second estimate of the gains, from the pilots and a decoder's soft symbols.
//!
//! The statistics stay as the pilots showed them. Each antenna in turn takes the others' signals
//! away, and counts a data cell as a pilot of its symbol's mean. What is not known of the symbols and
//! of the other antennas' gains adds to that cell's noise.

use phy_core::{Complex32, Complex64};
use phy_ofdm::Cell;

use super::model::Model;
use super::plan::Plan;
use super::posterior::{Posterior, Projections};
use super::synthesis::{Synthesis, Target};
use super::{MAX_UNKNOWNS, zeroed};
use crate::Result;
use crate::linalg::{narrow, widen};
use crate::mimo::SoftSymbols;
use crate::slot::{Estimate, Slot};

/// Longer slots keep the estimate from their pilots, as each symbol needs a matrix of its own.
const MAX_SYMBOLS: usize = 256;

#[derive(Debug, Clone, Default)]
pub(super) struct Aided {
    /// The mean and the variance of what was sent, by antenna and cell.
    means: Vec<Complex32>,
    variances: Vec<f32>,
    /// For the antenna in turn: what is left for it, by receive antenna and cell, and the inverse of
    /// each cell's noise.
    cleaned: Vec<Complex64>,
    precisions: Vec<f64>,
    projections: Projections,
    posterior: Posterior,
}

impl Aided {
    /// Replaces the estimate from the pilots, unless that would take too many unknowns.
    pub(super) fn refine(
        &mut self,
        plan: &Plan,
        model: &Model,
        slot: &Slot<'_>,
        data: SoftSymbols<'_>,
        synthesis: &mut Synthesis,
        estimate: &mut Estimate,
    ) -> Result<()> {
        self.place(slot, data)?;
        if plan.symbols > MAX_SYMBOLS {
            return Ok(());
        }
        self.projections.reserve(plan.symbols, plan.symbols, slot.rx());
        self.posterior.reserve(plan.symbols, slot.rx(), true);
        let partition = &plan.partitions[model.partition];
        let basis = plan.whole_basis(model.motion.doppler);
        let cells = slot.grid.cells().len();
        let snr = partition.bands[0].len() as f64 * model.prior.power / model.prior.noise;
        let modes = basis.modes_above_noise(snr);
        if modes * model.prior.delays.len() > MAX_UNKNOWNS {
            return Ok(());
        }
        // The first antennas gain from a second turn, once the later ones are better known.
        let turns = if plan.tx == 1 { 1 } else { 2 * plan.tx - 1 };
        for antenna in (0..plan.tx).cycle().take(turns) {
            self.cancel_others(antenna, model, slot, estimate);
            synthesis.start(antenna, model, basis, modes);
            for band in &partition.bands {
                let target =
                    Target { model, basis, band, origin: band[0].0, carriers: plan.carriers };
                self.project(target, antenna, synthesis);
                self.posterior.factor(&self.projections, &model.prior, basis, modes, true);
                self.posterior.whiten(
                    &self.projections,
                    model.prior.noise,
                    basis,
                    model.motion.offset,
                );
                self.posterior.solve();
                synthesis.write_response(target, antenna, &self.posterior, 0);
                synthesis.transform_covariances(
                    model.partition,
                    &mut self.posterior,
                    &model.prior.delays,
                );
                let variance = &mut estimate.variance[antenna * cells..][..cells];
                synthesis.write_variance(target, modes, 0.0, variance);
            }
            let responses = estimate.response.chunks_exact_mut(cells).skip(antenna);
            for (receiver, response) in responses.step_by(plan.tx).enumerate() {
                synthesis.factors.expand_pair([receiver, antenna], 0, response);
            }
            self.leave_own_cells_out(antenna, model, slot, estimate);
        }
        Ok(())
    }

    /// Puts the soft symbols among the pilots.
    fn place(&mut self, slot: &Slot<'_>, data: SoftSymbols<'_>) -> Result<()> {
        let grid = slot.grid;
        phy_core::Error::check_length("data", data.means().len(), grid.tx() * grid.data_cells())?;
        phy_core::Error::check_finite("received", slot.received)?;
        self.means.clear();
        self.means.extend(grid.pilots());
        zeroed(&mut self.variances, grid.pilots().len());
        let places = (0..grid.tx()).flat_map(|antenna| {
            let cells = grid.data_runs().iter().cloned().flatten();
            cells.map(move |cell| antenna * grid.cells().len() + cell)
        });
        for (place, (mean, variance)) in places.zip(data.means().iter().zip(data.variances())) {
            self.means[place] = mean * grid.data_amplitude();
            self.variances[place] = variance * grid.data_amplitude().powi(2);
        }
        Ok(())
    }

    fn cancel_others(
        &mut self,
        antenna: usize,
        model: &Model,
        slot: &Slot<'_>,
        estimate: &Estimate,
    ) {
        let (cells, tx) = (slot.grid.cells().len(), slot.grid.tx());
        self.cleaned.clear();
        self.cleaned.extend(slot.received.iter().map(|&y| widen(y)));
        let unknown = zeroed(&mut self.precisions, cells);
        for (pair, response) in estimate.response.chunks_exact(cells).enumerate() {
            let cleaned = &mut self.cleaned[pair / tx * cells..][..cells];
            let is_other = pair % tx != antenna;
            for (cell, place) in (pair % tx * cells..).take(cells).enumerate() {
                let (gain, error) = (widen(response[cell]), f64::from(estimate.variance[place]));
                unknown[cell] += f64::from(self.variances[place]) * (gain.norm_sqr() + error);
                if is_other {
                    cleaned[cell] -= gain * widen(self.means[place]);
                    unknown[cell] += widen(self.means[place]).norm_sqr() * error;
                }
            }
        }
        let noise = model.prior.noise * model.received_power;
        unknown.iter_mut().for_each(|sum| *sum = (noise + *sum / slot.rx() as f64).recip());
    }

    /// Correlates each symbol of a sub-band with the paths, in the units of the prior.
    fn project(&mut self, target: Target<'_>, antenna: usize, synthesis: &mut Synthesis) {
        let model = target.model;
        let fourier = &mut synthesis.wide[model.partition];
        let (size, cells) = (fourier.values.len(), self.precisions.len());
        let means = &self.means[antenna * cells..];
        let weighted = |cell: usize| {
            widen(means[cell]).conj() * (self.precisions[cell] * model.prior.noise * model.gain)
        };
        let in_symbol =
            |symbol: usize| target.band.iter().map(move |each| symbol * target.carriers + each.1);
        let seen = &mut self.projections;
        seen.clear();
        for symbol in 0..cells / target.carriers {
            let weights = in_symbol(symbol).map(|i| weighted(i) * widen(means[i]) * model.gain);
            fourier.taps_from(target.bins(size), weights);
            seen.rows.push((symbol, symbol));
            seen.push_gram(&fourier.values, &model.prior.delays);
        }
        for cleaned in self.cleaned.chunks_exact(cells) {
            for symbol in 0..cells / target.carriers {
                let products = in_symbol(symbol).map(|cell| weighted(cell) * cleaned[cell]);
                fourier.taps_from(target.bins(size), products);
                let at = |delay: &i32| fourier.values[delay.rem_euclid(size as i32) as usize];
                seen.correlations.extend(model.prior.delays.iter().map(at));
            }
        }
    }

    /// Takes each data cell out of its own estimate, so that a wrong decision cannot confirm itself.
    /// That is a change of rank one. It then adds the error of learning the statistics.
    fn leave_own_cells_out(
        &self,
        antenna: usize,
        model: &Model,
        slot: &Slot<'_>,
        estimate: &mut Estimate,
    ) {
        let (cells, tx) = (slot.grid.cells().len(), slot.grid.tx());
        let learning_error = model.learning_error * model.gain.powi(2);
        for (cell, place) in (antenna * cells..).take(cells).enumerate() {
            let mut error = f64::from(estimate.variance[place]);
            if slot.grid.cells()[cell] == Cell::Data {
                let mean = widen(self.means[place]);
                error /= (1.0 - error * self.precisions[cell] * mean.norm_sqr()).max(1e-3);
                let pull = mean.conj() * (error * self.precisions[cell]);
                let responses = estimate.response[place..].iter_mut().step_by(tx * cells);
                for (gain, y) in responses.zip(self.cleaned[cell..].iter().step_by(cells)) {
                    *gain -= narrow(pull * (y - mean * widen(*gain)));
                }
            }
            estimate.variance[place] = (error + learning_error).min(f32::MAX.into()) as f32;
        }
    }
}
