//! Following the phase that an oscillator adds to each OFDM symbol.

mod search;

use chanest::slot::{Estimate, Slot, SlotEstimator};
use phy_core::{AnyError, Complex32, Complex64};
use phy_ofdm::Cell;

use self::search::{Belief, Search};
use super::measures::mean_power;
use crate::{Format, Result};

/// An estimator that also follows the common phase error of an oscillator with phase noise.
///
/// It turns the symbols that have pilots to the phase of the first, and estimates the channel from
/// them. It then goes outwards from symbol to symbol, and finds the likeliest phase of each from its
/// data, given that of its neighbour. The phases, and their doubt, become part of the estimate. All that
/// it is told is how fast the phase wanders, which a radio knows of its own oscillator.
///
/// ```
/// use chanest::{Method, Settings};
/// use phy_modem::{Format, PhaseTracker};
/// use phy_ofdm::{Layout, ResourceGrid};
/// let grid = ResourceGrid::new(&Layout::full(64)?, 14, 1)?.with_pilot_symbols(&[2], 1)?;
/// let estimator = Method::Adaptive.plan(&grid, &Settings::default())?;
/// let format = Format::ofdm(grid, 8, phy_core::Modulation::QAM16)?;
/// // The phase gains a deviation of 0.1 rad in each symbol.
/// let tracking = PhaseTracker::new(&format, 1, estimator, 0.01)?;
/// # Ok::<(), phy_modem::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct PhaseTracker {
    estimator: Box<dyn SlotEstimator>,
    search: Search,
    /// The variance that the phase gains in one symbol.
    step: f64,
    /// The symbols that have pilots.
    anchors: Vec<usize>,
    beliefs: Vec<Belief>,
    /// The slot's cells, less their phases.
    turned: Vec<Complex32>,
}

impl PhaseTracker {
    /// Around an estimator for the format's grid and `rx` antennas. `variance` is what the phase gains
    /// from one symbol to the next, in rad².
    ///
    /// # Errors
    /// The format is flat or has no pilots, `rx` is out of range, or the variance is not from 10⁻¹² to 10⁶.
    pub fn new(
        format: &Format,
        rx: usize,
        estimator: Box<dyn SlotEstimator>,
        variance: f64,
    ) -> Result<Self> {
        let step = phy_core::Error::check_range("the phase's variance", variance, 1e-12..=1e6)?;
        let grid = format.needed_grid()?;
        let symbols = grid.cells().chunks(grid.carriers()).enumerate();
        let with_pilots = symbols.filter(|(_, cells)| cells.contains(&Cell::Pilot));
        let anchors: Vec<usize> = with_pilots.map(|(symbol, _)| symbol).collect();
        phy_core::Error::check_range("symbols with pilots", anchors.len(), 1..=grid.symbols())?;
        Ok(Self {
            estimator,
            search: Search::new(format, rx)?,
            step,
            anchors,
            beliefs: vec![Belief::default(); grid.symbols()],
            turned: Vec::new(),
        })
    }

    /// Estimates the channel from the cells less the phases that are believed so far.
    fn estimate_turned(&mut self, slot: Slot<'_>, estimate: &mut Estimate) -> Result<(), AnyError> {
        slot.received.clone_into(&mut self.turned);
        turn(&mut self.turned, slot.grid.carriers(), &self.beliefs, -1.0);
        let mut turned = slot;
        turned.received = &self.turned;
        turned.needs_variance = true;
        // The oscillator moves a sixth of its step's variance between the carriers. Pilots of constant
        // envelope make that look like a channel, so an estimator could not find it by itself.
        turned.distortion += self.step / 6.0;
        self.estimator.estimate(&turned, estimate)
    }

    /// What the neighbours say of a symbol's phase. Between two anchors it is a Brownian bridge.
    fn prior(&self, symbol: usize) -> Belief {
        let from = if symbol < self.anchors[0] { symbol + 1 } else { symbol - 1 };
        let Belief { phase, variance } = self.beliefs[from];
        let variance = variance + self.step;
        let next = self.anchors.iter().find(|&&anchor| anchor > symbol && from < symbol);
        let Some(&anchor) = next else { return Belief { phase, variance } };
        let share = variance / (variance + self.step * (anchor - symbol) as f64);
        let ahead = Complex64::cis(self.beliefs[anchor].phase - phase).arg();
        Belief { phase: phase + share * ahead, variance: variance * (1.0 - share) }
    }
}

impl SlotEstimator for PhaseTracker {
    fn estimate(&mut self, slot: &Slot<'_>, estimate: &mut Estimate) -> Result<(), AnyError> {
        self.search.check(slot)?;
        let first = self.anchors[0];
        self.beliefs.fill(Belief::default());
        for &anchor in &self.anchors[1..] {
            self.beliefs[anchor].phase = pilot_phase(slot, first, anchor);
        }
        let mut from_pilots = *slot;
        from_pilots.data = None;
        self.estimate_turned(from_pilots, estimate)?;

        for symbol in (first..self.beliefs.len()).chain((0..first).rev()) {
            if !self.anchors.contains(&symbol) {
                let prior = self.prior(symbol);
                self.beliefs[symbol] = self.search.posterior(slot, estimate, symbol, prior)?;
            }
        }
        if slot.data.is_some() {
            self.estimate_turned(*slot, estimate)?;
        }

        let carriers = slot.grid.carriers();
        turn(&mut estimate.response, carriers, &self.beliefs, 1.0);
        let power = mean_power(&estimate.response);
        for (row, belief) in estimate.variance.chunks_mut(carriers).zip(self.beliefs.iter().cycle())
        {
            let added = (power * belief.variance.min(2.0)) as f32;
            row.iter_mut().for_each(|variance| *variance += added);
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

/// The phase of one symbol's pilots against another's, on the carriers where both have any.
fn pilot_phase(slot: &Slot<'_>, reference: usize, symbol: usize) -> f64 {
    let (cells, carriers) = (slot.grid.cells().len(), slot.grid.carriers());
    let product = |rows: &[Complex32], carrier: usize| {
        let widen = |value: Complex32| Complex64::new(value.re.into(), value.im.into());
        let at = |row: &[Complex32], symbol: usize| widen(row[symbol * carriers + carrier]);
        let products =
            rows.chunks_exact(cells).map(|row| at(row, symbol) * at(row, reference).conj());
        products.sum::<Complex64>()
    };
    let term =
        |carrier| product(slot.received, carrier) * product(slot.grid.pilots(), carrier).conj();
    (0..carriers).map(term).sum::<Complex64>().arg()
}

/// Turns each symbol of each row of cells by its phase, times `sign`.
fn turn(cells: &mut [Complex32], carriers: usize, beliefs: &[Belief], sign: f64) {
    for (symbol, belief) in cells.chunks_mut(carriers).zip(beliefs.iter().cycle()) {
        let phasor = Complex32::cis((sign * belief.phase) as f32);
        symbol.iter_mut().for_each(|cell| *cell *= phasor);
    }
}
