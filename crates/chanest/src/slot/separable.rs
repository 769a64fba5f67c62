use std::collections::HashMap;

use phy_core::special::{from_db, to_db};
use phy_core::{AnyError, Complex32, NoiseVariance};
use phy_ofdm::ResourceGrid;

use super::calibration::Calibration;
use super::scale::at_unit_power;
use super::time::Blend;
use super::{ErrorModel, Estimate, Slot, SlotEstimator, Statistics, TimeInterpolation};
use crate::estimator::{ErrorParts, error_parts};
use crate::{DelayProfile, Error, Estimator, Grid, Pilots, Result};

/// Variances are worked out for noise levels this many to a decibel.
const LEVELS_PER_DB: f64 = 20.0;
const MAX_LEVELS: usize = 64;

/// Any [`Estimator`] across the carriers of each symbol that has pilots, and then interpolation in
/// time. Each antenna needs cells of its own.
///
/// For a linear estimator the variance is worked out from the [`Statistics`], which the estimate
/// itself does not use. Another says what it expects through [`Estimator::last_error`], and that is
/// corrected on each carrier by how far off it is on simulated channels of those statistics.
///
/// ```
/// use chanest::slot::{Estimate, Separable, Slot, SlotEstimator, Statistics, TimeInterpolation};
/// use chanest::{DelayProfile, Interpolator};
/// use phy_ofdm::{Layout, ResourceGrid};
/// let grid = ResourceGrid::new(&Layout::full(4)?, 3, 1)?.with_pilot_symbols(&[0, 2], 1)?;
/// let flat = Statistics::new(DelayProfile::uniform(1)?);
/// let mut linear = Separable::new(&grid, &flat, TimeInterpolation::Linear, |grid| Ok(Interpolator::linear(grid)))?;
/// let mut estimate = Estimate::new(&grid, 1);
/// linear.estimate(&Slot::new(&grid, grid.pilots(), phy_core::NoiseVariance::new(1.0)?)?, &mut estimate)?;
/// assert!((estimate.variance[4] - 0.5).abs() < 1e-6); // half way between two pilots
/// # Ok::<(), phy_core::AnyError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Separable<E> {
    profile: DelayProfile,
    carriers: usize,
    cells: usize,
    /// One for each distinct set of pilot carriers.
    estimators: Vec<E>,
    /// One for each of `estimators`, or none if an adaptive one is taken at its word.
    calibrations: Vec<Calibration>,
    antennas: Vec<Antenna>,
    received: Vec<Complex32>,
    observed: Vec<Complex32>,
    /// One antenna pair's response in each of its pilot symbols.
    known: Vec<Complex32>,
    /// The variances of a linear estimator, by noise level.
    variances: HashMap<i32, Vec<f32>>,
}

#[derive(Debug, Clone)]
struct Antenna {
    rows: Vec<Row>,
    /// One for each symbol of the slot.
    blends: Vec<Blend>,
}

/// One antenna's pilots in one symbol.
#[derive(Debug, Clone)]
struct Row {
    symbol: usize,
    cells: Vec<usize>,
    pilots: Pilots,
    estimator: usize,
    /// What its estimator expected of the last slot, if it is not linear.
    last_error: Option<f64>,
}

impl<E: Estimator + Clone> Separable<E> {
    /// Calls `plan` for an estimator of each set of pilot carriers in the grid.
    ///
    /// # Errors
    /// An antenna has no pilots or shares a cell with another, or `plan` fails.
    pub fn new(
        grid: &ResourceGrid,
        statistics: &Statistics,
        time: TimeInterpolation,
        plan: impl Fn(&Grid) -> Result<E>,
    ) -> Result<Self> {
        let carriers = grid.carriers();
        let cells = grid.cells().len();
        let mut estimators: Vec<E> = Vec::new();
        let mut antennas = Vec::new();
        for (antenna, sent) in grid.pilots().chunks(cells).enumerate() {
            let mut rows = Vec::new();
            for symbol in 0..grid.symbols() {
                let in_symbol = symbol * carriers..(symbol + 1) * carriers;
                let own: Vec<usize> =
                    in_symbol.filter(|&cell| sent[cell] != Complex32::ZERO).collect();
                if own.is_empty() {
                    continue;
                }
                if own.iter().any(|&cell| senders(grid, cell) > 1) {
                    return Err(Error::Pattern {
                        antenna,
                        cause: "they share a cell with another antenna's, which lmmse allows",
                    });
                }
                let layout = grid.layout();
                let numbers: Vec<i32> =
                    own.iter().map(|cell| layout.carriers()[cell % carriers]).collect();
                let wanted = Grid::new(layout.fft_size(), &numbers, layout.carriers())?;
                let estimator = estimators
                    .iter()
                    .position(|each| *each.grid() == wanted)
                    .unwrap_or(estimators.len());
                if estimator == estimators.len() {
                    estimators.push(plan(&wanted)?);
                }
                let pilots = Pilots::new(&own.iter().map(|&cell| sent[cell]).collect::<Vec<_>>())?;
                rows.push(Row { symbol, cells: own, pilots, estimator, last_error: None });
            }
            if rows.is_empty() {
                return Err(Error::Pattern { antenna, cause: "there are none" });
            }
            let known: Vec<usize> = rows.iter().map(|row| row.symbol).collect();
            let blends = (0..grid.symbols()).map(|symbol| time.blend(&known, symbol, statistics));
            antennas.push(Antenna { blends: blends.collect(), rows });
        }
        let most_rows = antennas.iter().map(|antenna| antenna.rows.len()).max().unwrap_or(0);
        Ok(Self {
            profile: statistics.profile().clone(),
            carriers,
            cells,
            calibrations: vec![Calibration::default(); estimators.len()],
            estimators,
            antennas,
            received: vec![Complex32::ZERO; carriers],
            observed: vec![Complex32::ZERO; carriers],
            known: vec![Complex32::ZERO; most_rows * carriers],
            variances: HashMap::new(),
        })
    }

    /// Takes an adaptive estimator's [`Estimator::last_error`] as it is, as older checkpoints did.
    #[doc(hidden)]
    #[must_use]
    pub fn without_calibration(self) -> Self {
        Self { calibrations: Vec::new(), ..self }
    }

    fn interpolate(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result<(), AnyError> {
        let tx = self.antennas.len();
        let rows = self.antennas.iter_mut().flat_map(|antenna| &mut antenna.rows);
        rows.for_each(|row| row.last_error = None);
        for (pair, response) in estimate.response.chunks_exact_mut(self.cells).enumerate() {
            self.across_carriers(pair % tx, &slot.received[pair / tx * self.cells..], slot)?;
            self.across_time(pair % tx, response);
        }
        estimate.error_model = ErrorModel::Orthogonal;
        if slot.needs_variance {
            self.write_variances(slot.noise, &mut estimate.variance)?;
        }
        Ok(())
    }

    /// Estimates one transmit antenna's response in its pilot symbols, from one receiver's cells.
    fn across_carriers(
        &mut self,
        antenna: usize,
        cells: &[Complex32],
        slot: &Slot<'_>,
    ) -> Result<()> {
        let rows = &mut self.antennas[antenna].rows;
        for (row, known) in rows.iter_mut().zip(self.known.chunks_mut(self.carriers)) {
            let received = &mut self.received[..row.cells.len()];
            let observed = &mut self.observed[..row.cells.len()];
            received.iter_mut().zip(&row.cells).for_each(|(y, &cell)| *y = cells[cell]);
            row.pilots.observe(received, observed)?;
            let estimator = &mut self.estimators[row.estimator];
            estimator.estimate(observed, row.pilots.noise(slot.noise)?, known)?;
            if let Some(error) = estimator.last_error() {
                *row.last_error.get_or_insert(0.0) += error / slot.rx() as f64;
            }
        }
        Ok(())
    }

    fn across_time(&self, antenna: usize, response: &mut [Complex32]) {
        let known = |row: usize| &self.known[row * self.carriers..][..self.carriers];
        for (response, blend) in
            response.chunks_exact_mut(self.carriers).zip(&self.antennas[antenna].blends)
        {
            if blend.share == 0.0 {
                response.copy_from_slice(known(blend.from));
                continue;
            }
            for (h, (from, to)) in
                response.iter_mut().zip(known(blend.from).iter().zip(known(blend.to)))
            {
                *h = from * (1.0 - blend.share) + to * blend.share;
            }
        }
    }

    /// The noise of two pilot symbols is independent, and their bias is nearly the same.
    fn work_out_variances(&mut self, noise: NoiseVariance) -> Result<Vec<f32>> {
        let mut variances = Vec::with_capacity(self.antennas.len() * self.cells);
        for antenna in &self.antennas {
            let mut parts = Vec::new();
            for row in &antenna.rows {
                let estimator = &mut self.estimators[row.estimator];
                let noise = row.pilots.noise(noise)?;
                parts.push(match (row.last_error, self.calibrations.get_mut(row.estimator)) {
                    (None, _) => error_parts(estimator, &self.profile, noise)?,
                    (Some(claimed), Some(calibration)) => {
                        calibration.error(estimator, &self.profile, noise, claimed)?
                    }
                    (Some(claimed), None) => {
                        vec![ErrorParts { bias: 0.0, noise: claimed }; self.carriers]
                    }
                });
            }
            for blend in &antenna.blends {
                let share = f64::from(blend.share);
                let rest = 1.0 - share;
                variances.extend(parts[blend.from].iter().zip(&parts[blend.to]).map(
                    |(from, to)| {
                        let bias = rest * from.bias.sqrt() + share * to.bias.sqrt();
                        let noise = rest * rest * from.noise + share * share * to.noise;
                        blend.aging + (bias * bias + noise).min(1e30) as f32
                    },
                ));
            }
        }
        Ok(variances)
    }

    fn write_variances(&mut self, noise: NoiseVariance, variances: &mut [f32]) -> Result<()> {
        let level = (to_db(noise.get()).max(-300.0) * LEVELS_PER_DB).floor() as i32;
        let adapts = self.antennas[0].rows[0].last_error.is_some();
        if adapts || self.variances.len() > MAX_LEVELS {
            self.variances.clear();
        }
        if !self.variances.contains_key(&level) {
            let rounded = NoiseVariance::new(from_db(f64::from(level) / LEVELS_PER_DB))?;
            let table = self.work_out_variances(rounded)?;
            self.variances.insert(level, table);
        }
        variances.copy_from_slice(&self.variances[&level]);
        Ok(())
    }
}

impl<E: Estimator + Clone> SlotEstimator for Separable<E> {
    fn reads_truth(&self) -> bool {
        false
    }

    fn estimate(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result<(), AnyError> {
        slot.check(self.antennas.len(), self.cells, estimate)?;
        at_unit_power(slot, estimate, |slot, estimate| self.interpolate(slot, estimate))
    }
}

/// The antennas that send a pilot in a cell.
fn senders(grid: &ResourceGrid, cell: usize) -> usize {
    let sent = grid.pilots()[cell..].iter().step_by(grid.cells().len());
    sent.filter(|&&value| value != Complex32::ZERO).count()
}
