//! Estimation from pilots that share their cells under an orthogonal cover code.

use phy_core::{AnyError, Complex32};
use phy_ofdm::{Cell, Pilot, ResourceGrid};

use super::cover::{Group, groups};
use super::{Estimate, Slot, SlotEstimator};
use crate::Result;

/// The most estimates for a slot.
const MAX_PASSES: usize = 4;
/// A correction with less than this share of the noise's power is not worth another.
const NEGLIGIBLE: f64 = 0.05;

/// Lets an estimator that needs one antenna in a cell work on cover-coded pilots, such as NR's.
///
/// It correlates each group of cells with each antenna's code, and hands the estimator those values as
/// pilots in cells of their own. That is exact only where the channel is flat across a group. So it
/// then takes what the estimate says of the slopes out of them, and estimates again, for as long as
/// that correction is not lost in the noise.
///
/// ```
/// use chanest::slot::{Adaptive, Despread};
/// use phy_core::Complex32;
/// use phy_ofdm::{Layout, Pilot, ResourceGrid};
///
/// // Two antennas share every cell of a symbol, with the codes (+, +) and (+, −).
/// let pilot = |antenna: usize, carrier: i32| {
///     Pilot { antenna, symbol: 0, carrier, value: Complex32::from(if antenna == 1 && carrier % 2 == 1 { -1.0 } else { 1.0 }) }
/// };
/// let carriers: Vec<i32> = (0..24).collect();
/// let pilots = carriers.iter().flat_map(|&carrier| [pilot(0, carrier), pilot(1, carrier)]);
/// let grid = ResourceGrid::new(&Layout::new(32, &carriers)?, 4, 2)?.with_pilots(pilots)?;
/// let estimator = Despread::around(&grid, |apart| Ok(Box::new(Adaptive::new(apart)?)))?;
/// # Ok::<(), chanest::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Despread {
    groups: Vec<Group>,
    /// The grid in which antenna i of a group has that group's cell i to itself.
    apart: ResourceGrid,
    estimator: Box<dyn SlotEstimator>,
    passes: usize,
    cells: Vec<Complex32>,
}

impl Despread {
    /// The estimator that `plan` makes for a grid without shared cells, behind the despreading that
    /// `grid` needs. If it needs none, or has no cover code, `plan` is given the grid itself.
    ///
    /// # Errors
    /// Those of `plan`.
    pub fn around(
        grid: &ResourceGrid,
        plan: impl FnOnce(&ResourceGrid) -> Result<Box<dyn SlotEstimator>>,
    ) -> Result<Box<dyn SlotEstimator>> {
        Self::with_passes(grid, MAX_PASSES, plan)
    }

    /// The same without the corrections, as in the textbook's least squares. It suits an estimator
    /// that does not smooth, whose slopes are mostly noise.
    ///
    /// # Errors
    /// Those of `plan`.
    pub fn once(
        grid: &ResourceGrid,
        plan: impl FnOnce(&ResourceGrid) -> Result<Box<dyn SlotEstimator>>,
    ) -> Result<Box<dyn SlotEstimator>> {
        Self::with_passes(grid, 1, plan)
    }

    fn with_passes(
        grid: &ResourceGrid,
        passes: usize,
        plan: impl FnOnce(&ResourceGrid) -> Result<Box<dyn SlotEstimator>>,
    ) -> Result<Box<dyn SlotEstimator>> {
        let Some(groups) = groups(grid).filter(|groups| !groups.is_empty()) else {
            return plan(grid);
        };
        let apart = grid_apart(grid, &groups)?;
        Ok(Box::new(Self { estimator: plan(&apart)?, groups, apart, passes, cells: Vec::new() }))
    }

    /// Writes each antenna's despread value into its cell, and returns the mean power of their change.
    /// With an estimate, that is what the estimate expects there plus what it leaves unexplained.
    fn despread(&mut self, slot: &Slot<'_>, estimate: Option<&Estimate>) -> f64 {
        let (tx, length) = (slot.grid.tx(), slot.grid.cells().len());
        let pilots = slot.grid.pilots();
        let (mut change, mut count) = (0.0, 0.0);
        let antennas = slot.received.chunks_exact(length).zip(self.cells.chunks_exact_mut(length));
        for (r, (received, despread)) in antennas.enumerate() {
            let gain = |t: usize, cell: usize| {
                estimate.map_or(Complex32::ZERO, |estimate| {
                    estimate.response[(r * tx + t) * length + cell]
                })
            };
            for Group { cells, antennas } in &self.groups {
                let residual = |cell: usize| {
                    let arrived =
                        antennas.iter().map(|&t| gain(t, cell) * pilots[t * length + cell]);
                    received[cell] - arrived.sum::<Complex32>()
                };
                for (&t, &own) in antennas.iter().zip(cells) {
                    let amplitude = self.apart.pilots()[t * length + own].re;
                    let terms =
                        cells.iter().map(|&cell| residual(cell) * pilots[t * length + cell].conj());
                    let value = gain(t, own) * amplitude + terms.sum::<Complex32>() / amplitude;
                    let step = value - std::mem::replace(&mut despread[own], value);
                    change += f64::from(step.re).powi(2) + f64::from(step.im).powi(2);
                    count += 1.0;
                }
            }
        }
        change / count
    }
}

impl SlotEstimator for Despread {
    fn estimate(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result<(), AnyError> {
        slot.check(self.apart.tx(), self.apart.cells().len(), estimate)?;
        slot.received.clone_into(&mut self.cells);
        self.despread(slot, None);
        for pass in 1..=self.passes {
            let mut apart = *slot;
            apart.grid = &self.apart;
            apart.received = &self.cells;
            apart.data = slot.data.filter(|_| self.apart.data_cells() == slot.grid.data_cells());
            self.estimator.estimate(&apart, estimate)?;
            let noise = estimate.noise.unwrap_or(slot.noise).get();
            if pass == self.passes || self.despread(slot, Some(estimate)) <= NEGLIGIBLE * noise {
                break;
            }
        }
        Ok(())
    }

    fn is_told_nothing(&self) -> bool {
        self.estimator.is_told_nothing()
    }

    fn memory(&self, rx: usize) -> u64 {
        self.estimator.memory(rx)
    }

    fn reads_truth(&self) -> bool {
        self.estimator.reads_truth()
    }
}

/// A despread pilot has the energy of its whole group, so the noise on it is that of one cell. A cell
/// that a group has to spare counts as data, of which nothing is known.
fn grid_apart(grid: &ResourceGrid, groups: &[Group]) -> Result<ResourceGrid> {
    let length = grid.cells().len();
    let mut values = grid.pilots().to_vec();
    for Group { cells, antennas } in groups {
        for (&antenna, &own) in antennas.iter().zip(cells) {
            let row = &mut values[antenna * length..];
            let energy: f32 =
                cells.iter().map(|&cell| std::mem::take(&mut row[cell]).norm_sqr()).sum();
            row[own] = energy.sqrt().into();
        }
    }
    let place =
        |cell: usize| (cell / grid.carriers(), grid.layout().carriers()[cell % grid.carriers()]);
    let pilot = |(index, value): (usize, Complex32)| {
        let (symbol, carrier) = place(index % length);
        (value != Complex32::ZERO).then_some(Pilot {
            antenna: index / length,
            symbol,
            carrier,
            value,
        })
    };
    let empty = (0..length).filter(|&cell| grid.cells()[cell] == Cell::Empty);
    Ok(ResourceGrid::new(grid.layout(), grid.symbols(), grid.tx())?
        .with_pilots(values.into_iter().enumerate().filter_map(pilot))?
        .with_empty_cells(empty.map(place))?
        .with_amplitudes(1.0, grid.data_amplitude())?)
}
