//! Quasi-Newton descent on a smooth function of a code's determinants.

use phy_core::Complex64;

use super::family::{Family, SIZE, TX};
use crate::Result;
use crate::code::inner;
use crate::difference::{Differences, factor, gram, solve};
use phy_core::pam::Pam;

const ITERATIONS: usize = 100;
const MEMORY: usize = 20;

/// (1/power)·ln Σ w·det(shift·I + DDᴴ)^(−power), over the differences D.
#[derive(Clone, Copy)]
pub(super) enum Objective {
    /// w = 1. As the power grows, only the least determinant counts.
    SoftMinimum { shift: f64, power: f64 },
    /// w is the bit errors that D causes.
    BitErrors { shift: f64, power: f64 },
}

impl Objective {
    /// The value, and its gradient with respect to the matrices.
    fn evaluate(self, differences: &Differences, matrices: &[Complex64]) -> (f64, Vec<Complex64>) {
        let (Self::SoftMinimum { shift, power } | Self::BitErrors { shift, power }) = self;
        let mut gradient = vec![Complex64::ZERO; matrices.len()];
        // Terms are held relative to that of the least determinant so far, against overflow.
        let mut sum = 0.0;
        let mut least = f64::MAX;
        differences.for_each(matrices, SIZE, |difference| {
            let mut g = [Complex64::ZERO; SIZE];
            let mut slope = [Complex64::ZERO; SIZE];
            slope.copy_from_slice(difference.matrix);
            gram(&slope, TX, &mut g);
            let (determinant, _) = factor(&mut g, TX, shift);
            if determinant < least {
                let shrink = libm::pow(determinant / least, power);
                gradient.iter_mut().for_each(|entry| *entry *= shrink);
                (sum, least) = (sum * shrink, determinant);
            }
            let mut term = libm::exp(power * libm::log(least / determinant));
            if let Self::BitErrors { .. } = self {
                term *= difference.bit_errors;
            }
            sum += term;
            if term > 1e-9 * sum {
                // The gradient of ln det(shift·I + DDᴴ) is 2·(shift·I + DDᴴ)⁻¹D.
                slope.chunks_exact_mut(TX).for_each(|slot| solve(&g, TX, slot));
                for (matrix, amplitude) in
                    gradient.chunks_exact_mut(SIZE).zip(difference.amplitudes)
                {
                    let weight = 2.0 * term * amplitude;
                    matrix.iter_mut().zip(&slope).for_each(|(entry, s)| *entry -= s * weight);
                }
            }
        });
        gradient.iter_mut().for_each(|entry| *entry /= sum);
        (libm::log(sum) / power - libm::log(least), gradient)
    }
}

/// Moves `point` to a local minimum by L-BFGS with a backtracking line search.
pub(super) fn minimise(family: &Family, objective: Objective, point: &mut Vec<f64>) -> Result<()> {
    let differences = Differences::new(Pam::new(1), (0..8).collect())?;
    let evaluate = |point: &[f64]| -> Result<(f64, Vec<f64>)> {
        const NUDGE: f64 = 1e-7;
        let matrices = family.matrices(point)?;
        let (value, slope) = objective.evaluate(&differences, &matrices);
        // The matrices are cheap to build, so the chain rule's last step is a finite difference.
        let partial = |i: usize| {
            let mut nudged = point.to_vec();
            nudged[i] += NUDGE;
            Ok((inner(&family.matrices(&nudged)?, &slope) - inner(&matrices, &slope)) / NUDGE)
        };
        Ok((value, (0..point.len()).map(partial).collect::<Result<_>>()?))
    };
    let (mut value, mut gradient) = evaluate(point)?;
    let mut history: Vec<[Vec<f64>; 2]> = Vec::new();
    for _ in 0..ITERATIONS {
        let ascent = precondition(&gradient, &history[history.len().saturating_sub(MEMORY)..]);
        let mut step = dot(&ascent, &ascent).sqrt().recip().min(1.0);
        let (next, (next_value, next_gradient)) = loop {
            let promised = step * dot(&ascent, &gradient);
            if promised.is_nan() || promised < 1e-7 {
                return Ok(());
            }
            let next = add(point, -step, &ascent);
            let there = evaluate(&next)?;
            if there.0 < value - 1e-4 * promised {
                break (next, there);
            }
            step *= 0.3;
        };
        let moved = add(&next, -1.0, point);
        let turned = add(&next_gradient, -1.0, &gradient);
        if dot(&moved, &turned) > 1e-14 {
            history.push([moved, turned]);
        }
        (*point, value, gradient) = (next, next_value, next_gradient);
    }
    Ok(())
}

/// The two-loop recursion: the gradient times the inverse Hessian that the past steps imply.
fn precondition(gradient: &[f64], history: &[[Vec<f64>; 2]]) -> Vec<f64> {
    let mut q = gradient.to_vec();
    let mut weights = vec![0.0; history.len()];
    for ([s, y], weight) in history.iter().zip(&mut weights).rev() {
        *weight = dot(s, &q) / dot(s, y);
        q = add(&q, -*weight, y);
    }
    let scale = history.last().map_or(0.1, |[s, y]| dot(s, y) / dot(y, y));
    q.iter_mut().for_each(|x| *x *= scale);
    for ([s, y], weight) in history.iter().zip(weights) {
        q = add(&q, weight - dot(y, &q) / dot(s, y), s);
    }
    q
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add(a: &[f64], scale: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + scale * b).collect()
}
