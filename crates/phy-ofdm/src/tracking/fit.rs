//! A straight line through the phases of some carriers: z(ν) ≈ |z|·e^(j(θ − 2π(ν − ν̄)τ)).
//!
//! The delay τ that maximises |Σ z·e^(j2π(ν − ν̄)τ)| is found on a grid, and then by Gauss-Newton.

use std::f64::consts::TAU;

use phy_core::Complex64;

/// Below this |Σz|²/Σ|z|², which is 1 for noise, the phases have too little in common.
const LEAST_COHERENCE: f64 = 2.5;
/// No phase is trusted to better than this variance, in rad², as the channel itself moves.
const LEAST_VARIANCE: f64 = 1e-4;
const STEPS: usize = 2;

/// A carrier's frequency ν in cycles a sample, and its value z.
pub(super) type Point = (f64, Complex64);

#[derive(Debug, Clone, Copy)]
pub(super) struct Line {
    /// ν̄, the weighted mean of the frequencies.
    pub centre: f64,
    /// θ in radians, and its variance.
    pub phase: f64,
    pub phase_variance: f64,
    /// τ in samples, and its variance.
    pub delay: f64,
    pub delay_variance: f64,
}

/// The line whose delay is within about ±`reach`, unless the points show none.
pub(super) fn line(points: &[Point], reach: f64) -> Option<Line> {
    let total: f64 = points.iter().map(|(_, z)| z.norm()).sum();
    let mean = |of: &dyn Fn(f64) -> f64| {
        points.iter().map(|&(v, z)| z.norm() * of(v)).sum::<f64>() / total
    };
    let centre = mean(&|v| v);
    let spread = mean(&|v| (TAU * (v - centre)).powi(2));
    if points.len() < 3 || !spread.is_normal() {
        return None;
    }
    let turned = |delay: f64| {
        points
            .iter()
            .map(move |&(v, z)| (v - centre, z * Complex64::cis(TAU * (v - centre) * delay)))
    };
    let sum = |delay: f64| turned(delay).map(|(_, z)| z).sum::<Complex64>();

    // A step turns a typical carrier by half a radian.
    let step = 0.5 / spread.sqrt();
    let steps = (reach / step) as i64;
    let grid = (-steps..=steps).map(|index| index as f64 * step);
    let heights = grid.map(|delay| (delay, sum(delay).norm_sqr()));
    let (mut delay, height) = heights.max_by(|a, b| a.1.total_cmp(&b.1))?;
    if height < LEAST_COHERENCE * points.iter().map(|(_, z)| z.norm_sqr()).sum::<f64>() {
        return None;
    }
    for _ in 0..STEPS {
        let reference = sum(delay).inv();
        let slope: f64 = turned(delay).map(|(v, z)| TAU * v * (z * reference).im).sum();
        delay -= (slope / spread).clamp(-step, step);
    }

    let resultant = sum(delay);
    let scatter: f64 = turned(delay).map(|(_, z)| (z / resultant).im.powi(2)).sum();
    let count = points.len() as f64;
    let phase_variance = (scatter * count / (count - 2.0)).max(LEAST_VARIANCE);
    let delay_variance = phase_variance / spread;
    Some(Line { centre, phase: resultant.arg(), phase_variance, delay, delay_variance })
}
