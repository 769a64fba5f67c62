use std::ops::Range;
use std::sync::Arc;

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};
use phy_core::simd::Matrix;
use phy_core::{AnyError, Complex32, Complex64, NoiseVariance};
use phy_ofdm::{Cell, ResourceGrid};

use super::basis::Basis;
use super::scale::at_unit_power;
use super::{ErrorModel, Estimate, Slot, SlotEstimator, Statistics};
use crate::linalg::{add_multiple, narrow, widen};
use crate::{Error, Result};

/// Keeps the cells' weights within what double precision can factor.
const LEAST_NOISE: f64 = 1e-9;
const MAX_UNKNOWNS: usize = 2048;

/// The linear MMSE estimate in frequency and time together, for pilots anywhere.
///
/// It works on the channel's eigenmodes c, which are few. A cell sees y = φᵀc plus noise of variance
/// 1/w, so ĉ = (Σ w·φ*φᵀ + I)⁻¹·Σ w·φ*·y, and that inverse is the covariance of the error. The
/// antennas are taken to fade independently.
///
/// With [`Slot::data`], a data cell counts as a pilot of its symbols' means, and their variances add
/// to its noise. Its own estimate leaves it out, so that a wrong decision cannot confirm itself.
#[derive(Debug, Clone)]
pub struct Lmmse {
    basis: Arc<Basis>,
    /// From the frequency modes to the carriers.
    synthesis: Matrix,
    tx: usize,
    carriers: usize,
    /// The mean of what was sent, by antenna and cell, and each cell's weight w.
    sent: Vec<Complex32>,
    weights: Vec<f64>,
    /// The noise for which `solution` holds with the pilots alone.
    planned_for: Option<NoiseVariance>,
    solution: Option<Solution>,
    /// The frequency modes of one symbol, and those of each symbol in single precision.
    sums: Vec<Complex64>,
    narrowed: Vec<Complex32>,
}

#[derive(Debug, Clone)]
struct Solution {
    factor: Cholesky<Complex64, Dyn>,
    /// By symbol and antenna: the carriers on which it sends what is known, with w·x* on each.
    observed: Vec<Vec<(usize, Complex64)>>,
    /// By antenna and cell.
    variances: Vec<f32>,
    /// By antenna and cell: what leaving the cell out takes off the estimate, for a residual of 1.
    removals: Vec<Complex32>,
}

impl Lmmse {
    /// Plans for a grid. It assumes that every slot has these pilots.
    ///
    /// # Errors
    /// An antenna has no pilot, the slot has over 1024 symbols or 32,768 carriers, or the channel has
    /// more than 2048 modes over all transmit antennas.
    pub fn new(grid: &ResourceGrid, statistics: &Statistics) -> Result<Self> {
        let is_silent = |sent: &[Complex32]| sent.iter().all(|&value| value == Complex32::ZERO);
        if let Some(antenna) = grid.pilots().chunks(grid.cells().len()).position(is_silent) {
            return Err(Error::Pattern { antenna, cause: "there are none" });
        }
        let basis = Basis::new(grid, statistics)?;
        let unknowns = grid.tx() * basis.modes.len();
        phy_core::Error::check_range(
            "transmit antennas × modes of the channel",
            unknowns,
            1..=MAX_UNKNOWNS,
        )?;
        Ok(Self {
            synthesis: Matrix::complex(grid.carriers(), basis.rank, |k, i| basis.at_carrier(k)[i]),
            tx: grid.tx(),
            carriers: grid.carriers(),
            sent: grid.pilots().to_vec(),
            weights: vec![0.0; grid.cells().len()],
            planned_for: None,
            solution: None,
            sums: vec![Complex64::ZERO; basis.rank],
            narrowed: vec![Complex32::ZERO; grid.symbols() * basis.rank],
            basis: Arc::new(basis),
        })
    }

    fn symbols(&self) -> Range<usize> {
        0..self.weights.len() / self.carriers
    }

    fn sent(&self, antenna: usize, cell: usize) -> Complex64 {
        widen(self.sent[antenna * self.weights.len() + cell])
    }

    fn weigh(&mut self, slot: &Slot<'_>) -> Result<()> {
        let noise = slot.noise.get().max(LEAST_NOISE);
        self.sent.copy_from_slice(slot.grid.pilots());
        for (weight, &cell) in self.weights.iter_mut().zip(slot.grid.cells()) {
            *weight = if cell == Cell::Pilot { noise.recip() } else { 0.0 };
        }
        let Some(data) = slot.data else { return Ok(()) };
        let count = slot.grid.data_cells();
        phy_core::Error::check_length("data", data.means().len(), self.tx * count)?;
        let amplitude = slot.grid.data_amplitude();
        for (index, cell) in slot.grid.data_runs().iter().cloned().flatten().enumerate() {
            let mut unknown = 0.0;
            for antenna in 0..self.tx {
                self.sent[antenna * self.weights.len() + cell] =
                    data.means()[antenna * count + index] * amplitude;
                unknown +=
                    f64::from(data.variances()[antenna * count + index] * amplitude * amplitude);
            }
            self.weights[cell] = (noise + unknown).recip();
        }
        Ok(())
    }

    /// The lower blocks of Σ w·φ*φᵀ + I.
    fn information(&self) -> DMatrix<Complex64> {
        let rank = self.basis.rank;
        let modes = self.basis.modes.len();
        let mut information = DMatrix::identity(self.tx * modes, self.tx * modes);
        let mut products = vec![Complex64::ZERO; rank * rank];
        for symbol in self.symbols() {
            for (a, b) in (0..self.tx).flat_map(|a| (0..=a).map(move |b| (a, b))) {
                products.fill(Complex64::ZERO);
                for place in 0..self.carriers {
                    let cell = symbol * self.carriers + place;
                    let weight =
                        self.sent(a, cell).conj() * self.sent(b, cell) * self.weights[cell];
                    if weight == Complex64::ZERO {
                        continue;
                    }
                    let values = self.basis.at_carrier(place);
                    let rows = products.chunks_exact_mut(rank).zip(values);
                    phy_core::vectorize!(_ => for (row, left) in rows {
                        add_multiple(row, left.conj() * weight, values);
                    });
                }
                for (n, (j, right)) in self.basis.at_symbol(symbol).enumerate() {
                    for (m, (i, left)) in self.basis.at_symbol(symbol).enumerate() {
                        information[(a * modes + m, b * modes + n)] +=
                            products[i * rank + j] * (left * right);
                    }
                }
            }
        }
        information
    }

    /// The covariance of two antennas' errors on each carrier of a symbol.
    fn covariances(
        &self,
        of_modes: &DMatrix<Complex64>,
        symbol: usize,
        (a, b): (usize, usize),
    ) -> impl Iterator<Item = Complex64> {
        let rank = self.basis.rank;
        let modes = self.basis.modes.len();
        let mut folded = vec![Complex64::ZERO; rank * rank];
        for (n, (j, right)) in self.basis.at_symbol(symbol).enumerate() {
            for (m, (i, left)) in self.basis.at_symbol(symbol).enumerate() {
                folded[i * rank + j] += of_modes[(a * modes + m, b * modes + n)] * (left * right);
            }
        }
        let mut products = vec![Complex64::ZERO; rank];
        (0..self.carriers).map(move |place| {
            let values = self.basis.at_carrier(place);
            products.fill(Complex64::ZERO);
            phy_core::vectorize!(_ => for (row, &left) in folded.chunks_exact(rank).zip(values) {
                add_multiple(&mut products, left, row);
            });
            products.iter().zip(values).map(|(product, right)| product * right.conj()).sum()
        })
    }

    fn solve(&self, slot: &Slot<'_>) -> Result<Solution> {
        let cells = self.weights.len();
        let factor = self.information().cholesky().ok_or(Error::Singular)?;
        let of_modes = factor.inverse();
        let mut variances = vec![0.0; self.sent.len()];
        // C·x̄*, where C is the covariance of the antennas' errors in a cell.
        let mut pulls = vec![Complex64::ZERO; self.sent.len()];
        for symbol in self.symbols() {
            let pairs = (0..self.tx).flat_map(|a| (0..=a).map(move |b| (a, b)));
            for (a, b) in pairs.filter(|(a, b)| a == b || slot.data.is_some()) {
                let first = symbol * self.carriers;
                for (cell, covariance) in (first..).zip(self.covariances(&of_modes, symbol, (a, b)))
                {
                    pulls[a * cells + cell] += covariance * self.sent(b, cell).conj();
                    if a == b {
                        variances[a * cells + cell] = covariance.re.clamp(0.0, 1.0) as f32;
                    } else {
                        pulls[b * cells + cell] += (covariance * self.sent(a, cell)).conj();
                    }
                }
            }
        }
        // Leaving a cell out is a change of rank one.
        let mut removals = vec![Complex32::ZERO; self.sent.len()];
        let left_out =
            slot.data.iter().flat_map(|_| slot.grid.data_runs().iter().cloned().flatten());
        for cell in left_out {
            let seen: f64 =
                (0..self.tx).map(|a| (self.sent(a, cell) * pulls[a * cells + cell]).re).sum();
            let scale = self.weights[cell] / (1.0 - self.weights[cell] * seen).max(1e-6);
            for index in (cell..pulls.len()).step_by(cells) {
                removals[index] = narrow(pulls[index] * scale);
                variances[index] += (scale * pulls[index].norm_sqr()) as f32;
            }
        }
        Ok(Solution { factor, observed: self.observed(), variances, removals })
    }

    fn observed(&self) -> Vec<Vec<(usize, Complex64)>> {
        let of_antenna = |symbol: usize, antenna: usize| {
            let factor = |cell: usize| self.sent(antenna, cell).conj() * self.weights[cell];
            let factors = (0..self.carriers).map(|place| factor(symbol * self.carriers + place));
            factors.enumerate().filter(|(_, factor)| *factor != Complex64::ZERO).collect()
        };
        let pairs = self.symbols().flat_map(|symbol| (0..self.tx).map(move |a| (symbol, a)));
        pairs.map(|(symbol, antenna)| of_antenna(symbol, antenna)).collect()
    }

    /// Σ w·φ*·y, for one receive antenna.
    fn matched(&mut self, solution: &Solution, received: &[Complex32]) -> DVector<Complex64> {
        let Self { basis, sums, .. } = self;
        let modes = basis.modes.len();
        let mut matched = DVector::zeros(self.tx * modes);
        let symbols = solution.observed.chunks(self.tx).zip(received.chunks(self.carriers));
        for (symbol, (antennas, row)) in symbols.enumerate() {
            for (antenna, observed) in antennas.iter().enumerate() {
                sums.fill(Complex64::ZERO);
                phy_core::vectorize!(_ => for &(place, factor) in observed {
                    let product = factor * widen(row[place]);
                    for (sum, value) in sums.iter_mut().zip(basis.at_carrier(place)) {
                        *sum += value.conj() * product;
                    }
                });
                for (m, (i, factor)) in basis.at_symbol(symbol).enumerate() {
                    matched[antenna * modes + m] += sums[i] * factor;
                }
            }
        }
        matched
    }

    fn synthesise(&mut self, modes: &[Complex64], response: &mut [Complex32]) {
        let antennas = modes.chunks_exact(self.basis.modes.len());
        for (modes, response) in antennas.zip(response.chunks_exact_mut(self.weights.len())) {
            self.narrowed.fill(Complex32::ZERO);
            for (symbol, narrowed) in self.narrowed.chunks_mut(self.basis.rank).enumerate() {
                for (mode, (i, factor)) in modes.iter().zip(self.basis.at_symbol(symbol)) {
                    narrowed[i] += narrow(mode * factor);
                }
            }
            self.synthesis.multiply_each(&self.narrowed, response);
        }
    }

    fn leave_own_cells_out(
        &self,
        removals: &[Complex32],
        received: &[Complex32],
        response: &mut [Complex32],
    ) {
        for (cell, y) in received.iter().enumerate() {
            let antennas = (cell..response.len()).step_by(received.len());
            let expected: Complex32 = antennas.clone().map(|i| self.sent[i] * response[i]).sum();
            antennas.for_each(|i| response[i] -= removals[i] * (y - expected));
        }
    }

    fn filter(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result<(), AnyError> {
        let cells = self.weights.len();
        let pilots_alone = slot.data.is_none().then_some(slot.noise);
        let solution = match self.solution.take() {
            Some(solution) if pilots_alone.is_some() && pilots_alone == self.planned_for => {
                solution
            }
            _ => {
                self.weigh(slot)?;
                self.solve(slot)?
            }
        };
        let responses = estimate.response.chunks_exact_mut(self.tx * cells);
        for (received, response) in slot.received.chunks_exact(cells).zip(responses) {
            let mut modes = self.matched(&solution, received);
            solution.factor.solve_mut(&mut modes);
            self.synthesise(modes.as_slice(), response);
            if slot.data.is_some() {
                self.leave_own_cells_out(&solution.removals, received, response);
            }
        }
        estimate.variance.copy_from_slice(&solution.variances);
        estimate.error_model = ErrorModel::Orthogonal;
        self.planned_for = pilots_alone;
        self.solution = Some(solution);
        Ok(())
    }
}

impl SlotEstimator for Lmmse {
    fn reads_truth(&self) -> bool {
        false
    }

    fn estimate(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result<(), AnyError> {
        slot.check(self.tx, self.weights.len(), estimate)?;
        at_unit_power(slot, estimate, |slot, estimate| self.filter(slot, estimate))
    }
}
