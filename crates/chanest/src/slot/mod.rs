//! Estimators over the time-frequency grid of a slot, for any antennas, with their error variance.
//!
//! A cell receives y = Σₜ Hₜ·xₜ plus noise, where every H has the mean power [`Slot::channel_power`].
//! [`SlotEstimator`] is the one interface that a link needs, and every estimator of this crate fits behind it:
//!
//! | Estimator | Pilots | Knows |
//! |---|---|---|
//! | [`Adaptive`] | One antenna in a cell; also the data | Nothing, not even the noise |
//! | [`Lmmse`] | Anywhere; also the data, if a decoder has an opinion | The delay profile and the Doppler shift |
//! | [`Separable`] | One antenna in a cell | What its [`Estimator`](crate::Estimator) across the carriers does |
//! | [`Despread`], around either of those two | Shared under a cover code | What the one within it does |
//! | [`PilotEstimator`](crate::mimo::PilotEstimator), [`DataAided`](crate::mimo::DataAided) | A [`PilotDesign`](crate::mimo::PilotDesign) | The delay profile, or nothing |
//! | [`Perfect`] | None | The channel |
//!
//! ```
//! use chanest::DelayProfile;
//! use chanest::slot::{Estimate, Lmmse, Slot, SlotEstimator, Statistics};
//! use phy_core::NoiseVariance;
//! use phy_ofdm::{Layout, ResourceGrid};
//!
//! // Eight pilots in a flat, still channel of gain 1.
//! let grid = ResourceGrid::new(&Layout::full(8)?, 2, 1)?.with_pilot_symbols(&[0], 1)?;
//! let mut lmmse = Lmmse::new(&grid, &Statistics::new(DelayProfile::uniform(1)?))?;
//! let mut estimate = Estimate::new(&grid, 1);
//! lmmse.estimate(&Slot::new(&grid, grid.pilots(), NoiseVariance::new(1.0)?)?, &mut estimate)?;
//! assert!((estimate.response[15] - 8.0 / 9.0).norm() < 1e-6);
//! assert!((estimate.variance[15] - 1.0 / 9.0).abs() < 1e-6);
//! # Ok::<(), phy_core::AnyError>(())
//! ```

mod adaptive;
mod basis;
mod block;
pub(crate) mod calibration;
mod cover;
mod despread;
mod factors;
mod lmmse;
mod scale;
mod separable;
mod statistics;
mod time;

use phy_core::{AnyError, Complex32, NoiseVariance};
use phy_ofdm::ResourceGrid;

pub use self::adaptive::{Adaptive, Findings};
pub use self::despread::Despread;
#[doc(hidden)]
pub use self::factors::Factors;
pub use self::lmmse::Lmmse;
pub use self::separable::Separable;
pub use self::statistics::Statistics;
pub use self::time::TimeInterpolation;
use crate::Result;
use crate::grid::check_batch;
use crate::mimo::SoftSymbols;

/// Estimates the channel in every cell of a slot. Implement it, with `Clone`, to put an estimator of
/// your own into a link.
pub trait SlotEstimator: dyn_clone::DynClone + std::fmt::Debug + Send + Sync {
    /// Fills `estimate`. What it writes must depend on this slot alone.
    ///
    /// # Errors
    /// The slot or the estimate does not fit the grid that the estimator was planned for.
    fn estimate(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result<(), AnyError>;

    /// [`estimate`](Self::estimate) from the pilots' cells alone, for an estimator that has
    /// [`factors`](Self::factors). It leaves the response there, and does not touch [`Estimate::response`].
    #[doc(hidden)]
    fn estimate_factors(
        &mut self,
        slot: &Slot<'_>,
        estimate: &mut Estimate,
    ) -> Result<(), AnyError> {
        let _ = (slot, estimate);
        Err(phy_core::Error::invalid("estimator", "this one", "one with factors").into())
    }

    /// Where [`estimate_factors`](Self::estimate_factors) leaves the response, if it works.
    #[doc(hidden)]
    fn factors(&self) -> Option<&Factors> {
        None
    }

    /// About the most bytes that it works in for `rx` receive antennas, if that is worth counting.
    fn memory(&self, rx: usize) -> u64 {
        let _ = rx;
        0
    }

    /// Whether it may read [`Slot::truth`]. If not, a simulation need not work that out.
    fn reads_truth(&self) -> bool {
        true
    }

    /// Whether it learns everything from the received cells. It then ignores [`Slot::noise`],
    /// [`Slot::truth`] and [`Slot::channel_power`], and writes [`Estimate::noise`].
    fn is_told_nothing(&self) -> bool {
        false
    }

    /// Whether a call costs much whatever its size, as that of a neural network does. A link then
    /// passes the slots of a whole batch of frames to [`estimate_batch`](Self::estimate_batch).
    fn prefers_batches(&self) -> bool {
        false
    }

    /// Fills an estimate for each of some slots of one grid. By default it takes them in turn.
    ///
    /// # Errors
    /// As for [`estimate`](Self::estimate), and if the two lists differ in length.
    fn estimate_batch(
        &mut self,
        slots: &[Slot<'_>],
        estimates: &mut [Estimate],
    ) -> Result<(), AnyError> {
        phy_core::Error::check_length("estimates", estimates.len(), slots.len())?;
        slots.iter().zip(estimates).try_for_each(|(slot, estimate)| self.estimate(slot, estimate))
    }
}

dyn_clone::clone_trait_object!(SlotEstimator);

/// What a receiver has of one slot.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Slot<'a> {
    /// The cells, and the pilots sent in them.
    pub grid: &'a ResourceGrid,
    /// By receive antenna and cell.
    pub received: &'a [Complex32],
    /// The variance of the noise in a cell.
    pub noise: NoiseVariance,
    /// What a decoder believes was sent, by antenna and data cell, before the grid's data amplitude.
    pub data: Option<SoftSymbols<'a>>,
    /// In a simulation, the true response, laid out as [`Estimate::response`].
    pub truth: Option<&'a [Complex32]>,
    /// Whether anything will read [`Estimate::variance`]. If not, it may be left as it is.
    pub needs_variance: bool,
    /// The mean power of a gain, if it is known. Cells in a converter's counts have one far from 1.
    ///
    /// Without it, our estimators take it as 1, unless the pilots show a power that fading cannot
    /// explain: above 16 or below 10⁻⁴. They then take the power that the pilots show.
    pub channel_power: Option<f64>,
    /// The share of the received power that the radio itself is known to disturb, as its oscillator
    /// does between the carriers. An estimator that finds the noise takes it to be no less. It starts as 0.
    pub distortion: f64,
}

impl<'a> Slot<'a> {
    /// A slot of any number of receive antennas, with nothing known of its data.
    ///
    /// # Errors
    /// `received` does not hold whole slots, or is not finite.
    pub fn new(
        grid: &'a ResourceGrid,
        received: &'a [Complex32],
        noise: NoiseVariance,
    ) -> Result<Self> {
        check_batch("received", received, grid.cells().len())?;
        Ok(Self {
            grid,
            received,
            noise,
            data: None,
            truth: None,
            needs_variance: true,
            channel_power: None,
            distortion: 0.0,
        })
    }

    /// The number of receive antennas.
    pub fn rx(&self) -> usize {
        self.received.len() / self.grid.cells().len()
    }

    /// Checks that this slot and `estimate` have the shape that an estimator was planned for.
    fn check(&self, tx: usize, cells: usize, estimate: &Estimate) -> Result<()> {
        phy_core::Error::check_length("the grid's cells", self.grid.cells().len(), cells)?;
        phy_core::Error::check_length("the grid's pilots", self.grid.pilots().len(), tx * cells)?;
        phy_core::Error::check_frames("received", self.received.len(), cells)?;
        phy_core::Error::check_length(
            "response",
            estimate.response.len(),
            self.received.len() * tx,
        )?;
        Ok(phy_core::Error::check_length("variance", estimate.variance.len(), tx * cells)?)
    }
}

/// The channel as a receiver believes it, and how far off that may be.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// By receive antenna, transmit antenna and cell.
    pub response: Vec<Complex32>,
    /// The mean squared error, by transmit antenna and cell. It holds for every receive antenna.
    pub variance: Vec<f32>,
    /// What the error is independent of.
    pub error_model: ErrorModel,
    /// The variance of noise and interference in a cell, if the estimator found it and was not told.
    pub noise: Option<NoiseVariance>,
    /// What the estimator learnt of the channel, if it was told nothing.
    pub findings: Option<Findings>,
}

impl Estimate {
    /// Room for the estimate of a slot: a response of 0, and no error.
    pub fn new(grid: &ResourceGrid, rx: usize) -> Self {
        Self {
            response: vec![Complex32::ZERO; rx * grid.pilots().len()],
            variance: vec![0.0; grid.pilots().len()],
            error_model: ErrorModel::default(),
            noise: None,
            findings: None,
        }
    }
}

/// How a detector should read an error variance e.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorModel {
    /// The error is independent of the estimate, as with MMSE. Data of power P see N0 + P·e.
    #[default]
    Orthogonal,
    /// The error is independent of the channel, as with least squares. The estimate is then too
    /// large by 1 + e, and against it the data see N0·(1 + e) + P·e.
    Unbiased,
}

/// The true response, which only a simulation has.
#[derive(Debug, Clone, Copy, Default)]
pub struct Perfect;

impl SlotEstimator for Perfect {
    fn estimate(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result<(), AnyError> {
        let unknown = || {
            phy_core::Error::invalid(
                "estimator",
                "perfect",
                "another, as the slot has no true response",
            )
        };
        let truth = slot.truth.ok_or_else(unknown)?;
        phy_core::Error::check_length("response", estimate.response.len(), truth.len())?;
        estimate.response.copy_from_slice(truth);
        estimate.variance.fill(0.0);
        estimate.noise = None;
        estimate.findings = None;
        Ok(())
    }
}
