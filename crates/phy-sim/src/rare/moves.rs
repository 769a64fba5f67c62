//! The random moves that make the copies in a ladder's population differ.
//!
//! A move of the noise is a preconditioned Crank–Nicolson step (Cotter and others, 2013), which keeps the
//! Gaussian law. One of the fading is such a step around the [`Tilt`] of the population, so that each
//! mode moves on its own scale, with Metropolis's test for the difference between the two laws.

use phy_core::RngExt;

use super::GaussianLink;
use super::tilt::Tilt;
use super::trials::{Abort, Frame, Trials};

/// The share of the moves that should be accepted.
const ACCEPTANCE: f32 = 0.3;
/// The most rounds of moves after a step. One is enough, unless the moves were far too long.
const MAX_ROUNDS: usize = 4;
/// A move of this size keeps half of the variance, and does as much as three short ones.
const LONG_MOVE: f32 = 0.7;
/// Moves below this share of a draw are lost in its rounding.
const RESOLUTION: f64 = 2.0 * f32::EPSILON as f64;

/// Frames that fail, and the wrong bits of each.
pub(super) struct Failing<S> {
    pub frames: Vec<Frame<S>>,
    pub bit_errors: Vec<u64>,
}

/// The moves of one part of the draws.
#[derive(Debug, Clone, Copy)]
struct Pace {
    /// Their size: 1 draws that part anew.
    beta: f32,
    /// The share that was accepted in the last round.
    acceptance: f32,
}

impl Pace {
    fn new(beta: f32) -> Self {
        Self { beta, acceptance: ACCEPTANCE }
    }

    /// The sweeps that do as much as so many short moves.
    fn sweeps(self, moves: usize) -> usize {
        let moves = if self.beta >= LONG_MOVE { moves.div_ceil(3) } else { moves };
        (moves as f32 / self.acceptance.max(ACCEPTANCE)).ceil() as usize
    }

    fn adapt(&mut self, acceptance: f32, gain: f32) {
        self.acceptance = acceptance;
        self.beta = (self.beta * (gain * (acceptance - ACCEPTANCE)).exp()).min(1.0);
    }
}

/// Moves a population, and learns the sizes of the moves.
pub(super) struct Mover {
    noise: Pace,
    fading: Pace,
    /// That of the population before its last moves.
    tilt: Tilt,
}

impl Mover {
    pub(super) fn new() -> Self {
        Self { noise: Pace::new(0.3), fading: Pace::new(0.7), tilt: Tilt::default() }
    }

    /// Whether the fading that still fails is too fine for its draws to tell apart.
    pub(super) fn is_lost_in_rounding(&self) -> bool {
        f64::from(self.fading.beta) * self.tilt.finest() < RESOLUTION
    }

    /// Gives each frame about so many accepted moves, and sizes those of the next call.
    ///
    /// A round's length and β are fixed before it starts. Stopping at a count of accepted moves
    /// would favour frames deep among the failures, and raise the rate a little at every step.
    pub(super) fn stir<L: GaussianLink>(
        &mut self,
        trials: &mut Trials<L>,
        db: f64,
        moves: usize,
        population: &mut Failing<L::Sent>,
    ) -> Result<(), Abort> {
        let mut sweeper = Sweeper { proposals: population.frames.clone(), population, trials, db };
        for _ in 0..MAX_ROUNDS {
            let least_acceptance = if sweeper.trials.fading().is_empty() {
                self.move_noise(&mut sweeper, moves)?
            } else {
                self.move_both(&mut sweeper, moves)?
            };
            if least_acceptance >= ACCEPTANCE / 2.0 {
                break;
            }
        }
        Ok(())
    }

    /// A round for a link without fading. It returns the share of the moves that were accepted.
    fn move_noise<L: GaussianLink>(
        &mut self,
        sweeper: &mut Sweeper<L>,
        moves: usize,
    ) -> Result<f32, Abort> {
        let sweeps = (moves as f32 / ACCEPTANCE).ceil() as usize;
        let mut accepted = 0;
        for _ in 0..sweeps {
            accepted += sweeper.move_noise(self.noise.beta)?;
        }
        self.noise.adapt(accepted as f32 / (sweeps * sweeper.proposals.len()) as f32, 2.0);
        Ok(self.noise.acceptance)
    }

    /// A round in which the noise and the fading take turns. It returns the lower of their shares.
    fn move_both<L: GaussianLink>(
        &mut self,
        sweeper: &mut Sweeper<L>,
        moves: usize,
    ) -> Result<f32, Abort> {
        self.tilt = sweeper.population.tilt(sweeper.trials).widened(0.5);
        let of_noise = self.noise.sweeps(moves);
        let of_fading = self.fading.sweeps(moves);
        let turns = of_noise.max(of_fading);
        // Spreads so many sweeps evenly over the turns.
        let is_due = |sweeps: usize, turn: usize| turn * sweeps % turns < sweeps;
        let (mut noise_accepted, mut fading_accepted) = (0, 0);
        for turn in 0..turns {
            if is_due(of_fading, turn) {
                fading_accepted += sweeper.move_fading(&self.tilt, self.fading.beta)?;
            }
            if is_due(of_noise, turn) {
                noise_accepted += sweeper.move_noise(self.noise.beta)?;
            }
        }
        // Where a channel fails by its rank, the moves must shrink as fast as the failures do.
        let size = sweeper.proposals.len();
        self.noise.adapt(noise_accepted as f32 / (of_noise * size) as f32, 4.0);
        self.fading.adapt(fading_accepted as f32 / (of_fading * size) as f32, 4.0);
        Ok(self.noise.acceptance.min(self.fading.acceptance))
    }
}

impl<S> Failing<S> {
    /// The law that is closest to their fading.
    pub(super) fn tilt<L: GaussianLink<Sent = S>>(&self, trials: &Trials<L>) -> Tilt {
        let start = trials.noise_draws();
        let failures: Vec<_> = self.frames.iter().map(|f| (1.0, &f.noise[start..])).collect();
        Tilt::fit(trials.fading(), &failures)
    }
}

/// Proposes a move for each frame, and keeps those after which it still fails.
struct Sweeper<'a, 'b, L: GaussianLink> {
    trials: &'a mut Trials<'b, L>,
    db: f64,
    population: &'a mut Failing<L::Sent>,
    proposals: Vec<Frame<L::Sent>>,
}

impl<L: GaussianLink> Sweeper<'_, '_, L> {
    /// Returns the moves that were kept.
    fn move_noise(&mut self, beta: f32) -> Result<usize, Abort> {
        for (frame, proposal) in self.population.frames.iter().zip(&mut self.proposals) {
            self.trials.perturb_noise(frame, beta, proposal);
        }
        self.keep_failures(&(0..self.proposals.len()).collect::<Vec<_>>())
    }

    /// Returns the moves that were kept. One that Metropolis's test rejects is not decoded.
    fn move_fading(&mut self, tilt: &Tilt, beta: f32) -> Result<usize, Abort> {
        let start = self.trials.noise_draws();
        let mut sources = Vec::new();
        for (index, frame) in self.population.frames.iter().enumerate() {
            let proposal = &mut self.proposals[sources.len()];
            let (noise, draws) = proposal.noise.split_at_mut(start);
            self.trials.fill(draws);
            tilt.shape_move(&frame.noise[start..], beta.into(), draws);
            let ln_ratio = tilt.ln_weight(draws) - tilt.ln_weight(&frame.noise[start..]);
            if self.trials.rng.random::<f64>() < ln_ratio.exp() {
                noise.copy_from_slice(&frame.noise[..start]);
                proposal.sent = frame.sent.clone();
                sources.push(index);
            }
        }
        self.keep_failures(&sources)
    }

    /// Decodes the first proposals, which are for the frames at `sources`.
    fn keep_failures(&mut self, sources: &[usize]) -> Result<usize, Abort> {
        let bit_errors = self.trials.decode(self.db, &self.proposals[..sources.len()])?;
        let mut kept = 0;
        for ((proposal, &source), errors) in self.proposals.iter_mut().zip(sources).zip(bit_errors)
        {
            if errors > 0 {
                std::mem::swap(&mut self.population.frames[source], proposal);
                self.population.bit_errors[source] = errors;
                kept += 1;
            }
        }
        Ok(kept)
    }
}
