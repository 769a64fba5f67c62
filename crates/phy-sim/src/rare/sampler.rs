//! Importance sampling around the known error events at one SNR (after Richardson, 2003).

use phy_core::RngExt;
use phy_core::special::{ln_add, ln_q};

use super::GaussianLink;
use super::mixture::{CLASSES, Class, Mixture};
use super::trials::{Abort, Trials, failures};

/// The frames that share a message, since laying out its events takes time.
const FRAMES_OF_A_MESSAGE: usize = 64;
/// The multiples of an event's shift within which a class's breaking point is sought.
const BREAKING: std::ops::Range<f64> = 0.4..2.4;
const BREAKING_TRIALS: usize = 32;

/// A failure that the sampler drew.
pub(super) struct Failure {
    class: usize,
    pub weight: f64,
    pub bit_errors: u64,
}

/// The sampler of one SNR, tuned on draws that no estimate uses.
pub(super) struct Sampler {
    db: f64,
    classes: [Class; CLASSES],
    /// A rough estimate of the probability of the failures near the events. It is unbiased, so it
    /// is a hundred times too high at most once in a hundred.
    pub guess: f64,
}

impl Sampler {
    /// Tunes a sampler with about `frames` draws, unless no known event makes the decoder fail.
    pub(super) fn tune<L: GaussianLink>(
        trials: &mut Trials<L>,
        db: f64,
        frames: usize,
    ) -> Result<Option<Self>, Abort> {
        let classes = calibrate(trials, db)?;
        if classes.iter().all(|class| class.share == 0.0) {
            return Ok(None);
        }
        let mut sampler = Self { db, classes, guess: 0.0 };
        for _ in 0..2 {
            let drawn = sampler.draw(trials, frames / 2)?;
            let total: f64 = drawn.iter().map(|failure| failure.weight).sum();
            sampler.guess += total / frames as f64;
            if total > 0.0 {
                // Half of the draws follow the classes that gave the weight.
                sampler.classes.iter_mut().for_each(|class| class.share *= 0.5);
                for failure in &drawn {
                    sampler.classes[failure.class].share += 0.5 * failure.weight / total;
                }
            }
        }
        Ok(Some(sampler))
    }

    pub(super) fn mixture<L: GaussianLink>(
        &self,
        trials: &Trials<L>,
        sent: &L::Sent,
    ) -> Result<Mixture, Abort> {
        Ok(Mixture::new(trials.error_events(sent, self.db)?, &self.classes))
    }

    /// The failures among this many draws.
    pub(super) fn draw<L: GaussianLink>(
        &self,
        trials: &mut Trials<L>,
        count: usize,
    ) -> Result<Vec<Failure>, Abort> {
        let mut drawn = Vec::new();
        for first in (0..count).step_by(FRAMES_OF_A_MESSAGE) {
            let sent = trials.send()?;
            let mixture = self.mixture(trials, &sent)?;
            if mixture.is_empty() {
                continue;
            }
            let mut frames = Vec::new();
            let mut classes = Vec::new();
            for _ in first..count.min(first + FRAMES_OF_A_MESSAGE) {
                let mut frame = trials.frame(sent.clone());
                classes.push(mixture.shift(&mut frame.noise, &mut trials.rng));
                frames.push(frame);
            }
            let bit_errors = trials.decode(self.db, &frames)?;
            let failed = || (0..frames.len()).filter(|&index| bit_errors[index] > 0);
            let noises: Vec<&[f32]> = failed().map(|index| &frames[index].noise[..]).collect();
            let weights = failed().zip(mixture.weights(&noises));
            // Rounding can put a draw just outside its own span.
            for (index, weight) in weights.filter(|(_, weight)| weight.is_finite()) {
                drawn.push(Failure {
                    class: classes[index],
                    weight,
                    bit_errors: bit_errors[index],
                });
            }
        }
        Ok(drawn)
    }
}

/// Finds each class's breaking point, and gives it a first share of the draws.
fn calibrate<L: GaussianLink>(trials: &mut Trials<L>, db: f64) -> Result<[Class; CLASSES], Abort> {
    let sent = trials.send()?;
    let events = trials.error_events(&sent, db)?;
    let mut classes = [Class::default(); CLASSES];
    let mut ln_bounds = [f64::NEG_INFINITY; CLASSES];
    let spacing = (BREAKING.end - BREAKING.start) / BREAKING_TRIALS as f64;
    for class in 0..CLASSES {
        let members: Vec<_> = events.events.iter().filter(|event| event.class == class).collect();
        if members.is_empty() {
            continue;
        }
        let mut frames = Vec::new();
        for trial in 0..BREAKING_TRIALS {
            let event = members[trials.rng.random_range(0..members.len())];
            let multiple = BREAKING.start + spacing * (trial as f64 + 0.5);
            let mut frame = trials.frame(sent.clone());
            events.set_projection(event, &mut frame.noise, multiple * event.distance);
            frames.push(frame);
        }
        // The shifts are evenly spaced, so the number that fail says where failing begins.
        let failed = failures(&trials.decode(db, &frames)?);
        if failed > 0 {
            let breaking = BREAKING.end - spacing * failed as f64;
            let terms = members.iter().map(|event| ln_q(breaking * event.distance));
            ln_bounds[class] = terms.fold(f64::NEG_INFINITY, ln_add);
            classes[class].breaking = breaking;
        }
    }
    // The bounds are rough, so the shares follow their square roots, and a quarter is spread evenly.
    let ln_total = ln_bounds.iter().map(|ln| 0.5 * ln).fold(f64::NEG_INFINITY, ln_add);
    let harmful = ln_bounds.iter().filter(|ln| ln.is_finite()).count() as f64;
    for (class, ln_bound) in classes.iter_mut().zip(ln_bounds).filter(|(_, ln)| ln.is_finite()) {
        class.share = 0.75 * (0.5 * ln_bound - ln_total).exp() + 0.25 / harmful;
    }
    Ok(classes)
}
