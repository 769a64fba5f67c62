//! What must hold of every [`SlotEstimator`], ours or yours.
//!
//! Each law draws slots of the grid from the statistics: Rayleigh paths, independent antennas and
//! QPSK data. An [`Estimator`](crate::Estimator) across carriers comes in through
//! [`Separable`](crate::slot::Separable).
//!
//! ```
//! use chanest::DelayProfile;
//! use chanest::slot::{Lmmse, Statistics};
//! use phy_ofdm::{Layout, ResourceGrid};
//!
//! let grid = ResourceGrid::new(&Layout::full(32)?, 4, 1)?.with_pilot_symbols(&[1], 4)?;
//! let channel = Statistics::new(DelayProfile::uniform(4)?);
//! chanest::laws::all(&mut Lmmse::new(&grid, &channel)?, &grid, &channel)?;
//!
//! // One that takes the channel for flat makes a larger error than it states.
//! let mut hopeful = Lmmse::new(&grid, &Statistics::new(DelayProfile::uniform(1)?))?;
//! let violation = chanest::laws::all(&mut hopeful, &grid, &channel).unwrap_err();
//! assert_eq!(violation.law, "its stated variance is its error");
//! # Ok::<(), phy_core::AnyError>(())
//! ```

mod untold;

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4};

use nalgebra::DMatrix;
use phy_core::laws::{Violation, check};
use phy_core::special::{from_db, to_db};
use phy_core::{AnyError, Complex32, Gaussian, NoiseVariance, RngExt, Seed, Stream};
use phy_ofdm::ResourceGrid;
use proptest::prelude::Just;

pub use self::untold::needs_to_be_told_nothing;
use crate::Grid;
use crate::linalg::widen;
use crate::slot::calibration::superpose;
use crate::slot::{Estimate, Slot, SlotEstimator, Statistics};

const SLOTS: u64 = 96;
/// Two mean errors agree if they are within this factor: 3 dB.
const FACTOR: f64 = 2.0;
/// An error below this is the rounding of `f32`.
const ROUNDING: f64 = 1e-10;

/// Checks every law of this module. The last is only for an estimator that says it
/// [is told nothing](SlotEstimator::is_told_nothing).
///
/// # Errors
/// The first law that fails.
pub fn all(
    estimator: &mut dyn SlotEstimator,
    grid: &ResourceGrid,
    statistics: &Statistics,
) -> Result<(), Violation> {
    variance_is_error(estimator, grid, statistics)?;
    scale_changes_nothing(estimator, grid, statistics)?;
    if estimator.is_told_nothing() {
        needs_to_be_told_nothing(estimator, grid, statistics)?;
    }
    Ok(())
}

/// From 0 to 60 dB, the mean of [`Estimate::variance`] is the mean squared error, within 3 dB and
/// three standard errors.
///
/// # Errors
/// The lowest SNR that was found at which it is not, or at which the estimator fails.
pub fn variance_is_error(
    estimator: &mut dyn SlotEstimator,
    grid: &ResourceGrid,
    statistics: &Statistics,
) -> Result<(), Violation> {
    const LAW: &str = "its stated variance is its error";
    // A floor shows only at the top of the range, so it is climbed and not sampled.
    for snr_db in [0, 20, 40, 60] {
        check(LAW, 1, Just(Trial { snr_db, rx: 2, scale: 1.0 }), |trial| {
            let errors = Batch::draw(grid, statistics, trial)?.errors(estimator)??;
            let [made, stated] = means(&errors);
            let understates = is_positive(errors.iter().map(|e| e.made - FACTOR * e.stated));
            let overstates = is_positive(errors.iter().map(|e| e.stated - FACTOR * e.made));
            if understates || overstates {
                let (stated, made) = (to_db(stated), to_db(made));
                return Err(format!("it states {stated:.1} dB, and makes {made:.1} dB").into());
            }
            Ok(())
        })?;
    }
    Ok(())
}

/// Cells of another scale, such as a converter's counts, with their true noise variance, give the
/// same error and the same stated variance at that scale, within 3 dB. Or the estimator refuses them.
///
/// # Errors
/// The first scale at which it does neither.
pub fn scale_changes_nothing(
    estimator: &mut dyn SlotEstimator,
    grid: &ResourceGrid,
    statistics: &Statistics,
) -> Result<(), Violation> {
    const LAW: &str = "a change of scale changes nothing, or is refused";
    for (snr_db, scale) in [(20, 2000.0), (20, 5e-4), (40, 1e9), (40, 1e-9)] {
        check(LAW, 1, Just(Trial { snr_db, rx: 1, scale }), |trial| {
            let unit = Batch::draw(grid, statistics, Trial { scale: 1.0, ..trial })?;
            let before = means(&unit.errors(estimator)??);
            let Ok(errors) = Batch::draw(grid, statistics, trial)?.errors(estimator)? else {
                return Ok(());
            };
            let after = means(&errors);
            if (0..2).all(|i| (FACTOR.recip()..FACTOR).contains(&(after[i] / before[i]))) {
                return Ok(());
            }
            let ([made, stated], [made_at_1, stated_at_1]) = (after.map(to_db), before.map(to_db));
            Err(format!(
                "it makes {made:.1} dB and states {stated:.1} dB, against {made_at_1:.1} and {stated_at_1:.1} dB at unit scale"
            )
            .into())
        })?;
    }
    Ok(())
}

/// The input that a violation shows.
#[derive(Debug, Clone, Copy)]
struct Trial {
    snr_db: i32,
    rx: usize,
    /// The factor on the cells.
    scale: f32,
}

/// One slot's mean squared error, relative to the channel's power.
#[derive(Clone, Copy)]
struct SlotError {
    made: f64,
    stated: f64,
}

/// Slots as they are received, each with its true response.
struct Batch<'a> {
    grid: &'a ResourceGrid,
    trial: Trial,
    noise: NoiseVariance,
    slots: Vec<(Vec<Complex32>, Vec<Complex32>)>,
}

impl<'a> Batch<'a> {
    fn draw(grid: &'a ResourceGrid, statistics: &Statistics, trial: Trial) -> crate::Result<Self> {
        let fading = Fading::new(grid, statistics)?;
        let noise = NoiseVariance::new(from_db(-f64::from(trial.snr_db)))?;
        let cells = grid.cells().len();
        let slot = |index| {
            let rng = &mut Seed::new(1).stream(index);
            let sent = with_data(grid, rng);
            let truth: Vec<_> = (0..trial.rx * grid.tx()).flat_map(|_| fading.draw(rng)).collect();
            let mut received = vec![Complex32::ZERO; trial.rx * cells];
            for (received, gains) in received.chunks_mut(cells).zip(truth.chunks(sent.len())) {
                for (place, (gain, value)) in gains.iter().zip(&sent).enumerate() {
                    received[place % cells] += gain * value;
                }
            }
            Gaussian::new(rng).add_complex(&mut received, noise);
            let scaled = |values: Vec<Complex32>| values.iter().map(|x| x * trial.scale).collect();
            (scaled(received), scaled(truth))
        };
        let slots = (0..SLOTS).map(slot).collect();
        let noise = NoiseVariance::new(noise.get() * f64::from(trial.scale).powi(2))?;
        Ok(Self { grid, trial, noise, slots })
    }

    /// The inner error is the estimator's refusal, and the outer one a fault in what it wrote.
    fn errors(
        &self,
        estimator: &mut dyn SlotEstimator,
    ) -> Result<Result<Vec<SlotError>, AnyError>, AnyError> {
        let mut slots = Vec::new();
        for (received, truth) in &self.slots {
            slots.push(Slot { truth: Some(truth), ..Slot::new(self.grid, received, self.noise)? });
        }
        let mut estimates = vec![Estimate::new(self.grid, self.trial.rx); slots.len()];
        if let Err(refusal) = estimator.estimate_batch(&slots, &mut estimates) {
            return Ok(Err(refusal));
        }
        let power = f64::from(self.trial.scale).powi(2);
        let mut errors = Vec::new();
        for (Estimate { response, variance, .. }, (_, truth)) in estimates.iter().zip(&self.slots) {
            phy_core::Error::check_length("response", response.len(), truth.len())?;
            phy_core::Error::check_length("variance", variance.len(), self.grid.pilots().len())?;
            phy_core::Error::check_finite("response", response)?;
            phy_core::Error::check_finite_real("variance", variance)?;
            let made: f64 = response.iter().zip(truth).map(|(a, b)| widen(a - b).norm_sqr()).sum();
            let stated: f64 = variance.iter().copied().map(f64::from).sum();
            errors.push(SlotError {
                made: made / response.len() as f64 / power + ROUNDING,
                stated: stated / variance.len() as f64 / power + ROUNDING,
            });
        }
        Ok(Ok(errors))
    }
}

/// Draws the response of one pair of antennas in every cell.
struct Fading {
    /// By carrier and path.
    responses: Vec<Complex32>,
    paths: usize,
    /// A square root of the gains' correlation between symbols.
    in_time: DMatrix<f64>,
}

impl Fading {
    fn new(grid: &ResourceGrid, statistics: &Statistics) -> crate::Result<Self> {
        let carriers = grid.layout().carriers();
        let band = Grid::new(grid.layout().fft_size(), carriers, carriers)?;
        let symbols = grid.symbols();
        let correlation = |a: usize, b: usize| statistics.time_correlation(a.abs_diff(b));
        let eigen = DMatrix::from_fn(symbols, symbols, correlation).symmetric_eigen();
        let deviations = eigen.eigenvalues.map(|value| value.max(0.0).sqrt());
        Ok(Self {
            responses: band.path_responses(carriers, statistics.profile()),
            paths: statistics.profile().paths().len(),
            in_time: eigen.eigenvectors * DMatrix::from_diagonal(&deviations),
        })
    }

    fn draw(&self, rng: &mut Stream) -> Vec<Complex32> {
        let symbols = self.in_time.nrows();
        let mut white = vec![Complex32::ZERO; self.paths * symbols];
        Gaussian::new(rng).fill_complex(&mut white);
        let in_symbol = |symbol: usize| {
            let weights = self.in_time.row(symbol);
            let gain =
                |path: &[Complex32]| path.iter().zip(&weights).map(|(x, &w)| x * w as f32).sum();
            let gains: Vec<Complex32> = white.chunks(symbols).map(gain).collect();
            superpose(&self.responses, &gains)
        };
        (0..symbols).flat_map(in_symbol).collect()
    }
}

/// What each antenna sends in each cell: the pilots, and random QPSK.
fn with_data(grid: &ResourceGrid, rng: &mut Stream) -> Vec<Complex32> {
    let amplitude = grid.data_amplitude() / (grid.tx() as f32).sqrt();
    let mut sent = grid.pilots().to_vec();
    for cells in sent.chunks_mut(grid.cells().len()) {
        for cell in grid.data_runs().iter().cloned().flatten() {
            let angle = FRAC_PI_4 + FRAC_PI_2 * f32::from(rng.random_range(0..4u8));
            cells[cell] = Complex32::from_polar(amplitude, angle);
        }
    }
    sent
}

/// The mean error that was made, and the mean that was stated.
fn means(errors: &[SlotError]) -> [f64; 2] {
    let sums = errors.iter().fold([0.0; 2], |[made, stated], e| [made + e.made, stated + e.stated]);
    sums.map(|sum| sum / errors.len() as f64)
}

/// Whether the mean is above 0 by three standard errors.
fn is_positive(values: impl ExactSizeIterator<Item = f64> + Clone) -> bool {
    let count = values.len() as f64;
    let mean = values.clone().sum::<f64>() / count;
    let variance = values.map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
    mean > 3.0 * (variance / count).sqrt()
}
