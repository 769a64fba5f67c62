//! The receiver of OFDM slots: channel estimation, and detection.

mod equations;
mod feedback;
mod inputs;
mod linear;
mod measures;
mod phase;
mod powers;
mod rejection;
mod whitening;

use chanest::slot::{Estimate, Slot, SlotEstimator};
use mimo_stbc::{Detect, Effort, Linear, MimoChannel, Output, Variation, Words};
use phy_core::{AnyError, NoiseVariance};
use phy_ofdm::Cell;

use self::equations::Equations;
use self::inputs::{Inputs, NoiseSource, Scratch};
use self::linear::LinearDetection;
use self::measures::Reporter;
pub use self::phase::PhaseTracker;
pub use self::powers::KnownPowers;
use self::rejection::Rejection;
use self::whitening::Disturbance;
use crate::mapping::Mapping;
use crate::spreading::Spreader;
use crate::{Equalised, Format, Frames, Receiver, Report, Result, Signal};

/// Estimates the channel of each slot, weighs each data cell by the noise and the estimate's error
/// there, and detects. On a later pass the estimator and the detector both get the decoder's beliefs.
///
/// With an estimator that [is told nothing](SlotEstimator::is_told_nothing), so is this receiver, and
/// the cells may have any scale. With any other it is told the noise, and takes the channel's mean
/// power to be 1. The [crate's page](crate) has an example.
///
/// If the format is [spread](Format::with_spreading), an MMSE equaliser combines the antennas and
/// undoes the DFT, so the detector is given one equation for each symbol.
#[derive(Debug, Clone)]
pub struct SlotReceiver {
    format: Format,
    channel: MimoChannel,
    mapping: Mapping,
    source: NoiseSource,
    estimator: Box<dyn SlotEstimator>,
    detector: Box<dyn Detect>,
    /// One for each of the slots that are estimated together, as is `scratches`.
    estimates: Vec<Estimate>,
    scratches: Vec<Scratch>,
    equations: Equations,
    rejection: Option<Rejection>,
    spreader: Option<Spreader>,
    linear: Option<LinearDetection>,
    detected: Option<Detected>,
}

/// Where the symbols of the last frames can be found.
#[derive(Debug, Clone, Copy)]
enum Detected {
    /// The linear detection has them.
    Symbols,
    /// The same, and the response is still in the estimator's factors.
    SymbolsFromFactors,
    /// They follow from the equations, which have these antennas and this noise.
    Equations(MimoChannel, NoiseVariance),
}

impl SlotReceiver {
    /// A receiver with `rx` antennas. The estimator must be planned for the format's grid, and the
    /// detector as [`Format::detector`] plans one.
    ///
    /// # Errors
    /// The format is flat, or `rx` is not from 1 to 256.
    pub fn new(
        format: &Format,
        rx: usize,
        estimator: Box<dyn SlotEstimator>,
        detector: Box<dyn Detect>,
    ) -> Result<Self> {
        let source = match estimator.is_told_nothing() {
            true => NoiseSource::Estimator,
            false => NoiseSource::Told { interference: 0.0 },
        };
        let mapping = Mapping::new(format.needed_grid()?, format);
        Ok(Self {
            linear: LinearDetection::new(&mapping, format.tx(), format.constellation()),
            mapping,
            format: format.clone(),
            channel: MimoChannel::new(format.code(), rx, Variation::PerSlot)?,
            source,
            estimator,
            detector,
            estimates: Vec::new(),
            scratches: Vec::new(),
            equations: Equations::default(),
            rejection: None,
            spreader: format.spreader()?,
            detected: None,
        })
    }

    /// Tells it of power that reaches each cell besides the noise, as from other carriers under
    /// Doppler. A receiver that measures its noise measures this with it, and is not told.
    ///
    /// # Errors
    /// The power is negative or NaN.
    pub fn with_interference(mut self, power: f64) -> Result<Self> {
        phy_core::Error::check_range("interference", power, 0.0..=f64::INFINITY)?;
        if let NoiseSource::Told { interference } = &mut self.source {
            *interference = power;
        }
        Ok(self)
    }

    /// Has it measure the noise in the empty cells of each slot, unless its estimator finds it.
    ///
    /// # Errors
    /// The grid has no empty cell.
    pub fn with_measured_noise(mut self) -> Result<Self> {
        if matches!(self.source, NoiseSource::Estimator) {
            return Ok(self);
        }
        let cells = self.format.needed_grid()?.cells();
        let is_empty = |cell: &usize| cells[cell % cells.len()] == Cell::Empty;
        let empty: Vec<usize> = (0..self.channel.rx() * cells.len()).filter(is_empty).collect();
        if empty.is_empty() {
            let allowed = "known, as no carrier is empty";
            return Err(phy_core::Error::invalid("noise", "estimated", allowed).into());
        }
        self.source = NoiseSource::EmptyCells(empty);
        Ok(self)
    }

    /// Has it reject interference by its direction. In each subband it measures the covariance of what
    /// the estimate leaves of the pilots and the empty cells, and whitens the data by it. An estimate
    /// that passes through every pilot leaves nothing there, so without empty cells it is not whitened.
    ///
    /// # Errors
    /// The grid has nothing but data.
    pub fn with_whitening(self) -> Result<Self> {
        let rejection =
            Rejection::new(self.format.needed_grid()?, &self.mapping, self.channel.rx())?;
        Ok(Self { rejection: Some(rejection), ..self })
    }

    /// The estimate of the slot that was received last.
    pub fn last_estimate(&self) -> Option<Estimate> {
        let mut estimate = self.estimates.last()?.clone();
        if let Some(Detected::SymbolsFromFactors) = self.detected {
            self.estimator.factors()?.expand(0..self.mapping.cells, &mut estimate.response);
        }
        Some(estimate)
    }

    /// The slots in each frame.
    fn slots_per_frame(&self, frames: &Frames<'_>) -> Result<usize> {
        let bits = frames.bits()?;
        let slots = phy_core::Error::check_frames("llrs", bits, self.format.bits_per_slot())?;
        let cells = self.channel.rx() * self.format.frame_cells(bits);
        for Signal { cells: received, response, .. } in frames.signals {
            phy_core::Error::check_length("the signal's cells", received.len(), cells)?;
            if !response.is_empty() {
                let gains = cells * self.format.tx();
                phy_core::Error::check_length("the signal's response", response.len(), gains)?;
            }
        }
        Ok(slots)
    }

    /// Estimates every slot, and adds to the reports. It then detects the cells where they lie if
    /// `linear` can. Otherwise it sets up their equations, and returns `None`.
    fn estimate_and_prepare(
        &mut self,
        frames: &mut Frames<'_>,
        linear: Option<Linear>,
    ) -> Result<Option<Detected>, AnyError> {
        let slots_per_frame = self.slots_per_frame(frames)?;
        let slots = frames.signals.len() * slots_per_frame;
        let Self { format, mapping, estimator, estimates, scratches, equations, .. } = self;
        let grid = format.needed_grid()?;
        let rx = self.channel.rx();
        let together = if estimator.prefers_batches() { slots } else { 1 };
        estimates.resize_with(together, || Estimate::new(grid, rx));
        scratches.resize_with(together, Scratch::default);
        frames.reports.fill(Report::default());

        // Signs alone do not depend on a scale that a whole word shares.
        let is_told = frames.signals[0].noise.is_some() && !estimator.is_told_nothing();
        let mixes_cells = format.code().word_len() > 1 || self.spreader.is_some();
        let weighs_cells = frames.output == Output::Soft || mixes_cells || !is_told;
        let inputs = Inputs {
            format,
            grid,
            rx,
            signals: frames.signals,
            slots_per_frame,
            source: &self.source,
            // Beliefs about spread symbols are not beliefs about cells.
            priors: frames.priors.filter(|_| self.spreader.is_none()),
            needs_variance: weighs_cells || self.rejection.is_some() || frames.needs_variance,
        };
        let mut reporter = Reporter {
            inputs: &inputs,
            mapping,
            reports: frames.reports,
            needs_variance: frames.needs_variance,
        };
        let mut gather = |index: usize, slot: &Slot<'_>, estimate: &Estimate| -> Result<()> {
            if index == 0 {
                equations.start(slots, mapping.len() * rx, format.tx());
            }
            equations.gather(index, mapping, slot, estimate);
            if let Some(rejection) = &mut self.rejection {
                equations.reject(index, rejection, slot, estimate)?;
            } else if weighs_cells {
                equations.whiten(index, mapping, estimate, estimate.noise.unwrap_or(slot.noise));
            }
            Ok(())
        };

        if estimator.prefers_batches() {
            let scratches = scratches.iter_mut().enumerate();
            let all = scratches.map(|(index, scratch)| inputs.slot(index, frames.llrs, scratch));
            let all: Vec<Slot> = all.collect::<Result<_>>()?;
            estimator.estimate_batch(&all, estimates)?;
            for (index, (slot, estimate)) in all.iter().zip(&*estimates).enumerate() {
                check(estimate, slot)?;
                reporter.add(index, estimate, None)?;
                gather(index, slot, estimate)?;
            }
            return Ok(None);
        }
        let mut linear = self.linear.as_mut().zip(linear).filter(|_| slots == 1 && weighs_cells);
        let is_factored = linear.is_some() && estimator.factors().is_some() && !inputs.has_truth(0);
        let estimate = &mut estimates[0];
        for index in 0..slots {
            let slot = inputs.slot(index, frames.llrs, &mut scratches[0])?;
            match is_factored {
                true => estimator.estimate_factors(&slot, estimate)?,
                false => estimator.estimate(&slot, estimate)?,
            }
            check(estimate, &slot)?;
            let factors = estimator.factors().filter(|_| is_factored);
            reporter.add(index, estimate, factors)?;
            if let Some((detection, Linear { demapper, .. })) = &mut linear {
                let noise = estimate.noise.unwrap_or(slot.noise);
                let disturbance = Disturbance { mapping, tx: format.tx(), estimate, noise };
                if detection.detect(&slot, factors, &disturbance, *demapper, frames.llrs)? {
                    return Ok(Some(match is_factored {
                        true => Detected::SymbolsFromFactors,
                        false => Detected::Symbols,
                    }));
                }
            }
            if let Some(factors) = factors {
                factors.expand(0..mapping.cells, &mut estimate.response);
            }
            gather(index, &slot, estimate)?;
        }
        Ok(None)
    }

    /// What can stand in for the detector, if nothing comes between it and the cells.
    fn linear_detector(&self, frames: &Frames<'_>) -> Option<Linear> {
        if frames.priors.is_some() || self.rejection.is_some() || self.spreader.is_some() {
            return None;
        }
        let (code, constellation) = (self.format.code(), self.format.constellation());
        let words = Words::new(code, constellation, self.channel, &[], &[], NoiseVariance::ZERO);
        self.detector.linear(&words)
    }

    /// Passes the equations to the detector.
    fn detect(&mut self, frames: &mut Frames<'_>) -> Result<Effort, AnyError> {
        let Equations { received, gains, variance, .. } = &mut self.equations;
        let noise = variance.map_or_else(|| frames.signals[0].told_noise(), NoiseVariance::new)?;
        let (code, constellation) = (self.format.code(), self.format.constellation());
        let mut channel = self.channel;
        if let Some(spreader) = &mut self.spreader {
            spreader.equalise(received, gains, channel.rx(), noise.get())?;
            channel = MimoChannel::new(code, 1, Variation::PerSlot)?;
        }
        let mut words = Words::new(code, constellation, channel, received, gains, noise);
        words.priors = frames.priors;
        words.output = frames.output;
        let effort = self.detector.detect(&words, frames.llrs)?;
        self.detected = Some(Detected::Equations(channel, noise));
        Ok(effort)
    }
}

impl Receiver for SlotReceiver {
    fn receive(&mut self, mut frames: Frames<'_>) -> Result<(), AnyError> {
        self.detected = None;
        let linear = self.linear_detector(&frames);
        self.detected = self.estimate_and_prepare(&mut frames, linear)?;
        let effort = match linear.filter(|_| self.detected.is_some()) {
            Some(Linear { effort, .. }) => effort.times(self.mapping.len()),
            None => self.detect(&mut frames)?,
        };
        if let Some(first) = frames.reports.first_mut() {
            first.effort = effort;
        }
        Ok(())
    }

    /// The channel is that of the last slot, in the symbol of its middle data cell.
    fn equalised(&self) -> Option<Equalised> {
        let symbols = match self.detected? {
            Detected::Symbols | Detected::SymbolsFromFactors => {
                self.linear.as_ref()?.symbols().to_vec()
            }
            Detected::Equations(channel, noise) => {
                let Equations { received, gains, .. } = &self.equations;
                let (code, constellation) = (self.format.code(), self.format.constellation());
                let words = Words::new(code, constellation, channel, received, gains, noise);
                Equalised::symbols_of(&words).ok()?
            }
        };
        let carriers = self.format.grid()?.carriers();
        let symbol = self.mapping.used.get(self.mapping.len() / 2)? / carriers;
        let estimate = self.last_estimate()?;
        let rows = estimate.response.chunks(self.mapping.cells);
        let response = rows.flat_map(|row| &row[symbol * carriers..][..carriers]).copied();
        let (rx, tx) = (self.channel.rx(), self.format.tx());
        Some(Equalised::new(symbols, response.collect(), rx, tx))
    }

    fn memory(&self) -> u64 {
        self.estimator.memory(self.channel.rx())
    }

    fn needs_response(&self) -> bool {
        self.estimator.reads_truth()
    }

    fn takes_deferred_response(&self) -> bool {
        !self.needs_response()
    }

    fn prefers_batches(&self) -> bool {
        self.estimator.prefers_batches() || self.detector.prefers_batches()
    }
}

/// Checks what an estimator wrote, as it may be anyone's.
fn check(estimate: &Estimate, slot: &Slot<'_>) -> phy_core::Result<()> {
    let Estimate { response, variance, .. } = estimate;
    let cells = slot.grid.pilots().len();
    phy_core::Error::check_length("the estimate's response", response.len(), slot.rx() * cells)?;
    phy_core::Error::check_length("the estimate's variance", variance.len(), cells)?;
    let is_valid = || variance.iter().fold(true, |all, &variance| all & (variance >= 0.0));
    if slot.needs_variance && !is_valid() {
        let name = "the estimate's variance";
        return Err(phy_core::Error::invalid(name, "negative or NaN", "at least 0"));
    }
    Ok(())
}
