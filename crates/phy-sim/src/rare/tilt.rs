//! A Gaussian law for the draws of the fading, tilted towards a weak channel.
//!
//! The channel's energy is Σ λᵢ·(zᵢ − nᵢ)², where λ is a draw's power and n its null. Multiplying the
//! true density by exp(−θ·energy/2) gives draw i the variance v = 1/(1 + θ·λᵢ) and the mean (1 − v)·nᵢ.
//! Draws of about one power share a θ, which is set so that their mean energy is that of the failures:
//! the cross-entropy method (Rubinstein, 1997).

use std::collections::BTreeMap;

use super::FadingDraw;

/// Draws whose powers have the same whole number of these steps share a θ.
const GROUP_DB: f64 = 3.0;
/// The range of ln(θ·λ) for a group's strongest draw.
const LN_STRENGTHS: std::ops::Range<f64> = -30.0..80.0;

/// The tilted law. Draws that it leaves alone stay unit Gaussians.
#[derive(Debug, Clone, Default)]
pub(super) struct Tilt {
    draws: Vec<Tilted>,
}

#[derive(Debug, Clone, Copy)]
struct Tilted {
    /// θ·λ.
    strength: f64,
    null: f64,
    mean: f64,
    deviation: f64,
    ln_deviation: f64,
}

impl Tilted {
    fn new(strength: f64, null: f64) -> Self {
        let variance = (1.0 + strength).recip();
        let deviation = variance.sqrt();
        let mean = strength * variance * null;
        Self { strength, null, mean, deviation, ln_deviation: deviation.ln() }
    }

    /// ln of the true density over the tilted one.
    fn ln_weight(&self, draw: f32) -> f64 {
        let draw = f64::from(draw);
        let standard = (draw - self.mean) / self.deviation;
        0.5 * (standard * standard - draw * draw) + self.ln_deviation
    }
}

impl Tilt {
    /// The law that is closest to some failures, each given as its weight and its fading's draws.
    pub(super) fn fit(fading: &[FadingDraw], failures: &[(f64, &[f32])]) -> Self {
        let total: f64 = failures.iter().map(|failure| failure.0).sum();
        let mut energies = vec![0.0; fading.len()];
        for (weight, draws) in failures {
            for ((energy, draw), &value) in energies.iter_mut().zip(fading).zip(*draws) {
                *energy += weight / total * draw.power * (f64::from(value) - draw.null).powi(2);
            }
        }
        let mut groups = BTreeMap::<i64, Vec<usize>>::new();
        for (index, draw) in fading.iter().enumerate().filter(|(_, draw)| draw.power > 0.0) {
            let step = (10.0 * draw.power.log10() / GROUP_DB).round() as i64;
            groups.entry(step).or_default().push(index);
        }
        let mut draws = vec![Tilted::new(0.0, 0.0); fading.len()];
        for group in groups.values() {
            let members: Vec<FadingDraw> = group.iter().map(|&index| fading[index]).collect();
            let theta = theta_for(&members, group.iter().map(|&index| energies[index]).sum());
            for (&index, draw) in group.iter().zip(members) {
                draws[index] = Tilted::new(theta * draw.power, draw.null);
            }
        }
        Self { draws }
    }

    /// The law with a weaker tilt, whose typical energy is higher by about so many standard deviations.
    pub(super) fn widened(&self, deviations: f64) -> Self {
        let freedom = |draw: &Tilted| {
            let variance = draw.deviation.powi(2);
            (1.0 - variance).powi(2) * (1.0 + 2.0 * variance * draw.null.powi(2))
        };
        let degrees: f64 = self.draws.iter().map(freedom).sum();
        let factor = (-deviations * (2.0 / degrees.max(2.0)).sqrt()).exp();
        let widen = |draw: &Tilted| Tilted::new(factor * draw.strength, draw.null);
        Self { draws: self.draws.iter().map(widen).collect() }
    }

    /// ln of the true density of these draws over the tilted one.
    pub(super) fn ln_weight(&self, draws: &[f32]) -> f64 {
        self.draws.iter().zip(draws).map(|(law, &draw)| law.ln_weight(draw)).sum()
    }

    /// Turns unit Gaussians into draws of this law.
    pub(super) fn shape(&self, draws: &mut [f32]) {
        for (law, draw) in self.draws.iter().zip(draws) {
            *draw = (law.mean + law.deviation * f64::from(*draw)) as f32;
        }
    }

    /// Turns unit Gaussians into a move of size β from `from`, which keeps this law.
    pub(super) fn shape_move(&self, from: &[f32], beta: f64, draws: &mut [f32]) {
        let kept = (1.0 - beta * beta).sqrt();
        for ((law, &old), draw) in self.draws.iter().zip(from).zip(draws) {
            let change = beta * law.deviation * f64::from(*draw);
            *draw = (law.mean + kept * (f64::from(old) - law.mean) + change) as f32;
        }
    }

    /// The least standard deviation of any draw, as a share of that draw's size.
    pub(super) fn finest(&self) -> f64 {
        let share = |law: &Tilted| law.deviation / (law.deviation + law.mean.abs());
        self.draws.iter().map(share).fold(1.0, f64::min)
    }

    /// Its Kullback–Leibler divergence from the true law: about −ln of the probability of such fading.
    pub(super) fn divergence(&self) -> f64 {
        let of_draw = |law: &Tilted| {
            0.5 * (law.deviation.powi(2) + law.mean.powi(2) - 1.0) - law.ln_deviation
        };
        self.draws.iter().map(of_draw).sum()
    }
}

/// The θ at which some draws have this mean energy, or 0 if it is no less than the true law's.
fn theta_for(draws: &[FadingDraw], energy: f64) -> f64 {
    let mean_energy = |theta: f64| -> f64 {
        let of_draw = |draw: &FadingDraw| {
            let variance = (1.0 + theta * draw.power).recip();
            draw.power * (variance + (variance * draw.null).powi(2))
        };
        draws.iter().map(of_draw).sum()
    };
    if mean_energy(0.0) <= energy {
        return 0.0;
    }
    let strongest = draws.iter().map(|draw| draw.power).fold(0.0, f64::max);
    let mut range = LN_STRENGTHS;
    while range.end - range.start > 1e-3 {
        let middle = range.start.midpoint(range.end);
        if mean_energy(middle.exp() / strongest) > energy {
            range.start = middle;
        } else {
            range.end = middle;
        }
    }
    range.start.exp() / strongest
}
