//! Choosing the pilots' share of the power: by search, and by training.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use phy_core::{Bit, EsN0, Llr, Seed};
use phy_sim::{PointResult, Points, StopRule, Sweep};

use super::{FractionTrainer, MimoOfdmLink, PilotFraction};
use crate::Result;

/// Turns a link's seed into one whose frames no sweep with that seed reports.
const OTHER_FRAMES: u64 = 0x9e37_79b9_7f4a_7c15;

/// The errors that every candidate needs, for the counts to tell neighbours apart.
const ENOUGH_ERRORS: u64 = 100;

/// The fraction chosen at each SNR. A link's clones share it, so each is worked out once.
pub(super) type Chosen = Mutex<HashMap<u64, Arc<Mutex<Option<f64>>>>>;

impl MimoOfdmLink {
    /// The most steps of [`train`](Self::train).
    pub const MAX_STEPS: usize = 1 << 24;

    /// The pilots' share of the power at an SNR. A search or a training runs at the first call.
    pub fn fraction_at(&self, snr: EsN0) -> Result<f64> {
        let config = &self.chain.config;
        let once = |choose: &dyn Fn() -> Result<f64>| {
            let mut all = self.chosen.lock().unwrap_or_else(PoisonError::into_inner);
            let entry = Arc::clone(all.entry(snr.db().to_bits()).or_default());
            drop(all);
            let mut entry = entry.lock().unwrap_or_else(PoisonError::into_inner);
            let fraction = entry.map_or_else(choose, Ok)?;
            Ok(*entry.insert(fraction))
        };
        match config.pilot_fraction {
            PilotFraction::Equal => Ok(config.design()?.fraction()),
            PilotFraction::Fixed(fraction) => Ok(fraction),
            PilotFraction::ClosedForm => {
                Ok(config.design()?.best_fraction(snr.noise_variance())?)
            }
            PilotFraction::Searched { frames } => once(&|| self.search(snr, frames)),
            PilotFraction::Trained { start, steps } => {
                once(&|| Ok(self.train(snr, start, steps)?[steps]))
            }
        }
    }

    /// The Monte-Carlo search of Bandyopadhyay, Prasad and Kondi: the one of 0.1, 0.2 … 0.9 with
    /// the fewest bit errors. It runs on one thread, and to its end whatever the sweep's stop rule.
    ///
    /// All candidates meet the same messages, channels and noise, which are not those that a sweep
    /// reports. If any has under 100 frame errors the counts are mostly chance, so `raw_ber` decides,
    /// or `implied_ber` if the errors before decoding are that few too. Of equals, the one nearest
    /// the closed form wins.
    pub fn search(&self, snr: EsN0, frames: u64) -> Result<f64> {
        let sweep = Sweep::new(Points::snr_db([snr.db()])?)
            .with_stop(StopRule::max_frames(frames)?)
            .with_seed(self.chain.config.seed ^ OTHER_FRAMES)
            .with_threads(1);
        let (mut link, mut trials) = (self.clone(), Vec::new());
        for fraction in (1..=9).map(|tenths| f64::from(tenths) / 10.0) {
            link.chain.config.pilot_fraction = PilotFraction::Fixed(fraction);
            trials.extend(sweep.run(&link)?.points.into_iter().map(|point| (fraction, point)));
        }
        let counted = trials.iter().all(|(_, point)| point.frame_errors >= ENOUGH_ERRORS);
        let measure = |point: &PointResult, name| point.measure(name).unwrap_or(0.0);
        let least_raw = ENOUGH_ERRORS as f64 / (frames as f64 * self.batch.codec.n() as f64);
        let raw = trials.iter().all(|(_, point)| measure(point, "raw_ber") >= least_raw);
        let cost = |point: &PointResult| match (counted, raw) {
            (true, _) => point.ber.value,
            (_, true) => measure(point, "raw_ber"),
            // Below this, the probabilities are no more than the limit of their exponentials.
            _ => measure(point, "implied_ber").max(1e-30),
        };
        let expected = self.chain.config.design()?.best_fraction(snr.noise_variance())?;
        let best = trials.iter().min_by(|a, b| {
            cost(&a.1)
                .total_cmp(&cost(&b.1))
                .then((a.0 - expected).abs().total_cmp(&(b.0 - expected).abs()))
        });
        Ok(best.map_or(expected, |trial| trial.0))
    }

    /// Runs a [`FractionTrainer`] on this link, and returns its fraction at the start and after
    /// each step. Every frame is a fresh draw, and the trainer sees only the first LLRs' `implied_ber`.
    pub fn train(&self, snr: EsN0, start: f64, steps: usize) -> Result<Vec<f64>> {
        phy_core::Error::check_range("steps", steps, 0..=Self::MAX_STEPS)?;
        let (mut trainer, mut chain) = (FractionTrainer::new(start)?, self.chain.clone());
        let mut rng = Seed::new(chain.config.seed ^ OTHER_FRAMES).derive(start.to_bits()).stream(0);
        let n = self.batch.codec.n();
        let (mut bits, mut llrs, mut path) =
            (vec![Bit::Zero; n], vec![Llr::ERASURE; n], vec![start]);
        for _ in 0..steps {
            let mut costs = [0.0; 2];
            for (cost, fraction) in costs.iter_mut().zip(trainer.probes()) {
                chain.set_fraction(fraction)?;
                Bit::fill_random(&mut bits, &mut rng);
                chain.transmit(0, &bits, snr.noise_variance(), &mut llrs, &mut rng)?;
                *cost = chain.records[0].implied_ber;
            }
            trainer.update(costs)?;
            path.push(trainer.fraction());
        }
        Ok(path)
    }
}
