//! Estimation from pilots that share their cells under an orthogonal cover code.

use std::ops::Range;

use phy_core::{AnyError, Complex32};
use phy_ofdm::{Cell, Pilot, ResourceGrid};

use super::cover::{Cover, covers};
use super::{Estimate, Factors, Slot, SlotEstimator};
use crate::Result;
use crate::linalg::widen;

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
    covers: Vec<Cover>,
    /// The cells of each symbol that has pilots.
    rows: Vec<Range<usize>>,
    /// The grid in which antenna i of a group has that group's cell i to itself.
    apart: ResourceGrid,
    estimator: Box<dyn SlotEstimator>,
    passes: usize,
    cells: Vec<Complex32>,
    /// For one receive antenna, in those rows: the estimated gains by transmit antenna and cell, and
    /// what they leave unexplained.
    gains: Vec<Complex32>,
    residuals: Vec<Complex32>,
}

/// Where an estimator leaves the response.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Cells,
    Factors,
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
        let Some(covers) = covers(grid).filter(|covers| !covers.is_empty()) else {
            return plan(grid);
        };
        let apart = grid_apart(grid, &covers)?;
        let rows =
            (0..grid.symbols()).map(|row| row * grid.carriers()..(row + 1) * grid.carriers());
        Ok(Box::new(Self {
            estimator: plan(&apart)?,
            rows: rows.filter(|row| grid.cells()[row.clone()].contains(&Cell::Pilot)).collect(),
            covers,
            apart,
            passes,
            cells: Vec::new(),
            gains: vec![Complex32::ZERO; grid.pilots().len()],
            residuals: vec![Complex32::ZERO; grid.cells().len()],
        }))
    }

    fn run(
        &mut self,
        slot: &Slot<'_>,
        estimate: &mut Estimate,
        form: Form,
    ) -> Result<(), AnyError> {
        let length = self.apart.cells().len();
        slot.check(self.apart.tx(), length, estimate)?;
        self.copy_cells(slot, form);
        for (received, cells) in slot.received.chunks(length).zip(self.cells.chunks_mut(length)) {
            let inputs = Inputs { grid: slot.grid, apart: &self.apart, residuals: received };
            inputs.despread(&self.covers, |_, own, value| cells[own] = value);
        }
        for pass in 1..=self.passes {
            let mut apart = *slot;
            apart.grid = &self.apart;
            apart.received = &self.cells;
            apart.data = slot.data.filter(|_| self.apart.data_cells() == slot.grid.data_cells());
            match form {
                Form::Cells => self.estimator.estimate(&apart, estimate)?,
                Form::Factors => self.estimator.estimate_factors(&apart, estimate)?,
            }
            let noise = estimate.noise.unwrap_or(slot.noise).get();
            if pass == self.passes || self.correct(slot, estimate, form) <= NEGLIGIBLE * noise {
                break;
            }
        }
        Ok(())
    }

    /// Copies the received cells that the estimator may read.
    fn copy_cells(&mut self, slot: &Slot<'_>, form: Form) {
        if form == Form::Cells {
            return slot.received.clone_into(&mut self.cells);
        }
        let length = self.apart.cells().len();
        self.cells.resize(slot.received.len(), Complex32::ZERO);
        for (received, cells) in slot.received.chunks(length).zip(self.cells.chunks_mut(length)) {
            for row in &self.rows {
                cells[row.clone()].copy_from_slice(&received[row.clone()]);
            }
        }
    }

    /// Makes each despread value what the estimate expects there plus what it leaves unexplained, and
    /// returns the mean power of their change.
    fn correct(&mut self, slot: &Slot<'_>, estimate: &Estimate, form: Form) -> f64 {
        let length = self.apart.cells().len();
        let mut change = 0.0;
        let mut count = 0;
        for receiver in 0..slot.rx() {
            self.find_residuals(slot, estimate, form, receiver);
            let Self { covers, apart, cells, gains, residuals, .. } = self;
            let cells = &mut cells[receiver * length..][..length];
            let inputs = Inputs { grid: slot.grid, apart, residuals };
            inputs.despread(covers, |antenna, own, unexplained| {
                let place = antenna * length + own;
                let value = gains[place] * apart.pilots()[place].re + unexplained;
                change += widen(value - cells[own]).norm_sqr();
                cells[own] = value;
                count += 1;
            });
        }
        change / f64::from(count)
    }

    /// Writes the gains and the residuals of one receive antenna.
    fn find_residuals(
        &mut self,
        slot: &Slot<'_>,
        estimate: &Estimate,
        form: Form,
        receiver: usize,
    ) {
        let (tx, length) = (self.apart.tx(), self.apart.cells().len());
        let factors = self.estimator.factors().filter(|_| form == Form::Factors);
        for row in &self.rows {
            let residuals = &mut self.residuals[row.clone()];
            residuals.copy_from_slice(&slot.received[receiver * length..][row.clone()]);
            for antenna in 0..tx {
                let gains = &mut self.gains[antenna * length..][row.clone()];
                let response = &estimate.response[(receiver * tx + antenna) * length..];
                match factors {
                    Some(factors) => factors.expand_pair([receiver, antenna], row.start, gains),
                    None => gains.copy_from_slice(&response[row.clone()]),
                }
                let arrived = gains.iter().zip(&slot.grid.pilots()[antenna * length + row.start..]);
                let terms = residuals.iter_mut().zip(arrived);
                phy_core::vectorize!(_ => terms.for_each(|(rest, (h, x))| *rest -= h * x));
            }
        }
    }
}

/// What the values of one receive antenna are despread from.
struct Inputs<'a> {
    grid: &'a ResourceGrid,
    apart: &'a ResourceGrid,
    residuals: &'a [Complex32],
}

impl Inputs<'_> {
    /// Correlates each group with each antenna's code, and calls `take(antenna, its own cell, value)`.
    #[inline(always)]
    fn despread(&self, covers: &[Cover], mut take: impl FnMut(usize, usize, Complex32)) {
        let length = self.residuals.len();
        for cover in covers {
            for (index, &antenna) in cover.antennas.iter().enumerate() {
                let code = &self.grid.pilots()[antenna * length..][..length];
                let amplitudes = &self.apart.pilots()[antenna * length..][..length];
                let term = |cell: usize| self.residuals[cell] * code[cell].conj();
                for group in cover.groups() {
                    let sum = match *group {
                        [first, second] => term(first) + term(second),
                        _ => group.iter().map(|&cell| term(cell)).sum(),
                    };
                    take(antenna, group[index], sum * amplitudes[group[index]].re.recip());
                }
            }
        }
    }
}

impl SlotEstimator for Despread {
    fn estimate(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result<(), AnyError> {
        self.run(slot, estimate, Form::Cells)
    }

    fn estimate_factors(
        &mut self,
        slot: &Slot<'_>,
        estimate: &mut Estimate,
    ) -> Result<(), AnyError> {
        self.run(slot, estimate, Form::Factors)
    }

    fn factors(&self) -> Option<&Factors> {
        self.estimator.factors()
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
fn grid_apart(grid: &ResourceGrid, covers: &[Cover]) -> Result<ResourceGrid> {
    let length = grid.cells().len();
    let mut values = grid.pilots().to_vec();
    let groups =
        covers.iter().flat_map(|cover| cover.groups().map(|cells| (cells, &cover.antennas)));
    for (cells, antennas) in groups {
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
