//! The ladder of SNRs: subset simulation (Au and Beck, 2001), with Bennett's ratio for sets that
//! are not nested (as in Bravyi and Vargo, 2013).
//!
//! With F(s) the frames that fail at SNR s, each step is
//! P(F(s₁)) = P(F(s₀)) · P(F(s₁) | F(s₀)) / P(F(s₀) | F(s₁)).

use phy_core::RngExt;

use super::moves::{Failing, Mover};
use super::trials::{Abort, Frame, Trials, failures};
use super::{GaussianLink, Populations};
use crate::LinkError;

/// The share of the population that should still fail after a step.
const SURVIVAL: f64 = 0.3;
/// A step that fewer of the scouts survive is shortened before it is taken.
const LEAST_SURVIVAL: f64 = 0.1;
/// The frame error rates at which a ladder may start by counting.
const START_RATES: std::ops::Range<f64> = 0.15..0.6;
const STEPS_DB: std::ops::RangeInclusive<f64> = 1e-5..=3.0;
const LOWEST_START_DB: f64 = -200.0;

/// A population of failing frames at one SNR, and the probability of failing there.
pub(super) struct Ladder<S> {
    db: f64,
    pub rate: f64,
    pub population: Failing<S>,
    /// The survivors of the last step, before they were stirred. They try the next one, since a step
    /// that was chosen by the population's own count would favour high counts.
    scouts: Vec<Frame<S>>,
    step_db: f64,
    mover: Mover,
    moves: usize,
    /// The share of the population that also failed one step down.
    nesting: f64,
}

/// How a climb ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Climbed {
    Arrived,
    /// The rate fell below the one of interest on the way.
    Negligible,
    /// No step was short enough for the population to survive, or its fades are too deep to draw.
    Stuck,
}

impl<S> Ladder<S> {
    /// Counts failures at `highest_db`, or lower if they are not common there.
    pub(super) fn start<L: GaussianLink<Sent = S>>(
        trials: &mut Trials<L>,
        highest_db: f64,
        populations: &Populations,
    ) -> Result<Self, Abort> {
        let db = find_start(trials, highest_db)?;
        let mut failing = Vec::new();
        let mut counted = 0;
        while failing.len() < populations.size {
            let frames = trials.random_frames(populations.size)?;
            let bit_errors = trials.decode(db, &frames)?;
            failing.extend(frames.into_iter().zip(bit_errors).filter(|&(_, errors)| errors > 0));
            counted += populations.size;
        }
        let rate = failing.len() as f64 / counted as f64;
        let (frames, bit_errors) = failing.into_iter().take(populations.size).unzip();
        let moves = populations.moves;
        Ok(Self {
            db,
            rate,
            population: Failing { frames, bit_errors },
            scouts: Vec::new(),
            step_db: 0.1,
            mover: Mover::new(),
            moves,
            nesting: 1.0,
        })
    }

    /// The SNR that it has reached.
    pub(super) fn db(&self) -> f64 {
        self.db
    }

    /// The length of its next step.
    pub(super) fn step_db(&self) -> f64 {
        self.step_db
    }

    /// Steps up to `db`, unless the rate falls below `negligible` first.
    pub(super) fn climb<L: GaussianLink<Sent = S>>(
        &mut self,
        trials: &mut Trials<L>,
        db: f64,
        negligible: f64,
    ) -> Result<Climbed, Abort> {
        while self.db < db {
            if self.rate < negligible {
                return Ok(Climbed::Negligible);
            }
            if self.step_db < *STEPS_DB.start() || self.mover.is_lost_in_rounding() {
                return Ok(Climbed::Stuck);
            }
            // Equal steps, so that the last is no sliver.
            let steps = ((db - self.db) / self.step_db - 0.25).ceil();
            let next = if steps <= 1.0 { db } else { self.db + (db - self.db) / steps };
            if self.is_too_far(trials, next)? {
                self.step_db = (next - self.db) / 2.0;
            } else {
                self.step(trials, next)?;
            }
        }
        Ok(Climbed::Arrived)
    }

    /// Whether too few of the scouts still fail at `db`.
    fn is_too_far<L: GaussianLink<Sent = S>>(
        &self,
        trials: &mut Trials<L>,
        db: f64,
    ) -> Result<bool, Abort> {
        if self.scouts.is_empty() {
            return Ok(false);
        }
        let survivors = failures(&trials.decode(db, &self.scouts)?);
        Ok((survivors as f64) < LEAST_SURVIVAL * self.scouts.len() as f64)
    }

    /// Moves to `db` if any of the population fails there, and sizes the next step in any case.
    fn step<L: GaussianLink<Sent = S>>(
        &mut self,
        trials: &mut Trials<L>,
        db: f64,
    ) -> Result<(), Abort> {
        let size = self.population.frames.len() as f64;
        let bit_errors = trials.decode(db, &self.population.frames)?;
        let survival = failures(&bit_errors) as f64 / size;
        // Only a step that nothing survives is tried again: dropping other low counts would bias the rate.
        if survival == 0.0 {
            self.step_db = (db - self.db) / 4.0;
            return Ok(());
        }
        // Half of the correction, in the logarithm, so that the steps follow the curve and not its noise.
        let fitting = (db - self.db) * SURVIVAL.ln() / survival.min(0.999).ln();
        self.step_db = (self.step_db * fitting).sqrt().min(2.0 * self.step_db).min(*STEPS_DB.end());
        self.refill(&bit_errors, trials.rng.random());
        // Where the sets are not nested, only the moves reach the frames that fail now and did not
        // before. Too few of them make the divisor too large.
        let moves = if self.nesting < 0.9 { 2 * self.moves } else { self.moves };
        self.mover.stir(trials, db, moves, &mut self.population)?;
        self.nesting =
            failures(&trials.decode(self.db, &self.population.frames)?).max(1) as f64 / size;
        self.rate *= survival / self.nesting;
        self.db = db;
        Ok(())
    }

    /// Replaces the population by copies of the frames that still fail, as evenly as can be.
    /// Copies stay side by side.
    fn refill(&mut self, bit_errors: &[u64], offset: f64) {
        let size = self.population.frames.len();
        let survivors: Vec<usize> = (0..size).filter(|&index| bit_errors[index] > 0).collect();
        let spacing = survivors.len() as f64 / size as f64;
        let parent = |index: usize| {
            survivors[(((index as f64 + offset) * spacing) as usize).min(survivors.len() - 1)]
        };
        self.scouts =
            survivors.iter().map(|&index| self.population.frames[index].clone()).collect();
        self.population.frames =
            (0..size).map(|index| self.population.frames[parent(index)].clone()).collect();
        self.population.bit_errors = (0..size).map(|index| bit_errors[parent(index)]).collect();
    }
}

/// An SNR of at most `highest_db` at which failures are common, but if possible not certain.
fn find_start<L: GaussianLink>(trials: &mut Trials<L>, highest_db: f64) -> Result<f64, Abort> {
    const FRAMES: usize = 64;
    let mut rate_at = |db: f64| {
        let frames = trials.random_frames(FRAMES)?;
        Ok::<_, Abort>(failures(&trials.decode(db, &frames)?) as f64 / FRAMES as f64)
    };
    let mut high = highest_db;
    let mut low = highest_db;
    while rate_at(low)? < START_RATES.start {
        high = low;
        low -= (highest_db - low).max(0.5);
        if low < LOWEST_START_DB {
            return Err(LinkError::from("it makes hardly any errors at any SNR").into());
        }
    }
    while high - low > 0.02 {
        let middle = (low + high) / 2.0;
        match rate_at(middle)? {
            rate if rate < START_RATES.start => high = middle,
            rate if rate < START_RATES.end => return Ok(middle),
            _ => low = middle,
        }
    }
    Ok(low)
}
