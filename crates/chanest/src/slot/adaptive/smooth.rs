//! A smooth power-delay profile in place of single paths.
//!
//! Few pilots cannot pay for a delay and a power of each path. A profile with a shape, a start and a
//! spread then predicts the channel better, and the evidence says when that is so.

use std::ops::Range;

use super::model::Model;
use super::plan::Plan;
use super::posterior::Prior;

/// The most delays at which a profile is sampled, and their widest spacing in resolutions of the band.
const MAX_SAMPLES: usize = 56;
const WIDEST_SPACING: f64 = 0.8;
/// The most moves of one size in the search for a start and a spread.
const MAX_MOVES: usize = 4;
/// A short profile is sampled more finely, up to so many delays.
const ENOUGH_SAMPLES: usize = 20;
/// The log of the prior odds of an exponential profile against a uniform one.
const EXPONENTIAL_LN_ODDS: f64 = 1.0;

#[derive(Debug, Clone, Copy)]
enum Shape {
    Exponential,
    Uniform,
}

/// Its start and its rms spread are in steps of delay.
#[derive(Debug, Clone, Copy)]
struct Profile {
    shape: Shape,
    start: f64,
    spread: f64,
}

impl Profile {
    fn with_moments(shape: Shape, mean: f64, spread: f64) -> Self {
        let lead = match shape {
            Shape::Exponential => spread,
            Shape::Uniform => 3f64.sqrt() * spread,
        };
        Self { shape, start: mean - lead, spread }
    }

    /// The share of the power that comes after a delay.
    fn after(self, delay: f64) -> f64 {
        let excess = (delay - self.start).max(0.0) / self.spread;
        match self.shape {
            Shape::Exponential => (-excess).exp(),
            Shape::Uniform => (1.0 - excess / 12f64.sqrt()).max(0.0),
        }
    }

    /// Gives each of the prior's delays the power around it.
    fn sample(self, prior: &mut Prior, spacing: usize) {
        let half = spacing as f64 / 2.0;
        let around = |delay: f64| self.after(delay - half) - self.after(delay + half);
        prior.powers.clear();
        prior
            .powers
            .extend(prior.delays.iter().map(|&d| prior.power * around(d.into()).max(1e-30)));
    }
}

/// Where a smooth profile is sampled, and the moments that its search starts from.
pub(super) struct Sampling {
    delays: Range<i32>,
    spacing: usize,
    resolution: f64,
    mean: f64,
    spread: f64,
}

impl Sampling {
    /// It covers the prior's paths and a tail beyond them. There is none if that takes too many delays.
    pub(super) fn around(prior: &Prior, window: Range<i32>, resolution: f64) -> Option<Self> {
        let (first, last) = (*prior.delays.iter().min()?, *prior.delays.iter().max()?);
        let (mean, spread) = prior.moments();
        let start = (first - (1.5 * resolution) as i32).max(window.start);
        let end = (last + 1 + (2.0 * resolution + spread) as i32).min(window.end);
        let wanted = (end - start) as usize;
        let widest = ((WIDEST_SPACING * resolution) as usize).max(1);
        let spacing = wanted.div_ceil(ENOUGH_SAMPLES).min(widest);
        let sampling = Self { delays: start..end, spacing, resolution, mean, spread };
        (wanted <= spacing * MAX_SAMPLES).then_some(sampling)
    }

    pub(super) fn delays(&self) -> impl Iterator<Item = i32> {
        self.delays.clone().step_by(self.spacing)
    }

    /// Gives the model, which has these delays, the likeliest profile, and returns its evidence.
    pub(super) fn fit(&self, plan: &Plan, model: &mut Model) -> f64 {
        let mut evidence = |profile: Profile| {
            profile.sample(&mut model.prior, self.spacing);
            model.evidence(plan, model.motion)
        };
        let spread = self.spread.max(self.resolution / 8.0);
        let [first, second] = [Shape::Exponential, Shape::Uniform].map(|shape| {
            self.climb(Profile::with_moments(shape, self.mean, spread), &mut evidence)
        });
        let (best, evidence) =
            if first.1 + EXPONENTIAL_LN_ODDS >= second.1 { first } else { second };
        best.sample(&mut model.prior, self.spacing);
        evidence
    }

    /// A compass search, with long moves and then short ones.
    fn climb(&self, from: Profile, evidence: &mut impl FnMut(Profile) -> f64) -> (Profile, f64) {
        let mut best = (from, evidence(from));
        for size in [0.5, 0.25] {
            let shift = size * self.resolution.max(from.spread / 2.0);
            for (shift, stretch) in [(-shift, 0.0), (shift, 0.0), (0.0, size), (0.0, -size)] {
                for _ in 0..MAX_MOVES {
                    let Profile { shape, start, spread } = best.0;
                    let moved =
                        Profile { shape, start: start + shift, spread: spread * f64::exp(stretch) };
                    let found = evidence(moved);
                    if found <= best.1 {
                        break;
                    }
                    best = (moved, found);
                }
            }
        }
        best
    }
}
