//! Importance sampling of deep fades at one SNR. The noise keeps its true law.

use phy_core::RngExt;
use phy_core::special::ln_add;

use super::GaussianLink;
use super::tilt::Tilt;
use super::trials::{Abort, Frame, Trials};

/// The mixture's laws: the share of each, and the standard deviations by which it is widened. The wider
/// ones keep the weights of the failures in a milder fade from growing large.
const COMPONENTS: [(f64, f64); 3] = [(0.6, 0.0), (0.3, 1.0), (0.1, 2.0)];
/// The frames that are drawn and decoded together.
const BATCH: usize = 128;
/// The draws that tune a sampler, which starts from the ladder's frames.
const TUNING_DRAWS: usize = 384;
/// Fewer failures than this say too little to improve a law on.
const LEAST_FAILURES: usize = 16;
/// The failures that an estimate should rest on.
const WANTED_FAILURES: usize = 200;

/// A failure that the sampler drew.
pub(super) struct Fade<'a> {
    pub weight: f64,
    pub bit_errors: u64,
    draws: &'a [f32],
}

/// The sampler of one SNR, tuned on draws that no estimate uses.
pub(super) struct FadeSampler {
    db: f64,
    laws: [Tilt; COMPONENTS.len()],
}

/// A sampler, with what its tuning showed.
pub(super) struct Tuned {
    pub sampler: FadeSampler,
    /// The draws that give enough failures.
    pub needed: usize,
    /// A rough frame error rate.
    pub guess: f64,
}

impl FadeSampler {
    fn new(db: f64, tilt: &Tilt) -> Self {
        Self { db, laws: COMPONENTS.map(|(_, deviations)| tilt.widened(deviations)) }
    }

    /// Improves a ladder's tilt. There is no sampler if no draw fails with a weight of at most `cap`. The
    /// failures then need more than a weak channel, such as a loss of rank.
    pub(super) fn tune<L: GaussianLink>(
        trials: &mut Trials<L>,
        db: f64,
        tilt: &Tilt,
        cap: f64,
    ) -> Result<Option<Tuned>, Abort> {
        let first = Self::new(db, tilt);
        let mut fades = Vec::new();
        first.draw(trials, TUNING_DRAWS, cap, &mut |fade| {
            fades.push((fade.weight, fade.draws.to_vec()))
        })?;
        let Some(needed) = (WANTED_FAILURES * TUNING_DRAWS).checked_div(fades.len()) else {
            return Ok(None);
        };
        // A few heavy weights would decide the fit, so they are truncated (Ionides, 2008).
        let total: f64 = fades.iter().map(|fade| fade.0).sum();
        let most = total / (fades.len() as f64).sqrt();
        let failures: Vec<_> = fades.iter().map(|fade| (fade.0.min(most), &fade.1[..])).collect();
        let sampler = if failures.len() < LEAST_FAILURES {
            first
        } else {
            Self::new(db, &Tilt::fit(trials.fading(), &failures))
        };
        Ok(Some(Tuned { sampler, needed, guess: total / TUNING_DRAWS as f64 }))
    }

    /// The true density of the fading's draws over the mixture's.
    pub(super) fn weight(&self, draws: &[f32]) -> f64 {
        let laws = self.laws.iter().zip(COMPONENTS);
        let ln_ratios = laws.map(|(law, (share, _))| share.ln() - law.ln_weight(draws));
        (-ln_ratios.fold(f64::NEG_INFINITY, ln_add)).exp()
    }

    /// Passes on the failures among this many draws whose weight is at most `cap`.
    pub(super) fn draw<L: GaussianLink>(
        &self,
        trials: &mut Trials<L>,
        count: usize,
        cap: f64,
        found: &mut dyn FnMut(Fade),
    ) -> Result<(), Abort> {
        let start = trials.noise_draws();
        for first in (0..count).step_by(BATCH) {
            let mut frames: Vec<Frame<L::Sent>> = trials.random_frames(BATCH.min(count - first))?;
            for frame in &mut frames {
                self.pick(trials.rng.random()).shape(&mut frame.noise[start..]);
            }
            let outcomes = frames.iter().zip(trials.decode(self.db, &frames)?);
            for (frame, bit_errors) in outcomes.filter(|&(_, errors)| errors > 0) {
                let draws = &frame.noise[start..];
                let weight = self.weight(draws);
                if weight <= cap {
                    found(Fade { weight, bit_errors, draws });
                }
            }
        }
        Ok(())
    }

    /// The law that a uniform number from 0 to 1 chooses.
    fn pick(&self, mut uniform: f64) -> &Tilt {
        let is_chosen = |&(share, _): &(f64, f64)| {
            uniform -= share;
            uniform < 0.0
        };
        &self.laws[COMPONENTS.iter().position(is_chosen).unwrap_or(0)]
    }
}
