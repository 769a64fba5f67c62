//! The mutual information of points of a grid on the Gaussian channel.

use std::f64::consts::{E, TAU};
use std::sync::OnceLock;

use phy_core::special::{from_db, to_db};

use super::partition::Point;

const LOWEST_DB: f64 = -20.0;
const STEP_DB: f64 = 0.5;
const KNOTS: usize = 141;

/// I(Y; X) against the SNR, interpolated between knots that are computed when first needed.
#[derive(Debug)]
pub(super) struct Curve {
    points: Vec<Point>,
    step: f64,
    knots: Vec<OnceLock<f64>>,
}

impl Curve {
    /// For equally likely `points`, `step` apart, in noise of variance 1/SNR.
    pub(super) fn new(points: &[Point], step: f64) -> Self {
        Self { points: points.to_vec(), step, knots: vec![OnceLock::new(); KNOTS] }
    }

    pub(super) fn at(&self, snr: f64) -> f64 {
        let knot = |i: usize| {
            let snr = from_db(LOWEST_DB + STEP_DB * i as f64);
            *self.knots[i].get_or_init(|| information(&self.points, self.step * (2.0 * snr).sqrt()))
        };
        let place = (to_db(snr.max(0.0)) - LOWEST_DB) / STEP_DB;
        if place < 0.0 {
            return knot(0) * snr.max(0.0) / from_db(LOWEST_DB);
        }
        let below = (place as usize).min(KNOTS - 2);
        knot(below) + (place - below as f64).min(1.0) * (knot(below + 1) - knot(below))
    }
}

/// h(Y) − h(noise) by the trapezoidal rule, for points `step` apart in noise of unit deviation.
fn information(points: &[Point], step: f64) -> f64 {
    const SPACING: f64 = 0.75;
    const TAIL: f64 = 6.0;
    if step > 10.0 || points.len() == 1 {
        return (points.len() as f64).log2();
    }
    let side = 1 + points.iter().flatten().max().map_or(0, |&x| x as usize);
    let samples = (((side - 1) as f64 * step + 2.0 * TAIL) / SPACING) as usize + 1;
    let bell =
        |x: usize, i: usize| (-0.5 * (i as f64 * SPACING - TAIL - x as f64 * step).powi(2)).exp();
    let bells: Vec<Vec<f64>> =
        (0..side).map(|x| (0..samples).map(|i| bell(x, i)).collect()).collect();
    let add = |sum: &mut [f64], term: &[f64], weight: f64| {
        sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += weight * term);
    };
    // The density is separable for each column of points.
    let mut columns = vec![vec![0.0; samples]; side];
    for &[x, y] in points {
        add(&mut columns[x as usize], &bells[y as usize], (TAU * points.len() as f64).recip());
    }
    let mut entropy = 0.0;
    for i in 0..samples {
        let mut density = vec![1e-300; samples];
        for (column, bell) in columns.iter().zip(&bells).filter(|(_, bell)| bell[i] > 1e-10) {
            add(&mut density, column, bell[i]);
        }
        entropy -= density.iter().map(|p| p * p.log2()).sum::<f64>();
    }
    entropy * SPACING * SPACING - (TAU * E).log2()
}
