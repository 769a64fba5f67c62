//! Moments of the information density, as integrals over the channel's output.
//!
//! For equally likely points x, the noise's density W, a parameter ρ ≥ 0 and s = 1/(1 + ρ):
//!
//! ```text
//! g(y)    = mean over x of W(y|x)^s
//! i(x, y) = ln(W(y|x)^s / g(y))                  the information density
//! E0(ρ)   = −ln ∫ g(y)^(1+ρ) dy                  Gallager's function
//! P(x, y) ∝ W(y|x)^s · g(y)^ρ                    the tilted law
//! ```
//!
//! At ρ = 0 the tilted law is the channel's own. The integrands are smooth, so the trapezoidal rule
//! converges fast. Its nodes are a square lattice, of which only those near a point are kept.

use std::f64::consts::TAU;

use phy_core::Complex64;

use crate::moments::Moments;

/// Nodes lie within so many deviations of the noise from a point. The rest has a probability of 10⁻⁴⁹.
const RADIUS: f64 = 15.0;
/// The lattice's spacing on a line and in the plane, in deviations of the noise.
const SPACINGS: [f64; 2] = [0.125, 0.5];
/// A point is left out at a node if its term is so many nats below that of the nearest.
const NEGLIGIBLE: f64 = 32.0;
/// Coordinates that differ by less than this are equal but for their rounding to `f32`.
pub(crate) const ROUNDING: f64 = 1e-7;
/// With less noise than this, the nodes' coordinates would lose their precision.
const LEAST_DEVIATION: f64 = 1e-11;

/// Points on the real line or in the plane.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Alphabet {
    points: Vec<Complex64>,
    /// For each point, all the others from the nearest to the farthest.
    neighbours: Vec<Vec<u16>>,
    dimensions: usize,
    /// Whether changing the sign of each axis leaves the points as they are. Half of it then suffices.
    is_mirrored: [bool; 2],
}

impl Alphabet {
    pub(crate) fn new(points: Vec<Complex64>) -> Self {
        let others = |own: usize| {
            let mut others: Vec<u16> = (0..points.len() as u16).collect();
            others.remove(own);
            // Numbers that are not negative have the order of their bits.
            others.sort_by_cached_key(|&i| (points[i as usize] - points[own]).norm_sqr().to_bits());
            others
        };
        let has = |image: Complex64| points.iter().any(|p| (p - image).l1_norm() < ROUNDING);
        let is_real = points.iter().all(|point| point.im == 0.0);
        Self {
            neighbours: (0..points.len()).map(others).collect(),
            dimensions: if is_real { 1 } else { 2 },
            is_mirrored: [
                points.iter().all(|point| has(-point.conj())),
                !is_real && points.iter().all(|point| has(point.conj())),
            ],
            points,
        }
    }

    /// The nodes for noise of this deviation in each dimension.
    pub(crate) fn quadrature(&self, deviation: f64) -> Quadrature<'_> {
        let scale = deviation.max(LEAST_DEVIATION).recip();
        let points = self.points.iter().map(|point| point * scale).collect();
        let mut quadrature = Quadrature { alphabet: self, points, nodes: Vec::new() };
        for point in 0..self.points.len() {
            quadrature.add_nodes_nearest_to(point);
        }
        quadrature
    }

    fn spacing(&self) -> f64 {
        SPACINGS[self.dimensions - 1]
    }

    /// The lattice's coordinates on an axis, around `centre`.
    fn coordinates(&self, axis: usize, centre: f64) -> Vec<f64> {
        if axis >= self.dimensions {
            return vec![0.0];
        }
        let index = |coordinate: f64| (coordinate / self.spacing()).floor() as i64;
        let indices = index(centre - RADIUS)..=index(centre + RADIUS);
        let kept = indices.filter(|&index| index >= 0 || !self.is_mirrored[axis]);
        kept.map(|index| (index as f64 + 0.5) * self.spacing()).collect()
    }

    /// The length or the area that a node stands for, times the peak of the noise's density.
    fn node_weight(&self) -> f64 {
        let images = self.is_mirrored.map(|is_mirrored| if is_mirrored { 2.0 } else { 1.0 });
        images[0] * images[1] * (self.spacing() / TAU.sqrt()).powi(self.dimensions as i32)
    }
}

/// An alphabet at one SNR, in units of the noise's deviation.
pub(crate) struct Quadrature<'a> {
    alphabet: &'a Alphabet,
    points: Vec<Complex64>,
    /// Each output, with its nearest point.
    nodes: Vec<(Complex64, usize)>,
}

/// The tilted law at one output.
struct Conditional {
    /// ln g(y)^(1+ρ), but for a constant.
    ln_density: f64,
    /// The entropy of x, which is ln M − E\[i | y\].
    entropy: f64,
    variance: f64,
}

impl Quadrature<'_> {
    pub(crate) fn moments(&self, rho: f64) -> Moments {
        let outputs: Vec<Conditional> =
            self.nodes.iter().map(|&(y, nearest)| self.conditional(y, nearest, rho)).collect();
        let peak = outputs.iter().map(|output| output.ln_density).fold(f64::MIN, f64::max);
        let weights: Vec<f64> =
            outputs.iter().map(|output| (output.ln_density - peak).exp()).collect();
        let total: f64 = weights.iter().sum();
        let mean_of = |value: &dyn Fn(&Conditional) -> f64| {
            outputs.iter().zip(&weights).map(|(at, weight)| weight * value(at)).sum::<f64>() / total
        };
        let ln_order = (self.points.len() as f64).ln();
        let entropy = mean_of(&|output| output.entropy);
        Moments {
            gallager: (1.0 + rho) * ln_order - peak - (total * self.alphabet.node_weight()).ln(),
            mean: (ln_order - entropy).max(0.0),
            variance_given_output: mean_of(&|output| output.variance),
            variance_over_outputs: mean_of(&|output| (output.entropy - entropy).powi(2)),
        }
    }

    fn conditional(&self, y: Complex64, nearest: usize, rho: f64) -> Conditional {
        let least = (y - self.points[nearest]).norm_sqr();
        let reach = least.sqrt() + (least + 2.0 * NEGLIGIBLE * (1.0 + rho)).sqrt();
        let half_s = 0.5 / (1.0 + rho);
        // The other points' terms over that of the nearest, times powers of their distance in nats.
        let mut sums = [0.0; 3];
        for other in self.neighbours_within(nearest, reach) {
            let nats = half_s * ((y - self.points[other]).norm_sqr() - least);
            if nats < NEGLIGIBLE {
                let term = (-nats).exp();
                sums[0] += term;
                sums[1] += term * nats;
                sums[2] += term * nats * nats;
            }
        }
        let ln_sum = sums[0].ln_1p();
        let mean = sums[1] / (1.0 + sums[0]);
        Conditional {
            ln_density: (1.0 + rho) * ln_sum - 0.5 * least,
            entropy: ln_sum + mean,
            variance: (sums[2] / (1.0 + sums[0]) - mean * mean).max(0.0),
        }
    }

    fn add_nodes_nearest_to(&mut self, point: usize) {
        let centre = self.points[point];
        let columns = self.alphabet.coordinates(0, centre.re);
        for im in self.alphabet.coordinates(1, centre.im) {
            for &re in &columns {
                let y = Complex64::new(re, im);
                if self.is_nearest(point, y) {
                    self.nodes.push((y, point));
                }
            }
        }
    }

    /// Whether `y` is within the radius of a point, and no other is nearer. Of two, the first wins.
    fn is_nearest(&self, point: usize, y: Complex64) -> bool {
        let rank = |point: usize| ((y - self.points[point]).norm_sqr(), point);
        let own = rank(point);
        let reach = 2.0 * own.0.sqrt() + 1.0;
        own.0 < RADIUS * RADIUS
            && self.neighbours_within(point, reach).all(|other| own < rank(other))
    }

    fn neighbours_within(&self, point: usize, reach: f64) -> impl Iterator<Item = usize> {
        let others = self.alphabet.neighbours[point].iter().map(|&other| usize::from(other));
        let centre = self.points[point];
        others.take_while(move |&other| (self.points[other] - centre).norm_sqr() < reach * reach)
    }
}
