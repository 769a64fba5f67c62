//! Choosing the pilots' share of the power: by search, and by training.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};

use phy_core::{Bit, EsN0, Llr, Seed};
use phy_sim::{PointResult, Points, StopRule, Sweep};

use super::link::transport;
use super::{FractionTrainer, MimoOfdmLink, PilotFraction};
use crate::chain::implied_error_rate;
use crate::{Demand, Frame, Result, Transport};

/// Turns a link's seed into one whose frames no sweep with that seed reports.
const OTHER_FRAMES: u64 = 0x9e37_79b9_7f4a_7c15;

/// The errors that every candidate needs, for the counts to tell neighbours apart.
const ENOUGH_ERRORS: u64 = 100;

/// The shares that a search tries.
const CANDIDATES: [f64; 9] = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];

/// The work done at each SNR. A link's clones share it, so each piece is done once.
pub(super) type Chosen = Mutex<HashMap<u64, Arc<Choice>>>;

#[derive(Debug, Default)]
pub(super) struct Choice {
    fraction: Mutex<Option<f64>>,
    trials: [Mutex<Option<PointResult>>; CANDIDATES.len()],
}

/// The value in `cell`, which the first caller works out while the others wait.
fn once<T: Clone>(cell: &Mutex<Option<T>>, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let mut cell = cell.lock().unwrap_or_else(PoisonError::into_inner);
    let value = cell.take().map_or_else(work, Ok)?;
    Ok(cell.insert(value).clone())
}

impl MimoOfdmLink {
    /// The most steps of [`train`](Self::train).
    pub const MAX_STEPS: usize = 1 << 24;

    /// The pilots' share of the power at an SNR. A search or a training runs at the first call, and
    /// the threads that call meanwhile share the search's candidates.
    ///
    /// # Errors
    /// The link's [`Setup`](phy_core::Setup) stopped the work.
    pub fn fraction_at(&self, snr: EsN0) -> Result<f64> {
        let choice = || {
            let mut all = self.chosen.lock().unwrap_or_else(PoisonError::into_inner);
            Arc::clone(all.entry(snr.db().to_bits()).or_default())
        };
        match self.config.pilot_fraction {
            PilotFraction::Equal => Ok(self.config.pilot_sets.len() as f64
                / (self.config.fft_size / self.config.taps) as f64),
            PilotFraction::Fixed(fraction) => Ok(fraction),
            PilotFraction::ClosedForm => {
                Ok(self.config.design()?.best_fraction(snr.noise_variance())?)
            }
            PilotFraction::Searched { frames } => self.search_with(&choice(), snr, frames),
            PilotFraction::Trained { start, steps } => {
                once(&choice().fraction, || Ok(self.train(snr, start, steps)?[steps]))
            }
        }
    }

    /// The Monte-Carlo search of Bandyopadhyay, Prasad and Kondi: the one of 0.1, 0.2 … 0.9 with
    /// the fewest bit errors. It runs to its end whatever the sweep's stop rule.
    ///
    /// All candidates meet the same messages, channels and noise, which are not those that a sweep
    /// reports. If any has under 100 frame errors the counts are mostly chance, so `raw_ber` decides,
    /// or `implied_ber` if the errors before decoding are that few too. Of equals, the one nearest
    /// the closed form wins.
    ///
    /// # Errors
    /// `frames` is out of range, or the link's [`Setup`](phy_core::Setup) stopped the work.
    pub fn search(&self, snr: EsN0, frames: u64) -> Result<f64> {
        self.search_with(&Choice::default(), snr, frames)
    }

    /// Simulates the candidate of this index.
    fn trial(&self, index: usize, snr: EsN0, frames: u64) -> Result<PointResult> {
        let task = format!("searching for the pilots' share at {:.2} dB", snr.db());
        let report =
            |done: f64| self.setup.report(&task, (index as f64 + done) / CANDIDATES.len() as f64);
        report(0.0)?;
        let mut link = self.clone();
        link.config.pilot_fraction = PilotFraction::Fixed(CANDIDATES[index]);
        let sweep = Sweep::new(Points::snr_db([snr.db()])?)
            .with_stop(StopRule::max_frames(frames)?)
            .with_seed(self.config.seed ^ OTHER_FRAMES)
            .with_threads(1);
        let mut watched = Ok(());
        let mut results = sweep.run_with(&link, |progress| {
            watched = report(progress.fraction);
            if watched.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        watched?;
        report(1.0)?;
        if !results.complete {
            return Err(phy_core::Error::Interrupted { task }.into());
        }
        Ok(results.points.remove(0))
    }

    fn search_with(&self, choice: &Choice, snr: EsN0, frames: u64) -> Result<f64> {
        // First the candidates that no other thread has taken, and then all of them.
        for (index, cell) in choice.trials.iter().enumerate() {
            if let Ok(mut free) = cell.try_lock()
                && free.is_none()
            {
                *free = Some(self.trial(index, snr, frames)?);
            }
        }
        let mut trials = Vec::new();
        for (index, cell) in choice.trials.iter().enumerate() {
            trials.push((CANDIDATES[index], once(cell, || self.trial(index, snr, frames))?));
        }
        let counted = trials.iter().all(|(_, point)| point.frame_errors >= ENOUGH_ERRORS);
        let measure = |point: &PointResult, name| point.measure(name).unwrap_or(0.0);
        let least_raw = ENOUGH_ERRORS as f64 / (frames as f64 * self.chain.codec().n() as f64);
        let raw = trials.iter().all(|(_, point)| measure(point, "raw_ber") >= least_raw);
        let cost = |point: &PointResult| match (counted, raw) {
            (true, _) => point.ber.value,
            (_, true) => measure(point, "raw_ber"),
            // Below this, the probabilities are no more than the limit of their exponentials.
            _ => measure(point, "implied_ber").max(1e-30),
        };
        let expected = self.config.design()?.best_fraction(snr.noise_variance())?;
        let best = trials.iter().min_by(|a, b| {
            cost(&a.1)
                .total_cmp(&cost(&b.1))
                .then((a.0 - expected).abs().total_cmp(&(b.0 - expected).abs()))
        });
        Ok(best.map_or(expected, |trial| trial.0))
    }

    /// Runs a [`FractionTrainer`] on this link, and returns its fraction at the start and after
    /// each step. Every frame is a fresh draw, and the trainer sees only the first LLRs' `implied_ber`.
    ///
    /// # Errors
    /// `start` or `steps` is out of range, or the link's [`Setup`](phy_core::Setup) stopped the work.
    pub fn train(&self, snr: EsN0, start: f64, steps: usize) -> Result<Vec<f64>> {
        phy_core::Error::check_range("steps", steps, 0..=Self::MAX_STEPS)?;
        let task = format!("training the pilots' share at {:.2} dB", snr.db());
        let mut trainer = FractionTrainer::new(start)?;
        let mut rng = Seed::new(self.config.seed ^ OTHER_FRAMES).derive(start.to_bits()).stream(0);
        let codec = self.chain.codec();
        let demand = Demand::new(codec.k(), codec.n());
        let mut path = vec![start];
        for step in 1..=steps {
            let mut costs = [0.0; 2];
            for (cost, fraction) in costs.iter_mut().zip(trainer.probes()) {
                let mut probe = transport(&self.config, &self.own, fraction)?;
                let bits = Bit::random_vec(probe.plan(&demand)?.bits, &mut rng);
                let mut llrs = vec![Llr::ERASURE; bits.len()];
                let frame = Frame::new(snr.noise_variance(), &mut llrs);
                probe.transmit(&bits, frame, &mut rng)?;
                *cost = implied_error_rate(&llrs);
            }
            trainer.update(costs)?;
            path.push(trainer.fraction());
            self.setup.report(&task, step as f64 / steps as f64)?;
        }
        Ok(path)
    }
}
