//! A level that has a slope, and wanders: Kalman's filter, and the smoother of Rauch, Tung and
//! Striebel (1965).
//!
//! In each unit of time the level gains the slope and a random step of variance q, and the slope
//! gains one of variance q/100.

use std::f64::consts::{PI, TAU};

const SLOPE_WANDER: f64 = 0.01;
/// A faster wander is believed only if it is likelier by this many nats than the slower ones. Once one
/// is as much less likely, no faster one is tried.
const PENALTY: f64 = 1.0;

/// A Gaussian belief in the level and the slope.
#[derive(Debug, Clone, Copy)]
pub(super) struct Trend {
    pub level: f64,
    pub slope: f64,
    level_variance: f64,
    covariance: f64,
    pub slope_variance: f64,
}

/// The level as it was measured, `gap` after the measurement before.
#[derive(Debug, Clone, Copy)]
pub(super) struct Measurement {
    pub gap: f64,
    pub value: f64,
    pub variance: f64,
}

/// What the level is.
#[derive(Debug, Clone, Copy)]
pub(super) struct Model {
    /// The values of q, in rising order, of which the likeliest is taken.
    pub wanders: &'static [f64],
    /// Whether it is measured modulo 2π.
    pub is_angle: bool,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Smoother {
    /// For each measurement, the beliefs at the time of the one before and at its own.
    steps: Vec<[Trend; 2]>,
}

impl Trend {
    /// A level and a slope of 0, with these variances.
    pub(super) fn new(level_variance: f64, slope_variance: f64) -> Self {
        Self { level: 0.0, slope: 0.0, level_variance, covariance: 0.0, slope_variance }
    }

    pub(super) fn predict(&mut self, gap: f64, wander: f64) {
        self.level += gap * self.slope;
        self.level_variance += gap * (2.0 * self.covariance + gap * self.slope_variance + wander);
        self.covariance += gap * self.slope_variance;
        self.slope_variance += gap * wander * SLOPE_WANDER;
    }

    /// Takes a measurement that exceeds the level by `innovation`.
    pub(super) fn update(&mut self, innovation: f64, variance: f64) {
        let precision = (self.level_variance + variance).recip();
        self.level += self.level_variance * precision * innovation;
        self.slope += self.covariance * precision * innovation;
        self.slope_variance -= self.covariance * self.covariance * precision;
        self.covariance *= variance * precision;
        self.level_variance *= variance * precision;
    }
}

impl Smoother {
    /// Writes how far the level has moved at each measurement since the time of the `prior`, given
    /// all of them. It returns the last belief.
    pub(super) fn smooth(
        &mut self,
        model: Model,
        prior: Trend,
        measurements: &[Measurement],
        changes: &mut Vec<f64>,
    ) -> Trend {
        let mut best = (0.0, f64::INFINITY);
        for &wander in model.wanders {
            let (_, cost) = self.filter(model, wander, prior, measurements);
            if cost > best.1 + PENALTY {
                break;
            }
            best = if cost < best.1 - PENALTY { (wander, cost) } else { best };
        }
        let wander = best.0;
        let (last, _) = self.filter(model, wander, prior, measurements);

        changes.resize(measurements.len(), 0.0);
        let mut state = [last.level, last.slope];
        for (index, [before, predicted]) in self.steps.iter().enumerate().rev() {
            changes[index] = state[0];
            state = step_back(state, before, predicted, measurements[index].gap);
        }
        changes.iter_mut().for_each(|level| *level -= state[0]);
        last
    }

    /// The last belief, and the negative logarithm of the measurements' likelihood.
    fn filter(
        &mut self,
        model: Model,
        wander: f64,
        mut trend: Trend,
        measurements: &[Measurement],
    ) -> (Trend, f64) {
        self.steps.clear();
        let mut cost = 0.0;
        for measurement in measurements {
            let before = trend;
            trend.predict(measurement.gap, wander);
            self.steps.push([before, trend]);
            let mut innovation = measurement.value - trend.level;
            if model.is_angle && innovation.abs() > PI {
                innovation -= TAU * (innovation / TAU).round();
            }
            let variance = trend.level_variance + measurement.variance;
            cost += (variance.ln() + innovation * innovation / variance) / 2.0;
            trend.update(innovation, measurement.variance);
        }
        (trend, cost)
    }
}

/// The smoothed level and slope one step earlier: x + P·Fᵀ·P⁺⁻¹·(`later` − x⁺), where ⁺ marks the
/// prediction.
fn step_back(later: [f64; 2], before: &Trend, predicted: &Trend, gap: f64) -> [f64; 2] {
    let Trend { level_variance, covariance, slope_variance, .. } = *predicted;
    let error = [later[0] - predicted.level, later[1] - predicted.slope];
    let determinant = level_variance * slope_variance - covariance * covariance;
    let of_level = (slope_variance * error[0] - covariance * error[1]) / determinant;
    let of_slope = (level_variance * error[1] - covariance * error[0]) / determinant;
    let of_slope = of_slope + gap * of_level;
    [
        before.level + before.level_variance * of_level + before.covariance * of_slope,
        before.slope + before.covariance * of_level + before.slope_variance * of_slope,
    ]
}
